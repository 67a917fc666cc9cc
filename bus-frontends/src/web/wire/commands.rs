//! Checks a request's fields, and turns it into the station's commands.

use cs_core::{
    AutomationNumber, Claim, ClockReading, Command, Coupling, Decoder, DistrictNumber, Element, Job, MainJob,
    Manner, Membership, Motion, NameOf, Rate, RouteNumber, SectionNumber, SensorNumber, SpeedLimit, Station,
    Target, WhenFull,
};
use dcc_gen::{
    AccessoryAddress, BinaryState, BitPosition, Cv, CvAction, Direction, Function, Hour, LocoAddress, Minute,
    Packet, Position, Register, Speed, StepMode, Timestamp, TurnoutNumber,
};

use super::request::{Checked, Loco, Mode, Request, Taking};
use crate::shared::commands::{binary_state_command, function_command, momentary_command, pulse_commands};

pub(crate) fn commands_for(request: &Request, station: &Station, now: Timestamp) -> Checked<Vec<Command>> {
    let command = match *request {
        // These are about the connection, and not the railway.
        Request::State {} | Request::Subscribe { .. } | Request::Seen {} | Request::Monitor { .. } => {
            return Ok(Vec::new());
        }

        Request::Power { on: true } => Command::Resume,
        Request::Power { on: false } => Command::PowerOff,
        Request::Stop {} => Command::Hold,
        Request::StopAll {} => Command::StopAll,

        Request::Acquire { ref loco, manner } => acquire(loco.address(station)?, manner),
        Request::Release { ref loco, stop: false } => Command::Release { address: loco.address(station)? },
        Request::Release { ref loco, stop: true } => {
            Command::Lapse { address: loco.address(station)?, stop: true }
        }
        Request::Dispatch { ref loco } => Command::Dispatch { address: loco.address(station)? },
        Request::Drive { ref loco, speed, forward, emergency } => {
            drive(loco.address(station)?, speed, forward, emergency, station)?
        }
        Request::Function { ref loco, number, on } => {
            function_command(loco.address(station)?, Function::new(number)?, on)
        }
        Request::BinaryState { ref loco, number, on } => {
            binary_state_command(loco.address(station)?, Some(BinaryState::new(number)?), on)
        }
        Request::Configure { ref loco, ref name, ref description, steps, speed_limit } => {
            return configure(loco.address(station)?, name, description, steps, speed_limit);
        }
        Request::ConfigureFunction { ref loco, number, ref label, momentary } => {
            return Ok(configure_function(loco.address(station)?, Function::new(number)?, label, momentary));
        }
        Request::Forget { ref loco } => Command::Forget { address: loco.address(station)? },
        Request::Link { ref loco, ref lead, reversed, by_decoder } => {
            let address = loco.address(station)?;
            let coupling = if by_decoder { Coupling::Decoder } else { Coupling::Paired };
            Command::Link {
                address,
                membership: Membership { lead: lead.address(station)?, reversed, coupling },
            }
        }
        Request::Unlink { ref loco } => Command::Unlink { address: loco.address(station)? },

        Request::Turnout { number, closed } => {
            let turnout = TurnoutNumber::new(number)?;
            return Ok(pulse_commands(turnout, Position::from_bit(closed), WhenFull::Refuse).into());
        }
        Request::Signal { number, aspect } => {
            Command::SetSignal { signal: TurnoutNumber::new(number)?, aspect }
        }
        Request::Sensor { number, active } => {
            Command::ReportSensor { sensor: SensorNumber::new(number)?, active }
        }
        Request::Clock { hour, minute, rate, running } => {
            let mut clock = with_time(station.clock(now), hour, minute)?;
            clock.rate = rate.map_or(clock.rate, Rate::whole);
            clock.running = running.unwrap_or(clock.running);
            Command::SetClock(clock)
        }
        Request::Packet { ref bytes } => Command::send(Packet::from_body(bytes)?),
        Request::WriteOnMain { ref loco, turnout, signal, cv, bit, value, confirm } => {
            let (cv, action) = (Cv::new(cv)?, write_action(bit, value)?);
            match decoder(loco, turnout, signal, station)? {
                decoder if confirm => Command::WorkOnMain(MainJob::Write(decoder, cv, action)),
                Decoder::Loco(address) => Command::ProgramOnMain { address, cv, action },
                decoder => Command::send(decoder.packet(cv, action)),
            }
        }
        Request::ReadOnMain { ref loco, turnout, signal, cv, last } => read_on_main(
            decoder(loco, turnout, signal, station)?,
            Cv::new(cv)?,
            last.map(Cv::new).transpose()?,
        )?,
        Request::Zone { number: 0, .. } => return Err("zones count from 1".into()),
        Request::Zone { number, ref loco, present } => {
            Command::ReportZone { address: loco.address(station)?, zone: number, is_present: present }
        }

        Request::ReadCv { cv, mode, guess } => Command::Program(Job::Read(target(cv, mode)?, guess)),
        Request::WriteCv { cv, mode, bit: None, value } => {
            Command::Program(Job::Write(target(cv, mode)?, value))
        }
        Request::VerifyCv { cv, mode, bit: None, value } => {
            Command::Program(Job::Verify(target(cv, mode)?, value))
        }
        Request::WriteCv { cv, mode, bit: Some(position), value } => {
            bit_job(Job::WriteBit, cv, mode, position, value)?
        }
        Request::VerifyCv { cv, mode, bit: Some(position), value } => {
            bit_job(Job::VerifyBit, cv, mode, position, value)?
        }
        Request::Identify {} => Command::Program(Job::Identify),
        Request::SetAddress { ref loco } => Command::Program(Job::SetAddress(loco.address(station)?)),
        Request::FactoryReset {} => Command::Program(Job::FactoryReset),
        Request::Abort {} => Command::AbortJob,

        // These only ask.
        Request::GetLoco { .. } | Request::GetRoute { .. } | Request::GetAutomation { .. } => {
            return Ok(Vec::new());
        }
        Request::ConfigureTurnout { number, ref name, inverted } => {
            let turnout = TurnoutNumber::new(number)?;
            let naming = name.as_ref().map(|name| name_element(Element::Turnout(turnout), name));
            let inverting = inverted.map(|is_inverted| Command::InvertTurnout { turnout, is_inverted });
            return Ok(naming.into_iter().chain(inverting).collect());
        }
        Request::ConfigureSignal { number, ref name } => {
            name_element(Element::Signal(TurnoutNumber::new(number)?), name)
        }
        Request::ConfigureSensor { number, ref name } => {
            name_element(Element::Sensor(SensorNumber::new(number)?), name)
        }
        Request::ConfigureTile(ref form) => {
            form.read().map(|(square, tile)| Command::Draw { square, tile })?
        }
        Request::ConfigureRoute(ref form) => {
            form.read().map(|(number, route)| Command::DefineRoute { number, route })?
        }
        Request::DeleteRoute { number } => Command::DeleteRoute { number: RouteNumber::new(number)? },
        Request::Route { number } => {
            Command::SetRoute { number: RouteNumber::new(number)?, when_full: WhenFull::Refuse }
        }
        Request::ConfigureAutomation(ref form) => {
            let (number, automation) = form.read(station.settings())?;
            Command::DefineAutomation { number, automation }
        }
        Request::DeleteAutomation { number } => {
            Command::DeleteAutomation { number: AutomationNumber::new(number)? }
        }
        Request::StartAutomation { number, ref loco } => Command::StartAutomation {
            number: AutomationNumber::new(number)?,
            loco: any_address(loco, station)?,
        },
        Request::EndAutomation { number, ref loco } => Command::EndAutomation {
            number: AutomationNumber::new(number)?,
            loco: any_address(loco, station)?,
        },
        Request::FreeSection { number } => Command::FreeSection { section: SectionNumber::new(number)? },
        Request::District { number, on } => {
            Command::SwitchDistrict { district: DistrictNumber::new(number)?, is_on: on }
        }
        Request::Join { on } => Command::Join(on),
        Request::DeleteBackup { ref loco } => {
            Command::StoreBackup { address: loco.address(station)?, backup: Default::default() }
        }
        Request::SendRoster {} => Command::OfferRoster,
        // These only ask, or are served by a part of the frontend that gives its own commands.
        Request::GetBackup { .. }
        | Request::CvNames {}
        | Request::BackUp(_)
        | Request::Compare(_)
        | Request::Restore(_)
        | Request::ResumeDecoderJob {}
        | Request::GetDecoderJob { .. }
        | Request::BeginImport {}
        | Request::AddToImport { .. }
        | Request::EndImport { .. }
        | Request::BeginExport {}
        | Request::TakePieces {} => return Ok(Vec::new()),
    };
    Ok(vec![command])
}

