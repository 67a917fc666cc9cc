use super::action::one_of;
use super::{Action, Dialect, Reading, View};
use crate::hex;

const OTHERS: [&str; 28] = [
    "<s>",
    "<#>",
    "<JR>",
    "<JR 3>",
    "<JT>",
    "<JT 5>",
    "<JA>",
    "<JA 10001>",
    "<JO>",
    "<=>",
    "<JI>",
    "<JG>",
    "<c>",
    "<Q>",
    "<^>",
    "<!Q>",
    "<T 300 DCC 20>",
    "<T 300 T>",
    "<a 6 1 1>",
    "<A 20 2>",
    "<E>",
    "<e>",
    "<R>",
    "<V 29 5 1>",
    "<r 3 29>",
    "<1 PROG>",
    "</START 2>",
    "<U DISCONNECT>",
];

#[derive(Default)]
pub(super) struct DccEx {
    /// A consist is given whole, so it has to ask what the lead has already.
    edit: Option<(u16, bool)>,
    followers: Vec<String>,
}

impl Dialect for DccEx {
    fn say(&mut self, action: Action, view: &View) -> Option<String> {
        let (loco, forward) = (view.loco, u8::from(!view.look.reverse));
        Some(match action {
            Action::Take(_) => format!("<t {loco}>"),
            Action::Drive(step, _) => format!("<t {loco} {step} {forward}>"),
            Action::EmergencyStop => format!("<t 1 {loco} -1 {forward}>"),
            Action::Function(number, on) => format!("<F {loco} {number} {}>", u8::from(on)),
            Action::Couple(partner) | Action::Uncouple(partner) => {
                (self.edit, self.followers) =
                    (Some((partner, matches!(action, Action::Couple(_)))), Vec::new());
                "<^> , <JC>".into()
            }
            Action::WriteOnMain(cv, value) => format!("<w {loco} {cv} {value}>"),
            Action::WriteBitOnMain(cv, bit, value) => format!("<b {loco} {cv} {bit} {}>", u8::from(value)),
            Action::Forget => format!("<- {loco}>"),
            Action::ForgetAll => "<->".into(),
            Action::Power(on) => format!("<{}>", u8::from(on)),
            Action::StopAll => "<!P>".into(),
            Action::Turnout(number, closed) => format!("<T {number} {}>", u8::from(!closed)),
            Action::Clock(hour, minute) => format!("<JC {} 0>", 60 * u16::from(hour) + u16::from(minute)),
            Action::Read(cv) => format!("<R {cv}>"),
            Action::Write(cv, value) => format!("<W {cv} {value}>"),
            Action::Packet(packet) => format!("<M 0 {}>", hex(&packet.body())),
            Action::Other(number) => one_of(&OTHERS.map(String::from), number),
            _ => return None,
        })
    }

    fn hear(&mut self, message: &str, view: &mut View) -> Option<String> {
        let own = view.loco.to_string();
        match message.trim_matches(['<', '>']).split_whitespace().collect::<Vec<_>>()[..] {
            ["l", loco, _, speed, functions] if loco == own => {
                view.has_loco = true;
                view.look.set_speed_byte(speed.parse().ok()?);
                view.look.functions = functions.parse::<i32>().ok()? as u128 & 0x1FF;
            }
            [power @ ("p0" | "p1"), "A"] => view.power = Some(power == "p1"),
            [hold @ ("!PAUSED" | "!RESUMED")] => view.all_stopped = hold == "!PAUSED",
            ["H", id, thrown] => _ = view.turnouts.insert(id.parse().ok()?, thrown == "0"),
            [state @ ("Q" | "q"), id] => _ = view.sensors.insert(id.parse().ok()?, state == "Q"),
            ["jC", minutes, _] => {
                view.clock =
                    minutes.parse::<u16>().ok().map(|minutes| ((minutes / 60) as u8, (minutes % 60) as u8))
            }
            ["v", _, value] => view.reading = value.parse().ok().map(Reading::Value),
            ["X"] => view.reading = Some(Reading::Busy),
            ["^", lead, ref followers @ ..] if lead == own => {
                self.followers = followers.iter().map(|word| (*word).into()).collect()
            }
            // The answer about the clock shows that the list of consists is over.
            ["jC", _] => {
                let (partner, joins) = self.edit.take()?;
                self.followers.retain(|follower| follower.trim_start_matches('-') != partner.to_string());
                self.followers.extend(joins.then(|| partner.to_string()));
                return Some(format!("<^ {own} {}>", self.followers.join(" ")));
            }
            _ => {}
        }
        None
    }
}
