//! Consists as phones list and edit them: an address, a name, and members.
//!
//! A short address makes a consist that the decoders run. A long one cannot, and a roster loco's is taken. So with those
//! the station runs it, and the loco of that address leads.

use std::collections::{BTreeMap, BTreeSet};

use cs_core::{Command, Coupling, LONGEST_NAME, Loco, Membership, NameOf, Refusal, Station};
use dcc_gen::LocoAddress;
use serde_json::json;

use super::wire::{Consist, ConsistEdit};
use crate::shared::loco_text::exact_id;
use crate::shared::options::restore;
use crate::{Context, LinkId, Options};

/// The names that phones have given to consists. The roster does not keep them, as a consist is no loco.
#[derive(Debug, Default)]
pub(super) struct ConsistNames(BTreeMap<String, String>);

impl ConsistNames {
    pub(super) fn edit(
        &mut self,
        link: LinkId,
        address: LocoAddress,
        edit: ConsistEdit,
        context: &mut Context<'_>,
    ) -> Result<(), Refusal> {
        let station = context.station();
        let lead = station.loco_meant_by(address);
        let commands = match edit {
            ConsistEdit::Add { ref name, .. } if name.len() > LONGEST_NAME => {
                return Err(Refusal::NameTooLong);
            }
            ConsistEdit::Add { loco, is_reversed, .. } => {
                add(lead, station.loco_meant_by(loco), is_reversed, station)?
            }
            ConsistEdit::Remove(loco) => remove(lead, station.loco_meant_by(loco), station)?,
            ConsistEdit::Dissolve => dissolve(lead, station),
            ConsistEdit::Order(ref locos) => {
                vec![Command::OrderFollowers {
                    lead,
                    first: locos.iter().map(|loco| station.loco_meant_by(*loco)).collect(),
                }]
            }
        };
        commands.into_iter().try_for_each(|command| context.execute(link.0, command))?;

        self.forget_unused(context.station());
        if let ConsistEdit::Add { name, .. } = edit
            && !name.is_empty()
        {
            self.0.insert(exact_id(lead), name);
        }
        Ok(())
    }

    fn forget_unused(&mut self, station: &Station) {
        let in_use: BTreeSet<String> = tops(station).map(|top| exact_id(top.address())).collect();
        self.0.retain(|id, _| in_use.contains(id));
    }

    /// A consist's name goes with its last member, whichever bus takes that away.
    pub(super) fn consist_changed(&mut self, lead: LocoAddress, station: &Station) {
        if station.loco(lead).is_none_or(|loco| loco.followers().is_empty()) {
            self.0.remove(&exact_id(lead));
        }
    }

    pub(super) fn list(&self, station: &Station) -> Vec<Consist> {
        let consist = |top: &Loco| {
            let name = self.0.get(&exact_id(top.address())).map(String::as_str).or(top.name(NameOf::Loco));
            Consist {
                address: top.address(),
                name: name.unwrap_or_default().into(),
                members: members(top, station),
            }
        };
        tops(station).map(consist).collect()
    }

    pub(super) fn save(&self) -> Options {
        [("consist_names".into(), json!(self.0))].into()
    }

    pub(super) fn restore(&mut self, options: &Options) {
        restore(options, "consist_names", &mut self.0);
    }
}

fn tops(station: &Station) -> impl Iterator<Item = &Loco> {
    station.stack().filter(|loco| loco.is_in_consist() && loco.membership().is_none())
}

/// A consist's members all run one way, so their directions show which of them face the other.
fn members(top: &Loco, station: &Station) -> Vec<(LocoAddress, bool)> {
    let real = station.consist(top.address()).filter(|member| !station.is_consist_address(member.address()));
    real.map(|member| (member.address(), member.motion().direction != top.motion().direction)).collect()
}

fn add(
    lead: LocoAddress,
    address: LocoAddress,
    reversed: bool,
    station: &Station,
) -> Result<Vec<Command>, Refusal> {
    if address == lead {
        return if reversed { Err(Refusal::ImpossibleConsist) } else { Ok(Vec::new()) };
    }
    let is_run_by_station = matches!(lead, LocoAddress::Long(_))
        || station.is_address_of_a_roster_loco(lead)
        || (station.loco_or_new(lead).is_in_consist() && !station.is_consist_address(lead));
    let coupling = if is_run_by_station { Coupling::Linked } else { Coupling::Decoder };
    let link = |coupling| Command::Link { address, membership: Membership { lead, reversed, coupling } };

    match station.loco_or_new(address).membership() {
        Some(old) if old.lead == lead && old.reversed == reversed => Ok(Vec::new()),
        // Turned round at speed, it would pull against the others.
        Some(old) if old.lead == lead && station.loco_or_new(lead).motion().speed.is_moving() => {
            Err(Refusal::Moving)
        }
        Some(old) if old.lead == lead => Ok(vec![Command::Unlink { address }, link(old.coupling)]),
        _ => Ok(vec![link(coupling)]),
    }
}

/// Without the loco that leads it, nothing is left of a consist.
fn remove(lead: LocoAddress, address: LocoAddress, station: &Station) -> Result<Vec<Command>, Refusal> {
    match station.consist(lead).any(|member| member.address() == address) {
        true if address == lead => Ok(dissolve(lead, station)),
        true => Ok(vec![Command::Unlink { address }]),
        false => Err(Refusal::NotInConsist),
    }
}

fn dissolve(lead: LocoAddress, station: &Station) -> Vec<Command> {
    station
        .loco_or_new(lead)
        .followers()
        .iter()
        .map(|follower| Command::Unlink { address: *follower })
        .collect()
}
