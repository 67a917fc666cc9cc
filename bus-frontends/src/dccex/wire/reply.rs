//! What the station says.

use std::fmt::{self, Display};

use cs_core::{Loco, Motion, SensorNumber};
use dcc_gen::{AccessoryAddress, BitPosition, Cv, Functions, Position, Speed, StepMode};

use super::{Cab, PowerTarget, Tags, Which};

/// Apps choose their commands by it. Later versions promise momentum, and a web page on port 80.
const VERSION: &str = "5.4.46";
/// DCCEXProtocol drops a longer message, and then waits for it for ever.
const LONGEST_ROSTER_ENTRY: usize = 480;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct LocoState {
    pub(crate) motion: Motion,
    pub(crate) functions: Functions,
}

impl LocoState {
    pub(crate) fn of(loco: &Loco) -> Self {
        Self { motion: loco.motion(), functions: loco.functions() }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct RosterEntry {
    pub(crate) name: String,
    /// From F0 on, each with whether it is momentary.
    pub(crate) labels: Vec<(String, bool)>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Reply {
    Done,
    Failed,
    Message(String),
    Version,
    Capacity(usize),
    Power {
        is_on: bool,
        target: PowerTarget,
    },
    Hold(bool),
    Track {
        letter: char,
        role: &'static str,
    },
    Currents(Vec<u32>),
    CurrentLimits(Vec<u32>),
    Meter {
        current: u32,
        limit: u32,
    },
    /// The answer to a question has no rate.
    Clock {
        minutes: u16,
        rate: Option<u8>,
    },

    Loco(Cab, LocoState),
    UnknownLoco(Cab),
    Register(u16, Motion),
    Forgotten(Option<Cab>),
    Consist(Vec<(Cab, bool)>),

    Turnout {
        id: u16,
        position: Position,
    },
    TurnoutDefinition {
        id: u16,
        address: AccessoryAddress,
        position: Position,
    },
    Sensor(SensorNumber, bool),
    SensorDefinition(SensorNumber),
    Stored {
        turnouts: usize,
        sensors: usize,
    },
    RouteState {
        id: u16,
        is_active: bool,
    },

    /// The letter of a list, and its ids.
    Ids(char, Vec<u16>),
    NoSuchId(char, u16),
    RosterEntry(Cab, RosterEntry),
    TurnoutEntry {
        id: u16,
        position: Position,
        name: String,
    },
    RouteEntry {
        id: u16,
        needs_loco: bool,
        name: String,
    },

    /// In these, none stands for a failure.
    Value(Cv, Option<u8>),
    Bit(Cv, BitPosition, Option<bool>),
    Result(Option<Tags>, Cv, Option<u8>),
    BitResult(Tags, Cv, BitPosition, Option<bool>),
    Address(Which, Option<u16>),
    /// The decoder has a long address below 128, which no number of this protocol reaches.
    UnsupportedAddress(Which, u16),
    NewAddress(Option<Cab>),
    NewConsist(Option<u8>, bool),
    ValueOnMain(Cab, Cv, Option<u8>),
}

/// The protocol has no way to escape these.
fn plain(text: &str) -> String {
    let replace = |letter: char| match letter {
        '"' => '\'',
        '<' => '(',
        '>' => ')',
        '\\' => '|',
        _ if letter.is_control() => ' ',
        _ => letter,
    };
    text.chars().map(replace).collect()
}

fn spaced<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| format!(" {item}")).collect()
}

fn or_failure(value: Option<impl Into<i32>>) -> i32 {
    value.map_or(-1, Into::into)
}

fn thrown(position: Position) -> u8 {
    u8::from(position == Position::Thrown)
}

impl RosterEntry {
    /// The labels are all cut alike, as far as it takes for the message to fit.
    fn encode(&self) -> String {
        let name = plain(&self.name);
        let with_labels_of = |longest: usize| {
            let label = |(label, is_momentary): &(String, bool)| {
                let label = plain(label).replace('/', "|");
                let label = label.trim_start_matches(['*', ' ']);
                format!(
                    "{}{}",
                    if *is_momentary { "*" } else { "" },
                    &label[..label.floor_char_boundary(longest)]
                )
            };
            format!("\"{name}\" \"{}\"", self.labels.iter().map(label).collect::<Vec<_>>().join("/"))
        };
        let fitting = [usize::MAX, 24, 16, 12, 8, 6]
            .into_iter()
            .map(with_labels_of)
            .find(|text| text.len() <= LONGEST_ROSTER_ENTRY);
        fitting.unwrap_or_else(|| with_labels_of(3))
    }
}

impl Display for Which {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Active => "",
            Self::Own => "LOCOID ",
            Self::Consist => "CONSIST ",
        })
    }
}

impl Display for PowerTarget {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All => Ok(()),
            Self::Main => formatter.write_str(" MAIN"),
            Self::Programming => formatter.write_str(" PROG"),
            Self::Join => formatter.write_str(" JOIN"),
            Self::Track(letter) => write!(formatter, " {letter}"),
        }
    }
}

