//! What the station says.

use cs_core::{ClockReading, TrackStatus};
use dcc_gen::{Direction, Function, LocoAddress, Position, Speed, StepMode, TurnoutNumber};

use super::{Assignment, Key, STEP_MODES};

/// Between the entries of a list, and between the parts of an entry.
const ENTRY: &str = "]\\[";
const PART: &str = "}|{";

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
    Turnouts(Vec<(TurnoutNumber, Position)>),
    Turnout {
        prefix: String,
        turnout: TurnoutNumber,
        position: Position,
    },
    Power(TrackStatus),
    Clock(ClockReading),
    Alert(String),
    Notice(&'static str),

    Added(Assignment),
    Removed(Assignment),
    MustSteal(Assignment),
    /// From F0.
    Labels(Assignment, Vec<String>),
    Property(Assignment, Property),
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
        let about = |kind: char, assignment: &Assignment| {
            format!("M{}{kind}{}<;>", assignment.throttle, Key(assignment.key))
        };
        match self {
            Self::Greeting => format!(
                "VN2.0\nHTRailhead\nHtRailhead {}\nPTT{ENTRY}Turnouts{PART}Turnout{ENTRY}Closed{PART}2{ENTRY}Thrown{PART}4\nRCC0",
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
                let entry = |(number, position): &(TurnoutNumber, Position)| {
                    format!("{ENTRY}{number}{PART}Turnout {number}{PART}{}", state(*position))
                };
                format!("PTL{}", turnouts.iter().map(entry).collect::<String>())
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

            Self::Added(assignment) => about('+', assignment),
            Self::Removed(assignment) => about('-', assignment),
            Self::MustSteal(assignment) => format!("{}{}", about('S', assignment), Key(assignment.key)),
            Self::Labels(assignment, labels) => {
                labels.iter().fold(about('L', assignment), |line, label| line + ENTRY + &plain(label)) + ENTRY
            }
            Self::Property(assignment, property) => about('A', assignment) + &property.encode(),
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
