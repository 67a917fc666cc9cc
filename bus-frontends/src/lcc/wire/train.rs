//! Train Control.

use std::fmt;

use cs_core::Motion;
use dcc_gen::{BinaryState, Direction, Function, Instruction, Speed, StepMode};
use half::f16;

use super::{Alias, Code, NodeId};

/// By convention a step of 126 is one mile an hour.
const METRES_A_SECOND_A_STEP: f32 = 0.44704;
const UNKNOWN: [u8; 2] = [0xFF, 0xFF];

/// Scale metres a second as a 16-bit float. Its sign is the direction, even at zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Velocity(u16);

impl Velocity {
    pub(crate) fn of(motion: Motion) -> Self {
        let size =
            f16::from_f32(f32::from(motion.speed.step_in(StepMode::Steps128)) * METRES_A_SECOND_A_STEP);
        Self(if motion.direction.is_forward() { size } else { -size }.to_bits())
    }

    /// None if it is not a finite number.
    pub(crate) fn motion(self) -> Option<Motion> {
        let value = f16::from_bits(self.0).to_f32();
        let step =
            if value == 0.0 { 0 } else { ((value.abs() / METRES_A_SECOND_A_STEP).round() as u8).max(1) };
        let (direction, speed) =
            (Direction::forward_if(value.is_sign_positive()), Speed::saturating(StepMode::Steps128, step));
        value.is_finite().then_some(Motion { direction, speed })
    }
}

impl fmt::Debug for Velocity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.motion() {
            Some(motion) => write!(formatter, "{}, {}", motion.direction, motion.speed),
            None => formatter.write_str("not a number"),
        }
    }
}

/// Anything that Set Function can reach, by its number there.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Output(u32);

impl Output {
    pub(crate) fn of(function: Function) -> Self {
        Self(function.get().into())
    }

    pub(crate) fn function(self) -> Option<Function> {
        Function::new(self.0.try_into().ok()?).ok()
    }

    /// For a binary state or an analog output.
    pub(crate) fn instruction(self, value: u16) -> Option<Instruction> {
        let number = self.0 as u16;
        match (self.0 >> 16, number) {
            (1, 0) => Some(Instruction::AllBinaryStates(value != 0)),
            (1, _) | (2, ..=0x7F) => {
                Some(Instruction::BinaryState(BinaryState::new(number).ok()?, value != 0))
            }
            (3, ..=0xFF) => Some(Instruction::Analog { output: number as u8, value: value.min(0xFF) as u8 }),
            _ => None,
        }
    }

