//! The nodes' address spaces. Each is made from the station's state when it is asked for, and a write becomes
//! commands for whatever it has changed.

use cs_core::{Command, Loco, NameOf, StartMode, Station};
use dcc_gen::{Function, Functions, LocoAddress, StepMode};

use super::bus::{Bus, THE_BUS};
use super::descriptions::{self, DESCRIPTION_SIZE, LABEL_SIZE, NAME_SIZE, STATION_MODEL};
use super::wire::{Code, Location, Space};
use crate::shared::commands::momentary_command;

const STEP_MODES: [(StepMode, u8); 4] =
    [(StepMode::Steps14, 14), (StepMode::Steps27, 27), (StepMode::Steps28, 28), (StepMode::Steps128, 128)];
const START_MODES: [(StartMode, u8); 3] =
    [(StartMode::Off, 0), (StartMode::Power, 1), (StartMode::Automatic, 2)];
/// Tools expect to be able to read one whole datagram of them.
const SMALLEST_SETTINGS: usize = 64;
const MOMENTARY: [(bool, u8); 2] = [(false, 0), (true, 1)];

/// The spaces of the maker's and the user's names each begin with the version of their layout.
const MAKER_VERSION: u8 = 4;
const USER_VERSION: u8 = 2;
const MAKER_NAME_SIZE: usize = 41;
const MAKER_VERSION_SIZE: usize = 21;

/// What a user has called the station's node.
#[derive(Debug, Default)]
pub(super) struct Names {
    pub(super) name: String,
    pub(super) description: String,
}

pub(super) enum Owner<'a> {
    Station(&'a mut Names),
    Loco(LocoAddress),
}

/// One node's.
pub(super) struct Spaces<'a> {
    pub(super) owner: Owner<'a>,
    pub(super) spare_byte: &'a mut u8,
}

/// The whole of one space.
pub(super) struct Image {
    pub(super) bytes: Vec<u8>,
    pub(super) is_read_only: bool,
}

fn code<T: PartialEq>(table: &[(T, u8)], value: &T) -> u8 {
    table.iter().find(|(known, _)| known == value).map_or(0, |(_, code)| *code)
}

/// Takes one byte from the front.
fn take_code<T: Copy>(table: &[(T, u8)], bytes: &mut &[u8]) -> Result<T, Code> {
    let byte = bytes.split_off_first();
    table.iter().find(|(_, code)| Some(code) == byte).map(|(value, _)| *value).ok_or(Code::BadArgument)
}

/// Padded with at least one zero.
fn field(text: &str, size: usize) -> Vec<u8> {
    let mut bytes = text.as_bytes()[..text.floor_char_boundary(size - 1)].to_vec();
    bytes.resize(size, 0);
    bytes
}

fn take_field(size: usize, bytes: &mut &[u8]) -> Result<String, Code> {
    let field = bytes.split_off(..size).ok_or(Code::BadArgument)?;
    let text = field[..size - 1].split(|byte| *byte == 0).next().unwrap_or_default();
    String::from_utf8(text.into()).map_err(|_| Code::BadArgument)
}

fn loco_settings(loco: &Loco) -> Vec<u8> {
    let name = |of, size| field(loco.name(of).unwrap_or_default(), size);
    let mut bytes = [name(NameOf::Loco, NAME_SIZE), name(NameOf::Description, DESCRIPTION_SIZE)].concat();
    bytes.push(code(&STEP_MODES, &loco.step_mode()));
    for function in Function::all() {
        bytes.push(code(&MOMENTARY, &loco.momentary().contains(function)));
        bytes.extend(name(NameOf::Function(function), LABEL_SIZE));
    }
    bytes
}

/// A command for each field.
fn parse_loco_settings(address: LocoAddress, mut bytes: &[u8]) -> Result<Vec<Command>, Code> {
    let name = |of, size, bytes: &mut &[u8]| {
        take_field(size, bytes).map(|text| Command::SetName { address, of, text })
    };
    let mut commands = vec![
        name(NameOf::Loco, NAME_SIZE, &mut bytes)?,
        name(NameOf::Description, DESCRIPTION_SIZE, &mut bytes)?,
    ];
    commands.push(Command::SetRosterSteps { address, mode: take_code(&STEP_MODES, &mut bytes)? });
    for function in Function::all() {
        commands.push(momentary_command(address, function, take_code(&MOMENTARY, &mut bytes)?));
        commands.push(name(NameOf::Function(function), LABEL_SIZE, &mut bytes)?);
    }
    Ok(commands)
}

impl Image {
    fn writable(bytes: Vec<u8>) -> Self {
        Self { bytes, is_read_only: false }
    }

    fn read_only(bytes: Vec<u8>) -> Self {
        Self { bytes, is_read_only: true }
    }

    /// Text ends with a zero.
    fn text(text: String) -> Self {
        Self::read_only([text.into_bytes(), vec![0]].concat())
    }
}

