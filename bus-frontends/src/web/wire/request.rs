//! What clients ask, and the commands that it comes to.

use std::error::Error;

use cs_core::{
    AddressKind, Claim, Command, Coupling, Job, Manner, Membership, Motion, NameOf, Rate, SensorNumber,
    Station, Target, WhenFull,
};
use dcc_gen::{
    BinaryState, BitPosition, Cv, CvAction, Direction, Function, Functions, Hour, Instruction, LocoAddress,
    Minute, Operation, Packet, Position, Register, Speed, StepMode, Timestamp, TurnoutNumber,
};
use serde::Deserialize;
use serde_json::Value;

type Checked<T> = Result<T, Box<dyn Error>>;

/// A request, and the tag that its reply is to have.
#[derive(Debug)]
pub(crate) struct Envelope {
    pub(crate) id: Value,
    pub(crate) request: Result<Request, serde_json::Error>,
}

impl Envelope {
    pub(crate) fn parse(line: &[u8]) -> Self {
        let mut value: Result<Value, _> = serde_json::from_slice(line);
        let id =
            value.as_mut().ok().and_then(|value| value.as_object_mut()?.remove("id")).unwrap_or_default();
        Self { id, request: value.and_then(Request::deserialize) }
    }
}

/// A number, which is long from 128; or text, where `S100` is short and `L3` or `0003` long.
#[derive(Debug, Clone, Deserialize)]
#[serde(untagged, expecting = "a loco is a number, or text such as \"L3\"")]
pub(crate) enum Loco {
    Number(u16),
    Text(String),
}

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Mode {
    #[default]
    Direct,
    Paged,
    Register,
    AddressOnly,
}

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Taking {
    #[default]
    IfFree,
    Share,
    Steal,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Request {
    State {},
    Subscribe {},
    Monitor {
        on: bool,
    },
    Power {
        on: bool,
    },
    Stop {},
    StopAll {},

    Acquire {
        loco: Loco,
        #[serde(default)]
        manner: Taking,
    },
    Release {
        loco: Loco,
    },
    Drive {
        loco: Loco,
        speed: Option<u8>,
        forward: Option<bool>,
        #[serde(default)]
        emergency: bool,
    },
    Function {
        loco: Loco,
        number: u8,
        on: bool,
    },
    BinaryState {
        loco: Loco,
        number: u16,
        on: bool,
    },
    Configure {
        loco: Loco,
        name: Option<String>,
        description: Option<String>,
        steps: Option<u8>,
    },
    ConfigureFunction {
        loco: Loco,
        number: u8,
        label: Option<String>,
        momentary: Option<bool>,
    },
    Forget {
        loco: Loco,
    },
    Link {
        loco: Loco,
        lead: Loco,
        #[serde(default)]
        reversed: bool,
        #[serde(default)]
        by_decoder: bool,
    },
    Unlink {
        loco: Loco,
    },

    Turnout {
        number: u16,
        closed: bool,
    },
    Signal {
        number: u16,
        aspect: u8,
    },
    Sensor {
        number: u16,
        active: bool,
    },
    Clock {
        hour: Option<u8>,
        minute: Option<u8>,
        rate: Option<u8>,
        running: Option<bool>,
    },
    Packet {
        bytes: Vec<u8>,
    },
    WriteOnMain {
        loco: Option<Loco>,
        turnout: Option<u16>,
        signal: Option<u16>,
        cv: u16,
        bit: Option<u8>,
        value: u8,
    },

    ReadCv {
        cv: u16,
        #[serde(default)]
        mode: Mode,
        guess: Option<u8>,
    },
    WriteCv {
        cv: u16,
        #[serde(default)]
        mode: Mode,
        bit: Option<u8>,
        value: u8,
    },
    VerifyCv {
        cv: u16,
        #[serde(default)]
        mode: Mode,
        bit: Option<u8>,
        value: u8,
    },
    Identify {},
    SetAddress {
        loco: Loco,
    },
    FactoryReset {},
    Abort {},
}

impl Loco {
    pub(crate) fn address(&self, station: &Station) -> Checked<LocoAddress> {
        let text = match self {
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.trim().to_uppercase(),
        };
        let digits = text.strip_prefix(['S', 'L']).unwrap_or(&text);
        let number: u16 = digits.parse().map_err(|_| format!("\"{text}\" is not a loco's address"))?;
        Ok(match (text.as_bytes()[0], u8::try_from(number)) {
            (b'S', Ok(number)) => LocoAddress::short(number)?,
            (b'S', Err(_)) => return Err(format!("{number} is too high for a short address").into()),
            (b'L' | b'0', _) if text.len() > 1 => LocoAddress::long(number)?,
            _ => station.settings().address(number, AddressKind::Short)?,
        })
    }
}

fn target(number: u16, mode: Mode) -> Checked<Target> {
    Ok(match mode {
        Mode::Direct => Target::Direct(Cv::new(number)?),
        Mode::Paged => Target::Paged(Cv::new(number)?),
        Mode::Register => Target::Register(Register::new(number.min(0xFF) as u8)?),
        Mode::AddressOnly if number == 1 => Target::AddressOnly,
        Mode::AddressOnly => return Err("address-only mode reaches only CV1".into()),
    })
}

fn bit_of(position: u8, value: u8) -> Checked<(BitPosition, bool)> {
    if value > 1 {
        Err("a bit's value is 0 or 1".into())
    } else {
        Ok((BitPosition::new(position)?, value == 1))
    }
}

/// The function, and the same again if it is to be set.
fn function_sets(number: u8, is_set: bool) -> Checked<(Functions, Functions)> {
    let mask = Functions::only(Function::new(number)?);
    Ok((mask, if is_set { mask } else { Functions::NONE }))
}

impl Request {
    /// The loco that it drives, which its sender then holds.
    pub(crate) fn driven(&self) -> Option<&Loco> {
        match self {
            Self::Drive { loco, emergency: false, .. } | Self::Function { loco, .. } => Some(loco),
            _ => None,
        }
    }

    /// Whether it stops a loco, which its sender may do without holding it.
    pub(crate) fn is_stop(&self) -> bool {
        matches!(self, Self::Drive { speed: Some(0), .. })
    }

    pub(crate) fn commands(&self, station: &Station, now: Timestamp) -> Checked<Vec<Command>> {
        let accessory = |number| {
            Ok::<_, Box<dyn Error>>(station.settings().numbering.address(TurnoutNumber::new(number)?))
        };
        Ok(vec![match *self {
            Self::Power { on } => {
                if on {
                    Command::Resume
                } else {
                    Command::PowerOff
                }
            }
            Self::Stop {} => Command::Hold,
            Self::StopAll {} => Command::StopAll,
            Self::Abort {} => Command::AbortJob,

            Self::Turnout { number, closed } => {
                let (turnout, position) = (TurnoutNumber::new(number)?, Position::from_bit(closed));
                return Ok(vec![
                    Command::Throw { turnout, position, when_full: WhenFull::Refuse },
                    Command::EndPulse { turnout },
                ]);
            }
            Self::Signal { number, aspect } => {
                Command::send(Operation::Aspect(accessory(number)?, aspect).to_packet())
            }
            Self::Sensor { number, active } => {
                Command::ReportSensor { sensor: SensorNumber::new(number)?, active }
            }
            Self::Packet { ref bytes } => Command::send(Packet::from_body(bytes)?),
            Self::Clock { hour, minute, rate, running } => {
                let mut clock = station.clock(now);
                if hour.or(minute).is_some() {
                    clock = clock.at(
                        hour.map_or(Ok(clock.hour), Hour::new)?,
                        minute.map_or(Ok(clock.minute), Minute::new)?,
                    );
                }
                (clock.rate, clock.running) =
                    (rate.map_or(clock.rate, Rate::whole), running.unwrap_or(clock.running));
                Command::SetClock(clock)
            }
            Self::WriteOnMain { ref loco, turnout, signal, cv, bit, value } => {
                let (cv, bit) = (Cv::new(cv)?, bit.map(|position| bit_of(position, value)).transpose()?);
                let action = bit
                    .map_or(CvAction::WriteByte(value), |(position, bit)| CvAction::WriteBit(position, bit));
                let operation = match (loco, turnout, signal) {
                    (Some(loco), None, None) => {
                        return Ok(vec![Command::ProgramOnMain {
                            address: loco.address(station)?,
                            cv,
                            action,
                        }]);
                    }
                    (None, Some(number), None) => Operation::AccessoryCv(accessory(number)?, cv, action),
                    (None, None, Some(number)) => {
                        Operation::ExtendedAccessoryCv(accessory(number)?, cv, action)
                    }
                    _ => return Err("name one of loco, turnout and signal".into()),
                };
                Command::send(operation.to_packet())
            }
            _ => match self.job(station)? {
                Some(job) => Command::Program(job),
                None => return self.loco_commands(station),
            },
        }])
    }

    fn job(&self, station: &Station) -> Checked<Option<Job>> {
        Ok(Some(match *self {
            Self::ReadCv { cv, mode, guess } => Job::Read(target(cv, mode)?, guess),
            Self::WriteCv { cv, mode, bit: None, value } => Job::Write(target(cv, mode)?, value),
            Self::VerifyCv { cv, mode, bit: None, value } => Job::Verify(target(cv, mode)?, value),
            Self::WriteCv { cv, mode: Mode::Direct, bit: Some(position), value }
            | Self::VerifyCv { cv, mode: Mode::Direct, bit: Some(position), value } => {
                let (position, bit) = bit_of(position, value)?;
                (if matches!(self, Self::WriteCv { .. }) { Job::WriteBit } else { Job::VerifyBit })(
                    Cv::new(cv)?,
                    position,
                    bit,
                )
            }
            Self::WriteCv { .. } | Self::VerifyCv { .. } => {
                return Err("only direct mode reaches a bit".into());
            }
            Self::Identify {} => Job::Identify,
            Self::SetAddress { ref loco } => Job::SetAddress(loco.address(station)?),
            Self::FactoryReset {} => Job::FactoryReset,
            _ => return Ok(None),
        }))
    }

    fn loco_commands(&self, station: &Station) -> Checked<Vec<Command>> {
        let name = |address, of, text: &Option<String>| {
            text.clone().map(|text| Command::SetName { address, of, text })
        };
        Ok(vec![match self {
            Self::Acquire { loco, manner } => {
                let manner = [Manner::IfFree, Manner::Share, Manner::Steal][*manner as usize];
                Command::Acquire {
                    address: loco.address(station)?,
                    claim: Claim { manner, can_be_told: true },
                }
            }
            Self::Release { loco } => Command::Release { address: loco.address(station)? },
            Self::Forget { loco } => Command::Forget { address: loco.address(station)? },
            Self::Unlink { loco } => Command::Unlink { address: loco.address(station)? },
            Self::Link { loco, lead, reversed, by_decoder } => {
                let coupling = if *by_decoder { Coupling::Decoder } else { Coupling::Paired };
                Command::Link {
                    address: loco.address(station)?,
                    membership: Membership { lead: lead.address(station)?, reversed: *reversed, coupling },
                }
            }
            Self::Drive { loco, speed, forward, emergency } => {
                let address = loco.address(station)?;
                let old = station.loco_or_new(address).motion();
                let speed = if *emergency {
                    Speed::EmergencyStop
                } else {
                    speed.map_or(Ok(old.speed), |step| Speed::from_step(StepMode::Steps128, step))?
                };
                Command::Drive {
                    address,
                    motion: Motion { direction: forward.map_or(old.direction, Direction::forward_if), speed },
                }
            }
            Self::Function { loco, number, on } => {
                let (mask, on) = function_sets(*number, *on)?;
                Command::SetFunctions { address: loco.address(station)?, mask, on }
            }
            Self::BinaryState { loco, number, on } => Command::send(
                Operation::Loco(
                    loco.address(station)?,
                    Instruction::BinaryState(BinaryState::new(*number)?, *on),
                )
                .to_packet(),
            ),
            Self::Configure { loco, name: text, description, steps } => {
                let address = loco.address(station)?;
                let mode = steps
                    .map(|steps| StepMode::from_name(steps).ok_or("steps are 14, 27, 28 or 128"))
                    .transpose()?;
                let commands = [
                    name(address, NameOf::Loco, text),
                    name(address, NameOf::Description, description),
                    mode.map(|mode| Command::SetRosterSteps { address, mode }),
                ];
                return Ok(commands.into_iter().flatten().collect());
            }
            Self::ConfigureFunction { loco, number, label, momentary } => {
                let (address, (mask, set)) =
                    (loco.address(station)?, function_sets(*number, *momentary == Some(true))?);
                let commands = [
                    name(address, NameOf::Function(Function::new(*number)?), label),
                    momentary.map(|_| Command::SetMomentary { address, mask, momentary: set }),
                ];
                return Ok(commands.into_iter().flatten().collect());
            }
            _ => return Ok(Vec::new()),
        }])
    }
}
