//! Double headers, which the station runs, and multi-units, which their decoders do.

use cs_core::views::Stack;
use cs_core::{Command, Coupling, Loco, Membership};
use dcc_gen::{LocoAddress, Speed};

use super::links::Device;
use super::sessions::{Answer, address_of, execute};
use super::stack::role_of;
use super::wire::{ConsistError, Dialect, Number, Reply, Role};
use crate::Context;

fn refused(error: ConsistError) -> Reply {
    Reply::Refused(error, Dialect::XpressNet)
}

/// The locos, if they are fit to be joined to something. If they have several faults, the first below is named.
fn locos_to_join(
    device: Device,
    numbers: &[Number],
    context: &Context<'_>,
) -> Result<Vec<Loco>, ConsistError> {
    let mut locos = Vec::new();
    for number in numbers {
        let address = address_of(*number, context).map_err(|_| ConsistError::NotOperated)?;
        locos.push(context.station().loco_or_new(address).into_owned());
    }

    let client = context.client(device.number());
    let is_ours = |loco: &Loco| loco.holders().any(|holder| holder == client);
    if locos.iter().any(Loco::is_in_consist) {
        Err(ConsistError::AlreadyInConsist)
    } else if locos.iter().any(|loco| !is_ours(loco) && loco.is_held_by_other_than(client)) {
        Err(ConsistError::OperatedByAnother)
    } else if !locos.iter().all(is_ours) {
        Err(ConsistError::NotOperated)
    } else if locos.iter().any(|loco| loco.motion().speed.is_moving()) {
        Err(ConsistError::Moving)
    } else {
        Ok(locos)
    }
}

/// Makes a double header. Each loco keeps the direction that it was given beforehand.
pub(super) fn pair(
    device: Device,
    numbers: [Number; 2],
    dialect: Dialect,
    context: &mut Context<'_>,
) -> Answer {
    let locos = locos_to_join(device, &numbers, context).map_err(|error| Reply::Refused(error, dialect))?;
    let (lead, follower) = (&locos[0], &locos[1]);
    if lead.address() == follower.address() {
        return Err(Reply::Refused(ConsistError::AlreadyInConsist, dialect));
    }
    let reversed = lead.motion().direction != follower.motion().direction;
    let membership = Membership { lead: lead.address(), reversed, coupling: Coupling::Paired };
    execute(device, Command::Link { address: follower.address(), membership }, context)
}

/// Dissolves a double header, of which either loco may be named.
pub(super) fn unpair(device: Device, number: Number, dialect: Dialect, context: &mut Context<'_>) -> Answer {
    let address =
        address_of(number, context).map_err(|_| Reply::Refused(ConsistError::NotOperated, dialect))?;
    let loco = context.station().loco_or_new(address);
    let is_paired = matches!(role_of(&loco, context.station()), Role::PairedWith(_));
    match (loco.membership(), loco.followers().first().copied()) {
        (Some(membership), _) if is_paired => separate(device, address, membership.lead, context),
        (None, Some(follower)) if is_paired => separate(device, follower, address, context),
        _ => Err(Reply::Refused(ConsistError::NotInConsist, dialect)),
    }
}

/// Adds a loco to a multi-unit, which it makes if need be.
pub(super) fn join(
    device: Device,
    number: Number,
    unit: u8,
    reversed: bool,
    context: &mut Context<'_>,
) -> Answer {
    let address = locos_to_join(device, &[number], context).map_err(refused)?[0].address();
    let lead = Stack::unit_address(unit).ok_or(refused(ConsistError::NotAUnitAddress))?;

    let station = context.station();
    let unit = station.loco_or_new(lead);
    let is_moving = unit.motion().speed.is_moving();
    let is_in_use =
        is_moving || unit.is_in_consist() || unit.is_held_by_other_than(context.client(device.number()));
    let is_a_loco =
        !Stack::of(station).is_unit(lead) && (is_in_use || station.is_address_of_a_roster_loco(lead));
    if lead == address || is_a_loco {
        return Err(refused(ConsistError::UnitAddressInUse));
    }
    if is_moving {
        return Err(refused(ConsistError::Moving));
    }
    let membership = Membership { lead, reversed, coupling: Coupling::Decoder };
    execute(device, Command::Link { address, membership }, context)
}

/// Takes a loco out of a multi-unit.
pub(super) fn leave(device: Device, number: Number, unit: u8, context: &mut Context<'_>) -> Answer {
    let address = address_of(number, context).map_err(|_| refused(ConsistError::NotOperated))?;
    let station = context.station();
    let lead = Stack::unit_of(&station.loco_or_new(address)).ok_or(refused(ConsistError::NotInConsist))?;
    match Stack::unit_address(unit) {
        Some(named) if named == lead => {}
        Some(named) if Stack::of(station).is_unit(named) => return Err(refused(ConsistError::NotInConsist)),
        _ => return Err(refused(ConsistError::NotAUnitAddress)),
    }

    separate(device, address, lead, context)?;
    // The unit goes with its last member, and until then this is refused.
    let _ = execute(device, Command::ClearFromStack { address: lead }, context);
    Ok(Reply::Done)
}

/// The locos are still coupled on the rails, so they all stop rather than one dragging the other.
fn separate(device: Device, follower: LocoAddress, lead: LocoAddress, context: &mut Context<'_>) -> Answer {
    execute(device, Command::Unlink { address: follower }, context)?;
    if context.station().loco_or_new(lead).motion().speed.is_moving() {
        execute(device, Command::SetSpeed { address: lead, speed: Speed::Stop }, context)?;
    }
    Ok(Reply::Done)
}
