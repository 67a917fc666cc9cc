//! The nodes' address spaces. Each is made from the station's state when it is asked for, and a write becomes
//! commands for whatever it has changed.

use cs_core::{Command, Loco, NameOf, StartMode};
use dcc_gen::{Function, Functions, LocoAddress, StepMode};

use super::descriptions::{self, DESCRIPTION_SIZE, LABEL_SIZE, NAME_SIZE, STATION_MODEL};
use super::wire::{Code, NodeId, Place, Space};
use super::{Lcc, THE_BUS};
use crate::Context;

const STEP_MODES: [(StepMode, u8); 4] =
    [(StepMode::Steps14, 14), (StepMode::Steps27, 27), (StepMode::Steps28, 28), (StepMode::Steps128, 128)];
const START_MODES: [(StartMode, u8); 3] =
    [(StartMode::Off, 0), (StartMode::Power, 1), (StartMode::Automatic, 2)];
/// Tools expect to be able to read one whole datagram of them.
const SMALLEST_SETTINGS: usize = 64;
const MOMENTARY: [(bool, u8); 2] = [(false, 0), (true, 1)];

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
        let mask = Functions::only(function);
        let momentary = if take_code(&MOMENTARY, &mut bytes)? { mask } else { Functions::NONE };
        commands.extend([
            Command::SetMomentary { address, mask, momentary },
            name(NameOf::Function(function), LABEL_SIZE, &mut bytes)?,
        ]);
    }
    Ok(commands)
}

impl Lcc {
    pub(super) fn image(&self, node: NodeId, space: Space, context: &Context<'_>) -> Option<Image> {
        let settings = context.station().settings();
        let text = |text: String| [text.into_bytes(), vec![0]].concat();
        let loco = node.loco().map(|address| context.station().loco_or_new(address));

        let spare = self.datagrams.spare_bytes.get(&node).copied().unwrap_or(0);
        let (bytes, is_read_only) = match (space, loco) {
            (Space::ALL, _) => (self.image(node, Space::SETTINGS, context)?.bytes, true),
            (Space::DESCRIPTION, None) => (text(descriptions::station()), true),
            (Space::SETTINGS, None) => {
                let mut bytes = vec![
                    spare,
                    code(&STEP_MODES, &settings.default_steps),
                    code(&START_MODES, &settings.start_mode),
                ];
                bytes.resize(SMALLEST_SETTINGS, 0);
                (bytes, false)
            }
            (Space::MAKER, None) => {
                let fields =
                    [("Railhead", 41), (STATION_MODEL, 41), ("", 21), (env!("CARGO_PKG_VERSION"), 21)];
                ([vec![4], fields.map(|(text, size)| field(text, size)).concat()].concat(), true)
            }
            (Space::USER, None) => (
                [vec![2], field(&self.name, NAME_SIZE), field(&self.description, DESCRIPTION_SIZE)].concat(),
                false,
            ),

            (Space::DESCRIPTION, Some(_)) => (text(descriptions::loco()), true),
            (Space::SETTINGS, Some(loco)) => ([vec![spare], loco_settings(&loco)].concat(), false),
            (Space::FUNCTION_DESCRIPTION, Some(loco)) => (text(descriptions::functions(&loco)), true),
            (Space::FUNCTIONS, Some(loco)) => {
                (Function::all().map(|function| loco.functions().contains(function).into()).collect(), false)
            }
            _ => return None,
        };
        Some(Image { bytes, is_read_only })
    }

    /// A read that crosses the end gives the bytes that there are.
    pub(super) fn read(
        &self,
        node: NodeId,
        place: Place,
        count: u8,
        context: &Context<'_>,
    ) -> Result<Vec<u8>, Code> {
        let image = self.image(node, place.space, context).ok_or(Code::UnknownSpace)?;
        let rest = image
            .bytes
            .get(place.address as usize..)
            .filter(|rest| !rest.is_empty())
            .ok_or(Code::OutOfBounds)?;
        Ok(rest.iter().copied().take(count.into()).collect())
    }

    pub(super) fn write(
        &mut self,
        node: NodeId,
        place: Place,
        bytes: &[(u8, u8)],
        context: &mut Context<'_>,
    ) -> Result<(), Code> {
        let old = self.image(node, place.space, context).ok_or(Code::UnknownSpace)?;
        if old.is_read_only {
            return Err(Code::ReadOnly);
        }
        let mut new = old.bytes.clone();
        let written = new
            .get_mut(place.address as usize..)
            .and_then(|rest| rest.get_mut(..bytes.len()))
            .ok_or(Code::OutOfBounds)?;
        written.iter_mut().zip(bytes).for_each(|(byte, (mask, value))| *byte = *byte & !mask | value & mask);

        if place.space == Space::SETTINGS {
            self.datagrams.spare_bytes.insert(node, new[0]);
        }

        // The first byte is the spare one, or the version of the names.
        let mut rest = &new[1..];
        let commands = match (place.space, node.loco()) {
            (Space::SETTINGS, Some(address)) => {
                let pairs = parse_loco_settings(address, rest)?
                    .into_iter()
                    .zip(parse_loco_settings(address, &old.bytes[1..])?);
                pairs.filter(|(new, old)| new != old).map(|(new, _)| new).collect()
            }
            (_, Some(address)) => {
                let mask = Function::all().skip(place.address as usize).take(bytes.len()).collect();
                let on = Function::all().filter(|function| new[usize::from(function.get())] != 0).collect();
                vec![Command::SetFunctions { address, mask, on }]
            }
            (Space::SETTINGS, None) => {
                vec![
                    Command::SetDefaultSteps(take_code(&STEP_MODES, &mut rest)?),
                    Command::SetStartMode(take_code(&START_MODES, &mut rest)?),
                ]
            }
            (_, None) => {
                (self.name, self.description) =
                    (take_field(NAME_SIZE, &mut rest)?, take_field(DESCRIPTION_SIZE, &mut rest)?);
                Vec::new()
            }
        };
        commands.into_iter().try_for_each(|command| context.execute(THE_BUS, command)).map_err(|_| Code::Busy)
    }

    /// It undoes only what that node's own CDI can set, and neither the station's settings nor the
    /// roster are the node's alone.
    pub(super) fn factory_reset(&mut self, node: NodeId, context: &mut Context<'_>) -> Result<(), Code> {
        let Some(address) = node.loco() else {
            (self.name, self.description) = Default::default();
            return Ok(());
        };
        if context.station().loco(address).is_none_or(Loco::is_in_roster) {
            return Ok(());
        }
        let commands = [
            Command::SetStepMode { address, mode: context.station().settings().default_steps },
            Command::SetMomentary { address, mask: Functions::ALL, momentary: Functions::NONE },
        ];
        commands.into_iter().try_for_each(|command| context.execute(THE_BUS, command)).map_err(|_| Code::Busy)
    }
}