fn station_image(space: Space, names: &Names, spare_byte: u8, station: &Station) -> Option<Image> {
    Some(match space {
        Space::DESCRIPTION => Image::text(descriptions::station()),
        Space::SETTINGS => {
            let settings = station.settings();
            let mut bytes = vec![
                spare_byte,
                code(&STEP_MODES, &settings.default_steps),
                code(&START_MODES, &settings.start_mode),
            ];
            bytes.resize(SMALLEST_SETTINGS, 0);
            Image::writable(bytes)
        }
        Space::MAKER => {
            let mut bytes = vec![MAKER_VERSION];
            bytes.extend(field("Railhead", MAKER_NAME_SIZE));
            bytes.extend(field(STATION_MODEL, MAKER_NAME_SIZE));
            // The hardware has no version.
            bytes.extend(field("", MAKER_VERSION_SIZE));
            bytes.extend(field(env!("CARGO_PKG_VERSION"), MAKER_VERSION_SIZE));
            Image::read_only(bytes)
        }
        Space::USER => {
            let mut bytes = vec![USER_VERSION];
            bytes.extend(field(&names.name, NAME_SIZE));
            bytes.extend(field(&names.description, DESCRIPTION_SIZE));
            Image::writable(bytes)
        }
        _ => return None,
    })
}

fn loco_image(space: Space, loco: &Loco, spare_byte: u8) -> Option<Image> {
    Some(match space {
        Space::DESCRIPTION => Image::text(descriptions::loco()),
        Space::SETTINGS => Image::writable([vec![spare_byte], loco_settings(loco)].concat()),
        Space::FUNCTION_DESCRIPTION => Image::text(descriptions::functions(loco)),
        Space::FUNCTIONS => Image::writable(
            Function::all().map(|function| loco.functions().contains(function).into()).collect(),
        ),
        _ => return None,
    })
}

/// A command for each field that differs between two of a loco's settings.
fn changed_loco_settings(address: LocoAddress, old: &[u8], new: &[u8]) -> Result<Vec<Command>, Code> {
    let pairs = parse_loco_settings(address, new)?.into_iter().zip(parse_loco_settings(address, old)?);
    Ok(pairs.filter(|(new, old)| new != old).map(|(new, _)| new).collect())
}

fn execute_all(commands: Vec<Command>, bus: &mut Bus<'_, '_>) -> Result<(), Code> {
    commands.into_iter().try_for_each(|command| bus.context.execute(THE_BUS, command)).map_err(|_| Code::Busy)
}

impl Spaces<'_> {
    /// None if the node has no such space.
    pub(super) fn image(&self, space: Space, station: &Station) -> Option<Image> {
        match &self.owner {
            _ if space == Space::ALL => Some(Image::read_only(self.image(Space::SETTINGS, station)?.bytes)),
            Owner::Station(names) => station_image(space, names, *self.spare_byte, station),
            Owner::Loco(address) => loco_image(space, &station.loco_or_new(*address), *self.spare_byte),
        }
    }

    /// A read that crosses the end gives the bytes that there are.
    pub(super) fn read(&self, location: Location, count: u8, station: &Station) -> Result<Vec<u8>, Code> {
        let image = self.image(location.space, station).ok_or(Code::UnknownSpace)?;
        match image.bytes.get(location.address as usize..) {
            None | Some([]) => Err(Code::OutOfBounds),
            Some(rest) => Ok(rest.iter().copied().take(count.into()).collect()),
        }
    }

    /// Each byte comes with the mask of the bits to take from it.
    pub(super) fn write(
        &mut self,
        location: Location,
        bytes: &[(u8, u8)],
        bus: &mut Bus<'_, '_>,
    ) -> Result<(), Code> {
        let old = self.image(location.space, bus.station()).ok_or(Code::UnknownSpace)?;
        if old.is_read_only {
            return Err(Code::ReadOnly);
        }
        let start = location.address as usize;
        let mut new = old.bytes.clone();
        let written =
            new.get_mut(start..).and_then(|rest| rest.get_mut(..bytes.len())).ok_or(Code::OutOfBounds)?;
        for (byte, (mask, value)) in written.iter_mut().zip(bytes) {
            *byte = *byte & !mask | value & mask;
        }

        let is_settings = location.space == Space::SETTINGS;
        if is_settings {
            *self.spare_byte = new[0];
        }
        // The fields come after the spare byte, or the version of the names.
        let mut fields = &new[1..];
        let commands = match &mut self.owner {
            Owner::Loco(address) if is_settings => changed_loco_settings(*address, &old.bytes[1..], fields)?,
            Owner::Loco(address) => {
                let mask = Function::all().skip(start).take(bytes.len()).collect();
                let on = Function::all().filter(|function| new[usize::from(function.get())] != 0).collect();
                vec![Command::SetFunctions { address: *address, mask, on }]
            }
            Owner::Station(_) if is_settings => vec![
                Command::SetDefaultSteps(take_code(&STEP_MODES, &mut fields)?),
                Command::SetStartMode(take_code(&START_MODES, &mut fields)?),
            ],
            Owner::Station(names) => {
                let name = take_field(NAME_SIZE, &mut fields)?;
                **names = Names { name, description: take_field(DESCRIPTION_SIZE, &mut fields)? };
                Vec::new()
            }
        };
        execute_all(commands, bus)
    }

    /// It undoes only what is that node's alone, which neither the station's settings nor the roster are.
    pub(super) fn factory_reset(&mut self, bus: &mut Bus<'_, '_>) -> Result<(), Code> {
        let address = match &mut self.owner {
            Owner::Loco(address) => *address,
            Owner::Station(names) => {
                **names = Names::default();
                return Ok(());
            }
        };
        if bus.station().loco(address).is_none_or(Loco::is_in_roster) {
            return Ok(());
        }
        let commands = vec![
            Command::SetStepMode { address, mode: bus.station().settings().default_steps },
            Command::SetMomentary { address, mask: Functions::ALL, momentary: Functions::NONE },
        ];
        execute_all(commands, bus)
    }
}
