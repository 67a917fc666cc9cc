//! Brings the locos' nodes onto the bus, and paces their answers, since one enquiry can ask a thousand at once.

use std::collections::VecDeque;
use std::time::Duration;

use cs_core::LOCO_CAPACITY;
use dcc_gen::{LocoAddress, Timestamp};

use super::bus::Bus;
use super::trains::{Answer, NodeState, Train, Trains};
use super::wire::{Control, EventId, Identified, Meaning, Message, NodeId, Role};

/// There is room for the whole table, and for some locos that have only been looked up.
const MOST_TRAINS: usize = LOCO_CAPACITY + 128;
/// A frame takes 1.1 ms, so this leaves room for throttles, and 400 locos still answer within the 750 ms allowed.
const FRAME_INTERVAL: Duration = Duration::from_micros(1500);
/// Frames are sent up to this long before the bus has room for them.
const LEAD: Duration = Duration::from_millis(9);
const FRAMES_FOR_AN_ALIAS: u32 = 6;
/// Locos that nobody has asked for leave these spare aliases for those that somebody does.
const SPARES_KEPT: usize = 3;
const ALIAS_RETRY: Duration = Duration::from_millis(20);
const MOST_ANSWERS: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Urgency {
    /// Someone is waiting for this very node, so it goes before the answers to a global enquiry.
    Awaited,
    InTurn,
}

#[derive(Debug, Clone, Copy)]
struct AliasRequest {
    address: LocoAddress,
    urgency: Urgency,
}

#[derive(Debug, Default)]
pub(super) struct TrainNodes {
    /// The nodes that have something to say.
    speakers: VecDeque<LocoAddress>,
    /// Those that have no alias yet.
    alias_requests: VecDeque<AliasRequest>,
    /// When the bus will have carried what they have said.
    free_at: Timestamp,
    next_alias_try: Timestamp,
}

impl TrainNodes {
    /// Gives a loco a node, if it has none. That adds nothing to the station's table.
    pub(super) fn add(&mut self, address: LocoAddress, trains: &mut Trains, bus: &mut Bus<'_, '_>) {
        if !trains.contains_key(&address) && trains.len() >= MOST_TRAINS {
            self.make_room(trains, bus);
        }
        let train = trains.entry(address).or_default();
        train.last_used = bus.now();
        if !train.node.is_initialized && self.alias_requests.iter().all(|request| request.address != address)
        {
            self.alias_requests.push_back(AliasRequest { address, urgency: Urgency::InTurn });
        }
    }

    /// The same, unless the station no longer has the loco.
    pub(super) fn add_if_known(&mut self, address: LocoAddress, trains: &mut Trains, bus: &mut Bus<'_, '_>) {
        if bus.station().loco(address).is_some() {
            self.add(address, trains, bus);
        }
    }

    /// The longest unused of the locos that have only been looked up loses its node, idle ones first.
    fn make_room(&mut self, trains: &mut Trains, bus: &mut Bus<'_, '_>) {
        let looked_up = trains.iter().filter(|(address, _)| !bus.station().is_in_stack(**address));
        if let Some((&oldest, _)) = looked_up.min_by_key(|(_, train)| (!train.is_idle(), train.last_used)) {
            self.remove(oldest, trains, bus);
        }
    }

    pub(super) fn loco_removed(&mut self, address: LocoAddress, trains: &mut Trains, bus: &mut Bus<'_, '_>) {
        if trains.get(&address).is_some_and(Train::is_idle) && bus.station().loco(address).is_none() {
            self.remove(address, trains, bus);
        }
    }

    fn remove(&mut self, address: LocoAddress, trains: &mut Trains, bus: &mut Bus<'_, '_>) {
        trains.remove(&address);
        self.speakers.retain(|speaker| *speaker != address);
        self.alias_requests.retain(|request| request.address != address);
        bus.links.release(NodeId::of(address), bus.context);
    }

    /// Has every node that is on the bus give an answer, in turn.
    pub(super) fn ask_all(&mut self, answer: Answer, trains: &mut Trains) {
        for (address, train) in trains.iter_mut().filter(|(_, train)| train.node.is_initialized) {
            add_answer(&mut train.node, answer);
            self.queue(*address, &mut train.node, Urgency::InTurn);
        }
    }

    pub(super) fn ask(
        &mut self,
        address: LocoAddress,
        answer: Answer,
        urgency: Urgency,
        trains: &mut Trains,
    ) {
        let Some(train) = trains.get_mut(&address) else { return };
        add_answer(&mut train.node, answer);
        self.queue(address, &mut train.node, urgency);

        if urgency == Urgency::Awaited
            && let Some(index) = self.alias_requests.iter().position(|request| request.address == address)
        {
            self.alias_requests.remove(index);
            self.alias_requests.push_front(AliasRequest { address, urgency });
            self.next_alias_try = Timestamp::ZERO;
        }
    }

