//! `railhead status`.

use serde_json::Value;

use super::automations;
use super::client::{list, text};

pub(super) fn describe(state: &Value) -> String {
    let mut lines = vec![describe_power(state), describe_clock(&state["clock"])];
    lines.extend(list(&state["districts"]).map(describe_district));
    if state["joined"].is_object() && state["joined"]["power"] != "off" {
        lines.push(format!("Programming track on the main signal: {}", describe_bridge(&state["joined"])));
    }
    lines.extend(describe_methods(&state["methods"]));
    if state["saving"]["fault"].is_string() {
        lines.push(format!("State  NOT SAVED: {}", text(&state["saving"]["fault"])));
    }
    lines.extend(describe_faults(&state["counters"]));
    lines.extend(describe_waiting(&state["waiting"]));
    lines.push(format!("Locos  {}", list(&state["locos"]).count()));
    lines.extend(list(&state["locos"]).map(describe_loco));
    if list(&state["reports"]).next().is_some() {
        lines.push("Heard on the rails".into());
        lines.extend(list(&state["reports"]).map(describe_report));
    }
    let is_worth_showing =
        |automation: &&Value| automation["runs"][0].is_object() || automation["last_run"]["fault"] == true;
    let automations: Vec<String> =
        list(&state["automations"]).filter(is_worth_showing).map(automations::describe).collect();
    if !automations.is_empty() {
        lines.push("Automations".into());
        lines.extend(automations);
    }
    lines.push("Buses".into());
    for bus in list(&state["buses"]) {
        lines.push(describe_bus(bus));
        lines.extend(list(&bus["ports"]).map(describe_port));
    }
    lines.join("\n")
}

fn describe_power(state: &Value) -> String {
    let track = &state["track"];
    let mut parts = vec![text(&track["power"])];
    if track["hold"] == true {
        parts.push("all trains stopped".into());
    }
    if track["fault"].is_string() {
        parts.push(text(&track["fault"]));
    }
    if let Some(current) = state["current"]["main"].as_u64() {
        parts.push(format!("{current} mA"));
    }
    format!("Power  {}", parts.join(", "))
}

fn describe_district(district: &Value) -> String {
    let title = format!("District {} {}", district["number"], text(&district["name"]));
    format!("{}: {}", title.trim_end(), describe_bridge(district))
}

fn describe_bridge(bridge: &Value) -> String {
    let words = ["power", "fault"]
        .into_iter()
        .filter(|field| bridge[field].is_string())
        .map(|field| text(&bridge[field]));
    words
        .chain(bridge["current"].as_u64().map(|current| format!("{current} mA")))
        .collect::<Vec<_>>()
        .join(", ")
}
/// None for a station that is too old to say.
fn describe_methods(methods: &Value) -> Option<String> {
    let describe = |track| Some(format!("{track} track: {}", methods[track].as_str()?));
    let parts: Vec<String> = ["main", "programming"].into_iter().filter_map(describe).collect();
    (!parts.is_empty()).then(|| format!("Output {}", parts.join(", ")))
}

/// None if there have been none.
fn describe_faults(counters: &Value) -> Option<String> {
    let describe = |name| Some(format!("{name}: {}", counters[name].as_u64().filter(|count| *count > 0)?));
    let parts: Vec<String> = ["overloads", "underruns", "gaps"].into_iter().filter_map(describe).collect();
    (!parts.is_empty()).then(|| format!("Faults {}", parts.join(", ")))
}

fn describe_clock(clock: &Value) -> String {
    let [hour, minute] = ["hour", "minute"].map(|name| clock[name].as_u64().unwrap_or_default());
    let pace = if clock["running"] == true {
        format!("{} to 1", clock["rate"].as_f64().unwrap_or_default())
    } else {
        "stopped".into()
    };
    format!("Clock  {hour:02}:{minute:02}, {pace}")
}

fn describe_bus(bus: &Value) -> String {
    let name = text(&bus["name"]);
    let [garbage, forgiven] = ["garbage", "forgiven"].map(|count| bus[count].as_u64().unwrap_or_default());
    let skipped = garbage.saturating_sub(forgiven);
    let line = format!("  {name:<11} {} in, {} out, {skipped} skipped", bus["received"], bus["sent"]);
    if forgiven == 0 { line } else { format!("{line}, {forgiven} faulty but obeyed") }
}

fn describe_port(port: &Value) -> String {
    let health =
        if port["fault"].is_string() { text(&port["fault"]) } else { format!("{} connected", port["links"]) };
    format!("    {}: {health}", text(&port["place"]))
}

/// None if the decoders have heard everything.
fn describe_waiting(waiting: &Value) -> Option<String> {
    let counts = [
        (list(&waiting["consists"]).count() as u64, "consist changes"),
        (list(&waiting["turnouts"]).count() as u64, "turnout commands"),
        (waiting["packets"].as_u64().unwrap_or_default(), "other packets"),
    ];
    let parts: Vec<String> = counts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("{what}: {count}"))
        .collect();
    (!parts.is_empty()).then(|| format!("Waiting for the rails  {}", parts.join(", ")))
}

fn describe_loco(loco: &Value) -> String {
    let holders: Vec<String> = list(&loco["holders"]).map(|holder| text(&holder["bus"])).collect();
    let notes = [
        text(&loco["name"]),
        list(&loco["functions"]).map(|number| format!("F{number}")).collect::<Vec<_>>().join(" "),
        if loco["follows"].is_object() {
            format!("follows {}", text(&loco["follows"]["lead"]))
        } else {
            String::new()
        },
        if holders.is_empty() { String::new() } else { format!("held on {}", holders.join(" and ")) },
    ];
    let notes: Vec<String> = notes.into_iter().filter(|note| !note.is_empty()).collect();
    let direction = if loco["forward"] == true { "forward" } else { "reverse" };
    format!("  {:>5}  {direction} {:>3}  {}", text(&loco["id"]), loco["speed"].to_string(), notes.join("; "))
        .trim_end()
        .into()
}

fn describe_report(report: &Value) -> String {
    let quantities = [("kmh", "km/h"), ("bad_packets", "% bad packets"), ("celsius", "°C"), ("volts", "V")];
    let known = quantities.iter().filter(|(name, _)| report[name].is_number());
    let mut notes: Vec<String> = known.map(|(name, unit)| format!("{} {unit}", report[name])).collect();
    notes.extend(
        report["faces_west"]
            .as_bool()
            .map(|is_west| if is_west { "faces west" } else { "faces east" }.into()),
    );
    notes.extend(report["zone"].as_u64().map(|zone| format!("zone {zone}")));
    notes.extend((report["silent"] == true).then(|| "HAS STOPPED ANSWERING".into()));
    format!("  {:>5}  {}", text(&report["id"]), notes.join(", ")).trim_end().into()
}
