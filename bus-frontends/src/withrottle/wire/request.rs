//! What phones say.

use cs_core::RouteNumber;
use dcc_gen::{Cv, Direction, Function, LocoAddress, Packet, Position, Speed, StepMode, TurnoutNumber};

use super::{Key, STEP_MODES, Throttle};

const LONGEST_PREFIX: usize = 8;
const BAD_ADDRESS: &str = "Short addresses run from 1 to 127, and long ones up to 10239";

/// The loco that a phone wants.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Named {
    Address(LocoAddress),
    RosterEntry(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    Speed(Speed),
    Direction(Direction),
    /// A function's key goes down or up.
    Key(Function, bool),
    Force(Function, bool),
    Momentary(Function, bool),
    Steps(StepMode),
    AskSpeed,
    AskDirection,
    AskSteps,
    AskMomentary,
    Release,
    /// Releases the loco for a LocoNet throttle that has no keys to select one.
    Dispatch,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum ConsistEdit {
    /// Adds a member or turns one round, and makes the consist if need be.
    Add {
        name: String,
        loco: LocoAddress,
        is_reversed: bool,
    },
    Remove(LocoAddress),
    Order(Vec<LocoAddress>),
    Dissolve,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Request {
    Name(String),
    Identity(String),
    Heartbeat,
    WatchHeartbeat(bool),
    Quit,
    Power(bool),
    /// With no position, the turnout is toggled. The prefix is whatever the phone put before the number.
    Turnout {
        prefix: String,
        turnout: TurnoutNumber,
        position: Option<Position>,
    },
    Packet {
        packet: Packet,
        sends: u8,
    },
    Add {
        throttle: Throttle,
        loco: Named,
        steals: bool,
    },
    /// With no address it is for all the throttle's locos.
    Act {
        throttle: Throttle,
        address: Option<LocoAddress>,
        action: Action,
    },
    Route(RouteNumber),
    /// For the consist of this address.
    Consist(LocoAddress, ConsistEdit),
    /// Writes CV21 or CV22, which say what functions a loco takes from its consist.
    ConsistFunctions {
        loco: LocoAddress,
        cv: Cv,
        value: u8,
    },
    /// The protocol says to pass over whatever is not known.
    Unsupported,
}

impl Request {
    /// The error is for the phone's user.
    pub(crate) fn parse(line: &str) -> Result<Self, &'static str> {
        if let Some(name) = line.strip_prefix('N') {
            return Ok(Self::Name(name.into()));
        }
        if let Some(identity) = line.strip_prefix("HU") {
            return Ok(Self::Identity(identity.into()));
        }
        if let Some(rest) = line.strip_prefix("PTA") {
            return Self::parse_turnout(rest).ok_or("Turnouts are numbered 1 to 2040");
        }
        if let Some(rest) = line.strip_prefix("PRA") {
            return Self::parse_route(rest).ok_or("There is no such route");
        }
        if let Some((kind, rest)) = line.strip_prefix("RC").and_then(|rest| rest.split_once("<;>")) {
            return Self::parse_consist(kind, rest).ok_or("That change to a consist is not understood");
        }
        if let Some(rest) = line.strip_prefix('M') {
            return Self::parse_throttle(rest);
        }
        // Old apps put a C before a line that they want confirmed.
        if let Some((name @ ("T" | "S"), rest)) = line.strip_prefix('C').unwrap_or(line).split_at_checked(1) {
            return Self::parse_single_throttle(Throttle::Single(if name == "T" { 'T' } else { 'S' }), rest);
        }
        if let Some(rest) = line.strip_prefix('D') {
            return Self::parse_packet(rest).ok_or("That is not a DCC packet");
        }
        Ok(match line {
            "*" => Self::Heartbeat,
            "*+" | "*-" => Self::WatchHeartbeat(line == "*+"),
            "Q" => Self::Quit,
            "PPA0" | "PPA1" => Self::Power(line == "PPA1"),
            _ => Self::Unsupported,
        })
    }

    fn parse_turnout(text: &str) -> Option<Self> {
        let (position, name) = match text.split_at_checked(1)? {
            ("C", name) => (Some(Position::Closed), name),
            ("T", name) => (Some(Position::Thrown), name),
            ("2", name) => (None, name),
            _ => return None,
        };
        let prefix = name.trim_end_matches(|character: char| character.is_ascii_digit());
        let turnout = TurnoutNumber::new(name[prefix.len()..].parse().ok()?).ok()?;
        let is_plain =
            prefix.len() <= LONGEST_PREFIX && prefix.bytes().all(|byte| byte.is_ascii_alphanumeric());
        is_plain.then(|| Self::Turnout { prefix: prefix.into(), turnout, position })
    }

    /// The name has any prefix before its number, as a turnout's has.
    fn parse_route(text: &str) -> Option<Self> {
        let name = text.strip_prefix('2')?;
        Some(Self::Route(
            RouteNumber::new(
                name.trim_start_matches(|character: char| !character.is_ascii_digit()).parse().ok()?,
            )
            .ok()?,
        ))
    }

    fn parse_consist(kind: &str, text: &str) -> Option<Self> {
        let (head, tail) = text.split_once("<:>").unwrap_or((text, ""));
        let (address, name) = head.split_once("<;>").unwrap_or((head, ""));
        let (address, fields) = (Key::parse(address)?, tail.split("<;>").collect::<Vec<_>>());

        let edit = match (kind, &fields[..]) {
            ("+", [loco, is_forward]) => {
                let is_reversed = !is_forward.to_lowercase().parse::<bool>().ok()?;
                ConsistEdit::Add { name: name.into(), loco: Key::parse(loco)?, is_reversed }
            }
            ("-", [loco]) => ConsistEdit::Remove(Key::parse(loco)?),
            ("P", locos) => ConsistEdit::Order(locos.iter().copied().map(Key::parse).collect::<Option<_>>()?),
            ("R", _) => ConsistEdit::Dissolve,
            ("F", [cv @ ("21" | "22"), value]) => {
                return Some(Self::ConsistFunctions {
                    loco: address,
                    cv: Cv::new(cv.parse().ok()?).ok()?,
                    value: value.parse().ok()?,
                });
            }
            _ => return None,
        };
        Some(Self::Consist(address, edit))
    }
    fn parse_packet(text: &str) -> Option<Self> {
        let (sends, hex) = text.split_at_checked(1)?;
        let bytes: Vec<u8> =
            hex.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).ok()).collect::<Option<_>>()?;
        Some(Self::Packet { packet: Packet::from_bytes(&bytes).ok()?, sends: sends.parse().ok()? })
    }

    fn parse_single_throttle(throttle: Throttle, text: &str) -> Result<Self, &'static str> {
        let add = |loco| Self::Add { throttle, loco, steals: false };
        Ok(match text.split_at_checked(1) {
            Some(("S" | "L", _)) => add(Named::Address(Key::parse(text).ok_or(BAD_ADDRESS)?)),
            Some(("E", name)) => add(Named::RosterEntry(name.into())),
            Some(("Q", _)) => Self::Quit,
            _ => Action::parse(text).map_or(Self::Unsupported, |action| Self::Act {
                throttle,
                address: None,
                action,
            }),
        })
    }

    fn parse_throttle(text: &str) -> Result<Self, &'static str> {
        let mut characters = text.chars();
        let (Some(throttle), Some(kind)) =
            (characters.next().filter(char::is_ascii_graphic).map(Throttle::Multiple), characters.next())
        else {
            return Ok(Self::Unsupported);
        };
        let (key, rest) = characters.as_str().split_once("<;>").unwrap_or((characters.as_str(), ""));

        let action = match kind {
            '+' | 'S' => {
                let address = Key::parse(key).or_else(|| Key::parse(rest)).map(Named::Address);
                let loco = address
                    .or_else(|| Some(Named::RosterEntry(rest.strip_prefix('E')?.into())))
                    .ok_or(BAD_ADDRESS)?;
                return Ok(Self::Add { throttle, loco, steals: kind == 'S' });
            }
            '-' if rest == "d" => Some(Action::Dispatch),
            '-' => Some(Action::Release),
            'A' => Action::parse(rest),
            _ => None,
        };
        let address = if key == "*" { None } else { Some(Key::parse(key).ok_or(BAD_ADDRESS)?) };
        Ok(action.map_or(Self::Unsupported, |action| Self::Act { throttle, address, action }))
    }
}

