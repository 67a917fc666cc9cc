//! The locos' nodes: bringing them onto the bus, and pacing what they all have to say at once.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use cs_core::{LOCO_CAPACITY, Motion};
use dcc_gen::{LocoAddress, Timestamp};

use super::Lcc;
use super::listeners::Echoes;
use super::wire::{
    Control, EventId, Identified, ListenerFlags, Meaning, Message, NodeId, Output, Role, Search, Velocity,
};
use crate::Context;

/// The table, and some locos that have only been looked up.
const MOST_TRAINS: usize = LOCO_CAPACITY + 128;
/// A frame takes 1.1 ms, so this leaves room for throttles, and 400 locos still answer within the 750 ms allowed.
const FRAME_INTERVAL: Duration = Duration::from_micros(1500);
const LEAD: Duration = Duration::from_millis(9);
/// A new alias takes six frames in all.
const FRAMES_FOR_AN_ALIAS: u32 = 6;
/// Locos that nobody has asked for leave these spare aliases for those that somebody does.
const SPARES_KEPT: usize = 3;
const ALIAS_RETRY: Duration = Duration::from_millis(20);
const MOST_OWED: usize = 8;

/// Something that a loco's node has yet to say.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Owed {
    Alias,
    Id,
    IsTrain,
    Events,
    Match(Search),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Controller {
    pub(super) node: NodeId,
    pub(super) heard: Timestamp,
    pub(super) asked: Option<Timestamp>,
    /// It has missed a heartbeat, and holds the loco no more until it speaks again.
    pub(super) has_lapsed: bool,
}

#[derive(Debug, Default)]
pub(super) struct Train {
    pub(super) controller: Option<Controller>,
    pub(super) listeners: Vec<(NodeId, ListenerFlags)>,
    pub(super) reserved_by: Option<NodeId>,
    /// A throttle expects its own float back.
    pub(super) written: Option<(Velocity, Motion)>,
    /// The last few binary states and analog outputs, which the station does not keep.
    pub(super) outputs: VecDeque<(Output, u16)>,
    pub(super) echoes: Echoes,
    pub(super) last_used: Timestamp,
    pub(super) is_initialized: bool,
    owed: Vec<Owed>,
    is_queued: bool,
}

#[derive(Debug, Default)]
pub(super) struct Fleet {
    pub(super) trains: BTreeMap<LocoAddress, Train>,
    /// The trains that have something to say.
    queue: VecDeque<LocoAddress>,
    /// Those that have no alias, with whether someone is waiting for them.
    unborn: VecDeque<(LocoAddress, bool)>,
    /// When the bus will have carried what they have said.
    free_at: Timestamp,
    next_birth: Timestamp,
}

impl Fleet {
    pub(super) fn owe_all(&mut self, owed: Owed) {
        for (address, train) in self.trains.iter_mut().filter(|(_, train)| train.is_initialized) {
            train.owe(owed);
            if !std::mem::replace(&mut train.is_queued, true) {
                self.queue.push_back(*address);
            }
        }
    }

    /// If `is_awaited`, it goes before the answers to a global enquiry.
    pub(super) fn owe(&mut self, address: LocoAddress, owed: Owed, is_awaited: bool) {
        self.trains.entry(address).and_modify(|train| train.owe(owed));
        self.wake(address, is_awaited);
        if let Some(place) =
            self.unborn.iter().position(|(unborn, _)| *unborn == address).filter(|_| is_awaited)
        {
            self.unborn.remove(place);
            self.unborn.push_front((address, true));
            self.next_birth = Timestamp::ZERO;
        }
    }

    pub(super) fn wake(&mut self, address: LocoAddress, is_awaited: bool) {
        let Some(train) = self.trains.get_mut(&address) else { return };
        let was_queued = std::mem::replace(&mut train.is_queued, true);
        if is_awaited {
            self.queue.retain(|queued| *queued != address);
            self.queue.push_front(address);
        } else if !was_queued {
            self.queue.push_back(address);
        }
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        let has_room = self.free_at - LEAD / 2;
        if self.queue.is_empty() {
            self.unborn.front().map(|_| has_room.max(self.next_birth))
        } else {
            Some(has_room)
        }
    }
}

impl Train {
    fn owe(&mut self, owed: Owed) {
        if !self.owed.contains(&owed) {
            self.owed.drain(..usize::from(self.owed.len() == MOST_OWED));
            self.owed.push(owed);
        }
    }

    fn is_idle(&self) -> bool {
        self.controller.is_none_or(|controller| controller.has_lapsed) && self.listeners.is_empty()
    }
}

