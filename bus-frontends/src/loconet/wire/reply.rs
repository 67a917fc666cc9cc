//! What the station says: its replies, and other buses' doings in a throttle's words.

use cs_core::views::{SlotDialect, SlotNumber, SlotStatus};
use cs_core::{ClockReading, SensorNumber};
use dcc_gen::{Direction, FunctionGroup, Functions, Milliamps, Packet, Position, TurnoutNumber};

use super::options::PRODUCT;
use super::slot::{encode_dirf, encode_status, split};
use super::{
    Alias, Asked, Frame, OptionBank, OptionSwitches, RoutePage, SlotData, SpeedByte, TaskData, TrackBits,
    Whereabouts, aliases, routes,
};

/// As major times 8, plus minor.
const VERSION: u8 = 0x01;
/// The clock's fraction counts this many ticks a minute, up to 0x3FFF.
const TICKS_A_MINUTE: u128 = 915;
/// A change to F9 and above goes out this many more times.
const REPEATS: u8 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Acknowledgement {
    Done,
    Refused,
    /// A programming task has begun, and its result will come as a slot read.
    Started,
    /// A programming task was accepted, and will have no result.
    SentBlind,
    /// JMRI sends a refused packet again at once and for ever, so one that will never do needs another code.
    Rejected,
    Position(Option<Position>),
    NotYours {
        id: u8,
    },
}

impl Acknowledgement {
    pub(crate) fn done_if(is_done: bool) -> Self {
        if is_done { Self::Done } else { Self::Refused }
    }
}

/// Slots 248 to 252.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Statistics {
    Hardware,
    Power { current: Milliamps, limit: Milliamps },
    Slots { in_use: usize, idle: usize, free: usize, consists: usize, members: usize },
    Messages { good: u64, bad: u64 },
    Faults { overloads: u64 },
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Reply {
    Acknowledge(Asked, Acknowledgement),
    Slot(SlotData, SlotDialect, TrackBits),
    StationSlot(TrackBits),
    Statistics {
        figures: Statistics,
        serial: u16,
    },
    Clock {
        reading: ClockReading,
        id: u16,
        track: TrackBits,
    },
    Options(OptionBank, OptionSwitches, TrackBits),
    Programmer(TaskData, TrackBits),
    Identity {
        serial: u16,
    },
    LocosCleared,
    AliasTableSize,
    AliasPage {
        page: u16,
        aliases: [Alias; 2],
    },
    RouteTableSize,
    RoutePage {
        page: u16,
        entries: RoutePage,
    },

    PowerOff,
    PowerOn,
    Pause,
    Speed {
        slot: SlotNumber,
        speed: SpeedByte,
    },
    DirectionAndFunctions {
        slot: SlotNumber,
        direction: Direction,
        on: Functions,
        is_member: bool,
    },
    Sound {
        slot: SlotNumber,
        on: Functions,
    },
    ExpandedSpeed {
        slot: SlotNumber,
        id: u8,
        direction: Direction,
        speed: SpeedByte,
    },
    /// `group` is a place in [`Reply::EXPANDED_GROUPS`].
    ExpandedFunctions {
        slot: SlotNumber,
        id: u8,
        group: usize,
        on: Functions,
    },
    Packet(Packet),
    Status {
        slot: SlotNumber,
        status: SlotStatus,
    },
    Switch {
        turnout: TurnoutNumber,
        position: Position,
        on: bool,
    },
    SwitchReport {
        turnout: TurnoutNumber,
        position: Position,
    },
    Sensor {
        sensor: SensorNumber,
        active: bool,
    },
    Interrogate {
        group: u8,
    },
    Detected(Whereabouts, bool),
    TrueSpeed(Whereabouts, u16),
}

impl Reply {
    pub(crate) const EXPANDED_GROUPS: [Functions; 4] = [
        Functions::run(0, 7, 0x7F),
        Functions::run(7, 7, 0x7F),
        Functions::run(14, 7, 0x7F),
        Functions::run(21, 8, 0xFF),
    ];

