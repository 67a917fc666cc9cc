//! What clients ask.

use std::str::FromStr;

use cs_core::{Motion, SectionNumber};
use dcc_gen::{
    AccessoryAddress, BitPosition, Cv, CvAction, Direction, Function, FunctionGroup, Functions, Packet,
    Position, Speed, StepMode, TurnoutNumber,
};

use super::Cab;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Request {
    Status,
    /// Clients use it as a heartbeat.
    Capacity,
    Power {
        is_on: bool,
        target: PowerTarget,
    },
    StopAll,
    /// With nothing, it asks.
    Hold(Option<bool>),
    Tracks,
    /// It wants a track to have this role.
    SetTrack {
        letter: char,
        is_programming: bool,
    },
    Currents,
    CurrentLimits,
    Meter,
    ReadClock,
    SetClock {
        minutes: u16,
        rate: u8,
    },
    Driving(Driving),
    Consists,
    /// The lead, and each follower with whether it is reversed.
    Consist(Cab, Vec<(Cab, bool)>),
    Switching(Switching),
    Listing(Listing),
    Start {
        id: u16,
        loco: Option<Cab>,
    },
    /// With no id, every automation ends.
    Kill(Option<u16>),
    Free(SectionNumber),
    Programming(Programming),
    WriteOnMain(Cab, Cv, CvAction),
    ReadOnMain(Cab, Cv),
    Packet(Packet),
    Disconnect,
    /// It needs no reply, and asks for nothing that the station does not do anyway.
    Nothing,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum PowerTarget {
    All,
    Main,
    Programming,
    Join,
    Track(char),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Driving {
    Ask(Cab),
    /// The old form has a register, which only its reply needs.
    Drive {
        cab: Cab,
        motion: Motion,
        register: Option<u16>,
    },
    Functions {
        cab: Cab,
        mask: Functions,
        on: Functions,
    },
    /// With no loco, all are forgotten.
    Forget(Option<Cab>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Accessory {
    Number(TurnoutNumber),
    Address(AccessoryAddress),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Switching {
    Turnout {
        id: u16,
        position: Position,
    },
    Define {
        id: u16,
        accessory: Accessory,
    },
    Delete {
        id: u16,
    },
    /// With no id, it asks for all.
    Definitions(Option<u16>),
    /// The position is the bit on the rails. With nothing about the key, it is a whole pulse.
    Output {
        accessory: Accessory,
        position: Position,
        is_down: Option<bool>,
    },
    Aspect(TurnoutNumber, u8),
    Sensors,
    SensorDefinitions,
    Store,
    Erase,
}

/// With no id, each asks for the ids.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Listing {
    Roster(Option<Cab>),
    Turnouts(Option<u16>),
    Routes(Option<u16>),
    Turntables(Option<u16>),
}

/// Two numbers that the old forms want back.
pub(crate) type Tags = [i32; 2];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Which {
    /// The one that the loco takes its speed from.
    Active,
    Own,
    Consist,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Programming {
    Read { cv: Cv, guess: Option<u8>, tags: Option<Tags> },
    ReadBit(Cv, BitPosition),
    Write { cv: Cv, value: u8, tags: Option<Tags> },
    WriteBit { cv: Cv, position: BitPosition, bit: bool, tags: Tags },
    ReadAddress(Which),
    SetAddress(Cab),
    SetConsist { unit: u8, is_reversed: bool },
}

fn number<T: FromStr>(word: &str) -> Option<T> {
    word.parse().ok()
}

/// Some for a list of one number, and none for an empty one.
fn optional<T: FromStr>(words: &[&str]) -> Option<Option<T>> {
    match words {
        [] => Some(None),
        [word] => number(word).map(Some),
        _ => None,
    }
}

fn flag(word: &str) -> Option<bool> {
    number(word).filter(|value: &u8| *value <= 1).map(|value| value == 1)
}

fn cab(word: &str) -> Option<Cab> {
    number(word).map(Cab)
}

fn cv(word: &str) -> Option<Cv> {
    Cv::new(number(word)?).ok()
}

fn bit(word: &str) -> Option<BitPosition> {
    BitPosition::new(number(word)?).ok()
}

fn letter(word: &str) -> Option<char> {
    number(word).filter(|letter| ('A'..='H').contains(letter))
}

impl Request {
    /// The space after the first character is optional. None if it is not understood, or cannot be done here.
    pub(crate) fn parse(message: &str) -> Option<Self> {
        let mut letters = message.trim_start().chars();
        let Some(opcode) = letters.next() else { return Some(Self::Nothing) };
        let rest = letters.as_str().to_ascii_uppercase();
        let words: Vec<&str> = rest.split_whitespace().collect();
        match opcode {
            't' | 'F' | 'f' | '-' | 'm' | '^' => Self::parse_loco(opcode, &words),
            'T' | 'a' | 'A' | 'Q' | 'S' | 'E' | 'e' => Switching::parse(opcode, &words).map(Self::Switching),
            'R' | 'V' | 'W' | 'B' => Programming::parse(opcode, &words).map(Self::Programming),
            'J' => Self::parse_query(&words),
            '/' => Self::parse_automation(&words),
            _ => Self::parse_station(opcode, &words),
        }
    }

    fn parse_station(opcode: char, words: &[&str]) -> Option<Self> {
        let power = |target| Self::Power { is_on: opcode == '1', target };
        Some(match (opcode, words) {
            ('s', _) => Self::Status,
            ('#', _) => Self::Capacity,
            ('0' | '1', []) => power(PowerTarget::All),
            ('0' | '1', ["MAIN"]) => power(PowerTarget::Main),
            ('0' | '1', ["PROG"]) => power(PowerTarget::Programming),
            ('0' | '1', ["JOIN"]) => power(PowerTarget::Join),
            ('0' | '1', [track]) => power(PowerTarget::Track(letter(track)?)),
            ('!', ["P"]) => Self::Hold(Some(true)),
            ('!', ["R"]) => Self::Hold(Some(false)),
            ('!', ["Q"]) => Self::Hold(None),
            ('!', _) => Self::StopAll,
            ('=', []) => Self::Tracks,
            ('=', [track, role @ ("MAIN" | "PROG")]) => {
                Self::SetTrack { letter: letter(track)?, is_programming: *role == "PROG" }
            }
            ('c', []) => Self::Meter,
            ('w', [loco, name, value]) => {
                Self::WriteOnMain(cab(loco)?, cv(name)?, CvAction::WriteByte(number(value)?))
            }
            ('b', [loco, name, position, value]) => {
                Self::WriteOnMain(cab(loco)?, cv(name)?, CvAction::WriteBit(bit(position)?, flag(value)?))
            }
            ('r', [loco, name]) => Self::ReadOnMain(cab(loco)?, cv(name)?),
            ('M', [_register, bytes @ ..]) => {
                let bytes: Option<Vec<u8>> =
                    bytes.iter().map(|byte| u8::from_str_radix(byte, 16).ok()).collect();
                Self::Packet(Packet::from_body(&bytes?).ok()?)
            }
            ('U', ["DISCONNECT"]) => Self::Disconnect,
            // JMRI offers to be the station's display.
            ('@', []) => Self::Nothing,
            _ => return None,
        })
    }

    fn parse_loco(opcode: char, words: &[&str]) -> Option<Self> {
        let functions = |loco, mask, on| Some(Driving::Functions { cab: cab(loco)?, mask, on });
        let group = |loco, group: FunctionGroup, bits| functions(loco, group.members(), group.unpack(bits));
        Some(Self::Driving(match (opcode, words) {
            ('t', [loco]) => Driving::Ask(cab(loco)?),
            ('t', ["0", "0" | "-1", _] | [_, "0", "0" | "-1", _]) => return Some(Self::StopAll),
            ('t', [register @ .., loco, speed, direction]) => {
                let speed = match *speed {
                    "-1" => Speed::EmergencyStop,
                    step => Speed::from_step(StepMode::Steps128, number(step)?).ok()?,
                };
                let motion = Motion { speed, direction: Direction::forward_if(flag(direction)?) };
                Driving::Drive { cab: cab(loco)?, motion, register: optional(register)? }
            }
            ('F', [loco, function, is_on]) => {
                let mask = Functions::only(Function::new(number(function)?).ok()?);
                functions(loco, mask, if flag(is_on)? { mask } else { Functions::NONE })?
            }
            ('f', [loco, byte]) => match number(byte)? {
                bits @ 0x80..=0x9F => group(loco, FunctionGroup::F0ToF4, bits)?,
                bits @ 0xA0..=0xAF => group(loco, FunctionGroup::F9ToF12, bits)?,
                bits @ 0xB0..=0xBF => group(loco, FunctionGroup::F5ToF8, bits)?,
                _ => return None,
            },
            ('f', [loco, "222", bits]) => group(loco, FunctionGroup::F13ToF20, number(bits)?)?,
            ('f', [loco, "223", bits]) => group(loco, FunctionGroup::F21ToF28, number(bits)?)?,
            ('-', _) => Driving::Forget(optional(words)?.filter(|number| *number != 0).map(Cab)),
            // The station adds no momentum to the decoder's own.
            ('m', [_, "0"] | [_, "0", "0"]) => return Some(Self::Nothing),
            ('^', []) => return Some(Self::Consists),
            ('^', [lead, followers @ ..]) => {
                let follower =
                    |word: &&str| Some((cab(word.strip_prefix('-').unwrap_or(word))?, word.starts_with('-')));
                return Some(Self::Consist(
                    cab(lead)?,
                    followers.iter().map(follower).collect::<Option<_>>()?,
                ));
            }
            _ => return None,
        }))
    }

    fn parse_query(words: &[&str]) -> Option<Self> {
        Some(match words {
            ["R", id @ ..] => Self::Listing(Listing::Roster(optional(id)?.map(Cab))),
            ["T", id @ ..] => Self::Listing(Listing::Turnouts(optional(id)?)),
            ["A", id @ ..] => Self::Listing(Listing::Routes(optional(id)?)),
            ["O", id @ ..] => Self::Listing(Listing::Turntables(optional(id)?)),
            ["I"] => Self::Currents,
            ["G"] => Self::CurrentLimits,
            ["C"] => Self::ReadClock,
            ["C", minutes, rate] => Self::SetClock {
                minutes: number(minutes).filter(|minutes| *minutes <= 24 * 60)?,
                rate: number(rate)?,
            },
            _ => return None,
        })
    }

    fn parse_automation(words: &[&str]) -> Option<Self> {
        Some(match words {
            ["START", loco @ .., id] => {
                Self::Start { id: number(id)?, loco: optional(loco)?.filter(|number| *number != 0).map(Cab) }
            }
            ["PAUSE"] => Self::Hold(Some(true)),
            ["RESUME"] => Self::Hold(Some(false)),
            ["KILL", "ALL"] => Self::Kill(None),
            ["KILL", id] => Self::Kill(Some(number(id)?)),
            ["FREE", section] => Self::Free(SectionNumber::new(number(section)?).ok()?),
            _ => return None,
        })
    }
}

impl Accessory {
    fn parse(words: &[&str]) -> Option<Self> {
        match words {
            [linear] => TurnoutNumber::new(number(linear)?).ok().map(Self::Number),
            [decoder, pair] => {
                let (decoder, pair) = (
                    number(decoder).filter(|decoder: &u16| *decoder < 512)?,
                    number(pair).filter(|pair: &u16| *pair < 4)?,
                );
                AccessoryAddress::new(4 * decoder + pair).ok().map(Self::Address)
            }
            _ => None,
        }
    }
}

impl Switching {
    fn parse(opcode: char, words: &[&str]) -> Option<Self> {
        let output = |address, bit, is_down| {
            Some(Self::Output {
                accessory: Accessory::parse(address)?,
                position: Position::from_bit(flag(bit)?),
                is_down,
            })
        };
        Some(match (opcode, words) {
            ('T', []) => Self::Definitions(None),
            ('T', [id]) => Self::Delete { id: number(id)? },
            ('T', [id, "X"]) => Self::Definitions(Some(number(id)?)),
            ('T', [id, "0" | "C"]) => Self::Turnout { id: number(id)?, position: Position::Closed },
            ('T', [id, "1" | "T"]) => Self::Turnout { id: number(id)?, position: Position::Thrown },
            ('T', [id, "DCC", address @ ..]) => {
                Self::Define { id: number(id)?, accessory: Accessory::parse(address)? }
            }
            ('T', [id, _, _]) => Self::Define { id: number(id)?, accessory: Accessory::parse(&words[1..])? },
            ('a', [_, _, bit, is_down]) => output(&words[..2], bit, Some(flag(is_down)?))?,
            ('a', [address @ .., bit]) => output(address, bit, None)?,
            ('A', [signal, aspect]) => {
                Self::Aspect(TurnoutNumber::new(number(signal)?).ok()?, number(aspect)?)
            }
            ('Q', []) => Self::Sensors,
            ('S', []) => Self::SensorDefinitions,
            ('E', []) => Self::Store,
            ('e', []) => Self::Erase,
            _ => return None,
        })
    }
}

impl Programming {
    fn parse(opcode: char, words: &[&str]) -> Option<Self> {
        let tags = |words: &[&str]| match words {
            [] => Some(None),
            [first, second] => Some(Some([number(first)?, number(second)?])),
            _ => None,
        };
        Some(match (opcode, words) {
            ('R', []) => Self::ReadAddress(Which::Active),
            ('R', ["LOCOID"]) => Self::ReadAddress(Which::Own),
            ('R', ["CONSIST"]) => Self::ReadAddress(Which::Consist),
            ('R', [name, rest @ ..]) => Self::Read { cv: cv(name)?, guess: None, tags: tags(rest)? },
            ('V', [name, guess]) => Self::Read { cv: cv(name)?, guess: Some(number(guess)?), tags: None },
            ('V', [name, position, guess]) => {
                flag(guess).and(Some(Self::ReadBit(cv(name)?, bit(position)?)))?
            }
            ('W', [loco]) => Self::SetAddress(cab(loco)?),
            ('W', ["CONSIST", unit, rest @ ..]) if matches!(rest, [] | ["REVERSE"]) => Self::SetConsist {
                unit: number(unit).filter(|unit| *unit <= 127)?,
                is_reversed: !rest.is_empty(),
            },
            ('W', [name, value, rest @ ..]) => {
                Self::Write { cv: cv(name)?, value: number(value)?, tags: tags(rest)? }
            }
            ('B', [name, position, value, rest @ ..]) => Self::WriteBit {
                cv: cv(name)?,
                position: bit(position)?,
                bit: flag(value)?,
                tags: tags(rest)?.unwrap_or_default(),
            },
            _ => return None,
        })
    }
}
