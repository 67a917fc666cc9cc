//! What a loco's slot holds.

use std::fmt;

use dcc_gen::{Direction, FunctionGroup, Functions, Speed, StepMode};

/// In DIRF. The bit is set for reverse, whatever some descriptions say.
pub(super) const REVERSE: u8 = 0x20;

/// 128 times the page, plus the number within it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SlotNumber(pub(crate) u16);

impl SlotNumber {
    /// JMRI's table ends here, as a DCS240+'s does.
    pub(crate) const LAST: Self = Self(432);
    /// In a move, the place of the dispatched loco.
    pub(crate) const DISPATCH: Self = Self(0);

    pub(super) fn new(page: u8, low: u8) -> Self {
        Self(u16::from(page & 0x07) << 7 | u16::from(low))
    }

    pub(super) fn page(self) -> u8 {
        (self.0 >> 7) as u8
    }

    pub(super) fn low(self) -> u8 {
        self.0 as u8 & 0x7F
    }

    pub(crate) fn is_loco(self) -> bool {
        self <= Self::LAST && (0x01..=0x77).contains(&self.low())
    }

    /// Whether the standard messages can reach it.
    pub(crate) fn is_standard(self) -> bool {
        self.page() == 0
    }
}

impl fmt::Debug for SlotNumber {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// The two families of slot messages.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    Standard,
    Expanded,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum State {
    #[default]
    Free,
    Common,
    Idle,
    InUse,
}

/// STAT1.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Status {
    pub(crate) state: State,
    /// None for the Motorola format.
    pub(crate) steps: Option<StepMode>,
    pub(crate) advanced: bool,
    pub(crate) follows: bool,
    pub(crate) leads: bool,
}

impl Status {
    pub(super) fn parse(byte: u8) -> Self {
        Self {
            state: [State::Free, State::Common, State::Idle, State::InUse][usize::from(byte >> 4 & 0x03)],
            steps: [Some(StepMode::Steps28), None, Some(StepMode::Steps14), Some(StepMode::Steps128)]
                [usize::from(byte & 0x03)],
            advanced: byte & 0x04 != 0,
            follows: byte & 0x40 != 0,
            leads: byte & 0x08 != 0,
        }
    }

    pub(super) fn encode(self) -> u8 {
        let steps = match self.steps {
            Some(StepMode::Steps27 | StepMode::Steps28) => 0,
            None => 1,
            Some(StepMode::Steps14) => 2,
            Some(StepMode::Steps128) => 3,
        };
        u8::from(self.follows) << 6
            | (self.state as u8) << 4
            | u8::from(self.leads) << 3
            | u8::from(self.advanced) << 2
            | steps
    }
}

/// SPD, which runs from 2 to 127 in every step mode.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct SpeedByte(pub(super) u8);

impl SpeedByte {
    /// JMRI's scales: the mode, the byte for step 0, and the bytes to a step.
    fn scale(mode: StepMode) -> (StepMode, u8, u8) {
        match mode {
            StepMode::Steps14 => (mode, 8, 8),
            StepMode::Steps27 | StepMode::Steps28 => (StepMode::Steps28, 12, 4),
            StepMode::Steps128 => (mode, 1, 1),
        }
    }

    pub(crate) fn to_speed(self, mode: StepMode) -> Speed {
        let (mode, offset, stride) = Self::scale(mode);
        match self.0 {
            0 => Speed::Stop,
            1 => Speed::EmergencyStop,
            byte => Speed::saturating(mode, (byte.saturating_sub(offset) / stride).max(1)),
        }
    }

    pub(crate) fn of(speed: Speed, mode: StepMode) -> Self {
        let (mode, offset, stride) = Self::scale(mode);
        Self(if speed.is_moving() {
            offset + stride * speed.step_in(mode)
        } else {
            speed.code(StepMode::Steps128)
        })
    }
}

impl fmt::Debug for SpeedByte {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_speed(StepMode::Steps128).fmt(formatter)
    }
}

/// TRK.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct TrackBits {
    pub(crate) power: bool,
    pub(crate) running: bool,
    pub(crate) programming: bool,
    pub(crate) expanded: bool,
}