impl Action {
    fn parse(text: &str) -> Option<Self> {
        let (kind, value) = text.split_at_checked(1)?;
        let switch = |make: fn(Function, bool) -> Self| {
            let (state, number) = value.split_at_checked(1)?;
            Some(make(Function::new(number.parse().ok()?).ok()?, state != "0"))
        };
        Some(match (kind, value) {
            // A speed beyond the scale is a fault, and must not become full speed.
            ("V", _) => Self::Speed(match value.parse::<i32>().ok()? {
                ..0 => Speed::EmergencyStop,
                step => Speed::from_step(StepMode::Steps128, step.try_into().ok()?).ok()?,
            }),
            ("X", _) => Self::Speed(Speed::EmergencyStop),
            ("I", _) => Self::Speed(Speed::Stop),
            ("R", _) if !value.is_empty() => Self::Direction(Direction::forward_if(value != "0")),
            ("F", _) => switch(Self::Key)?,
            ("f", _) => switch(Self::Force)?,
            ("m", _) => switch(Self::Momentary)?,
            // A wiFred gives the number of steps in place of its code.
            ("s", _) => Self::Steps(match STEP_MODES.into_iter().find(|(_, code)| *code == value) {
                Some((mode, _)) => mode,
                None => StepMode::from_name(value.parse().ok()?)?,
            }),
            ("q", "V") => Self::AskSpeed,
            ("q", "R") => Self::AskDirection,
            ("q", "s") => Self::AskSteps,
            ("q", "m") => Self::AskMomentary,
            ("r" | "Q", _) => Self::Release,
            ("d", _) => Self::Dispatch,
            _ => return None,
        })
    }
}