fn name_element(element: Element, name: &str) -> Command {
    Command::NameElement { element, name: name.into() }
}

fn any_address(loco: &Option<Loco>, station: &Station) -> Checked<Option<LocoAddress>> {
    loco.as_ref().map(|loco| loco.address(station)).transpose()
}
fn acquire(address: LocoAddress, taking: Taking) -> Command {
    let manner = match taking {
        Taking::IfFree => Manner::IfFree,
        Taking::Share => Manner::Share,
        Taking::Steal => Manner::Steal,
    };
    Command::Acquire { address, claim: Claim { manner, can_be_told: true } }
}

/// What the request leaves out stays as it is.
fn drive(
    address: LocoAddress,
    step: Option<u8>,
    forward: Option<bool>,
    emergency: bool,
    station: &Station,
) -> Checked<Command> {
    let old = station.loco_or_new(address).motion();
    let speed = match step {
        _ if emergency => Speed::EmergencyStop,
        Some(step) => Speed::from_step(StepMode::Steps128, step)?,
        None => old.speed,
    };
    let direction = forward.map_or(old.direction, Direction::forward_if);
    Ok(Command::Drive { address, motion: Motion { direction, speed } })
}

fn set_name(address: LocoAddress, of: NameOf, text: &Option<String>) -> Option<Command> {
    text.clone().map(|text| Command::SetName { address, of, text })
}

