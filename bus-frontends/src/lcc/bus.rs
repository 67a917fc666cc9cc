//! What every part of the frontend needs in order to answer: the links, and the station.

use cs_core::Station;
use dcc_gen::{LocoAddress, Timestamp};

use super::links::Links;
use super::wire::{Alias, Meaning, Message, NodeId};
use crate::Context;

/// The device behind an event. A node that drives goes by its id.
pub(super) const THE_BUS: u64 = 0;

pub(super) struct Bus<'a, 'c> {
    pub(super) links: &'a mut Links,
    pub(super) context: &'a mut Context<'c>,
}

impl<'a, 'c> Bus<'a, 'c> {
    pub(super) fn new(links: &'a mut Links, context: &'a mut Context<'c>) -> Self {
        Self { links, context }
    }

    pub(super) fn station(&self) -> &Station {
        self.context.station()
    }

    pub(super) fn now(&self) -> Timestamp {
        self.context.now()
    }

    /// The id of the station's own node.
    pub(super) fn station_id(&self) -> NodeId {
        self.links.station_id()
    }

    /// A DCC loco's id is ours, unless another station has claimed it.
    pub(super) fn own_loco(&self, node: NodeId) -> Option<LocoAddress> {
        node.loco().filter(|_| self.links.is_permitted(node) || self.links.alias_of(node).is_none())
    }

    /// Sends a message from one of our nodes to all, and returns how many frames that took.
    pub(super) fn broadcast(&mut self, from: NodeId, message: &Message) -> u32 {
        self.links.send(from, None, message, self.context)
    }

    /// Sends a message from the station's own node to all.
    pub(super) fn announce(&mut self, message: &Message) {
        self.broadcast(self.station_id(), message);
    }

    pub(super) fn report_event(&mut self, meaning: Meaning) {
        self.announce(&Message::Report(meaning.id()));
    }

    pub(super) fn reply(&mut self, from: NodeId, to: Alias, message: &Message) {
        self.links.send(from, Some(to), message, self.context);
    }
}
