//! What the station says.

use cs_core::{ClockReading, RouteNumber, TrackStatus};
use dcc_gen::{Direction, Function, LocoAddress, Position, Speed, StepMode, TurnoutNumber};

use super::{Assignment, Key, STEP_MODES, Throttle};

/// Between the entries of a list, and between the parts of an entry.
const ENTRY: &str = "]\\[";
const PART: &str = "}|{";
/// The state of a turnout that has never been switched.
const UNKNOWN: u8 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Property {
    Speed(Speed),
    Direction(Direction),
    Steps(StepMode),
    Function(Function, bool),
    Momentary(Function, bool),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Reply {
    Greeting,
    Heartbeat {
        seconds: u8,
    },
    Roster(Vec<(String, LocoAddress)>),
    /// Each with its name, if it has one, and its position, if that is known.
    Turnouts(Vec<(TurnoutNumber, Option<String>, Option<Position>)>),
    /// Each with its name, and whether it is active.
    Routes(Vec<(RouteNumber, String, bool)>),
    Route {
        number: RouteNumber,
        is_active: bool,
    },
    Consists(Vec<Consist>),
    Turnout {
        prefix: String,
        turnout: TurnoutNumber,
        position: Position,
    },
    Power(TrackStatus),
    Clock(ClockReading),
    Alert(String),
    Notice(&'static str),

    Loco(Assignment, LocoNews),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Consist {
    pub(crate) address: LocoAddress,
    pub(crate) name: String,
    /// Each with whether it faces the other way.
    pub(crate) members: Vec<(LocoAddress, bool)>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum LocoNews {
    Added,
    Removed,
    MustSteal,
    /// From F0.
    Labels(Vec<String>),
    Property(Property),
}

/// The protocol has no escapes, so the middle character of each separator is changed, and a line stays one line.
pub(crate) fn plain(text: &str) -> String {
    let breaks_lines =
        |character: char| character.is_control() || matches!(character, '\u{2028}' | '\u{2029}');
    text.replace(breaks_lines, " ").replace(['\\', '|'], "/").replace("<;>", "<,>").replace("<:>", "<.>")
}

fn state(position: Position) -> u8 {
    if position == Position::Closed { 2 } else { 4 }
}

impl Reply {
    /// Without its line end.
    pub(crate) fn encode(&self) -> String {
        match self {
            Self::Greeting => format!(
                "VN2.0\nHTRailhead\nHtRailhead {}\nPTT{ENTRY}Turnouts{PART}Turnout{ENTRY}Closed{PART}2{ENTRY}Thrown{PART}4",
                env!("CARGO_PKG_VERSION")
            ),
            Self::Heartbeat { seconds } => format!("*{seconds}"),
            Self::Roster(locos) => {
                let entry = |(name, address): &(String, LocoAddress)| {
                    format!("{ENTRY}{}{PART}{}{PART}{}", plain(name), address.number(), Key(*address).kind())
                };
                format!("RL{}{}", locos.len(), locos.iter().map(entry).collect::<String>())
            }
            Self::Turnouts(turnouts) => {
                let entry = |(number, name, position): &(TurnoutNumber, Option<String>, Option<Position>)| {
                    let name = name.as_deref().map_or_else(|| format!("Turnout {number}"), plain);
                    format!("{ENTRY}{number}{PART}{name}{PART}{}", position.map_or(UNKNOWN, state))
                };
                format!("PTL{}", turnouts.iter().map(entry).collect::<String>())
            }
            Self::Routes(routes) => {
                let entry = |(number, name, is_active): &(RouteNumber, String, bool)| {
                    let name = if name.is_empty() { format!("Route {number}") } else { plain(name) };
                    format!("{ENTRY}IR{number}{PART}{name}{PART}{}", route_state(*is_active))
                };
                let captions =
                    format!("PRT{ENTRY}Routes{PART}Route{ENTRY}Active{PART}2{ENTRY}Inactive{PART}4");
                format!("{captions}\nPRL{}", routes.iter().map(entry).collect::<String>())
            }
            Self::Route { number, is_active } => format!("PRA{}IR{number}", route_state(*is_active)),
            Self::Consists(consists) => {
                format!("RCC{}{}", consists.len(), consists.iter().map(Consist::encode).collect::<String>())
            }
            Self::Turnout { prefix, turnout, position } => {
                format!("PTA{}{prefix}{turnout}", state(*position))
            }
            // A hold shows as "unknown", for which an app's power button offers "on".
            Self::Power(track) => format!("PPA{}", if track.is_on() { 1 + u8::from(track.hold) } else { 0 }),
            Self::Clock(clock) => {
                let seconds = 60 * (60 * u64::from(clock.hour.get()) + u64::from(clock.minute.get()))
                    + clock.into_minute.as_secs();
                let quarters = if clock.running { clock.rate.quarters().max(0) } else { 0 };
                format!("PFT{seconds}<;>{:?}", f32::from(quarters) / 4.0)
            }
            Self::Alert(text) => format!("HM{}", plain(text)),
            Self::Notice(text) => format!("Hm{text}"),

            Self::Loco(assignment, news) => match assignment.throttle {
                Throttle::Multiple(name) => news.encode(name, Key(assignment.key)),
                Throttle::Single(name) => news.encode_for_old_app(name, Key(assignment.key)),
            },
        }
    }
}

impl Consist {
    /// With a line end before it.
    fn encode(&self) -> String {
        let member = |(address, is_reversed): &(LocoAddress, bool)| {
            format!("{ENTRY}{}{PART}{}", Key(*address).in_brackets(), !is_reversed)
        };
        let members: String = self.members.iter().map(member).collect();
        format!("\nRCD{PART}{}{PART}{}{members}", Key(self.address).in_brackets(), plain(&self.name))
    }
}

fn route_state(is_active: bool) -> u8 {
    if is_active { 2 } else { 4 }
}
fn list(labels: &[String]) -> String {
    labels.iter().map(|label| format!("{ENTRY}{}", plain(label))).collect()
}

impl LocoNews {
    fn encode(&self, throttle: char, key: Key) -> String {
        let about = |kind: char| format!("M{throttle}{kind}{key}<;>");
        match self {
            Self::Added => about('+'),
            Self::Removed => about('-'),
            Self::MustSteal => format!("{}{key}", about('S')),
            Self::Labels(labels) => format!("{}{}{ENTRY}", about('L'), list(labels)),
            Self::Property(property) => about('A') + &property.encode(),
        }
    }

    /// It is empty for what those apps have no message for.
    fn encode_for_old_app(&self, throttle: char, key: Key) -> String {
        let address = key.in_brackets();
        match self {
            Self::Added => format!("{throttle}{address}"),
            Self::Removed | Self::MustSteal => format!("{throttle}Not Set"),
            Self::Labels(labels) => {
                format!(
                    "R{}{}{PART}{address}{}",
                    if throttle == 'T' { 'F' } else { 'S' },
                    labels.len(),
                    list(labels)
                )
            }
            Self::Property(Property::Function(function, on)) => {
                format!("RPF{PART}{throttle}{ENTRY}F{function}{PART}{on}")
            }
            Self::Property(_) => String::new(),
        }
    }
}

impl Property {
    fn encode(self) -> String {
        match self {
            Self::Speed(Speed::EmergencyStop) => "V-1".into(),
            Self::Speed(speed) => format!("V{}", speed.step_in(StepMode::Steps128)),
            Self::Direction(direction) => format!("R{}", u8::from(direction.is_forward())),
            Self::Steps(steps) => format!(
                "s{}",
                STEP_MODES.into_iter().find(|(mode, _)| *mode == steps).map_or("", |(_, code)| code)
            ),
            Self::Function(function, on) => format!("F{}{function}", u8::from(on)),
            Self::Momentary(function, momentary) => format!("m{}{function}", u8::from(momentary)),
        }
    }
}