impl Lcc {
    /// Gives a loco a node, if it has none. That adds nothing to the station's table.
    pub(super) fn enlist(&mut self, address: LocoAddress, context: &mut Context<'_>) {
        if !self.fleet.trains.contains_key(&address) && self.fleet.trains.len() >= MOST_TRAINS {
            let looked_up =
                self.fleet.trains.iter().filter(|(address, _)| !context.station().is_in_stack(**address));
            let oldest = looked_up
                .min_by_key(|(_, train)| (!train.is_idle(), train.last_used))
                .map(|(address, _)| *address);
            oldest.into_iter().for_each(|oldest| self.retire(oldest, context));
        }
        let train = self.fleet.trains.entry(address).or_default();
        train.last_used = context.now();
        if !train.is_initialized && self.fleet.unborn.iter().all(|(unborn, _)| *unborn != address) {
            self.fleet.unborn.push_back((address, false));
        }
    }

    pub(super) fn loco_removed(&mut self, address: LocoAddress, context: &mut Context<'_>) {
        if self.fleet.trains.get(&address).is_some_and(Train::is_idle)
            && context.station().loco(address).is_none()
        {
            self.retire(address, context);
        }
    }

    fn retire(&mut self, address: LocoAddress, context: &mut Context<'_>) {
        self.fleet.trains.remove(&address);
        self.fleet.queue.retain(|queued| *queued != address);
        self.fleet.unborn.retain(|(unborn, _)| *unborn != address);
        self.datagrams.forget(NodeId::of(address));
        self.link.release(NodeId::of(address), context);
    }

    pub(super) fn serve_fleet(&mut self, context: &mut Context<'_>) {
        let now = context.now();
        while self.fleet.free_at <= now + LEAD {
            let is_awaited = self.fleet.unborn.front().is_some_and(|(_, is_awaited)| *is_awaited);
            let born =
                (is_awaited || self.fleet.queue.is_empty()).then(|| self.give_birth(context)).flatten();
            let Some(frames) = born.or_else(|| Some(self.speak(self.fleet.queue.front().copied()?, context)))
            else {
                return;
            };
            self.fleet.free_at = self.fleet.free_at.max(now) + FRAME_INTERVAL * frames;
        }
    }

    /// Returns how many frames it took, or none if no loco can have an alias now.
    fn give_birth(&mut self, context: &mut Context<'_>) -> Option<u32> {
        let (address, is_awaited) =
            *self.fleet.unborn.front().filter(|_| self.fleet.next_birth <= context.now())?;
        let node = NodeId::of(address);
        let frames = if !self.link.needs_alias(node) {
            0
        } else if (is_awaited || self.link.spare_count() > SPARES_KEPT) && self.link.admit(node, context) {
            FRAMES_FOR_AN_ALIAS + self.speak(address, context)
        } else {
            // A long line is worked off as fast as the bus allows, not as spares come.
            if !is_awaited && self.fleet.unborn.len() <= SPARES_KEPT {
                self.fleet.next_birth = context.now() + ALIAS_RETRY;
                return None;
            }
            self.link.begin(Some(node), context);
            FRAMES_FOR_AN_ALIAS
        };
        self.fleet.unborn.pop_front();
        Some(frames)
    }

    /// Has a node say all that it owes. One that has no alias yet keeps that for when it has.
    fn speak(&mut self, address: LocoAddress, context: &mut Context<'_>) -> u32 {
        let node = NodeId::of(address);
        if let Some(place) = self.fleet.queue.iter().position(|queued| *queued == address) {
            self.fleet.queue.remove(place);
        }
        let Some(train) = self.fleet.trains.get_mut(&address) else { return 0 };
        train.is_queued = false;
        if !self.link.is_permitted(node) {
            return 0;
        }

        let (mut frames, mut owed) = (0, std::mem::take(&mut train.owed));
        if !std::mem::replace(&mut train.is_initialized, true) {
            frames += self.link.send(node, None, &Message::Initialized(node), context);
            owed.insert(0, Owed::Events);
        }
        frames + owed.into_iter().map(|owed| self.pay(address, owed, context)).sum::<u32>()
    }

    fn pay(&mut self, address: LocoAddress, owed: Owed, context: &mut Context<'_>) -> u32 {
        let node = NodeId::of(address);
        let produces = |event, how| Message::Identified(Role::Producer, event, how);
        let is_train = produces(EventId::IS_TRAIN, Identified::State(None));
        let messages = match owed {
            Owed::Alias => {
                self.link.send_control(node, Control::Define(node), context);
                return 1;
            }
            Owed::Id => vec![Message::Verified(node)],
            Owed::IsTrain => vec![is_train],
            Owed::Events => vec![is_train, produces(EventId::SEARCH_RANGE, Identified::Range)],
            Owed::Match(search) => {
                vec![produces(Meaning::Search(search).id(), Identified::State(Some(true)))]
            }
        };
        messages.iter().map(|message| self.link.send(node, None, message, context)).sum()
    }
}
