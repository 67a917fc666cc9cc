//! Speeds, step modes and functions.

use cs_core::{Command, Motion};
use dcc_gen::{Function, Functions, StepMode};

use super::bus::{Bus, THE_BUS};
use super::sessions::Sessions;
use super::wire::{Address, SessionError};
use crate::shared::commands::function_command;

/// A session that has ended still takes a stop.
pub(super) fn drive(
    session: u8,
    motion: Motion,
    sessions: &mut Sessions,
    bus: &mut Bus<'_, '_>,
) -> Result<(), SessionError> {
    let address = sessions.touch(session, bus.now()).inspect_err(|_| {
        if let Some(address) = sessions.table.last_address(session) {
            bus.context.obey_if_stop(THE_BUS, address, motion.speed);
        }
    })?;
    bus.execute(session.into(), Command::Drive { address, motion }, Address::of(address))
}

pub(super) fn set_steps(
    session: u8,
    mode: StepMode,
    light: Option<bool>,
    sessions: &mut Sessions,
    bus: &mut Bus<'_, '_>,
) -> Result<(), SessionError> {
    let address = sessions.touch(session, bus.now())?;
    bus.execute(session.into(), Command::SetStepMode { address, mode }, Address::of(address))?;
    if let Some(is_on) = light {
        bus.execute(session.into(), function_command(address, Function::LIGHT, is_on), Address::of(address))?;
    }
    Ok(())
}

pub(super) fn set_functions(
    session: u8,
    mask: Functions,
    on: Functions,
    sessions: &mut Sessions,
    bus: &mut Bus<'_, '_>,
) -> Result<(), SessionError> {
    let address = sessions.touch(session, bus.now())?;
    bus.execute(session.into(), Command::SetFunctions { address, mask, on }, Address::of(address))
}
