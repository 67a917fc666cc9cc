use super::action::one_of;
use super::{Action, Dialect, View};

const OTHERS: [&str; 21] = [
    "PRA2IR2",
    "RCP<;>S10<:>S4<;>S3",
    "RCF<;>S3<:>21<;>1",
    "*",
    "*+",
    "*+",
    "*+",
    "*-",
    "NPhone",
    "HUphone",
    "Q",
    "PTA220",
    "M0A*<;>I",
    "M0A*<;>F11",
    "M0A*<;>qV",
    "M0A*<;>qR",
    "M0A*<;>qs",
    "M0A*<;>s128",
    "TS90",
    "TF11",
    "Td",
];

pub(super) struct WiThrottle;

fn key(loco: u16) -> String {
    format!("{}{loco}", if loco < 128 { 'S' } else { 'L' })
}

impl Dialect for WiThrottle {
    fn keeps_loco(&self) -> bool {
        false
    }

    fn say(&mut self, action: Action, view: &View) -> Option<String> {
        let own = key(view.loco);
        Some(match action {
            Action::Take(loco) => format!("M0-*<;>r , M0+{0}<;>{0}", key(loco)),
            Action::Drive(step, reverse) => format!("M0A*<;>R{} , M0A*<;>V{step}", u8::from(!reverse)),
            Action::EmergencyStop => "M0A*<;>X".into(),
            Action::Function(number, on) => format!("M0A*<;>f{}{number}", u8::from(on)),
            Action::Release => "M0-*<;>r".into(),
            Action::Power(on) => format!("PPA{}", u8::from(on)),
            Action::Turnout(number, closed) => format!("PTA{}{number}", if closed { 'C' } else { 'T' }),
            // With a short address, it would be a decoder consist or not as the roster has it.
            Action::Couple(partner) if view.loco >= 128 => {
                format!("RC+<;>{own}<;>Goods<:>{}<;>true", key(partner))
            }
            Action::Uncouple(partner) if partner != view.loco => format!("RC-<;>{own}<:>{}", key(partner)),
            Action::JoinUnit(unit, reversed) => format!("RC+<;>S{unit}<;><:>{own}<;>{}", !reversed),
            Action::LeaveUnit(unit) => format!("RC-<;>S{unit}<:>{own}"),
            Action::Dispatch => "M0-*<;>d".into(),
            Action::MomentaryHorn(momentary) => format!("M0A*<;>m{}2", u8::from(momentary)),
            Action::Steps(steps) => format!("M0A*<;>s{}", if steps == 28 { 2 } else { 1 }),
            Action::Packet(packet) => format!("D2{}", packet.sealed()),
            Action::Other(number) => one_of(&OTHERS.map(String::from), number),
            _ => return None,
        })
    }

    fn hear(&mut self, message: &str, view: &mut View) -> Option<String> {
        let (head, tail) = message.split_once("<;>").unwrap_or((message, ""));
        let (kind, subject) = head.split_at_checked(3)?;
        let is_ours = subject == key(view.loco);
        match (kind, tail.split_at_checked(1)) {
            ("PPA", _) if subject == "2" => view.all_stopped = true,
            ("PPA", _) => view.set_power(subject == "1"),
            ("PTA", _) => _ = view.turnouts.insert(subject[1..].parse().ok()?, subject.starts_with('2')),
            ("PFT", _) => {
                let minutes = subject.parse::<u32>().ok()? / 60;
                view.clock = Some(((minutes / 60) as u8, (minutes % 60) as u8));
            }
            ("M0S", _) if is_ours => {
                view.was_in_use = true;
                return Some(message.into());
            }
            ("M0+", _) if is_ours => view.has_loco = true,
            ("M0-", _) if is_ours && view.has_loco => view.lose(),
            ("M0A", Some(("V", step))) if is_ours => view.look.step = step.parse().unwrap_or(0),
            ("M0A", Some(("R", forward))) if is_ours => view.look.reverse = forward == "0",
            ("M0A", Some(("F", state))) if is_ours => {
                view.look.set_function(state[1..].parse().ok()?, state.starts_with('1'))
            }
            _ => {}
        }
        None
    }
}
