//! What devices say.

use cs_core::views::{SlotDialect, SlotNumber, SlotStatus};
use dcc_gen::{
    Direction, Function, FunctionGroup, Functions, Hour, Instruction, LocoAddress, Minute, Operation, Packet,
    Position, StepMode,
};

use super::options::PRODUCT;
use super::slot::{REVERSE, join, parse_direction, parse_f12_f20_f28, parse_slot_number, parse_status};
use super::{
    AliasRequest, Frame, LocoNumber, OptionBank, OptionSwitches, RouteRequest, SlotData, SpeedByte, TaskData,
};

/// The requests that can be acknowledged, as their opcodes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Asked {
    Switch = 0xB0,
    Unlink = 0xB8,
    Link = 0xB9,
    Move = 0xBA,
    Read = 0xBB,
    SwitchState = 0xBC,
    AcknowledgedSwitch = 0xBD,
    FindExpanded = 0xBE,
    Find = 0xBF,
    ExpandedMove = 0xD4,
    ExpandedDrive = 0xD5,
    Packet = 0xED,
    WriteExpanded = 0xEE,
    Write = 0xEF,
}

impl Asked {
    /// The request that does this standard one's job in a dialect.
    pub(crate) fn in_dialect(self, dialect: SlotDialect) -> Self {
        match self {
            _ if dialect == SlotDialect::Standard => self,
            Self::Find => Self::FindExpanded,
            Self::Write => Self::WriteExpanded,
            Self::Move | Self::Link | Self::Unlink => Self::ExpandedMove,
            _ => self,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Request {
    PowerOff,
    PowerOn,
    Pause,

    /// Any message that sets part of a slot's speed, direction and functions.
    Drive {
        slot: SlotNumber,
        dialect: SlotDialect,
        id: Option<u8>,
        speed: Option<SpeedByte>,
        direction: Option<Direction>,
        mask: Functions,
        on: Functions,
    },
    MemberFunctions {
        slot: SlotNumber,
        on: Functions,
    },
    SetStatus {
        slot: SlotNumber,
        status: SlotStatus,
    },
    Find {
        address: LocoNumber,
        dialect: SlotDialect,
    },
    Move {
        from: SlotNumber,
        to: SlotNumber,
        dialect: SlotDialect,
    },
    Link {
        follower: SlotNumber,
        lead: SlotNumber,
        dialect: SlotDialect,
    },
    Unlink {
        follower: SlotNumber,
        lead: Option<SlotNumber>,
        dialect: SlotDialect,
    },
    ReadSlot {
        slot: SlotNumber,
        dialect: SlotDialect,
    },
    WriteSlot {
        data: SlotData,
        dialect: SlotDialect,
    },

    ReadStationSlot,
    ReadStatistics(u8),
    ReadClock,
    WriteClock {
        rate: u8,
        hour: Hour,
        minute: Minute,
        day: u8,
        id: u16,
    },
    ReadOptions(OptionBank),
    WriteOptions(OptionBank, OptionSwitches),
    ReadProgrammer,
    Program(TaskData, Asked),
    Discover,
    Aliases(AliasRequest),
    Routes(RouteRequest),

    Switch {
        number: u16,
        position: Position,
        on: bool,
        acknowledged: bool,
    },
    /// Asks one of eight groups of detectors to report. It looks like the end of a pulse of that switch.
    Interrogate {
        group: u8,
        number: u16,
    },
    SwitchState {
        number: u16,
    },
    SwitchReport {
        number: u16,
        position: Position,
    },
    Sensor {
        number: u16,
        active: bool,
    },
    /// With whether the loco is there.
    Detected(super::Whereabouts, bool),
    /// None if it is not a packet's length.
    Packet {
        packet: Option<Packet>,
        sends: u8,
    },

    /// It needs an answer, and has a form that nobody has described.
    Unknown(Asked),
    ForOtherDevices,
}

/// What a message gives the newest value of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    Speed(SlotNumber, SlotDialect),
    Functions(SlotNumber, SlotDialect, Functions),
    Immediate(LocoAddress, FunctionGroup),
    Switch(u16, bool),
    SwitchReport(u16),
    Sensor(u16),
}

fn functions(slot: SlotNumber, dialect: SlotDialect, mask: Functions, on: Functions) -> Request {
    Request::Drive { slot, dialect, id: None, speed: None, direction: None, mask, on }
}

/// Sets `count` functions from number `first`, which is in bit 0.
fn run(slot: SlotNumber, dialect: SlotDialect, first: u8, count: u8, bits: u8) -> Request {
    functions(slot, dialect, Functions::run(first, count, u8::MAX), Functions::run(first, count, bits))
}

fn speed(slot: SlotNumber, dialect: SlotDialect, byte: u8) -> Request {
    let (mask, on) = (Functions::NONE, Functions::NONE);
    Request::Drive { slot, dialect, id: None, speed: Some(SpeedByte(byte)), direction: None, mask, on }
}

/// The byte that Digitrax calls DIRF has the direction, and F0 to F4.
fn dirf(slot: SlotNumber, dialect: SlotDialect, direction: Option<Direction>, byte: u8) -> Request {
    let (mask, on) = (FunctionGroup::F0ToF4.members(), FunctionGroup::F0ToF4.unpack(byte));
    Request::Drive { slot, dialect, id: None, speed: None, direction, mask, on }
}

/// From the second byte of a switch report. None if that does not say where the switch is.
fn reported_position(byte: u8) -> Option<Position> {
    match byte & 0x70 {
        // A switch input follows the blades, and an auxiliary input says only that they are fully thrown.
        0x70 => Some(Position::Closed),
        0x60 | 0x50 => Some(Position::Thrown),
        // These say which one of its two outputs is on.
        0x20 => Some(Position::Closed),
        0x10 => Some(Position::Thrown),
        _ => None,
    }
}

impl Request {
    pub(crate) fn parse(frame: &Frame) -> Self {
        use SlotDialect::{Expanded, Standard};
        let standard = |low| SlotNumber::new(0, low);

        match *frame.body() {
            [0x82] => Self::PowerOff,
            [0x83] => Self::PowerOn,
            [0x85] => Self::Pause,
            [0xA0, slot, byte] => speed(standard(slot), Standard, byte),
            [0xA1, slot, byte] => dirf(standard(slot), Standard, Some(parse_direction(byte)), byte),
            [0xA2, slot, bits] => run(standard(slot), Standard, 5, 4, bits),
            [0xA3, slot, bits] => run(standard(slot), Standard, 9, 4, bits),
            [opcode @ (0xB0..=0xB2 | 0xBC | 0xBD), low, high] => Self::parse_accessory(opcode, low, high),
            [0xB5, slot, status] => Self::SetStatus { slot: standard(slot), status: parse_status(status) },
            [0xB6, slot, bits] => {
                Self::MemberFunctions { slot: standard(slot), on: FunctionGroup::F0ToF4.unpack(bits) }
            }
            [0xB8, follower, lead] => {
                Self::Unlink { follower: standard(follower), lead: Some(standard(lead)), dialect: Standard }
            }
            [0xB9, follower, lead] => {
                Self::Link { follower: standard(follower), lead: standard(lead), dialect: Standard }
            }
            [0xBA, from, to] => Self::Move { from: standard(from), to: standard(to), dialect: Standard },
            [0xBB, low, page] => Self::parse_read(low, page),
            [0xBE, high, low] => Self::Find { address: LocoNumber::parse(low, high), dialect: Expanded },
            [0xBF, high, low] => Self::Find { address: LocoNumber::parse(low, high), dialect: Standard },
            [0xD0, kind, zone, high, low] | [0xE0, 0x09, kind, zone, high, low, _, _] => {
                super::Whereabouts::parse([kind, zone, high, low])
                    .map_or(Self::ForOtherDevices, |(whereabouts, is_present)| {
                        Self::Detected(whereabouts, is_present)
                    })
            }
            [0xD4, kind, low, first, second] => {
                Self::parse_special(kind, parse_slot_number(kind, low), first, second)
            }
            [0xD5, kind, low, id, data] => {
                Self::parse_expanded_drive(kind, parse_slot_number(kind, low), id, data)
            }
            [0xE5, 0x14, 0x0F, 0x08, _, 0x00 | PRODUCT, ..] => Self::Discover,
            [0xED, 0x0B, 0x7F, counts, top_bits, ref bytes @ ..] => {
                Self::parse_packet(counts, top_bits, bytes)
            }
            [0xED, 0x1F, 0x01, b'I', b'B', high, ref bytes @ ..] => TaskData::parse_intellibox(high, bytes)
                .map_or(Self::ForOtherDevices, |data| Self::Program(data, Asked::Packet)),
            [0xEE, 0x15, ref bytes @ ..] => {
                bytes.try_into().map_or(Self::Unknown(Asked::WriteExpanded), |bytes| Self::WriteSlot {
                    data: SlotData::parse_expanded(bytes),
                    dialect: Expanded,
                })
            }
            [0xEF, 0x0E, ref bytes @ ..] => {
                bytes.try_into().map_or(Self::Unknown(Asked::Write), Self::parse_write)
            }
            [0xEF, ..] => Self::Unknown(Asked::Write),
            [0xEE, 0x10, 0x00, ref bytes @ ..] => {
                AliasRequest::parse(bytes).map_or(Self::Unknown(Asked::WriteExpanded), Self::Aliases)
            }
            // The tables with higher numbers belong to accessory boards.
            [0xEE, 0x10, 0x01, ref bytes @ ..] => {
                RouteRequest::parse(bytes).map_or(Self::Unknown(Asked::WriteExpanded), Self::Routes)
            }
            _ => Self::ForOtherDevices,
        }
    }

    fn parse_packet(counts: u8, top_bits: u8, bytes: &[u8]) -> Self {
        let length = usize::from(counts >> 4);
        let repeats = counts & 0x07;
        let with_top_bit = |(index, byte): (usize, &u8)| byte | (top_bits >> index & 1) << 7;
        let body: Vec<u8> = bytes.iter().enumerate().map(with_top_bit).collect();
        let packet = body.get(..length).and_then(|body| Packet::from_body(body).ok());
        Self::Packet { packet, sends: repeats + 1 }
    }

    fn parse_accessory(opcode: u8, low: u8, high: u8) -> Self {
        let index = join(low, high & 0x0F);
        let number = index + 1;
        // What these two mean depends on the opcode.
        let bit_5 = high & 0x20 != 0;
        let bit_4 = high & 0x10 != 0;
        let is_interrogation = low & 0x7C == 0x78 && high & !0x20 == 0x07;

        match opcode {
            0xB0 if is_interrogation => {
                Self::Interrogate { group: low & 0x03 | u8::from(!bit_5) << 2, number }
            }
            0xB0 | 0xBD => Self::Switch {
                number,
                position: Position::from_bit(bit_5),
                on: bit_4,
                acknowledged: opcode == 0xBD,
            },
            0xBC => Self::SwitchState { number },
            0xB2 => Self::Sensor { number: 2 * index + u16::from(bit_5) + 1, active: bit_4 },
            _ => reported_position(high)
                .map_or(Self::ForOtherDevices, |position| Self::SwitchReport { number, position }),
        }
    }

    fn parse_read(low: u8, page: u8) -> Self {
        let dialect = if page & 0x47 == 0 { SlotDialect::Standard } else { SlotDialect::Expanded };
        match (page & 0x07, low) {
            (0, 0x00) => Self::ReadStationSlot,
            (0, 0x7B) => Self::ReadClock,
            (0, 0x7C) => Self::ReadProgrammer,
            (0, 0x7E) => Self::ReadOptions(OptionBank::High),
            (0, 0x7F) => Self::ReadOptions(OptionBank::Low),
            (1, 0x78..=0x7C) => Self::ReadStatistics(low - 0x78),
            _ => Self::ReadSlot { slot: parse_slot_number(page, low), dialect },
        }
    }

    fn parse_write(bytes: [u8; 11]) -> Self {
        match bytes {
            // JMRI counts minutes from 0x43 and Digitrax from 0x44; after a power-up, Digitrax counts from 0.
            [0x7B, rate, _, _, minutes, _, hours, day, _, id_low, id_high] => Self::WriteClock {
                rate,
                hour: Hour::saturating((hours + 16) % 24),
                minute: Minute::saturating(if minutes == 0x7F { 59 } else { (minutes + 53) % 60 }),
                day,
                id: join(id_low, id_high),
            },
            [0x7C, data @ ..] => Self::Program(TaskData(data), Asked::Write),
            [slot @ (0x7E | 0x7F), first, second, third, fourth, _, fifth, sixth, seventh, eighth, _] => {
                let bank = if slot == 0x7F { OptionBank::Low } else { OptionBank::High };
                let bytes = [first, second, third, fourth, fifth, sixth, seventh, eighth];
                Self::WriteOptions(bank, OptionSwitches::parse(bank, bytes))
            }
            _ => Self::WriteSlot { data: SlotData::parse_standard(bytes), dialect: SlotDialect::Standard },
        }
    }

    fn parse_special(kind: u8, slot: SlotNumber, first: u8, second: u8) -> Self {
        // On the first page these are Uhlenbrock's, for standard slots.
        let dialect = if slot.is_standard() { SlotDialect::Standard } else { SlotDialect::Expanded };
        let other = parse_slot_number(first, second);

        match (kind & 0x78, first) {
            (0x20, 0x04) => speed(slot, dialect, second),
            (0x20, 0x05) => functions(slot, dialect, parse_f12_f20_f28(0x70), parse_f12_f20_f28(second)),
            // An Intellibox I leaves the direction out, which must not turn a reversing loco round.
            (0x20, 0x06) if slot.is_standard() && second & REVERSE == 0 => dirf(slot, dialect, None, second),
            (0x20, 0x06) => dirf(slot, dialect, Some(parse_direction(second)), second),
            (0x20, 0x07) => run(slot, dialect, 5, 7, second),
            (0x20, 0x08) => run(slot, dialect, 13, 7, second),
            (0x20, 0x09) => run(slot, dialect, 21, 7, second),
            (0x00 | 0x10, number) if second == 0 && Function::new(number).is_ok() => {
                run(slot, dialect, number, 1, kind >> 4)
            }
            (0x38, 0x00..=0x07) => Self::Move { from: slot, to: other, dialect: SlotDialect::Expanded },
            (0x38, 0x40..=0x47) => Self::Link { follower: other, lead: slot, dialect: SlotDialect::Expanded },
            (0x38, 0x50..=0x57) => {
                Self::Unlink { follower: slot, lead: None, dialect: SlotDialect::Expanded }
            }
            (0x38, 0x60) => Self::SetStatus { slot, status: parse_status(second) },
            (0x38, _) => Self::Unknown(Asked::ExpandedMove),
            _ => Self::ForOtherDevices,
        }
    }

    fn parse_expanded_drive(kind: u8, slot: SlotNumber, id: u8, data: u8) -> Self {
        let run =
            |first, count, bits| (Functions::run(first, count, u8::MAX), Functions::run(first, count, bits));
        let (mask, on) = match kind & 0x78 {
            0x00 | 0x08 => (Functions::NONE, Functions::NONE),
            0x10 => (run(0, 7, 0).0, FunctionGroup::F0ToF4.unpack(data) | Functions::run(5, 2, data >> 5)),
            0x18 => run(7, 7, data),
            0x20 => run(14, 7, data),
            0x28 => run(21, 8, data),
            0x30 => run(21, 8, data | 0x80),
            _ => return Self::ForOtherDevices,
        };
        let speed = mask.is_empty().then_some(SpeedByte(data));
        let direction = speed.map(|_| Direction::forward_if(kind & 0x08 == 0));
        Self::Drive { slot, dialect: SlotDialect::Expanded, id: Some(id), speed, direction, mask, on }
    }

    pub(crate) fn subject(&self) -> Option<Subject> {
        Some(match *self {
            Self::Drive { slot, dialect, speed: Some(_), .. } => Subject::Speed(slot, dialect),
            Self::Drive { slot, dialect, mask, .. } => Subject::Functions(slot, dialect, mask),
            Self::MemberFunctions { slot, .. } => {
                Subject::Functions(slot, SlotDialect::Standard, FunctionGroup::F0ToF4.members())
            }
            Self::Switch { number, on, acknowledged: false, .. } => Subject::Switch(number, on),
            Self::SwitchReport { number, .. } => Subject::SwitchReport(number),
            Self::Sensor { number, .. } => Subject::Sensor(number),
            Self::Packet { packet: Some(packet), .. } => {
                match Operation::parse(&packet, StepMode::Steps28)? {
                    Operation::Loco(address, Instruction::Functions(group, _)) => {
                        Subject::Immediate(address, group)
                    }
                    _ => return None,
                }
            }
            _ => return None,
        })
    }

    pub(crate) fn is_about_power(&self) -> bool {
        matches!(self, Self::PowerOff | Self::PowerOn | Self::Pause)
    }
}
