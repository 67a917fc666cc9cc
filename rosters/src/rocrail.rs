//! Rocrail's plan, or its file of locos.

use std::collections::BTreeMap;

use cs_core::{AddressKind, RouteStep};
use dcc_gen::{Position, StepMode, TurnoutNumber};

use crate::collector::{Collector, Draft, Length, quoted};
use crate::text::{number, yes_or_no};
use crate::xml::Element;

/// Those that routes can use, by their ids.
type Turnouts<'a> = BTreeMap<&'a str, TurnoutNumber>;

pub(crate) fn read(plan: &Element, collector: &mut Collector<'_>) -> &'static str {
    let entries = |list, entry| plan.all(list).flat_map(move |list| list.all(entry));
    let has_decoder = |car: &&Element| whole(car, "addr") > 0;
    for vehicle in
        plan.all("lc").chain(entries("lclist", "lc")).chain(entries("carlist", "car").filter(has_decoder))
    {
        read_vehicle(vehicle, collector);
    }

    let mut turnouts = Turnouts::new();
    for switch in entries("swlist", "sw") {
        match turnout_number(switch) {
            Ok(number) if collector.add_turnout(number, id(switch), flag(switch, "inv")) => {
                turnouts.insert(id(switch), number);
            }
            Ok(_) => {}
            Err(reason) => collector.skip(id(switch), reason),
        }
    }
    for route in entries("stlist", "st") {
        match route.all("swcmd").map(|command| route_step(command, &turnouts)).collect() {
            Ok(steps) => collector.add_route(None, id(route), steps),
            Err(reason) => collector.skip(id(route), reason),
        }
    }

    for (list, entry, what) in [("sglist", "sg", "signals"), ("fblist", "fb", "sensors")] {
        if let count @ 1.. = entries(list, entry).count() {
            collector
                .note(format_args!("skipped the {what} ({count}), whose numbers depend on the old station"));
        }
    }
    "Rocrail's plan"
}

fn id(entry: &Element) -> &str {
    entry.attribute("id").unwrap_or_default()
}

fn flag(entry: &Element, name: &str) -> bool {
    entry.attribute(name).and_then(yes_or_no).unwrap_or(false)
}

fn whole(entry: &Element, name: &str) -> u32 {
    entry.attribute(name).and_then(number::<u16>).unwrap_or(0).into()
}

fn protocol(entry: &Element) -> String {
    entry.attribute("prot").unwrap_or("P").to_uppercase()
}

fn read_vehicle(vehicle: &Element, collector: &mut Collector<'_>) {
    let length = match protocol(vehicle).as_str() {
        "L" => Length::Long,
        "N" => Length::Short,
        "P" => Length::Unsaid(AddressKind::Short),
        other => {
            return collector
                .skip(id(vehicle), format_args!("its protocol is {}, and not DCC", quoted(other)));
        }
    };
    let mut draft = Draft::new(id(vehicle), vehicle.attribute("addr").unwrap_or("0"), length);
    draft.description =
        vehicle.attribute("desc").or(vehicle.attribute("roadname")).unwrap_or_default().into();
    draft.steps = steps(vehicle, collector);
    draft.speed_limit = speed_limit(vehicle, collector);

    for key in vehicle.all("fundef") {
        let (label, is_momentary) = (key.attribute("text").unwrap_or_default(), flag(key, "pushbutton"));
        draft.add_function(number(key.attribute("fn").unwrap_or("0")), label, Some(is_momentary));
    }
    for cv in vehicle.all("cvbyte") {
        draft.add_cv(cv.attribute("nr").unwrap_or_default(), cv.attribute("value").unwrap_or_default());
    }
    if vehicle.attribute("consist").is_some() {
        collector.note(format_args!(
            "skipped the consist of {}, which does not say how its locos face",
            quoted(id(vehicle))
        ));
    }
    collector.add_loco(draft);
}

fn steps(vehicle: &Element, collector: &mut Collector<'_>) -> Option<StepMode> {
    let name = quoted(id(vehicle));
    let Some(given) = vehicle.attribute("spcnt") else {
        collector.note(format_args!("{name} was given 14 steps, which is Rocrail's default"));
        return Some(StepMode::Steps14);
    };
    let steps = number(given)
        .and_then(|steps: u8| StepMode::from_name(if matches!(steps, 126 | 127) { 128 } else { steps }));
    if steps.is_none() {
        collector.note(format_args!("{name}: skipped its number of steps, {}", quoted(given)));
    }
    steps
}

/// A car's top speed is that of its trains, which the station knows nothing of.
fn speed_limit(vehicle: &Element, collector: &mut Collector<'_>) -> Option<u8> {
    let top = vehicle.attribute("V_max").filter(|_| vehicle.is("lc"))?;
    if vehicle.attribute("V_mode").is_some_and(|unit| !unit.eq_ignore_ascii_case("percent")) {
        collector.note(format_args!(
            "{} has no speed limit, as its top speed is not in per cent",
            quoted(id(vehicle))
        ));
        return None;
    }
    number(top)
}

fn turnout_number(switch: &Element) -> Result<TurnoutNumber, &'static str> {
    if !["D", "N", "P"].contains(&protocol(switch).as_str()) {
        return Err("the turnout is not on DCC");
    }
    if whole(switch, "addr2") + whole(switch, "port2") > 0 || flag(switch, "singlegate") {
        return Err("the turnout does not have just one pair of outputs");
    }
    let number = match (whole(switch, "addr1"), whole(switch, "port1")) {
        (0, linear) => linear,
        (output, 0) => output / 2 + 1,
        (decoder, pair) => (decoder - 1) * 4 + pair,
    };
    number
        .try_into()
        .ok()
        .and_then(|number| TurnoutNumber::new(number).ok())
        .ok_or("the turnout has no number from 1 to 2040")
}

/// Half a route would send a train the wrong way, so one step that is not clear leaves all of it out.
fn route_step(command: &Element, turnouts: &Turnouts<'_>) -> Result<RouteStep, String> {
    let position = match command.attribute("cmd").unwrap_or("straight").to_lowercase().as_str() {
        "straight" => Some(Position::Closed),
        "turnout" => Some(Position::Thrown),
        _ => None,
    };
    let step = turnouts
        .get(id(command))
        .zip(position)
        .map(|(turnout, position)| RouteStep::Turnout(*turnout, position));
    step.ok_or_else(|| format!("the route needs {}, which is not a plain turnout", quoted(id(command))))
}