impl Reply {
    /// With its brackets, and without the line's end.
    pub(crate) fn encode(&self) -> String {
        let inside = match *self {
            Self::Done => "O".into(),
            Self::Failed => "X".into(),
            Self::Message(ref text) => format!("m \"{}\"", plain(text)),
            Self::Version => format!("iDCC-EX V-{VERSION} / PI / RAILHEAD G-0000000"),
            Self::Capacity(locos) => format!("# {locos}"),
            Self::Power { is_on, target } => format!("p{}{target}", u8::from(is_on)),
            Self::Hold(is_held) => if is_held { "!PAUSED" } else { "!RESUMED" }.into(),
            Self::Track { letter, role } => format!("= {letter} {role}"),
            Self::Currents(ref currents) => format!("jI{}", spaced(currents)),
            Self::CurrentLimits(ref limits) => format!("jG{}", spaced(limits)),
            Self::Meter { current, limit } => format!("c CurrentMAIN {current} C Milli 0 {limit} 1 {limit}"),
            Self::Clock { minutes, rate } => format!("jC {minutes}{}", spaced(rate)),

            Self::Loco(Cab(cab), LocoState { motion, functions }) => {
                let speed =
                    u8::from(motion.direction.is_forward()) << 7 | motion.speed.code(StepMode::Steps128);
                // Clients read F0 to F31 into a signed number.
                let bits = i32::from_le_bytes([0, 8, 16, 24].map(|first| functions.bits(first, 8)));
                format!("l {cab} 0 {speed} {bits}")
            }
            Self::UnknownLoco(Cab(cab)) => format!("l {cab} -1 128 0"),
            Self::Register(register, Motion { direction, speed }) => {
                let step =
                    or_failure((speed != Speed::EmergencyStop).then(|| speed.step_in(StepMode::Steps128)));
                format!("T {register} {step} {}", u8::from(direction.is_forward()))
            }
            Self::Forgotten(cab) => format!("-{}", spaced(cab.map(|cab| cab.0))),
            Self::Consist(ref members) => {
                let member = |(Cab(cab), is_reversed): &(Cab, bool)| {
                    format!("{}{cab}", if *is_reversed { "-" } else { "" })
                };
                format!("^{} ", spaced(members.iter().map(member)))
            }

            Self::Turnout { id, position } => format!("H {id} {}", thrown(position)),
            Self::TurnoutDefinition { id, address, position } => {
                format!("H {id} DCC {} {} {}", address.decoder(), address.get() % 4, thrown(position))
            }
            Self::Sensor(sensor, is_active) => format!("{} {sensor}", if is_active { 'Q' } else { 'q' }),
            Self::SensorDefinition(sensor) => format!("Q {sensor} {sensor} 0"),
            Self::Stored { turnouts, sensors } => format!("e {turnouts} {sensors} 0"),
            Self::RouteState { id, is_active } => format!("jB {id} {}", u8::from(is_active)),

            Self::Ids(list, ref ids) => format!("j{list}{}", spaced(ids)),
            Self::NoSuchId(list, id) => format!("j{list} {id} X"),
            Self::RosterEntry(Cab(cab), ref entry) => format!("jR {cab} {}", entry.encode()),
            Self::TurnoutEntry { id, position, ref name } => {
                format!(
                    "jT {id} {} \"{}\"",
                    if position == Position::Thrown { 'T' } else { 'C' },
                    plain(name)
                )
            }
            Self::RouteEntry { id, needs_loco, ref name } => {
                format!("jA {id} {} \"{}\"", if needs_loco { 'A' } else { 'R' }, plain(name))
            }

            Self::Value(cv, value) => format!("v {cv} {}", or_failure(value)),
            Self::Bit(cv, position, bit) => format!("v {cv} {position} {}", or_failure(bit)),
            Self::Result(None, cv, value) => format!("r {cv} {}", or_failure(value)),
            Self::Result(Some([first, second]), cv, value) => {
                format!("r{first}|{second}|{cv} {}", or_failure(value))
            }
            Self::BitResult([first, second], cv, position, bit) => {
                format!("r{first}|{second}|{cv} {position} {}", or_failure(bit))
            }
            Self::Address(which, number) => format!("r {which}{}", or_failure(number)),
            Self::UnsupportedAddress(which, number) => format!("r LONG {which}{number} UNSUPPORTED"),
            Self::NewAddress(cab) => format!("w {}", or_failure(cab.map(|cab| cab.0))),
            Self::NewConsist(unit, is_reversed) => {
                format!("w CONSIST {}{}", or_failure(unit), if is_reversed { " REVERSE" } else { "" })
            }
            Self::ValueOnMain(Cab(cab), cv, value) => format!("r {cab} {cv} {} ", or_failure(value)),
        };
        format!("<{inside}>")
    }
}
