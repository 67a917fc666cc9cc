//! Double headers, multi-units and the stack.

use cs_core::{Command, Coupling, Loco, Membership, Station};
use dcc_gen::{LocoAddress, Speed};

use super::links::Device;
use super::wire::{ConsistError, Dialect, Number, Place, Reply, Search};
use super::{Answer, XpressNet, address_of, execute};
use crate::Context;

type Test<'a> = &'a dyn Fn(&Loco) -> bool;

fn refused(error: ConsistError) -> Reply {
    Reply::Refused(error, Dialect::XpressNet)
}

fn unit_address(unit: u8) -> Option<LocoAddress> {
    LocoAddress::short(unit).ok().filter(|_| unit < 100)
}

fn unit_of(loco: &Loco) -> Option<LocoAddress> {
    loco.membership()
        .filter(|membership| membership.coupling == Coupling::Decoder)
        .map(|membership| membership.lead)
}

fn members<'a>(unit: &'a Loco, station: &'a Station) -> impl Iterator<Item = &'a Loco> {
    unit.followers()
        .iter()
        .filter_map(|address| station.loco(*address))
        .filter(|loco| unit_of(loco).is_some())
}

/// Any consist that the station runs passes for a double header, with the loco's nearest partner.
pub(super) fn place_of(loco: &Loco, station: &Station) -> Place {
    let partner = loco.membership().map(|membership| membership.lead).or(loco.followers().first().copied());
    // A consist with a long address has no name here, and passes for a double header too.
    let unit = unit_of(loco).filter(|unit| matches!(unit, LocoAddress::Short(_)));
    match (unit, partner.and_then(|partner| Number::of(partner, station.settings()))) {
        (Some(unit), _) => Place::InUnit(unit.number() as u8),
        _ if matches!(loco.address(), LocoAddress::Short(_))
            && station.is_consist_address(loco.address()) =>
        {
            Place::UnitAddress
        }
        (_, Some(partner)) => Place::PairedWith(partner),
        _ => Place::Alone,
    }
}

