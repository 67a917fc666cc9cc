//! What follows a loco's address (S-9.2.1 §2.3).

use std::fmt;

use super::Body;
use crate::{BinaryState, Cv, CvAction, Direction, FunctionGroup, Functions, ShortAddress, Speed, StepMode};

/// The high nibble of a CV access on the main track.
pub(super) const CV_ON_MAIN: u8 = 0xE0;

/// The groups that have an instruction byte of their own.
const EXPANSION_GROUPS: [(FunctionGroup, u8); 7] = [
    (FunctionGroup::F13ToF20, 0xDE),
    (FunctionGroup::F21ToF28, 0xDF),
    (FunctionGroup::F29ToF36, 0xD8),
    (FunctionGroup::F37ToF44, 0xD9),
    (FunctionGroup::F45ToF52, 0xDA),
    (FunctionGroup::F53ToF60, 0xDB),
    (FunctionGroup::F61ToF68, 0xDC),
];

/// The three speed instructions. For 27 steps see [`Speed::interleaved`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SpeedFormat {
    /// One byte, shared with the headlight.
    Steps14 {
        /// F0.
        light: bool,
    },
    /// The same byte, with the headlight's bit as a finer step.
    Steps28,
    /// Two bytes.
    Steps128,
}

/// An order to a loco decoder.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Instruction {
    /// Sets speed and direction.
    Drive {
        /// Which instruction carries them.
        format: SpeedFormat,
        /// Kept by a stop too.
        direction: Direction,
        /// Converted to the format's scale.
        speed: Speed,
    },
    /// Switches on those of a group's functions that are in the set, and the others off.
    Functions(FunctionGroup, Functions),
    /// Switches a binary state. States up to 127 go in the short form, so 0 here means those 127.
    BinaryState(BinaryState, bool),
    /// Switches all 32767 binary states.
    AllBinaryStates(bool),
    /// Sets an analog output; output 1 is the volume.
    Analog {
        /// Which output.
        output: u8,
        /// Its level.
        value: u8,
    },
    /// Sets CV19.
    Consist {
        /// The consist to join, or none to leave.
        address: Option<ShortAddress>,
        /// The loco faces backwards in it.
        reversed: bool,
    },
    /// Programming on the main. A write takes two identical packets.
    Cv(Cv, CvAction),
    /// Stops the loco and clears its functions.
    Reset,
    /// A reset that also clears CV19 and restores CV29, CV31 and CV32.
    HardReset,
}

impl Instruction {
    pub(super) fn encode(self, body: &mut Body) {
        match self {
            Self::Drive { format, direction, speed } => {
                let forward = u8::from(direction.is_forward());
                match format {
                    SpeedFormat::Steps14 { light } => {
                        body.push(0x40 | forward << 5 | u8::from(light) << 4 | speed.code(StepMode::Steps14));
                    }
                    SpeedFormat::Steps28 => body.push(0x40 | forward << 5 | speed.code(StepMode::Steps28)),
                    SpeedFormat::Steps128 => {
                        body.extend([0x3F, forward << 7 | speed.code(StepMode::Steps128)])
                    }
                }
            }
            Self::Functions(group, functions) => {
                let bits = group.pack(functions);
                match (group, EXPANSION_GROUPS.iter().find(|(candidate, _)| *candidate == group)) {
                    (_, Some((_, code))) => body.extend([*code, bits]),
                    (FunctionGroup::F0ToF4, _) => body.push(0x80 | bits),
                    (FunctionGroup::F5ToF8, _) => body.push(0xB0 | bits),
                    _ => body.push(0xA0 | bits),
                }
            }
            Self::BinaryState(state, on) => {
                let low = u8::from(on) << 7 | state.get() as u8 & 0x7F;
                match (state.get() >> 7) as u8 {
                    0 => body.extend([0xDD, low]),
                    high => body.extend([0xC0, low, high]),
                }
            }
            Self::AllBinaryStates(on) => body.extend([0xC0, u8::from(on) << 7, 0]),
            Self::Analog { output, value } => body.extend([0x3D, output, value]),
            Self::Consist { address, reversed } => {
                body.extend([0x12 | u8::from(reversed), address.map_or(0, ShortAddress::get)]);
            }
            Self::Cv(cv, action) => body.extend(action.encode(CV_ON_MAIN, cv)),
            Self::Reset => body.push(0x00),
            Self::HardReset => body.push(0x01),
        }
    }

