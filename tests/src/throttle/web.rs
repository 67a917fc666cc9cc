use serde_json::{Value, json};

use super::action::one_of;
use super::{Action, Dialect, Look, Reading, View};

#[derive(Default)]
pub(super) struct Web {
    device: Value,
}

fn small(number: &Value) -> u8 {
    number.as_u64().expect("a number") as u8
}

fn each<'a>(state: &'a Value, list: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    state[list].as_array().into_iter().flatten()
}

fn show(state: &Value, view: &mut View) {
    view.power = Some(state["track"]["power"] == "on");
    view.all_stopped = state["track"]["hold"] == true;
    view.clock = Some((small(&state["clock"]["hour"]), small(&state["clock"]["minute"])));
    let entry =
        |item: &Value, flag: &str| (item["number"].as_u64().expect("a number") as u16, item[flag] == true);
    view.turnouts.extend(each(state, "turnouts").map(|turnout| entry(turnout, "closed")));
    view.sensors.extend(each(state, "sensors").map(|sensor| entry(sensor, "active")));

    if let Some(loco) = each(state, "locos").find(|loco| loco["address"] == view.loco) {
        let functions = each(loco, "functions").fold(0, |bits, number| bits | 1 << small(number));
        view.look = Look { step: small(&loco["speed"]), reverse: loco["forward"] == false, functions };
    }
}

fn others(loco: u16) -> Vec<String> {
    let all = [
        json!({ "command": "binary_state", "loco": loco, "number": 300, "on": true }),
        json!({ "command": "configure", "loco": loco, "description": "Goods" }),
        json!({ "command": "configure_function", "loco": loco, "number": 1, "label": "Bell" }),
        json!({ "command": "acquire", "loco": loco }),
        json!({ "command": "get_loco", "loco": loco }),
        json!({ "command": "release", "loco": loco, "stop": true }),
        json!({ "command": "seen" }),
        json!({ "command": "signal", "number": 20, "aspect": 2 }),
        json!({ "command": "configure_signal", "number": 20, "name": "Home" }),
        json!({ "command": "configure_sensor", "number": 520, "name": "Ramp" }),
        json!({ "command": "get_route", "number": 1 }),
        json!({ "command": "get_automation", "number": 1 }),
        json!({ "command": "delete_route", "number": 2 }),
        json!({ "command": "delete_automation", "number": 2 }),
        json!({ "command": "write_on_main", "turnout": 1, "cv": 3, "value": 9 }),
        json!({ "command": "write_on_main", "signal": 20, "cv": 3, "value": 9 }),
        json!({ "command": "write_on_main", "loco": 4, "cv": 3, "value": 9, "confirm": true }),
        json!({ "command": "read_on_main", "loco": 3, "cv": 1, "last": 64 }),
        json!({ "command": "read_on_main", "loco": 1225, "cv": 19 }),
        json!({ "command": "read_on_main", "turnout": 1, "cv": 3 }),
        json!({ "command": "zone", "number": 2, "loco": 5, "present": true }),
        json!({ "command": "verify_cv", "cv": 1, "value": 3 }),
        json!({ "command": "set_address", "loco": 77 }),
        json!({ "command": "identify" }),
        json!({ "command": "factory_reset" }),
        json!({ "command": "abort" }),
        json!({ "command": "stop_all" }),
        json!({ "command": "monitor", "on": false }),
    ];
    all.iter().map(Value::to_string).collect()
}

impl Dialect for Web {
    fn greeting(&self) -> Option<String> {
        Some(json!({ "command": "subscribe" }).to_string())
    }

    fn keeps_loco(&self) -> bool {
        false
    }

    fn say(&mut self, action: Action, view: &View) -> Option<String> {
        let loco = view.loco;
        let request = match action {
            Action::Take(_) => json!({ "command": "state", "id": "take" }),
            Action::Drive(step, reverse) => {
                json!({ "command": "drive", "loco": loco, "speed": step, "forward": !reverse })
            }
            Action::EmergencyStop => json!({ "command": "drive", "loco": loco, "emergency": true }),
            Action::Function(number, on) => {
                json!({ "command": "function", "loco": loco, "number": number, "on": on })
            }
            Action::Couple(partner) => json!({ "command": "link", "loco": partner, "lead": loco }),
            Action::Dispatch => json!({ "command": "dispatch", "loco": loco }),
            Action::Release => json!({ "command": "release", "loco": loco }),
            Action::Power(on) => json!({ "command": "power", "on": on }),
            Action::StopAll => json!({ "command": "stop" }),
            Action::Turnout(number, closed) => {
                json!({ "command": "turnout", "number": number, "closed": closed })
            }
            Action::Sensor(number, active) => {
                json!({ "command": "sensor", "number": number, "active": active })
            }
            Action::Clock(hour, minute) => json!({ "command": "clock", "hour": hour, "minute": minute }),
            Action::Read(cv) => json!({ "command": "read_cv", "cv": cv, "id": "read" }),
            Action::Write(cv, value) => json!({ "command": "write_cv", "cv": cv, "value": value }),
            Action::MomentaryHorn(momentary) => {
                json!({ "command": "configure_function", "loco": loco, "number": 2, "momentary": momentary })
            }
            Action::Steps(steps) => json!({ "command": "configure", "loco": loco, "steps": steps }),
            Action::Rename(letter) => json!({ "command": "configure", "loco": loco, "name": letter }),
            Action::Uncouple(partner) => json!({ "command": "unlink", "loco": partner }),
            Action::JoinUnit(unit, reversed) => {
                json!({ "command": "link", "loco": loco, "lead": unit, "reversed": reversed, "by_decoder": true })
            }
            Action::LeaveUnit(_) => json!({ "command": "unlink", "loco": loco }),
            Action::WriteOnMain(cv, value) => {
                json!({ "command": "write_on_main", "loco": loco, "cv": cv, "value": value })
            }
            Action::WriteBitOnMain(cv, bit, value) => {
                json!({ "command": "write_on_main", "loco": loco, "cv": cv, "bit": bit, "value": u8::from(value) })
            }
            Action::Forget => json!({ "command": "forget", "loco": loco }),
            Action::Packet(packet) => json!({ "command": "packet", "bytes": packet.body() }),
            Action::Other(number) => return Some(one_of(&others(loco), number)),
            _ => return None,
        };
        Some(request.to_string())
    }

    fn hear(&mut self, message: &str, view: &mut View) -> Option<String> {
        let message: Value = serde_json::from_str(message).expect("JSON");
        match (message["type"].as_str()?, message["id"].as_str()) {
            ("state", _) => self.device = message["device"].clone(),
            ("update", _) => show(&message, view),
            ("taken", _) if message["loco"] == view.loco.to_string().as_str() => view.lose(),
            (_, Some("read")) if message["code"] == "busy" => view.reading = Some(Reading::Busy),
            (_, Some("read")) if message["ok"] == true => {
                view.reading = Some(Reading::Value(small(&message["result"]["value"])))
            }
            (_, Some("take")) => {
                show(&message["result"], view);
                let loco = each(&message["result"], "locos").filter(|loco| loco["address"] == view.loco);
                let is_other = |holder: &Value| holder["bus"] != "web" || holder["device"] != self.device;
                view.has_loco = true;
                view.was_in_use = loco.flat_map(|loco| each(loco, "holders")).any(is_other);
                return Some(
                    json!({ "command": "acquire", "loco": view.loco, "manner": "steal" }).to_string(),
                );
            }
            _ => {}
        }
        None
    }
}
