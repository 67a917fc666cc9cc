//! Finding locos, and making those that are not there.

use std::collections::VecDeque;
use std::time::Duration;

use cs_core::{Command, NameOf};
use dcc_gen::{LocoAddress, Timestamp};

use super::fleet::Owed;
use super::wire::{NodeId, Search};
use super::{Lcc, THE_BUS};
use crate::Context;

/// Another station may have the loco, and gets this long to say so.
const PATIENCE: Duration = Duration::from_millis(200);
const MOST_WAITING: usize = 1024;
/// Up to this many matches go before the answers to any global enquiry.
const FEW: usize = 4;

/// The locos that will be made unless some other node speaks up, each with what it will then say.
#[derive(Debug, Default)]
pub(super) struct Allocations(VecDeque<(LocoAddress, Owed, Timestamp)>);

impl Allocations {
    fn add(&mut self, address: LocoAddress, answer: Owed, now: Timestamp) {
        if self.0.len() < MOST_WAITING
            && !self.0.iter().any(|waiting| (waiting.0, waiting.1) == (address, answer))
        {
            self.0.push_back((address, answer, now + PATIENCE));
        }
    }

    pub(super) fn answered_elsewhere(&mut self, search: Search) {
        self.0.retain(|(_, answer, _)| *answer != Owed::Match(search));
    }

    pub(super) fn found_elsewhere(&mut self, node: NodeId) {
        self.0.retain(|(address, ..)| NodeId::of(*address) != node);
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        self.0.front().map(|(.., due)| *due)
    }
}

impl Lcc {
    pub(super) fn search(&mut self, search: Search, context: &mut Context<'_>) {
        let (Some(query), station) = (search.query(), context.station()) else { return };
        let name = |address| station.loco(address)?.name(NameOf::Loco);
        let addresses = self.fleet.trains.keys().copied();
        let found: Vec<LocoAddress> =
            addresses.filter(|address| query.matches(*address, name(*address), station.settings())).collect();

        match query.to_allocate(station.settings()) {
            Some(address) if found.contains(&address) => set_steps(address, search, context),
            Some(address) if found.is_empty() => {
                self.allocations.add(address, Owed::Match(search), context.now())
            }
            _ => {}
        }
        found.iter().for_each(|address| self.fleet.owe(*address, Owed::Match(search), found.len() <= FEW));
    }

    /// JMRI does not search. It works out the loco's id, and asks who has it.
    pub(super) fn verify_loco(&mut self, node: NodeId, context: &mut Context<'_>) {
        match node.loco() {
            Some(address) if self.fleet.trains.contains_key(&address) => {
                self.fleet.owe(address, Owed::Id, true)
            }
            Some(address) => self.allocations.add(address, Owed::Id, context.now()),
            None => {}
        }
    }

    pub(super) fn allocate(&mut self, context: &mut Context<'_>) {
        while let Some(&(address, answer, _)) =
            self.allocations.0.front().filter(|(.., due)| *due <= context.now())
        {
            self.allocations.0.pop_front();
            // Whoever had the id has not answered for it.
            self.link.forget_node(NodeId::of(address));
            self.enlist(address, context);
            self.fleet.owe(address, answer, true);
            if let Owed::Match(search) = answer {
                set_steps(address, search, context);
            }
        }
    }
}

fn set_steps(address: LocoAddress, search: Search, context: &mut Context<'_>) {
    let old = context.station().loco_or_new(address).step_mode();
    if let Some(mode) = search.query().and_then(|query| query.steps()).filter(|mode| *mode != old) {
        context.tell(THE_BUS, Command::SetStepMode { address, mode });
    }
}