    /// Only the decoder knows whether the one-byte speed has 14 steps or 28, so `mode` has to say.
    pub(super) fn parse(bytes: &[u8], mode: StepMode) -> Option<Self> {
        let functions = |group: FunctionGroup, bits| Self::Functions(group, group.unpack(bits));
        let binary_state = |low: u8, high: u8| {
            let state = BinaryState::saturating(u16::from(high) << 7 | u16::from(low & 0x7F));
            Self::BinaryState(state, low & 0x80 != 0)
        };

        Some(match *bytes {
            [0x00] => Self::Reset,
            [0x01] => Self::HardReset,
            [code @ (0x12 | 0x13), address @ 0..=0x7F] => {
                Self::Consist { address: ShortAddress::new(address).ok(), reversed: code == 0x13 }
            }
            [0x3D, output, value] => Self::Analog { output, value },
            [0x3F, code] => Self::Drive {
                format: SpeedFormat::Steps128,
                direction: Direction::forward_if(code & 0x80 != 0),
                speed: Speed::from_code(StepMode::Steps128, code),
            },
            [code @ 0x40..=0x7F] => {
                let (format, mode) = if mode.carries_light() {
                    (SpeedFormat::Steps14 { light: code & 0x10 != 0 }, StepMode::Steps14)
                } else {
                    (SpeedFormat::Steps28, StepMode::Steps28)
                };
                let direction = Direction::forward_if(code & 0x20 != 0);
                Self::Drive { format, direction, speed: Speed::from_code(mode, code) }
            }
            [bits @ 0x80..=0x9F] => functions(FunctionGroup::F0ToF4, bits),
            [bits @ 0xA0..=0xAF] => functions(FunctionGroup::F9ToF12, bits),
            [bits @ 0xB0..=0xBF] => functions(FunctionGroup::F5ToF8, bits),
            [0xC0, low @ (0x00 | 0x80), 0] => Self::AllBinaryStates(low != 0),
            [0xC0, low, high] => binary_state(low, high),
            [0xDD, low] => binary_state(low, 0),
            [code, bits] => {
                functions(EXPANSION_GROUPS.iter().find(|(_, candidate)| *candidate == code)?.0, bits)
            }
            _ => CvAction::parse(CV_ON_MAIN, bytes).map(|(cv, action)| Self::Cv(cv, action))?,
        })
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let switched = |on: bool| if on { "on" } else { "off" };
        match *self {
            Self::Drive { format: SpeedFormat::Steps14 { light }, direction, speed } => {
                write!(formatter, "{direction}, {speed}, F0 {}", switched(light))
            }
            Self::Drive { direction, speed, .. } => write!(formatter, "{direction}, {speed}"),
            Self::Functions(group, functions) => {
                write!(formatter, "{group} on: {}", functions & group.members())
            }
            Self::BinaryState(state, on) => write!(formatter, "binary state {state} {}", switched(on)),
            Self::AllBinaryStates(on) => write!(formatter, "all binary states {}", switched(on)),
            Self::Analog { output, value } => write!(formatter, "analog output {output} = {value}"),
            Self::Consist { address: None, .. } => formatter.write_str("leave the consist"),
            Self::Consist { address: Some(address), reversed } => {
                write!(formatter, "join consist {address}{}", if reversed { ", reversed" } else { "" })
            }
            Self::Cv(cv, action) => action.describe(cv, formatter),
            Self::Reset => formatter.write_str("reset"),
            Self::HardReset => formatter.write_str("hard reset"),
        }
    }
}