    pub(crate) fn encode(&self) -> Frame {
        Frame::from_body(&match *self {
            Self::Acknowledge(asked, answer) => vec![0xB4, asked as u8, answer.code()],
            Self::Slot(data, dialect, track) => data.encode(dialect, track),
            Self::StationSlot(track) => vec![0xE7, 0x0E, 0, 0, 0, 0, 0, track.encode(), 0, 0, 0, 0, 0],
            Self::Statistics { figures, serial } => figures.encode(serial),
            Self::Clock { reading, id, track } => encode_clock(&reading, id, track),
            Self::Options(bank, switches, track) => {
                let (slot, bytes) =
                    (if bank == OptionBank::Low { 0x7F } else { 0x7E }, switches.encode(bank));
                [&[0xE7, 0x0E, slot], &bytes[..4], &[track.encode()], &bytes[4..], &[0]].concat()
            }
            Self::Programmer(data, track) => data.encode(track.encode()),
            Self::Identity { serial } => {
                let [low, high] = serial.to_le_bytes();
                let top_bits = low >> 7 << 1 | high >> 7 << 2;
                vec![
                    0xE5, 0x14, 0x0F, 0x10, 0, PRODUCT, 0, 0, VERSION, top_bits, 0, low, high, 0, 0, 0, 0, 0,
                    0,
                ]
            }
            Self::LocosCleared => vec![0x8A],
            Self::AliasTableSize => aliases::encode_size(),
            Self::AliasPage { page, aliases } => aliases::encode_page(page, aliases),
            Self::RouteTableSize => routes::encode_size(),
            Self::RoutePage { page, entries } => routes::encode_page(page, entries),

            Self::PowerOff => vec![0x82],
            Self::PowerOn => vec![0x83],
            Self::Pause => vec![0x85],
            Self::Speed { slot, speed } => vec![0xA0, slot.index(), speed.0],
            Self::DirectionAndFunctions { slot, direction, on, is_member } => {
                vec![if is_member { 0xB6 } else { 0xA1 }, slot.index(), encode_dirf(direction, on)]
            }
            Self::Sound { slot, on } => vec![0xA2, slot.index(), on.bits(5, 4)],
            Self::ExpandedSpeed { slot, id, direction, speed } => {
                vec![0xD5, u8::from(!direction.is_forward()) << 3 | slot.page(), slot.index(), id, speed.0]
            }
            Self::ExpandedFunctions { slot, id, group, on } => {
                let (kind, bits) = match group {
                    0 => (0x10, FunctionGroup::F0ToF4.pack(on) | on.bits(5, 2) << 5),
                    1 => (0x18, on.bits(7, 7)),
                    2 => (0x20, on.bits(14, 7)),
                    _ => (0x28 + 8 * on.bits(28, 1), on.bits(21, 7)),
                };
                vec![0xD5, kind | slot.page(), slot.index(), id, bits]
            }
            Self::Packet(packet) => {
                let body = packet.body();
                let top_bits =
                    body.iter().enumerate().fold(0, |bits, (index, byte)| bits | byte >> 7 << index);
                let mut bytes =
                    [&[0xED, 0x0B, 0x7F, (body.len() as u8) << 4 | REPEATS, top_bits], body].concat();
                bytes.resize(10, 0);
                bytes
            }
            Self::Status { slot, status } if slot.is_standard() => {
                vec![0xB5, slot.index(), encode_status(status)]
            }
            Self::Status { slot, status } => {
                vec![0xD4, 0x38 | slot.page(), slot.index(), 0x60, encode_status(status)]
            }
            Self::Switch { turnout, position, on } => accessory(0xB0, turnout.get() - 1, position.bit(), on),
            Self::SwitchReport { turnout, position } => {
                accessory(0xB1, turnout.get() - 1, position.bit(), !position.bit())
            }
            Self::Sensor { sensor, active } => {
                let index = sensor.get() - 1;
                let mut bytes = accessory(0xB2, index / 2, index % 2 == 1, active);
                bytes[2] |= 0x40;
                bytes
            }
            Self::Detected(whereabouts, is_present) => whereabouts.encode_presence(is_present),
            Self::TrueSpeed(whereabouts, speed) => whereabouts.encode_speed(speed),
            Self::Interrogate { group } => {
                vec![0xB0, 0x78 | group & 0x03, if group < 4 { 0x27 } else { 0x07 }]
            }
        })
    }
}

fn accessory(opcode: u8, index: u16, bit_5: bool, bit_4: bool) -> Vec<u8> {
    let [low, high] = split(index);
    vec![opcode, low, high | u8::from(bit_5) << 5 | u8::from(bit_4) << 4]
}

fn encode_clock(reading: &ClockReading, id: u16, track: TrackBits) -> Vec<u8> {
    // Throttles ignore a time without this.
    const VALID: u8 = 0x40;
    let ticks = reading.into_minute.as_millis() * TICKS_A_MINUTE / 60_000;
    let ([fraction_low, fraction_high], [id_low, id_high]) =
        (split((0x4000 - TICKS_A_MINUTE + ticks) as u16), split(id));
    let (minutes, hours) = (0x43 + reading.minute.get(), 0x68 + reading.hour.get());

    let head = [0xE7, 0x0E, 0x7B, reading.rate_or_zero(), fraction_low, fraction_high];
    [&head[..], &[minutes, track.encode(), hours, reading.day as u8, VALID, id_low, id_high]].concat()
}

impl Acknowledgement {
    fn code(self) -> u8 {
        match self {
            Self::Done => 0x7F,
            Self::Refused | Self::Position(None) => 0x00,
            Self::Started | Self::Rejected => 0x01,
            Self::SentBlind => 0x40,
            Self::Position(Some(position)) => 0x10 | u8::from(position.bit()) << 5,
            Self::NotYours { id } => id,
        }
    }
}

impl Statistics {
    fn encode(self, serial: u16) -> Vec<u8> {
        const IS_THE_STATION: u8 = 0x40;
        let pairs =
            |counts: &[u64]| counts.iter().flat_map(|count| split((*count).min(0x3FFF) as u16)).collect();
        let tenths = |current: Milliamps| ((current.0 + 50) / 100).min(0x7F) as u8;

        let (slot, figures): (u8, Vec<u8>) = match self {
            Self::Hardware => (0x78, vec![0, 0, 0, 0, 0, 0, 0, 0, 0, 0, PRODUCT, 0, VERSION, 0]),
            // The voltages are not measured.
            Self::Power { current, limit } => (0x79, vec![0, 0, tenths(current), tenths(limit)]),
            Self::Slots { in_use, idle, free, consists, members } => {
                (0x7A, pairs(&[in_use, idle, free, consists, members].map(|count| count as u64)))
            }
            Self::Messages { good, bad } => (0x7B, pairs(&[good % 0x4000, bad % 0x4000])),
            Self::Faults { overloads } => (0x7C, pairs(&[overloads])),
        };

        let [serial_low, serial_high] = split(serial);
        let mut bytes = [
            &[0xE6, 0x15, 0x01, slot][..],
            &[0; 12],
            &[PRODUCT, 0, serial_low, serial_high | IS_THE_STATION],
        ]
        .concat();
        bytes[4..4 + figures.len()].copy_from_slice(&figures);
        bytes
    }
}
