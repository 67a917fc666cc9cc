//! The state file: JSON, with a version and a checksum. Every release must open every earlier version.
//!
//! Version 2 adds fields, each of which is left out when it has its default. So a file of version 1 is read as one of
//! version 2, and then `migration` fills in what it can.

use std::collections::BTreeMap;
use std::error::Error;

use cs_core::{Coupling, LONGEST_NAME, Membership, Motion, NameOf, SavedLoco, SavedStation, Snapshot};
use dcc_gen::{Direction, Function, Functions, LocoAddress, Position, Speed, StepMode, TurnoutNumber};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::additions::Additions;
use super::{Override, State, migration};

const VERSION: u64 = 2;

/// Why a file cannot be opened.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("it has version {0}, from a newer Railhead; this one reads up to version {VERSION}")]
    Newer(u64),
    #[error("it is damaged ({0})")]
    Damaged(Box<dyn Error>),
}

/// All that every version has in common.
#[derive(Deserialize)]
struct Heading {
    version: u64,
}

#[derive(Deserialize)]
struct Envelope<'a> {
    /// Of the text of `state`, exactly as it stands.
    crc32: u32,
    #[serde(borrow)]
    state: &'a RawValue,
}

#[derive(Serialize, Deserialize)]
struct Body {
    identity: u64,
    power: bool,
    hold: bool,
    locos: Vec<Loco>,
    consists: Vec<Follower>,
    closed_turnouts: Vec<u16>,
    thrown_turnouts: Vec<u16>,
    options: BTreeMap<String, BTreeMap<String, Override>>,
    #[serde(flatten)]
    additions: Additions,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Address {
    Short(u8),
    Long(u16),
}

#[derive(Serialize, Deserialize)]
struct Loco {
    address: Address,
    steps: u8,
    forward: bool,
    /// The step, and the step mode that it was set in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    speed: Option<(u8, u8)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    on: Vec<u8>,
    /// A bit for each function that is refreshed, in hex.
    used: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    momentary: Vec<u8>,
    /// By "name", "description" or a function's number.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    names: BTreeMap<String, String>,
}

#[derive(Serialize, Deserialize)]
struct Follower {
    loco: Address,
    lead: Address,
    reversed: bool,
    coupling: SavedCoupling,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SavedCoupling {
    Linked,
    Paired,
    Decoder,
}

pub(super) type Read<T> = Result<T, Box<dyn Error>>;

impl State {
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let read_body = || -> Read<Self> {
            let envelope: Envelope<'_> = serde_json::from_slice(bytes)?;
            if crc32fast::hash(envelope.state.get().as_bytes()) != envelope.crc32 {
                return Err("its checksum is wrong".into());
            }
            serde_json::from_str::<Body>(envelope.state.get())?.read()
        };
        match serde_json::from_slice(bytes).map_err(|error| Fault::Damaged(error.into()))? {
            Heading { version: 1 } => read_body().map(migration::from_version_1).map_err(Fault::Damaged),
            Heading { version: VERSION } => read_body().map_err(Fault::Damaged),
            Heading { version: 0 } => Err(Fault::Damaged("there is no version 0".into())),
            Heading { version } => Err(Fault::Newer(version)),
        }
    }

    pub(crate) fn to_text(&self) -> String {
        let body = serde_json::to_string(&Body::of(self)).expect("all its keys are text");
        format!(
            "{{\"version\": {VERSION}, \"crc32\": {}, \"state\":\n{body}\n}}\n",
            crc32fast::hash(body.as_bytes())
        )
    }
}

impl Body {
    fn of(state: &State) -> Self {
        let railway = &state.railway.snapshot;
        let turnouts = |wanted| {
            railway
                .turnouts
                .iter()
                .filter(move |(_, position)| **position == wanted)
                .map(|(number, _)| number.get())
        };
        let follower = |(address, membership): &(LocoAddress, Membership)| Follower {
            loco: Address::of(*address),
            lead: Address::of(membership.lead),
            reversed: membership.reversed,
            coupling: match membership.coupling {
                Coupling::Linked => SavedCoupling::Linked,
                Coupling::Paired => SavedCoupling::Paired,
                Coupling::Decoder => SavedCoupling::Decoder,
            },
        };
        Self {
            identity: state.identity,
            power: railway.power,
            hold: railway.hold,
            locos: railway.locos.iter().map(Loco::of).collect(),
            consists: railway.consists.iter().map(follower).collect(),
            closed_turnouts: turnouts(Position::Closed).collect(),
            thrown_turnouts: turnouts(Position::Thrown).collect(),
            options: state.overrides.clone(),
            additions: Additions::of(&state.railway),
        }
    }

