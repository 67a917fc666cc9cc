//! Consists that the station runs, each given whole in one message.

use cs_core::{Command, Coupling, Loco, Membership, Refusal, Station};
use dcc_gen::LocoAddress;

use super::links::{Answer, execute};
use super::wire::{Cab, Reply};
use crate::{Context, LinkId};

pub(super) fn list(station: &Station) -> Vec<Reply> {
    let consist = |top: &Loco| {
        // A consist's members all run one way, so their directions show which of them face the other.
        let member = |loco: &Loco| {
            Some((Cab::of(loco.address(), station)?, loco.motion().direction != top.motion().direction))
        };
        station.consist(top.address()).map(member).collect::<Option<_>>().map(Reply::Consist)
    };
    station
        .stack()
        .filter(|loco| loco.is_in_consist() && loco.membership().is_none())
        .filter_map(consist)
        .collect()
}

/// Only what differs from the lead's present consist is changed, so that its other members run on.
pub(super) fn define(
    link: LinkId,
    lead: Cab,
    followers: &[(Cab, bool)],
    context: &mut Context<'_>,
) -> Answer {
    let station = context.station();
    let lead = lead.address(station).ok_or(None)?;
    let wanted: Option<Vec<(LocoAddress, bool)>> =
        followers.iter().map(|(cab, reversed)| Some((cab.address(station)?, *reversed))).collect();
    let wanted = wanted.ok_or(None)?;
    check(lead, &wanted, station)?;

    let with_facing = |address: &LocoAddress| {
        (*address, station.loco_or_new(*address).membership().is_some_and(|own| own.reversed))
    };
    let present: Vec<(LocoAddress, bool)> =
        station.loco_or_new(lead).followers().iter().map(with_facing).collect();
    for (address, _) in present.iter().filter(|follower| !wanted.contains(follower)) {
        execute(link, Command::Unlink { address: *address }, context)?;
    }
    for &(address, reversed) in wanted.iter().filter(|follower| !present.contains(follower)) {
        let membership = Membership { lead, reversed, coupling: Coupling::Linked };
        execute(link, Command::Link { address, membership }, context)?;
    }
    Ok(Vec::new())
}

fn check(lead: LocoAddress, wanted: &[(LocoAddress, bool)], station: &Station) -> Result<(), Refusal> {
    let lead_loco = station.loco_or_new(lead);
    for (index, (address, reversed)) in wanted.iter().enumerate() {
        if *address == lead || wanted[..index].iter().any(|(earlier, _)| earlier == address) {
            return Err(Refusal::ImpossibleConsist);
        }
        let loco = station.loco_or_new(*address);
        match loco.membership().filter(|own| own.lead == lead) {
            // Turned round at speed, it would pull against the others.
            Some(own) if own.reversed != *reversed && lead_loco.motion().speed.is_moving() => {
                return Err(Refusal::Moving);
            }
            None if loco.is_in_consist() || lead_loco.membership().is_some() => {
                return Err(Refusal::InConsist);
            }
            _ => {}
        }
    }
    Ok(())
}
