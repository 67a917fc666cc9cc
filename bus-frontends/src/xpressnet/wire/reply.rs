//! What the station says.

use config::xpressnet::{ClockBit, StatusBits, Version};
use cs_core::{ClockReading, Motion, Target, TrackStatus};
use dcc_gen::{FunctionGroup, Functions, Position, StepMode};

use super::{Dialect, Frame, FunctionRange, Number};
use crate::shared::handset_library::LibraryEntry;

/// A loco's part in a consist.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Alone,
    PairedWith(Number),
    InUnit(u8),
    UnitAddress,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct LocoInformation {
    pub(crate) loco: Number,
    pub(crate) steps: StepMode,
    pub(crate) motion: Motion,
    pub(crate) on: Functions,
    pub(crate) is_busy: bool,
    pub(crate) role: Role,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Feedback {
    Turnouts([Option<Position>; 2]),
    Sensors([bool; 4]),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Status {
    pub(crate) off: bool,
    pub(crate) stopped: bool,
    pub(crate) automatic: bool,
    pub(crate) service: bool,
}

/// With their codes in 2.1.21.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ConsistError {
    NotOperated = 1,
    OperatedByAnother = 2,
    AlreadyInConsist = 3,
    Moving = 4,
    NotInConsist = 5,
    NotAUnitAddress = 6,
    CannotDelete = 7,
    StackFull = 8,
    UnitAddressInUse = 10,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Reply {
    /// A PC interface's word for a request that the station does not answer.
    Done,
    CutShort,
    InterfaceVersion,
    InterfaceValue {
        code: u8,
        value: u8,
    },

    TransferError,
    Busy,
    NotSupported,
    Resumed,
    PowerOff,
    Stopped,
    Version(Version, u8),
    Build,
    Status(Status, StatusBits),
    Variable {
        number: u8,
        value: u8,
    },

    ServiceMode,
    StillWorking,
    ShortCircuit,
    NotFound,
    Value(Target, u8),
    ReadOnTheMain(Number, u8),
    NothingReadOnTheMain,

    Feedback {
        group: u16,
        upper: bool,
        is_wide: bool,
        states: Feedback,
    },
    Loco(LocoInformation, Dialect),
    Taken(Number),
    Library(LibraryEntry),
    FunctionStates(FunctionRange, Functions),
    MomentaryFlags {
        range: FunctionRange,
        momentary: Functions,
        refresh: u8,
    },
    Found(Option<(Number, Role)>),
    Refused(ConsistError, Dialect),

    Clock(ClockReading),
    Tick(ClockReading, ClockBit),
}

impl Reply {
    pub(crate) fn version_byte(version: Version) -> u8 {
        match version {
            Version::V36 => 0x36,
            Version::V38 => 0x38,
            Version::V40 => 0x40,
        }
    }

    pub(crate) fn about(track: TrackStatus) -> Self {
        match (track.is_on(), track.hold) {
            (false, _) => Self::PowerOff,
            (true, true) => Self::Stopped,
            (true, false) => Self::Resumed,
        }
    }

    /// Service mode counts, as a handset shows it in the same place.
    pub(crate) fn is_about_power(frame: &Frame) -> bool {
        matches!(frame.body(), [0x61, 0x00..=0x02] | [0x81, 0x00])
    }

    pub(crate) fn is_of_the_library(frame: &Frame) -> bool {
        matches!(frame.body(), [0xE5..=0xEF, 0xF1, ..])
    }

    pub(crate) fn encode(&self) -> Frame {
        let eights = |first: u8, count: u8, functions: Functions| {
            (0..count).map(move |index| functions.bits(first + 8 * index, 8))
        };
        let day_and_hour = |clock: &ClockReading| clock.weekday().get() << 5 | clock.hour.get();

        Frame::from_body(&match *self {
            Self::Done => vec![0x01, 0x04],
            Self::CutShort => vec![0x01, 0x01],
            Self::InterfaceVersion => vec![0x02, 0x30, 0x01],
            Self::InterfaceValue { code, value } => vec![0xF2, code, value],

            Self::TransferError => vec![0x61, 0x80],
            Self::Busy => vec![0x61, 0x81],
            Self::NotSupported => vec![0x61, 0x82],
            Self::Resumed => vec![0x61, 0x01],
            Self::PowerOff => vec![0x61, 0x00],
            Self::Stopped => vec![0x81, 0x00],
            Self::Version(version, kind) => vec![0x63, 0x21, Self::version_byte(version), kind],
            Self::Build => vec![0x67, 0x23, 0, 1, 0, 0, 0, 0],
            Self::Status(status, order) => vec![0x62, 0x22, status.encode(order)],
            Self::Variable { number, value } => vec![0x63, 0x20, number, value],

            Self::ServiceMode => vec![0x61, 0x02],
            Self::StillWorking => vec![0x61, 0x1F],
            Self::ShortCircuit => vec![0x61, 0x12],
            Self::NotFound => vec![0x61, 0x13],
            Self::Value(Target::Direct(cv) | Target::Either(cv), value) => {
                vec![0x63, 0x14 | (cv.get() >> 8) as u8 & 0x03, cv.get() as u8, value]
            }
            Self::Value(Target::Paged(cv), value) => vec![0x63, 0x10, cv.get() as u8, value],
            Self::Value(Target::Register(register), value) => vec![0x63, 0x10, register.get(), value],
            Self::Value(Target::AddressOnly, value) => vec![0x63, 0x10, 1, value],
            Self::ReadOnTheMain(loco, value) => [[0x64, 0x24].as_slice(), &loco.bytes(), &[value]].concat(),
            Self::NothingReadOnTheMain => vec![0x64, 0x24, 0, 0, 0],

            Self::Feedback { group, upper, is_wide, states } => {
                let ([high, low], data) = (group.to_be_bytes(), states.encode() | u8::from(upper) << 4);
                if is_wide { vec![0x43, high, low, data] } else { vec![0x42, low, data] }
            }
            Self::Loco(information, dialect) => information.encode(dialect),
            Self::Taken(loco) => [[0xE3, 0x40], loco.bytes()].concat(),
            Self::Library(LibraryEntry { number, index, count, ref name }) => {
                [&[0xE5 + name.len() as u8, 0xF1], &number.to_be_bytes(), &[index, count], name.as_bytes()]
                    .concat()
            }
            Self::FunctionStates(FunctionRange::From29, on) => {
                [0xE6, 0x53].into_iter().chain(eights(29, 5, on)).collect()
            }
            Self::FunctionStates(_, on) => [0xE3, 0x52].into_iter().chain(eights(13, 2, on)).collect(),
            Self::MomentaryFlags { range, momentary, refresh } => match range {
                FunctionRange::UpTo12 => {
                    vec![0xE3, 0x50, FunctionGroup::F0ToF4.pack(momentary), momentary.bits(5, 8)]
                }
                FunctionRange::From13 => {
                    [0xE4, 0x51].into_iter().chain(eights(13, 2, momentary)).chain([refresh]).collect()
                }
                FunctionRange::From29 => [0xE6, 0x54].into_iter().chain(eights(29, 5, momentary)).collect(),
            },
            Self::Found(found) => {
                let kind = match found.map(|(_, role)| role) {
                    Some(Role::Alone) => 0x30,
                    Some(Role::PairedWith(_)) => 0x31,
                    Some(Role::UnitAddress) => 0x32,
                    Some(Role::InUnit(_)) => 0x33,
                    None => 0x34,
                };
                [[0xE3, kind], found.map_or(Number::NONE, |(loco, _)| loco).bytes()].concat()
            }
            // X-Bus has words for the first four only.
            Self::Refused(error, Dialect::XBus1 | Dialect::XBus2) => match error {
                ConsistError::StackFull => vec![0x61, 0x81],
                _ if error as u8 <= 4 => vec![0x61, 0x82 + error as u8],
                _ => vec![0x61, 0x83],
            },
            Self::Refused(error, _) => vec![0xE1, 0x80 | error as u8],

            Self::Clock(clock) => {
                vec![0x64, 0x25, day_and_hour(&clock), clock.minute.get(), clock.rate_or_zero().min(31)]
            }
            Self::Tick(clock, bit) => {
                let is_set = (clock.rate_or_zero() > 0) == (bit == ClockBit::Running);
                vec![0x63, 0x03, day_and_hour(&clock), u8::from(is_set) << 7 | clock.minute.get()]
            }
        })
    }
}

impl Status {
    fn encode(self, order: StatusBits) -> u8 {
        let track = match (self.off, self.stopped, order) {
            // With both bits set, a client that has the other reading sees "off" too. Some handsets ignore that value.
            (true, _, StatusBits::Jmri) => 0x03,
            (true, _, StatusBits::Lenz) => 0x02,
            (false, true, StatusBits::Jmri) => 0x02,
            (false, true, StatusBits::Lenz) => 0x01,
            (false, false, _) => 0x00,
        };
        track | u8::from(self.automatic) << 2 | u8::from(self.service) << 3
    }
}

impl Feedback {
    fn encode(self) -> u8 {
        let pair = |position: Option<Position>| position.map_or(0, |position| 1 << u8::from(position.bit()));
        match self {
            Self::Turnouts([first, second]) => pair(first) | pair(second) << 2,
            Self::Sensors(inputs) => {
                0x40 | inputs.into_iter().rev().fold(0, |bits, active| bits << 1 | u8::from(active))
            }
        }
    }
}

impl LocoInformation {
    fn encode(self, dialect: Dialect) -> Vec<u8> {
        let mode = match self.steps {
            StepMode::Steps14 => 0,
            StepMode::Steps27 => 1,
            StepMode::Steps28 => 2,
            StepMode::Steps128 => 4,
        };
        let identification = u8::from(self.is_busy) << 3 | mode;
        let speed = u8::from(self.motion.direction.is_forward()) << 7 | self.motion.speed.code(self.steps);
        let (first, second) = (FunctionGroup::F0ToF4.pack(self.on), self.on.bits(5, 8));

        match (dialect, self.role) {
            (Dialect::XBus1 | Dialect::XBus2, _) => self.encode_old(dialect == Dialect::XBus2),
            (Dialect::MultiMaus, _) => {
                vec![0xE7, identification, speed, first, second, self.on.bits(13, 8), 0, 0]
            }
            (_, Role::Alone) => vec![0xE4, identification, speed, first, second],
            (_, Role::InUnit(unit)) => vec![0xE5, 0x10 | identification, speed, first, second, unit],
            (_, Role::UnitAddress) => vec![0xE2, 0x20 | identification, speed],
            (_, Role::PairedWith(other)) => {
                [&[0xE6, 0x60 | identification, speed, first, second][..], &other.bytes()].concat()
            }
        }
    }

    /// A speed is shown in the finest steps that the dialect has.
    fn encode_old(self, has_modes: bool) -> Vec<u8> {
        let (steps, mode) = match self.steps {
            StepMode::Steps27 if has_modes => (StepMode::Steps27, 1),
            StepMode::Steps28 | StepMode::Steps128 if has_modes => (StepMode::Steps28, 2),
            _ => (StepMode::Steps14, 0),
        };
        let first = u8::from(self.motion.direction.is_forward()) << 6
            | self.on.bits(0, 1) << 5
            | self.motion.speed.code(steps);
        let (loco, second) = (self.loco.bytes()[1], self.on.bits(1, 4));

        let partner = if let Role::PairedWith(other) = self.role { other.old_form() } else { None };
        let mut bytes = match partner {
            Some(other) => vec![0xC5, 0x04 | u8::from(self.is_busy), loco, first, second, other],
            None => vec![if self.is_busy { 0xA3 } else { 0x83 }, loco, first, second],
        };
        if has_modes {
            bytes[0] += 1;
            bytes.push(mode);
        }
        bytes
    }
}
