//! Finding locos, and making those that are not there.

use std::collections::VecDeque;
use std::time::Duration;

use cs_core::{Command, NameOf};
use dcc_gen::{LocoAddress, Timestamp};

use super::bus::{Bus, THE_BUS};
use super::train_nodes::{TrainNodes, Urgency};
use super::trains::{Answer, Trains};
use super::wire::{NodeId, Search};

/// Another station may have the loco, and gets this long to say so.
const TIME_FOR_OTHERS: Duration = Duration::from_millis(200);
const MOST_WAITING: usize = 1024;
/// Up to this many matches go before the answers to any global enquiry.
const MOST_URGENT_MATCHES: usize = 4;

/// A loco that will get a node, unless some other station answers for it first.
#[derive(Debug, Clone, Copy)]
struct Allocation {
    address: LocoAddress,
    /// What the new node will say.
    answer: Answer,
    due: Timestamp,
}

#[derive(Debug, Default)]
pub(super) struct Searches {
    allocations: VecDeque<Allocation>,
}

impl Searches {
    pub(super) fn search(
        &mut self,
        search: Search,
        nodes: &mut TrainNodes,
        trains: &mut Trains,
        bus: &mut Bus<'_, '_>,
    ) {
        let Some(query) = search.query() else { return };
        let station = bus.station();
        let name_of = |address| station.loco(address)?.name(NameOf::Loco);
        let is_match = |address: &LocoAddress| query.matches(*address, name_of(*address), station.settings());
        let found: Vec<LocoAddress> = trains.keys().copied().filter(is_match).collect();

        match query.to_allocate(station.settings()) {
            Some(address) if found.contains(&address) => set_steps(address, search, bus),
            Some(address) if found.is_empty() => self.plan(address, Answer::Match(search), bus.now()),
            _ => {}
        }
        let urgency = if found.len() <= MOST_URGENT_MATCHES { Urgency::Awaited } else { Urgency::InTurn };
        for address in found {
            nodes.ask(address, Answer::Match(search), urgency, trains);
        }
    }

    /// JMRI does not search. It works out the loco's id, and asks who has it.
    pub(super) fn verify_loco(
        &mut self,
        address: LocoAddress,
        nodes: &mut TrainNodes,
        trains: &mut Trains,
        now: Timestamp,
    ) {
        if trains.contains_key(&address) {
            nodes.ask(address, Answer::Id, Urgency::Awaited, trains);
        } else {
            self.plan(address, Answer::Id, now);
        }
    }

    fn plan(&mut self, address: LocoAddress, answer: Answer, now: Timestamp) {
        let is_planned =
            self.allocations.iter().any(|other| other.address == address && other.answer == answer);
        if !is_planned && self.allocations.len() < MOST_WAITING {
            self.allocations.push_back(Allocation { address, answer, due: now + TIME_FOR_OTHERS });
        }
    }

    pub(super) fn answered_elsewhere(&mut self, search: Search) {
        self.allocations.retain(|allocation| allocation.answer != Answer::Match(search));
    }

    pub(super) fn found_elsewhere(&mut self, node: NodeId) {
        self.allocations.retain(|allocation| NodeId::of(allocation.address) != node);
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        self.allocations.front().map(|allocation| allocation.due)
    }

    /// Makes the locos that no other station has answered for.
    pub(super) fn handle_timeout(
        &mut self,
        nodes: &mut TrainNodes,
        trains: &mut Trains,
        bus: &mut Bus<'_, '_>,
    ) {
        while let Some(&Allocation { address, answer, due }) = self.allocations.front()
            && due <= bus.now()
        {
            self.allocations.pop_front();
            // Whoever had the id has not answered for it.
            bus.links.forget_node(NodeId::of(address));
            nodes.add(address, trains, bus);
            nodes.ask(address, answer, Urgency::Awaited, trains);
            if let Answer::Match(search) = answer {
                set_steps(address, search, bus);
            }
        }
    }
}

/// A search can say which speed steps the loco is to have.
fn set_steps(address: LocoAddress, search: Search, bus: &mut Bus<'_, '_>) {
    let old = bus.station().loco_or_new(address).step_mode();
    if let Some(mode) = search.query().and_then(|query| query.steps()).filter(|mode| *mode != old) {
        bus.context.tell(THE_BUS, Command::SetStepMode { address, mode });
    }
}
