//! What devices ask.

use cs_core::{ClockReading, Job, Motion, Target};
use dcc_gen::{
    BinaryState, BitPosition, Cv, CvAction, Direction, FunctionGroup, Functions, Hour, Minute, Packet,
    Position, Register, Speed, StepMode, Weekday,
};

use super::{Frame, Number};
use crate::shared::handset_library::LibraryEntry;

/// For each function group in turn, the identification that switches it.
const SWITCH_CODES: [u8; 10] = [0x20, 0x21, 0x22, 0x23, 0x28, 0x29, 0x2A, 0x2B, 0x50, 0x51];
/// For each function group in turn, the identification that sets its momentary flags.
const MOMENTARY_CODES: [u8; 10] = [0x24, 0x25, 0x26, 0x27, 0x2C, 0x2D, 0x2E, 0x52, 0x53, 0x54];
/// In the order of their codes.
pub(super) const STEP_MODES: [StepMode; 4] =
    [StepMode::Steps14, StepMode::Steps27, StepMode::Steps28, StepMode::Steps128];

/// The generations of loco messages.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    XBus1,
    XBus2,
    XpressNet,
    MultiMaus,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FunctionRange {
    UpTo12,
    From13,
    From29,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Search {
    Stack { after: Number },
    Members { unit: u8, after: Number },
    Units { after: u8 },
}

/// What a PC interface answers by itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum InterfaceRequest {
    Version,
    /// Sets its address on the bus. A value that is out of range only reads it.
    Address(u8),
    /// Sets its rate, or reads it, in the same way.
    Baud(u8),
    Status,
    ProtocolVersion,
    FreeConnections,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Request {
    Acknowledgement,
    Interface(InterfaceRequest),
    Resume,
    PowerOff,
    StopAll,
    Version,
    Build,
    Status,
    SetStartMode {
        automatic: bool,
    },
    /// Reads a station variable, or writes it first.
    Variable {
        number: u8,
        value: Option<u8>,
    },
    FactoryReset,

    Program(Job),
    /// A job for a register or a CV that does not exist.
    ImpossibleJob,
    Results,
    OnTheMain {
        loco: Number,
        cv: Cv,
        action: CvAction,
    },
    ResultOnTheMain,
    Packet(Packet),

    Feedback {
        group: u16,
        upper: bool,
        is_wide: bool,
    },
    Switch {
        number: u32,
        position: Position,
        on: bool,
        is_wide: bool,
    },

    Loco {
        loco: Number,
        dialect: Dialect,
    },
    FunctionStates {
        loco: Number,
        range: FunctionRange,
    },
    MomentaryFlags {
        loco: Number,
        range: FunctionRange,
    },
    /// The older dialects carry F0 to F4 too.
    Drive {
        loco: Number,
        dialect: Dialect,
        steps: StepMode,
        motion: Motion,
        on: Option<Functions>,
    },
    StopLocos {
        locos: Vec<Number>,
        dialect: Dialect,
    },
    SetFunctions {
        loco: Number,
        group: FunctionGroup,
        on: Functions,
    },
    SetMomentary {
        loco: Number,
        group: FunctionGroup,
        momentary: Functions,
    },
    SetRefresh {
        loco: Number,
        code: u8,
        refreshed: Functions,
    },
    /// With no state, it switches all 32767 of them.
    BinaryState {
        loco: Number,
        state: Option<BinaryState>,
        on: bool,
    },

    Pair {
        first: Number,
        second: Number,
        dialect: Dialect,
    },
    Unpair {
        loco: Number,
        dialect: Dialect,
    },
    Join {
        loco: Number,
        unit: u8,
        reversed: bool,
    },
    Leave {
        loco: Number,
        unit: u8,
    },
    Search {
        search: Search,
        backwards: bool,
    },
    Delete {
        loco: Number,
    },

    ReadClock,
    SetClock {
        weekday: Weekday,
        hour: Hour,
        minute: Minute,
        rate: u8,
    },
    RunClock(bool),
    Library(LibraryEntry),
    Unknown,
}

/// From 3.6 on, the two bytes are the number itself, and 0 is CV1024.
fn direct(page: u8, low: u8) -> Cv {
    Cv::from_index(u16::from_be_bytes([page, low]).wrapping_sub(1))
}

fn paged(number: u8) -> Target {
    Target::Paged(Cv::from_index(number.wrapping_sub(1).into()))
}

fn refreshed_functions(code: u8) -> Option<Functions> {
    let highest = match code {
        0x00 => 4,
        0x01 => 8,
        0x03 => 12,
        0x07 => 20,
        0x0F => 28,
        _ => return None,
    };
    Some(Functions::ALL.iter().filter(|function| function.get() <= highest).collect())
}

/// The three bytes of DCC's CV instruction.
pub(crate) fn cv_access(kind: u8, index: u8, data: u8) -> (Cv, CvAction) {
    let (position, bit) = (BitPosition::saturating(data & 0x07), data & 0x08 != 0);
    let action = match kind & 0x0C {
        0x04 => CvAction::VerifyByte(data),
        0x0C => CvAction::WriteByte(data),
        // A Z21 client leaves the top four bits clear.
        _ if data & 0xF0 == 0xE0 => CvAction::VerifyBit(position, bit),
        _ => CvAction::WriteBit(position, bit),
    };
    let cv = Cv::from_index(u16::from_be_bytes([kind, index]));
    (cv, action)
}

impl Request {
    pub(crate) fn parse(frame: &Frame) -> Self {
        let body = frame.body();
        let parsers = [Self::parse_station, Self::parse_programming, Self::parse_loco, Self::parse_old_loco];
        let is_job = matches!(body, [0x22..=0x24, 0x11..=0x1F, ..]);
        let otherwise = if is_job { Self::ImpossibleJob } else { Self::Unknown };
        parsers.into_iter().find_map(|parse| parse(body)).unwrap_or(otherwise)
    }

    pub(crate) fn acknowledgement() -> Frame {
        Frame::from_body(&[0x20])
    }

    /// False for the commands that drive a loco or switch a turnout, which are answered only if they are refused. It
    /// allocates nothing.
    pub(crate) fn has_reply(frame: &Frame) -> bool {
        match *frame.body() {
            [0x52 | 0x53 | 0x91..=0x9F | 0xB3 | 0xB4, ..] | [0xE4, 0x10..=0x13 | 0xF3, ..] => false,
            [0xE5..=0xEF, 0xF1, ..] => false,
            [0xE4, code, ..] => !SWITCH_CODES.contains(&code) && !MOMENTARY_CODES.contains(&code),
            _ => true,
        }
    }

    /// The clock, as this request would leave it.
    pub(crate) fn clock_after(&self, clock: ClockReading) -> ClockReading {
        match *self {
            Self::SetClock { weekday, hour, minute, rate } => {
                clock.on(weekday).at(hour, minute).with_rate_or_zero(rate)
            }
            Self::RunClock(running) => ClockReading { running, ..clock },
            _ => clock,
        }
    }

    /// The forms that version 4 no longer has.
    pub(crate) fn is_x_bus(&self) -> bool {
        let (Self::Loco { dialect, .. }
        | Self::Drive { dialect, .. }
        | Self::StopLocos { dialect, .. }
        | Self::Pair { dialect, .. }
        | Self::Unpair { dialect, .. }) = self
        else {
            return false;
        };
        matches!(dialect, Dialect::XBus1 | Dialect::XBus2)
    }

    fn parse_station(body: &[u8]) -> Option<Self> {
        let switch = |group: u16, data: u8, is_wide| Self::Switch {
            number: 4 * u32::from(group) + u32::from(data >> 1 & 0x03) + 1,
            position: Position::from_bit(data & 0x01 != 0),
            on: data & 0x08 != 0,
            is_wide,
        };
        let feedback = |group, data: u8, is_wide| Self::Feedback { group, upper: data & 0x01 != 0, is_wide };

        Some(match *body {
            [0x20] => Self::Acknowledgement,
            [0x21, 0x81] => Self::Resume,
            [0x21, 0x80] => Self::PowerOff,
            [0x80] => Self::StopAll,
            [0x21, 0x21] => Self::Version,
            [0x21, 0x23] => Self::Build,
            [0x21, 0x24] => Self::Status,
            [0x21, 0x28] => Self::FactoryReset,
            [0x22, 0x22, mode] => Self::SetStartMode { automatic: mode & 0x04 != 0 },
            [0x22, 0x25, number] => Self::Variable { number, value: None },
            [0x23, 0x26, number, value] => Self::Variable { number, value: Some(value) },

            [0x42, group, data] => feedback(group.into(), data, false),
            [0x43, high @ 0..=1, low, data] => feedback(u16::from_be_bytes([high, low]), data, true),
            [0x52, group, data] => switch(group.into(), data, false),
            [0x53, high, low, data] => switch(u16::from_be_bytes([high, low]), data, true),

            [0x21, 0x2A] => Self::ReadClock,
            [0x24, 0x2B, day_and_hour, minute, rate @ 0..=63] => Self::SetClock {
                weekday: Weekday::new(day_and_hour >> 5).ok()?,
                hour: Hour::new(day_and_hour & 0x1F).ok()?,
                minute: Minute::new(minute).ok()?,
                rate,
            },
            [0x21, code @ (0x2C | 0x2D)] => Self::RunClock(code == 0x2C),

            [0xF0] => Self::Interface(InterfaceRequest::Version),
            [0xF1, 0x01] => Self::Interface(InterfaceRequest::Status),
            [0xF1, 0x02] => Self::Interface(InterfaceRequest::ProtocolVersion),
            [0xF1, 0x03] => Self::Interface(InterfaceRequest::FreeConnections),
            [0xF2, 0x01, address] => Self::Interface(InterfaceRequest::Address(address)),
            [0xF2, 0x02, code] => Self::Interface(InterfaceRequest::Baud(code)),
            _ => return None,
        })
    }

    fn parse_programming(body: &[u8]) -> Option<Self> {
        let register = |number: u8| Register::meant_by(number.into()).ok().map(Target::Register);
        let by_index = |high, low| Cv::new(u16::from_be_bytes([high, low]).checked_add(1)?).ok();
        // The answer that says "paged mode only" has one byte for the number.
        let read_direct =
            |cv: Cv| Job::Read(if cv.get() < 256 { Target::Either(cv) } else { Target::Direct(cv) }, None);

        Some(Self::Program(match *body {
            [0x21, 0x10] => return Some(Self::Results),
            [0x21, 0x27] => return Some(Self::ResultOnTheMain),
            [0x22, 0x11, number] => Job::Read(register(number)?, None),
            [0x22, 0x14, number] => Job::Read(paged(number), None),
            [0x22, 0x15, low] => read_direct(direct(0, low)),
            [0x22, code @ 0x18..=0x1B, low] => read_direct(direct(code & 0x03, low)),
            [0x23, 0x12, number, value] => Job::Write(register(number)?, value),
            [0x23, 0x16, low, value] => Job::Write(Target::Direct(direct(0, low)), value),
            [0x23, 0x17, number, value] => Job::Write(paged(number), value),
            [0x23, code @ 0x1C..=0x1F, low, value] => {
                Job::Write(Target::Direct(direct(code & 0x03, low)), value)
            }
            // Roco's.
            [0x23, 0x15, high, low] => Job::Read(Target::Direct(by_index(high, low)?), None),
            [0x24, 0x16, high, low, value] => Job::Write(Target::Direct(by_index(high, low)?), value),

            [0xE6, 0x30, high @ (0x00..=0x27 | 0xC0..=0xFF), low, kind @ 0xE4..=0xEF, index, data] => {
                let (cv, action) = cv_access(kind, index, data);
                return Some(Self::OnTheMain { loco: Number::new(high, low), cv, action });
            }
            [0xE3..=0xE6, 0x30, ref packet @ ..] => return Packet::from_body(packet).ok().map(Self::Packet),
            _ => return None,
        }))
    }

    fn parse_loco(body: &[u8]) -> Option<Self> {
        use FunctionRange::{From13, From29, UpTo12};
        let search = |search, backwards| Some(Self::Search { search, backwards });
        let (code, loco, rest) = match *body {
            [0x92, high, low] => {
                return Some(Self::StopLocos {
                    locos: vec![Number::new(high, low)],
                    dialect: Dialect::XpressNet,
                });
            }
            [header, 0xF1, high, low, index, count, ref name @ ..] if header & 0xF0 == 0xE0 => {
                // The bytes beyond ASCII are taken for Latin-1.
                let name =
                    name.iter().copied().map(char::from).filter(|letter| !letter.is_control()).collect();
                return Some(Self::Library(LibraryEntry {
                    number: Number::new(high, low).get(),
                    index,
                    count,
                    name,
                }));
            }
            [0xE2, code @ (0x03 | 0x04), after] => return search(Search::Units { after }, code == 0x04),
            [0xE4, code @ (0x01 | 0x02), unit, high, low] => {
                return search(Search::Members { unit, after: Number::new(high, low) }, code == 0x02);
            }
            [0xE3..=0xE5, code, high, low, ref rest @ ..] => (code, Number::new(high, low), rest),
            _ => return None,
        };
        let binary_state = |low: u8, state| Self::BinaryState { loco, state, on: low & 0x80 != 0 };

        Some(match (code, rest) {
            (0x00, []) => Self::Loco { loco, dialect: Dialect::XpressNet },
            (0xF0, []) => Self::Loco { loco, dialect: Dialect::MultiMaus },
            (0x05 | 0x06, []) => search(Search::Stack { after: loco }, code == 0x06)?,
            (0x07, []) => Self::MomentaryFlags { loco, range: UpTo12 },
            (0x08, []) => Self::MomentaryFlags { loco, range: From13 },
            (0x09, []) => Self::FunctionStates { loco, range: From13 },
            (0x0A, []) => Self::MomentaryFlags { loco, range: From29 },
            (0x0B, []) => Self::FunctionStates { loco, range: From29 },
            (0x44, []) => Self::Delete { loco },

            (0x10..=0x13, &[byte]) => {
                let steps = STEP_MODES[usize::from(code & 0x03)];
                let motion = Motion {
                    direction: Direction::forward_if(byte & 0x80 != 0),
                    speed: Speed::from_code(steps, byte),
                };
                Self::Drive { loco, dialect: Dialect::XpressNet, steps, motion, on: None }
            }
            (0x2F, &[code]) => Self::SetRefresh { loco, code, refreshed: refreshed_functions(code)? },
            (0x40 | 0x41, &[unit]) => Self::Join { loco, unit, reversed: code == 0x41 },
            (0x42, &[unit]) => Self::Leave { loco, unit },
            (0x43, [0, 0]) => Self::Unpair { loco, dialect: Dialect::XpressNet },
            (0x43, &[high, low]) => {
                Self::Pair { first: loco, second: Number::new(high, low), dialect: Dialect::XpressNet }
            }
            (0x5E, &[low]) => binary_state(low, Some(BinaryState::saturating((low & 0x7F).into()))),
            (0x5F, &[low, high]) => {
                let number = u16::from(high) << 7 | u16::from(low & 0x7F);
                binary_state(low, (number > 0).then(|| BinaryState::saturating(number)))
            }
            // The multiMAUS's own code for F13 to F20.
            (0xF3, &[bits]) => Self::SetFunctions {
                loco,
                group: FunctionGroup::F13ToF20,
                on: FunctionGroup::F13ToF20.unpack(bits),
            },
            (_, &[bits]) => Self::parse_function_group(code, loco, bits)?,
            _ => return None,
        })
    }

    fn parse_function_group(code: u8, loco: Number, bits: u8) -> Option<Self> {
        let group_among =
            |codes: [u8; 10]| Some(FunctionGroup::ALL[codes.iter().position(|known| *known == code)?]);
        if let Some(group) = group_among(SWITCH_CODES) {
            return Some(Self::SetFunctions { loco, group, on: group.unpack(bits) });
        }
        let group = group_among(MOMENTARY_CODES)?;
        Some(Self::SetMomentary { loco, group, momentary: group.unpack(bits) })
    }

    fn parse_old_loco(body: &[u8]) -> Option<Self> {
        let number = |byte| (byte < 100).then(|| Number::new(0, byte));
        let drive = |loco, dialect, steps, first: u8, second: u8| {
            let motion = Motion {
                direction: Direction::forward_if(first & 0x40 != 0),
                speed: Speed::from_code(steps, first),
            };
            let on = Functions::run(0, 1, first >> 5) | Functions::run(1, 4, second);
            Some(Self::Drive { loco: number(loco)?, dialect, steps, motion, on: Some(on) })
        };

        match *body {
            [0x91..=0x9F, ref locos @ ..] => Some(Self::StopLocos {
                locos: locos.iter().map(|loco| number(*loco).unwrap_or(Number::NONE)).collect(),
                dialect: Dialect::XBus1,
            }),
            [0xA1, loco] => Some(Self::Loco { loco: number(loco)?, dialect: Dialect::XBus1 }),
            [0xA2, loco, _] => Some(Self::Loco { loco: number(loco)?, dialect: Dialect::XBus2 }),
            [0xB3, loco, first, second] => drive(loco, Dialect::XBus1, StepMode::Steps14, first, second),
            [0xB4, loco, first, second, mode] if mode & 0x03 != 0x03 => {
                drive(loco, Dialect::XBus2, STEP_MODES[usize::from(mode & 0x03)], first, second)
            }
            [0xC3, 0x04, loco, _] => Some(Self::Unpair { loco: number(loco)?, dialect: Dialect::XBus1 }),
            [0xC3, 0x05, first, second] => {
                Some(Self::Pair { first: number(first)?, second: number(second)?, dialect: Dialect::XBus1 })
            }
            _ => None,
        }
    }
}