    fn with(self, code: u8, value: u16) -> Vec<u8> {
        [&[code], &self.0.to_be_bytes()[1..], &value.to_be_bytes()].concat()
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct ListenerFlags(pub(crate) u8);

impl ListenerFlags {
    pub(crate) fn facing(reversed: bool) -> Self {
        Self(u8::from(reversed) << 1)
    }

    pub(crate) fn is_reversed(self) -> bool {
        self.0 & 0x02 != 0
    }

    pub(crate) fn passes(self, output: Output) -> bool {
        self.0 & if output.0 == 0 { 0x04 } else { 0x08 } != 0
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TrainCommand {
    SetSpeed(Velocity),
    SetFunction(Output, u16),
    EmergencyStop,
    QuerySpeed,
    QueryFunction(Output),
    Assign(NodeId),
    Release(NodeId),
    QueryController,
    /// From a train to the controller that is losing it.
    ControllerChanged(NodeId),
    Attach(NodeId, ListenerFlags),
    Detach(NodeId),
    QueryListeners(Option<u8>),
    Reserve,
    Unreserve,
    NoOperation,
}

impl TrainCommand {
    pub(super) fn parse(bytes: &[u8]) -> Result<Self, Code> {
        let (first, rest) = bytes.split_first().ok_or(Code::BadArgument)?;
        let node = |bytes| NodeId::parse(bytes).ok_or(Code::BadArgument);
        let output = |first, second, third| Output(u32::from_be_bytes([0, first, second, third]));

        Ok(match (first & 0x7F, rest) {
            (0x00, &[high, low, ..]) => Self::SetSpeed(Velocity(u16::from_be_bytes([high, low]))),
            (0x01, &[first, second, third, high, low, ..]) => {
                Self::SetFunction(output(first, second, third), u16::from_be_bytes([high, low]))
            }
            (0x02, _) => Self::EmergencyStop,
            (0x10, _) => Self::QuerySpeed,
            (0x11, &[first, second, third, ..]) => Self::QueryFunction(output(first, second, third)),
            (0x20, [0x01, _, id @ ..]) => Self::Assign(node(id)?),
            (0x20, [0x02, _, id @ ..]) => Self::Release(node(id)?),
            (0x20, [0x03, ..]) => Self::QueryController,
            (0x30, [0x01, flags, id @ ..]) => Self::Attach(node(id)?, ListenerFlags(*flags)),
            (0x30, [0x02, _, id @ ..]) => Self::Detach(node(id)?),
            (0x30, [0x03, index @ ..]) => Self::QueryListeners(index.first().copied()),
            (0x40, [0x01, ..]) => Self::Reserve,
            (0x40, [0x02, ..]) => Self::Unreserve,
            (0x40, [0x03, ..]) => Self::NoOperation,
            (0x00 | 0x01 | 0x11, _) | (0x20 | 0x30, [0x01 | 0x02]) => return Err(Code::BadArgument),
            (0x20 | 0x30 | 0x40, _) => return Err(Code::UnknownSubcommand),
            _ => return Err(Code::UnknownCommand),
        })
    }

    pub(super) fn encode(self, is_forwarded: bool) -> Vec<u8> {
        let mut bytes = match self {
            Self::SetSpeed(velocity) => [&[0x00][..], &velocity.0.to_be_bytes()].concat(),
            Self::SetFunction(output, value) => output.with(0x01, value),
            Self::EmergencyStop => vec![0x02],
            Self::ControllerChanged(node) => [&[0x20, 0x04, 0x00][..], &node.bytes()].concat(),
            other => unreachable!("a train never sends {other:?}"),
        };
        bytes[0] |= u8::from(is_forwarded) << 7;
        bytes
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TrainReply {
    Speed { set: Velocity, is_emergency: bool, commanded: Velocity },
    Function(Output, u16),
    Assigned { granted: bool },
    Controller(Option<(NodeId, Option<Alias>)>),
    Attached(NodeId, Result<(), Code>),
    Detached(NodeId, Result<(), Code>),
    Listeners { count: u8, one: Option<(u8, NodeId, ListenerFlags)> },
    Reserved { granted: bool },
    Heartbeat { seconds: u8 },
}

impl TrainReply {
    pub(super) fn encode(self) -> Vec<u8> {
        let outcome = |code: u8, node: NodeId, result: Result<(), Code>| {
            [&[0x30, code][..], &node.bytes(), &result.err().map_or([0, 0], Code::bytes)].concat()
        };
        match self {
            Self::Speed { set, is_emergency, commanded } => [
                &[0x10][..],
                &set.0.to_be_bytes(),
                &[is_emergency.into()],
                &commanded.0.to_be_bytes(),
                &UNKNOWN,
            ]
            .concat(),
            Self::Function(output, value) => output.with(0x11, value),
            Self::Assigned { granted } => vec![0x20, 0x01, if granted { 0x00 } else { 0x02 }],
            Self::Controller(None) => [&[0x20, 0x03, 0x00][..], &NodeId::NONE.bytes()].concat(),
            // To OpenMRN the flag says that an alias follows, and to the conformance checker that there is a controller.
            Self::Controller(Some((node, alias))) => {
                [&[0x20, 0x03, 0x01][..], &node.bytes(), &alias.map_or(0, |alias| alias.0).to_be_bytes()]
                    .concat()
            }
            Self::Attached(node, result) => outcome(0x01, node, result),
            Self::Detached(node, result) => outcome(0x02, node, result),
            Self::Listeners { count, one: None } => vec![0x30, 0x03, count],
            Self::Listeners { count, one: Some((index, node, flags)) } => {
                [&[0x30, 0x03, count, index, flags.0][..], &node.bytes()].concat()
            }
            Self::Reserved { granted } => vec![0x40, 0x01, (!granted).into()],
            Self::Heartbeat { seconds } => vec![0x40, 0x03, seconds],
        }
    }
}
