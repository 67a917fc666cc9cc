//! Speed and direction.

use std::fmt;

use crate::OutOfRange;

/// Which way a loco runs, or would.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Direction {
    /// Front first.
    #[default]
    Forward,
    /// Back first.
    Reverse,
}

impl Direction {
    /// Forward if `forward`, else reverse.
    pub const fn forward_if(forward: bool) -> Self {
        if forward { Self::Forward } else { Self::Reverse }
    }

    /// Whether this is forward.
    pub const fn is_forward(self) -> bool {
        matches!(self, Self::Forward)
    }

    /// The other direction if `flip`, else this one.
    pub const fn flipped_if(self, flip: bool) -> Self {
        Self::forward_if(self.is_forward() != flip)
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if self.is_forward() { "forward" } else { "reverse" })
    }
}

/// How finely a decoder or throttle divides its speed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum StepMode {
    /// For decoders with CV29 bit 1 clear.
    Steps14,
    /// The same decoders, sent two neighbouring steps in turn for each step between.
    Steps27,
    /// For decoders with CV29 bit 1 set.
    Steps28,
    /// Has 126 steps, the other two codes being stops.
    #[default]
    Steps128,
}

impl StepMode {
    /// Every mode.
    pub const ALL: [Self; 4] = [Self::Steps14, Self::Steps27, Self::Steps28, Self::Steps128];

    /// The number that it goes by.
    pub const fn name(self) -> u8 {
        if matches!(self, Self::Steps128) { 128 } else { self.top_step() }
    }

    /// The reverse of [`StepMode::name`].
    pub fn from_name(name: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|mode| mode.name() == name)
    }

    /// Full speed.
    pub const fn top_step(self) -> u8 {
        match self {
            Self::Steps14 => 14,
            Self::Steps27 => 27,
            Self::Steps28 => 28,
            Self::Steps128 => 126,
        }
    }

    /// Whether the headlight travels in the speed instruction.
    pub const fn carries_light(self) -> bool {
        matches!(self, Self::Steps14 | Self::Steps27)
    }
}

/// A speed above zero, on the scale of whoever set it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Step {
    mode: StepMode,
    number: u8,
}

impl Step {
    /// The scale.
    pub const fn mode(self) -> StepMode {
        self.mode
    }

    /// The nearest step on another scale, and never zero.
    pub fn number_in(self, mode: StepMode) -> u8 {
        let (from, to) = (u16::from(self.mode.top_step()), u16::from(mode.top_step()));
        let nearest = (u16::from(self.number) * to + from / 2) / from;
        nearest.max(1) as u8
    }
}

/// A loco's speed. It keeps the scale that it was set on, so it reads back unchanged.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Speed {
    /// Stop with the decoder's braking.
    #[default]
    Stop,
    /// Cut the motor at once.
    EmergencyStop,
    /// Run.
    Moving(Step),
}

impl Speed {
    /// Step `number` of `mode`, where 0 is a stop.
    pub fn from_step(mode: StepMode, number: u8) -> Result<Self, OutOfRange> {
        match number {
            0 => Ok(Self::Stop),
            _ if number <= mode.top_step() => Ok(Self::Moving(Step { mode, number })),
            _ => Err(OutOfRange {
                what: "speed step",
                value: number.into(),
                least: 0,
                most: mode.top_step().into(),
            }),
        }
    }

    /// As [`Speed::from_step`], but anything too high is full speed.
    pub fn saturating(mode: StepMode, number: u8) -> Self {
        match number.min(mode.top_step()) {
            0 => Self::Stop,
            number => Self::Moving(Step { mode, number }),
        }
    }

    /// The nearest step of `mode`: 0 for either stop, and only for them.
    pub fn step_in(self, mode: StepMode) -> u8 {
        match self {
            Self::Stop | Self::EmergencyStop => 0,
            Self::Moving(step) => step.number_in(mode),
        }
    }

    /// Whether this is neither kind of stop.
    pub const fn is_moving(self) -> bool {
        matches!(self, Self::Moving(_))
    }

    /// Reads DCC's speed code, which the buses borrow: 7 bits for 128 steps, 4 for 14, and for 27 and 28
    /// five, of which bit 4 is the least significant. Higher bits are ignored.
    pub fn from_code(mode: StepMode, code: u8) -> Self {
        let (value, codes_per_stop) = match mode {
            StepMode::Steps14 => (code & 0x0F, 1),
            StepMode::Steps27 | StepMode::Steps28 => ((code & 0x0F) << 1 | (code >> 4) & 1, 2),
            StepMode::Steps128 => (code & 0x7F, 1),
        };
        match value / codes_per_stop {
            0 => Self::Stop,
            1 => Self::EmergencyStop,
            _ => Self::saturating(mode, value + 1 - 2 * codes_per_stop),
        }
    }

    /// The reverse of [`Speed::from_code`].
    pub fn code(self, mode: StepMode) -> u8 {
        match (self, mode) {
            (Self::Stop, _) => 0,
            (Self::EmergencyStop, _) => 1,
            (Self::Moving(step), StepMode::Steps14 | StepMode::Steps128) => step.number_in(mode) + 1,
            (Self::Moving(step), StepMode::Steps27 | StepMode::Steps28) => {
                let value = step.number_in(mode) + 3;
                value >> 1 | (value & 1) << 4
            }
        }
    }

    /// The 14-step speed that stands for this one in 27-step mode. An even step lies between two, and takes
    /// the `upper` one on every other packet (S-9.2.1 §2.3.3).
    pub fn interleaved(self, upper: bool) -> Self {
        match self {
            Self::Moving(step) => {
                let number = step.number_in(StepMode::Steps27);
                Self::saturating(StepMode::Steps14, (number + 1 + u8::from(upper)) / 2)
            }
            stop => stop,
        }
    }
}

impl fmt::Display for Speed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stop => formatter.write_str("stop"),
            Self::EmergencyStop => formatter.write_str("emergency stop"),
            Self::Moving(step) => write!(formatter, "step {} of {}", step.number, step.mode.top_step()),
        }
    }
}

impl fmt::Debug for Speed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{self}")
    }
}