    /// The node can now give the answers that it has kept.
    pub(super) fn alias_ready(&mut self, address: LocoAddress, trains: &mut Trains) {
        if let Some(train) = trains.get_mut(&address) {
            self.queue(address, &mut train.node, Urgency::Awaited);
        }
    }

    fn queue(&mut self, address: LocoAddress, node: &mut NodeState, urgency: Urgency) {
        if urgency == Urgency::Awaited {
            self.speakers.retain(|speaker| *speaker != address);
            self.speakers.push_front(address);
        } else if !node.is_queued {
            self.speakers.push_back(address);
        }
        node.is_queued = true;
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        let has_room_at = self.free_at - LEAD / 2;
        if self.speakers.is_empty() {
            self.alias_requests.front().map(|_| has_room_at.max(self.next_alias_try))
        } else {
            Some(has_room_at)
        }
    }

    /// Sends as much as the bus has room for.
    pub(super) fn send_some(&mut self, trains: &mut Trains, bus: &mut Bus<'_, '_>) {
        let now = bus.now();
        while self.free_at <= now + LEAD
            && let Some(frames) = self.send_next(trains, bus)
        {
            self.free_at = self.free_at.max(now) + FRAME_INTERVAL * frames;
        }
    }

    /// Returns how many frames it took, or none if nothing can be sent now.
    fn send_next(&mut self, trains: &mut Trains, bus: &mut Bus<'_, '_>) -> Option<u32> {
        let is_awaited =
            self.alias_requests.front().is_some_and(|request| request.urgency == Urgency::Awaited);
        if (is_awaited || self.speakers.is_empty())
            && let Some(frames) = self.give_next_alias(trains, bus)
        {
            return Some(frames);
        }
        let speaker = *self.speakers.front()?;
        Some(self.send_answers(speaker, trains, bus))
    }

    /// Returns how many frames it took, or none if no loco can have an alias now.
    fn give_next_alias(&mut self, trains: &mut Trains, bus: &mut Bus<'_, '_>) -> Option<u32> {
        let AliasRequest { address, urgency } = *self.alias_requests.front()?;
        if bus.now() < self.next_alias_try {
            return None;
        }
        let node = NodeId::of(address);
        let is_awaited = urgency == Urgency::Awaited;
        let may_have_a_spare = is_awaited || bus.links.spare_count() > SPARES_KEPT;

        let frames = if !bus.links.needs_alias(node) {
            0
        } else if may_have_a_spare && bus.links.give_spare_alias(node, bus.context) {
            FRAMES_FOR_AN_ALIAS + self.send_answers(address, trains, bus)
        } else if is_awaited || self.alias_requests.len() > SPARES_KEPT {
            // A long queue is worked off as fast as the bus allows, not as spares come.
            bus.links.reserve_alias(Some(node), bus.context);
            FRAMES_FOR_AN_ALIAS
        } else {
            self.next_alias_try = bus.now() + ALIAS_RETRY;
            return None;
        };
        self.alias_requests.pop_front();
        Some(frames)
    }

    /// Returns how many frames it took. A node that has no alias yet keeps its answers for when it has.
    fn send_answers(&mut self, address: LocoAddress, trains: &mut Trains, bus: &mut Bus<'_, '_>) -> u32 {
        if let Some(index) = self.speakers.iter().position(|speaker| *speaker == address) {
            self.speakers.remove(index);
        }
        let Some(train) = trains.get_mut(&address) else { return 0 };
        train.node.is_queued = false;
        let node = NodeId::of(address);
        if !bus.links.is_permitted(node) {
            return 0;
        }

        let mut frames = 0;
        if !train.node.is_initialized {
            train.node.is_initialized = true;
            frames += bus.broadcast(node, &Message::Initialized(node));
            frames += send_answer(node, Answer::Events, bus);
        }
        for answer in train.node.answers.drain(..) {
            frames += send_answer(node, answer, bus);
        }
        frames
    }
}

/// If the node has too many, the oldest is dropped.
fn add_answer(node: &mut NodeState, answer: Answer) {
    if node.answers.contains(&answer) {
        return;
    }
    if node.answers.len() == MOST_ANSWERS {
        node.answers.remove(0);
    }
    node.answers.push(answer);
}

/// Returns how many frames it took.
fn send_answer(node: NodeId, answer: Answer, bus: &mut Bus<'_, '_>) -> u32 {
    let produces = |event, how| Message::Identified(Role::Producer, event, how);
    let is_train = produces(EventId::IS_TRAIN, Identified::State(None));
    match answer {
        Answer::Alias => {
            bus.links.send_control(node, Control::Define(node), bus.context);
            1
        }
        Answer::Id => bus.broadcast(node, &Message::Verified(node)),
        Answer::IsTrain => bus.broadcast(node, &is_train),
        Answer::Events => {
            bus.broadcast(node, &is_train)
                + bus.broadcast(node, &produces(EventId::SEARCH_RANGE, Identified::Range))
        }
        Answer::Match(search) => {
            bus.broadcast(node, &produces(Meaning::Search(search).id(), Identified::State(Some(true))))
        }
    }
}