impl TrackBits {
    pub(super) fn encode(self) -> u8 {
        const VERSION_1_1: u8 = 0x04;
        u8::from(self.expanded) << 6
            | u8::from(self.programming) << 3
            | VERSION_1_1
            | u8::from(self.running) << 1
            | u8::from(self.power)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct SlotData {
    pub(crate) slot: SlotNumber,
    pub(crate) status: Status,
    pub(crate) address: u16,
    pub(crate) speed: SpeedByte,
    /// It takes the place of the speed.
    pub(crate) lead: Option<SlotNumber>,
    pub(crate) direction: Direction,
    pub(crate) functions: Functions,
    pub(crate) id: u16,
}

pub(super) fn join(low: u8, high: u8) -> u16 {
    u16::from(high) << 7 | u16::from(low)
}

/// The top bits are cleared when the frame is sealed.
pub(super) fn split(number: u16) -> [u8; 2] {
    [number as u8, (number >> 7) as u8]
}

pub(super) fn parse_direction(byte: u8) -> Direction {
    Direction::forward_if(byte & REVERSE == 0)
}

pub(super) fn encode_dirf(direction: Direction, functions: Functions) -> u8 {
    FunctionGroup::F0ToF4.pack(functions) | if direction.is_forward() { 0 } else { REVERSE }
}

/// F12, F20 and F28, which do not fit in their groups' seven bits.
pub(super) fn parse_leftovers(byte: u8) -> Functions {
    Functions::run(12, 1, byte >> 4) | Functions::run(20, 1, byte >> 5) | Functions::run(28, 1, byte >> 6)
}

impl SlotData {
    /// From the slot number on.
    pub(super) fn parse_standard(bytes: [u8; 11]) -> Self {
        let [slot, status, low, speed, dirf, _, _, high, sound, id_low, id_high] = bytes;
        Self {
            slot: SlotNumber::new(0, slot),
            status: Status::parse(status),
            address: join(low, high),
            speed: SpeedByte(speed),
            lead: None,
            direction: parse_direction(dirf),
            functions: FunctionGroup::F0ToF4.unpack(dirf) | FunctionGroup::F5ToF8.unpack(sound),
            id: join(id_low, id_high),
        }
    }

    /// From the page on.
    pub(super) fn parse_expanded(bytes: [u8; 18]) -> Self {
        let [page, slot, status, low, high, _, speed, leftovers, dirf, f5, f13, f21, .., id_low, id_high] =
            bytes;
        let runs = Functions::run(5, 7, f5) | Functions::run(13, 7, f13) | Functions::run(21, 7, f21);
        Self {
            slot: SlotNumber::new(page, slot),
            status: Status::parse(status),
            address: join(low, high),
            speed: SpeedByte(speed),
            lead: None,
            direction: parse_direction(dirf),
            functions: FunctionGroup::F0ToF4.unpack(dirf) | runs | parse_leftovers(leftovers),
            id: join(id_low, id_high),
        }
    }

    pub(super) fn encode(&self, dialect: Dialect, track: TrackBits) -> Vec<u8> {
        let ([low, high], [id_low, id_high]) = (split(self.address), split(self.id));
        let (slot, status, track) = (self.slot.low(), self.status.encode(), track.encode());
        let (speed, dirf) =
            (self.lead.map_or(self.speed.0, SlotNumber::low), encode_dirf(self.direction, self.functions));
        let bits = |first, count| self.functions.bits(first, count);

        match dialect {
            Dialect::Standard => {
                vec![0xE7, 0x0E, slot, status, low, speed, dirf, track, 0, high, bits(5, 4), id_low, id_high]
            }
            Dialect::Expanded => {
                let leftovers = bits(12, 1) << 4
                    | bits(20, 1) << 5
                    | bits(28, 1) << 6
                    | self.lead.map_or(0, SlotNumber::page);
                let head =
                    [0xE6, 0x15, self.slot.page(), slot, status, low, high, track, speed, leftovers, dirf];
                [&head[..], &[bits(5, 7), bits(13, 7), bits(21, 7), 0, 0, 0, 0, id_low, id_high]].concat()
            }
        }
    }
}
