use super::{Action, Dialect, Reading, View, marked};
use crate::bytes;

pub(super) struct XpressNet;

/// The requests that a Z21 shares.
pub(super) fn shared(action: Action, view: &View) -> Option<String> {
    let (loco, [first, second]) = (marked(view.loco), view.look.groups());
    Some(match action {
        Action::Drive(..) => format!("E4 13 {loco:04X} {:02X} ck", view.look.speed_byte()),
        Action::EmergencyStop => format!("92 {loco:04X} ck"),
        Action::Function(..5, _) => format!("E4 20 {loco:04X} {first:02X} ck"),
        Action::Function(..) => format!("E4 21 {loco:04X} {second:02X} ck"),
        Action::Power(on) => if on { "21 81 A0" } else { "21 80 A1" }.into(),
        Action::StopAll => "80 80".into(),
        Action::Clock(hour, minute) => format!("24 2B {hour:02X} {minute:02X} 01 ck"),
        _ => return None,
    })
}

/// Likewise for the station's messages.
pub(super) fn hear_shared(message: &[u8], view: &mut View) {
    match *message {
        [0x61, code @ (0x00 | 0x01 | 0x08), _] => view.set_power(code == 0x01),
        [0x81, 0x00, _] => view.all_stopped = true,
        [0x61, 0x81, _] => view.reading = Some(Reading::Busy),
        _ => {}
    }
}

/// A loco is taken by operating it, so the first report of it is followed by its own speed.
pub(super) fn report(view: &mut View, [kind, speed, first, second]: [u8; 4]) -> Option<String> {
    view.look.set_speed_byte(speed);
    view.look.set_group(0, first);
    view.look.set_group(1, second);
    if view.has_loco || view.has_lost_it {
        return None;
    }

    (view.has_loco, view.was_in_use) = (true, kind & 0x08 != 0);
    Some(format!("E4 13 {:04X} {speed:02X} ck", marked(view.loco)))
}

impl Dialect for XpressNet {
    fn say(&mut self, action: Action, view: &View) -> Option<String> {
        let loco = marked(view.loco);
        Some(match action {
            Action::Take(_) => format!("E3 00 {loco:04X} ck"),
            Action::Couple(partner) => {
                format!("E4 13 {0:04X} 80 ck , E5 43 {loco:04X} {0:04X} ck", marked(partner))
            }
            Action::Turnout(number, closed) => {
                let (group, bits) = ((number - 1) / 4, ((number - 1) % 4) << 1 | u16::from(closed));
                format!("52 {group:02X} {:02X} ck , 52 {group:02X} {:02X} ck", 0x88 | bits, 0x80 | bits)
            }
            Action::Read(cv) => format!("22 15 {cv:02X} ck"),
            _ => return shared(action, view),
        })
    }

    fn hear(&mut self, message: &str, view: &mut View) -> Option<String> {
        match bytes(message.trim_start_matches('!'))[..] {
            [0xE4..=0xE6, kind, speed, first, second, ..] => {
                return report(view, [kind, speed, first, second]);
            }
            [0xE3, 0x40, high, low, _] if [high, low] == marked(view.loco).to_be_bytes() => {
                view.lose();
                return Some(format!("E3 00 {high:02X} {low:02X} ck"));
            }
            [0x42, group, bits, _] => {
                let (half, bit) =
                    (2 * u16::from(group) + u16::from(bits >> 4 & 1), |place| bits >> place & 1 == 1);
                if bit(6) {
                    view.sensors.extend((0..4).map(|input| (4 * half + input + 1, bit(input))));
                } else {
                    let known = (0..2).filter(|pair| bit(2 * pair) != bit(2 * pair + 1));
                    view.turnouts.extend(known.map(|pair| (2 * half + pair + 1, bit(2 * pair + 1))));
                }
            }
            [0x63, 0x03, hour, minute, _] => view.clock = Some((hour & 0x1F, minute & 0x3F)),
            [0x63, 0x14, _, value, _] => view.reading = Some(Reading::Value(value)),
            ref other => hear_shared(other, view),
        }
        None
    }
}
