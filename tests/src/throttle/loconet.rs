use super::{Action, Dialect, Reading, View};
use crate::bytes;

#[derive(Default)]
pub(super) struct LocoNet {
    slot: u8,
    /// A follower's slot takes no speed.
    follows: bool,
    is_taking: bool,
    partner: Option<u16>,
    /// Whether its task has been accepted. Everyone hears every answer.
    task: Option<bool>,
}

fn find(loco: u16) -> String {
    format!("BF {:02X} {:02X} ck", loco >> 7, loco & 0x7F)
}

impl Dialect for LocoNet {
    fn say(&mut self, action: Action, view: &View) -> Option<String> {
        let (slot, [first, second]) = (self.slot, view.look.groups());
        let direction = format!("A1 {slot:02X} {:02X} ck", u8::from(view.look.reverse) << 5 | first);
        Some(match action {
            Action::Take(loco) => {
                self.is_taking = true;
                find(loco)
            }
            Action::Drive(..) | Action::EmergencyStop if self.follows => return None,
            Action::Drive(..) => {
                format!("{direction} , A0 {slot:02X} {:02X} ck", view.look.speed_byte() & 0x7F)
            }
            Action::EmergencyStop => format!("A0 {slot:02X} 01 ck"),
            Action::Function(..5, _) => direction,
            Action::Function(..) => format!("A2 {slot:02X} {second:02X} ck"),
            Action::Couple(partner) => find(*self.partner.insert(partner)),
            Action::Release => format!("B5 {slot:02X} {:02X} ck", 0x13 | u8::from(self.follows) << 6),
            Action::Power(on) => if on { "83 7C" } else { "82 7D" }.into(),
            Action::StopAll => "85 7A".into(),
            Action::Turnout(number, closed) => {
                let (low, high) = ((number - 1) & 0x7F, (number - 1) >> 7 | u16::from(closed) << 5);
                format!("B0 {low:02X} {:02X} ck , B0 {low:02X} {high:02X} ck", high | 0x10)
            }
            Action::Sensor(number, active) => {
                let high = 0x40 | (number - 1) >> 8 | ((number - 1) & 1) << 5 | u16::from(active) << 4;
                format!("B2 {:02X} {high:02X} ck", (number - 1) >> 1 & 0x7F)
            }
            Action::Clock(hour, minute) => {
                format!("EF 0E 7B 01 6D 78 {:02X} 07 {:02X} 00 00 00 00 ck", 0x43 + minute, 0x68 + hour)
            }
            Action::Read(cv) => {
                self.task = Some(false);
                format!("EF 0E 7C 2B 00 00 00 00 {:02X} {:02X} 00 7F 7F ck", (cv - 1) >> 7, (cv - 1) & 0x7F)
            }
        })
    }

    fn hear(&mut self, message: &str, view: &mut View) -> Option<String> {
        let pair = |low: u8, high: u8| u16::from(low) | u16::from(high) << 7;
        match bytes(message)[..] {
            [opcode @ (0x82 | 0x83), _] => view.set_power(opcode == 0x83),
            [0x85, _] => view.all_stopped = true,
            [0xA0, slot, speed, _] if slot == self.slot => view.look.step = speed.saturating_sub(1),
            [0xA1 | 0xB6, slot, bits, _] if slot == self.slot => {
                view.look.reverse = bits & 0x20 != 0;
                view.look.set_group(0, bits);
            }
            [0xA2, slot, bits, _] if slot == self.slot => view.look.set_group(1, bits),
            [0xB5, slot, status, _] if slot == self.slot => self.follows = status & 0x40 != 0,
            [0xB0, low, high, _] if high & 0x10 != 0 => {
                view.turnouts.insert(pair(low, high & 0x0F) + 1, high & 0x20 != 0);
            }
            [0xB2, low, high, _] => {
                view.sensors
                    .insert(2 * pair(low, high & 0x0F) + u16::from(high >> 5 & 1) + 1, high & 0x10 != 0);
            }
            [0xB4, 0x6F, 0x01, _] if self.task.is_some() => self.task = Some(true),
            [0xB4, 0x6F, 0x00, _] if self.task.take_if(|accepted| !*accepted).is_some() => {
                view.reading = Some(Reading::Busy)
            }
            [0xE7, _, 0x7C, _, 0, _, _, _, high, _, value, ..] if self.task.take().is_some() => {
                view.reading = Some(Reading::Value(value | (high & 0x02) << 6));
            }
            [0xE7 | 0xEF, _, 0x7B, _, _, _, minute, _, hour, ..] => {
                view.clock = Some((hour - 0x68, minute - 0x43))
            }
            [0xE7, _, slot @ 1..0x78, status, low, speed, bits, _, _, high, sound, ..] => {
                if self.partner.take_if(|partner| *partner == pair(low, high)).is_some() {
                    return Some(format!("B9 {slot:02X} {:02X} ck", self.slot));
                }
                if pair(low, high) != view.loco {
                    return None;
                }

                (self.slot, self.follows) = (slot, status & 0x40 != 0);
                view.look.set_speed_byte(speed | (!bits & 0x20) << 2);
                [bits, sound]
                    .into_iter()
                    .enumerate()
                    .for_each(|(index, bits)| view.look.set_group(index, bits));
                if std::mem::take(&mut self.is_taking) {
                    (view.has_loco, view.was_in_use) = (true, status & 0x30 == 0x30);
                    return Some(format!("BA {slot:02X} {slot:02X} ck"));
                }
            }
            _ => {}
        }
        None
    }
}