fn configure(
    address: LocoAddress,
    name: &Option<String>,
    description: &Option<String>,
    steps: Option<u8>,
    speed_limit: Option<u8>,
) -> Checked<Vec<Command>> {
    let mut commands = Vec::new();
    commands.extend(set_name(address, NameOf::Loco, name));
    commands.extend(set_name(address, NameOf::Description, description));
    if let Some(steps) = steps {
        let mode = StepMode::from_name(steps).ok_or("steps are 14, 27, 28 or 128")?;
        commands.push(Command::SetRosterSteps { address, mode });
    }
    if let Some(percent) = speed_limit {
        commands.push(Command::SetSpeedLimit { address, limit: SpeedLimit::new(percent)? });
    }
    Ok(commands)
}

fn configure_function(
    address: LocoAddress,
    function: Function,
    label: &Option<String>,
    momentary: Option<bool>,
) -> Vec<Command> {
    let mut commands = Vec::new();
    commands.extend(set_name(address, NameOf::Function(function), label));
    commands.extend(momentary.map(|is_momentary| momentary_command(address, function, is_momentary)));
    commands
}

/// With neither an hour nor a minute, the clock keeps its seconds too.
fn with_time(clock: ClockReading, hour: Option<u8>, minute: Option<u8>) -> Checked<ClockReading> {
    if hour.is_none() && minute.is_none() {
        return Ok(clock);
    }
    let hour = hour.map_or(Ok(clock.hour), Hour::new)?;
    let minute = minute.map_or(Ok(clock.minute), Minute::new)?;
    Ok(clock.at(hour, minute))
}

fn accessory(number: u16, station: &Station) -> Checked<AccessoryAddress> {
    Ok(station.settings().numbering.address(TurnoutNumber::new(number)?))
}

fn decoder(
    loco: &Option<Loco>,
    turnout: Option<u16>,
    signal: Option<u16>,
    station: &Station,
) -> Checked<Decoder> {
    match (loco, turnout, signal) {
        (Some(loco), None, None) => loco.address(station).map(Decoder::Loco),
        (None, Some(number), None) => accessory(number, station).map(Decoder::Accessory),
        (None, None, Some(number)) => accessory(number, station).map(Decoder::Signal),
        _ => Err("name one of loco, turnout and signal".into()),
    }
}

fn read_on_main(decoder: Decoder, first: Cv, last: Option<Cv>) -> Checked<Command> {
    Ok(Command::WorkOnMain(match last {
        None => MainJob::Read(decoder, first),
        Some(last) if last < first => return Err(format!("CV{first} comes after CV{last}").into()),
        Some(last) => MainJob::ReadRange(decoder, first, last),
    }))
}

fn target(number: u16, mode: Mode) -> Checked<Target> {
    Ok(match mode {
        Mode::Direct => Target::Direct(Cv::new(number)?),
        Mode::Paged => Target::Paged(Cv::new(number)?),
        Mode::Register => Target::Register(Register::meant_by(number)?),
        Mode::AddressOnly if number == 1 => Target::AddressOnly,
        Mode::AddressOnly => return Err("address-only mode reaches only CV1".into()),
    })
}

fn bit_value(value: u8) -> Checked<bool> {
    match value {
        0 | 1 => Ok(value == 1),
        _ => Err("a bit's value is 0 or 1".into()),
    }
}

fn write_action(bit: Option<u8>, value: u8) -> Checked<CvAction> {
    let Some(position) = bit else { return Ok(CvAction::WriteByte(value)) };
    let value = bit_value(value)?;
    Ok(CvAction::WriteBit(BitPosition::new(position)?, value))
}

fn bit_job(
    job: fn(Cv, BitPosition, bool) -> Job,
    cv: u16,
    mode: Mode,
    position: u8,
    value: u8,
) -> Checked<Command> {
    if !matches!(mode, Mode::Direct) {
        return Err("only direct mode reaches a bit".into());
    }
    let value = bit_value(value)?;
    let position = BitPosition::new(position)?;
    Ok(Command::Program(job(Cv::new(cv)?, position, value)))
}