impl XpressNet {
    /// The locos, if they are fit to be joined to something.
    fn ready<const N: usize>(
        &self,
        device: Device,
        numbers: [Number; N],
        context: &Context<'_>,
    ) -> Result<Vec<Loco>, ConsistError> {
        let (station, client) = (context.station(), context.client(device.number()));
        let locos =
            numbers.map(|number| Some(station.loco_or_new(number.address(station.settings())?).into_owned()));
        let locos: Vec<Loco> = locos.into_iter().collect::<Option<_>>().ok_or(ConsistError::NotOperated)?;

        let is_ours = |loco: &Loco| loco.holders().any(|holder| holder == client);
        let faults: [(Test<'_>, _); 4] = [
            (&Loco::is_in_consist, ConsistError::AlreadyInConsist),
            (&|loco| !is_ours(loco) && loco.is_held_by_other_than(client), ConsistError::OperatedByAnother),
            (&|loco| !is_ours(loco), ConsistError::NotOperated),
            (&|loco| loco.motion().speed.is_moving(), ConsistError::Moving),
        ];
        faults.into_iter().find(|(has, _)| locos.iter().any(has)).map_or(Ok(locos), |(_, error)| Err(error))
    }

    /// Each loco keeps the direction that it was given beforehand.
    pub(super) fn pair(
        &mut self,
        device: Device,
        numbers: [Number; 2],
        dialect: Dialect,
        context: &mut Context<'_>,
    ) -> Answer {
        let locos = self.ready(device, numbers, context).map_err(|error| Reply::Refused(error, dialect))?;
        let (lead, address) = (locos[0].address(), locos[1].address());
        if lead == address {
            return Err(Reply::Refused(ConsistError::AlreadyInConsist, dialect));
        }
        let reversed = locos[0].motion().direction != locos[1].motion().direction;
        execute(
            device,
            Command::Link { address, membership: Membership { lead, reversed, coupling: Coupling::Paired } },
            context,
        )
    }

    pub(super) fn join(
        &mut self,
        device: Device,
        number: Number,
        unit: u8,
        reversed: bool,
        context: &mut Context<'_>,
    ) -> Answer {
        let address = self.ready(device, [number], context).map_err(refused)?[0].address();
        let lead = unit_address(unit).ok_or(refused(ConsistError::NotAUnitAddress))?;

        let (station, unit) = (context.station(), context.station().loco_or_new(lead));
        let is_unit = place_of(&unit, station) == Place::UnitAddress;
        let is_used =
            unit.motion().speed.is_moving() || unit.is_held_by_other_than(context.client(device.number()));
        let is_a_loco = is_used || unit.is_in_consist() || station.is_address_of_a_roster_loco(lead);
        if lead == address || (!is_unit && is_a_loco) {
            return Err(refused(ConsistError::UnitAddressInUse));
        }
        if unit.motion().speed.is_moving() {
            return Err(refused(ConsistError::Moving));
        }
        execute(
            device,
            Command::Link { address, membership: Membership { lead, reversed, coupling: Coupling::Decoder } },
            context,
        )
    }
}

/// The locos are still coupled, so they all stop rather than one dragging the other.
fn part(device: Device, follower: LocoAddress, lead: LocoAddress, context: &mut Context<'_>) -> Answer {
    execute(device, Command::Unlink { address: follower }, context)?;
    if context.station().loco_or_new(lead).motion().speed.is_moving() {
        execute(device, Command::SetSpeed { address: lead, speed: Speed::Stop }, context)?;
    }
    Ok(Reply::Done)
}

pub(super) fn unpair(device: Device, number: Number, dialect: Dialect, context: &mut Context<'_>) -> Answer {
    let address =
        address_of(number, context).map_err(|_| Reply::Refused(ConsistError::NotOperated, dialect))?;
    let (station, loco) = (context.station(), context.station().loco_or_new(address));
    match (place_of(&loco, station), loco.membership(), loco.followers().first().copied()) {
        (Place::PairedWith(_), Some(membership), _) => part(device, address, membership.lead, context),
        (Place::PairedWith(_), None, Some(follower)) => part(device, follower, address, context),
        _ => Err(Reply::Refused(ConsistError::NotInConsist, dialect)),
    }
}

pub(super) fn leave(device: Device, number: Number, unit: u8, context: &mut Context<'_>) -> Answer {
    let address = address_of(number, context).map_err(|_| refused(ConsistError::NotOperated))?;
    let station = context.station();
    let lead = unit_of(&station.loco_or_new(address)).ok_or(refused(ConsistError::NotInConsist))?;
    if unit_address(unit) != Some(lead) {
        let named = unit_address(unit).map(|unit| place_of(&station.loco_or_new(unit), station));
        return Err(refused(if named == Some(Place::UnitAddress) {
            ConsistError::NotInConsist
        } else {
            ConsistError::NotAUnitAddress
        }));
    }

    part(device, address, lead, context)?;
    // The unit goes with its last member, and until then this is refused.
    let _ = execute(device, Command::ClearFromStack { address: lead }, context);
    Ok(Reply::Done)
}

pub(super) fn delete(device: Device, number: Number, context: &mut Context<'_>) -> Answer {
    let deleted = address_of(number, context)
        .and_then(|address| execute(device, Command::ClearFromStack { address }, context));
    deleted.map_err(|_| refused(ConsistError::CannotDelete))
}

pub(super) fn search(search: Search, backwards: bool, station: &Station) -> Reply {
    let named =
        |loco: &Loco| Some((Number::of(loco.address(), station.settings())?, place_of(loco, station)));
    let unit = |number| station.loco(unit_address(number)?);

    let (mut list, after): (Vec<_>, _) = match search {
        Search::Stack { after } => (station.stack().filter_map(named).collect(), after),
        Search::Members { unit: number, after } => {
            let list =
                unit(number).into_iter().flat_map(|unit| members(unit, station)).filter_map(named).collect();
            (list, if after.old_form() == Some(number) { Number::NONE } else { after })
        }
        Search::Units { after } => {
            let is_beyond =
                |number: &u8| after == 0 || if backwards { *number < after } else { *number > after };
            let units = (1..100).filter(is_beyond).filter_map(unit).filter_map(named);
            (units.filter(|(_, place)| *place == Place::UnitAddress).collect(), Number::NONE)
        }
    };
    if backwards {
        list.reverse();
    }

    let after = after.address(station.settings()).ok_or(after == Number::NONE);
    let mut list = list.into_iter();
    Reply::Found(match after {
        Ok(after) => list.skip_while(|(number, _)| number.address(station.settings()) != Some(after)).nth(1),
        Err(from_the_start) => list.next().filter(|_| from_the_start),
    })
}
