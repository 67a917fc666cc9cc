//! What the station says.

use cs_core::{ClockReading, Motion};
use dcc_gen::{Function, FunctionGroup, Functions, Milliamps, StepMode};

use super::{Address, EventName, STEP_MODES, encode_motion};
use crate::shared::can::{Frame, Identifier};

/// From the count on. They are a MERG CANCMD 4f's, since that is what cabs and tools know how to treat, except for
/// the number of variables and the processor.
const PARAMETERS: [u8; 21] =
    [20, 165, b'f', 10, 0, 0, Reply::VARIABLES, 4, 0x0E, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 3, 0];
const NORMAL_MAJOR_PRIORITY: u16 = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SessionError {
    StackFull(Address),
    Taken(Address),
    NoSession(u8),
    ConsistEmpty(u8),
    LocoNotFound(u8),
    Overflow,
    Invalid(Address),
    Cancelled(u8),
}

/// With their codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ServiceStatus {
    NoAcknowledgement = 1,
    Overload = 2,
    Written = 3,
    Busy = 4,
    OutOfRange = 5,
}

/// With their codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CommandError {
    CanId = 7,
    ParameterIndex = 9,
    VariableIndex = 10,
    VariableValue = 12,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct StationFlags {
    pub(crate) hardware_error: bool,
    pub(crate) track_error: bool,
    pub(crate) track_on: bool,
    pub(crate) all_stopped: bool,
    pub(crate) service_mode: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Reply {
    /// The empty frame that answers an enumeration, and the remote one that begins our own.
    Present,
    Enumeration,
    PowerOff,
    PowerOn,
    AllStopped,
    Reset,
    Status(StationFlags),

    Loco {
        session: u8,
        address: Address,
        motion: Motion,
        on: Functions,
    },
    Error(SessionError),
    Speed {
        session: u8,
        motion: Motion,
    },
    Steps {
        session: u8,
        steps: StepMode,
    },
    Functions {
        session: u8,
        group: FunctionGroup,
        on: Functions,
    },
    Function {
        session: u8,
        function: Function,
        on: bool,
    },

    Value {
        tag: u8,
        cv: u16,
        value: u8,
    },
    Service {
        tag: u8,
        status: ServiceStatus,
    },

    Event {
        event: EventName,
        on: bool,
        is_answer: bool,
    },
    Current(Milliamps),
    Clock {
        reading: ClockReading,
        temperature: u8,
    },

    Node,
    /// An error if there is none at that index.
    Parameter(u8),
    Variable {
        index: u8,
        value: u8,
    },
    Written,
    Refused(CommandError),
    EventCount,
    EventRoom,
    NodeNumberTaken,
    NodeNumberWanted,
    Parameters,
    Name,
}

impl Reply {
    pub(crate) const VARIABLES: u8 = 16;

    pub(crate) fn encode(&self, node: u16, can_id: u8) -> Frame {
        let data = self.data(node);
        let minor_priority = match data.first() {
            Some(0x07) => 0,
            Some(0x04..=0x06) => 1,
            Some(0x44 | 0x47 | 0x49 | 0x4A | 0x60 | 0x63 | 0x85 | 0xE1 | 0xE3) => 2,
            _ => 3,
        };
        let identifier =
            Identifier::Standard(NORMAL_MAJOR_PRIORITY << 9 | minor_priority << 7 | u16::from(can_id));
        let mut frame = Frame::new(identifier, &data);
        frame.is_remote = *self == Self::Enumeration;
        frame
    }

    fn data(&self, node: u16) -> Vec<u8> {
        let from =
            |opcode: u8, number: u16, rest: &[u8]| [&[opcode][..], &number.to_be_bytes(), rest].concat();
        let own = |opcode, rest: &[u8]| from(opcode, node, rest);

        match *self {
            Self::Present | Self::Enumeration => vec![],
            Self::PowerOff => vec![0x04],
            Self::PowerOn => vec![0x05],
            Self::AllStopped => vec![0x06],
            Self::Reset => vec![0x07],
            Self::Status(flags) => own(0xE3, &[0, flags.encode(), PARAMETERS[7], PARAMETERS[2], 0]),

            Self::Loco { session, address, motion, on } => {
                let functions = [FunctionGroup::F0ToF4, FunctionGroup::F5ToF8, FunctionGroup::F9ToF12]
                    .map(|group| group.pack(on));
                [&[0xE1, session][..], &address.0.to_be_bytes(), &[encode_motion(motion)], &functions]
                    .concat()
            }
            Self::Error(error) => {
                let (subject, code) = error.encode();
                from(0x63, subject, &[code])
            }
            Self::Speed { session, motion } => vec![0x47, session, encode_motion(motion)],
            Self::Steps { session, steps } => {
                vec![0x44, session, STEP_MODES.iter().position(|mode| *mode == steps).unwrap_or(0) as u8]
            }
            Self::Functions { session, group, on } => vec![0x60, session, group as u8 + 1, group.pack(on)],
            Self::Function { session, function, on } => {
                vec![if on { 0x49 } else { 0x4A }, session, function.get()]
            }

            Self::Value { tag, cv, value } => [&[0x85, tag][..], &cv.to_be_bytes(), &[value]].concat(),
            Self::Service { tag, status } => vec![0x4C, tag, status as u8],

            Self::Event { event, on, is_answer } => {
                let opcode = match (event.node, is_answer) {
                    (Some(_), false) => 0x90,
                    (Some(_), true) => 0x93,
                    (None, false) => 0x98,
                    (None, true) => 0x9D,
                };
                from(opcode + u8::from(!on), event.node.unwrap_or(node), &event.number.to_be_bytes())
            }
            Self::Current(current) => {
                own(0xD0, &[[0, 1], (current.0.min(0xFFFF) as u16).to_be_bytes()].concat())
            }
            Self::Clock { reading, temperature } => {
                let month_and_weekday =
                    reading.date.month.get() << 4 | ((reading.weekday().get() + 1) % 7 + 1);
                let (minute, hour, day) = (reading.minute.get(), reading.hour.get(), reading.date.day.get());
                vec![0xCF, minute, hour, month_and_weekday, reading.rate_or_zero(), day, temperature]
            }

            Self::Node => own(0xB6, &[PARAMETERS[1], PARAMETERS[3], PARAMETERS[8]]),
            Self::Parameter(index) => match PARAMETERS.get(usize::from(index)) {
                Some(value) => own(0x9B, &[index, *value]),
                None => Self::Refused(CommandError::ParameterIndex).data(node),
            },
            Self::Variable { index, value } => own(0x97, &[index, value]),
            Self::Written => own(0x59, &[]),
            Self::Refused(error) => own(0x6F, &[error as u8]),
            Self::EventCount => own(0x74, &[0]),
            Self::EventRoom => own(0x70, &[0]),
            Self::NodeNumberTaken => own(0x52, &[]),
            Self::NodeNumberWanted => own(0x50, &[]),
            Self::Parameters => [&[0xEF], &PARAMETERS[1..=7]].concat(),
            Self::Name => b"\xE2CMD    ".into(),
        }
    }
}

impl SessionError {
    fn encode(self) -> (u16, u8) {
        let first = |byte: u8| u16::from(byte) << 8;
        match self {
            Self::StackFull(address) => (address.0, 1),
            Self::Taken(address) => (address.0, 2),
            Self::NoSession(session) => (first(session), 3),
            Self::ConsistEmpty(consist) => (first(consist), 4),
            Self::LocoNotFound(consist) => (first(consist), 5),
            Self::Overflow => (0, 6),
            Self::Invalid(address) => (address.0, 7),
            Self::Cancelled(session) => (first(session), 8),
        }
    }
}

impl StationFlags {
    fn encode(self) -> u8 {
        let (bus_on, reset_done) = (true, false);
        let bits = [
            self.hardware_error,
            self.track_error,
            self.track_on,
            bus_on,
            self.all_stopped,
            reset_done,
            self.service_mode,
        ];
        bits.into_iter().rev().fold(0, |byte, bit| byte << 1 | u8::from(bit))
    }
}
