use serde_json::{Value, json};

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
    (view.power, view.all_stopped) = (Some(state["track"]["power"] == "on"), state["track"]["hold"] == true);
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

impl Dialect for Web {
    fn greeting(&self) -> Option<String> {
        Some(json!({ "command": "subscribe" }).to_string())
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
                (view.has_loco, view.was_in_use) =
                    (true, loco.flat_map(|loco| each(loco, "holders")).any(is_other));
                return Some(
                    json!({ "command": "acquire", "loco": view.loco, "manner": "steal" }).to_string(),
                );
            }
            _ => {}
        }
        None
    }
}