    fn read(self) -> Read<State> {
        let mut railway = Snapshot { power: self.power, hold: self.hold, ..Snapshot::default() };
        railway.locos = self.locos.into_iter().map(Loco::read).collect::<Read<_>>()?;
        for follower in self.consists {
            let coupling = match follower.coupling {
                SavedCoupling::Linked => Coupling::Linked,
                SavedCoupling::Paired => Coupling::Paired,
                SavedCoupling::Decoder => Coupling::Decoder,
            };
            let membership =
                Membership { lead: follower.lead.read()?, reversed: follower.reversed, coupling };
            railway.consists.push((follower.loco.read()?, membership));
        }
        for (numbers, position) in
            [(self.closed_turnouts, Position::Closed), (self.thrown_turnouts, Position::Thrown)]
        {
            for number in numbers {
                railway.turnouts.insert(TurnoutNumber::new(number)?, position);
            }
        }
        let railway = self.additions.read(SavedStation { snapshot: railway, ..SavedStation::default() })?;
        Ok(State { identity: self.identity, railway, overrides: self.options })
    }
}

impl Address {
    pub(super) fn of(address: LocoAddress) -> Self {
        match address {
            LocoAddress::Short(short) => Self::Short(short.get()),
            LocoAddress::Long(long) => Self::Long(long.get()),
        }
    }

    pub(super) fn read(self) -> Read<LocoAddress> {
        Ok(match self {
            Self::Short(number) => LocoAddress::short(number)?,
            Self::Long(number) => LocoAddress::long(number)?,
        })
    }
}

pub(super) fn mode_of(steps: u8) -> Read<StepMode> {
    Ok(StepMode::from_name(steps).ok_or("an unknown step mode")?)
}

impl Loco {
    fn of(loco: &SavedLoco) -> Self {
        let numbers = |functions: Functions| functions.iter().map(Function::get).collect();
        let key = |of: &NameOf| match of {
            NameOf::Loco => "name".into(),
            NameOf::Description => "description".into(),
            NameOf::Function(function) => function.to_string(),
        };
        Self {
            address: Address::of(loco.address),
            steps: loco.step_mode.name(),
            forward: loco.motion.direction.is_forward(),
            speed: match loco.motion.speed {
                Speed::Moving(step) => Some((step.number_in(step.mode()), step.mode().name())),
                _ => None,
            },
            on: numbers(loco.functions),
            used: format!(
                "{:X}",
                loco.used_functions.iter().fold(0_u128, |bits, function| bits | 1 << function.get())
            ),
            momentary: numbers(loco.momentary),
            names: loco.names.iter().map(|(of, text)| (key(of), text.clone())).collect(),
        }
    }

    fn read(self) -> Read<SavedLoco> {
        let functions =
            |numbers: Vec<u8>| numbers.into_iter().map(Function::new).collect::<Result<Functions, _>>();
        let name = |(key, text): (String, String)| -> Read<(NameOf, String)> {
            let of = match key.as_str() {
                _ if text.len() > LONGEST_NAME => return Err("a name is too long".into()),
                "name" => NameOf::Loco,
                "description" => NameOf::Description,
                number => NameOf::Function(Function::new(number.parse()?)?),
            };
            Ok((of, text))
        };
        let speed = match self.speed {
            Some((step, steps)) => Speed::from_step(mode_of(steps)?, step)?,
            None => Speed::Stop,
        };
        let used = u128::from_str_radix(&self.used, 16)?;

        Ok(SavedLoco {
            address: self.address.read()?,
            step_mode: mode_of(self.steps)?,
            motion: Motion { direction: Direction::forward_if(self.forward), speed },
            functions: functions(self.on)?,
            used_functions: Function::all().filter(|function| used >> function.get() & 1 == 1).collect(),
            momentary: functions(self.momentary)?,
            names: self.names.into_iter().map(name).collect::<Read<_>>()?,
        })
    }
}
