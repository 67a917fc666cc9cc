//! What every part of the frontend needs in order to answer: the links, and the station.

use cs_core::views::{SlotDialect, Slots};
use cs_core::{AddressKind, Station};
use dcc_gen::LocoAddress;

use super::links::Links;
use super::wire::{Acknowledgement, Asked, Reply, TrackBits};
use crate::Context;

/// The device behind a message that names no slot.
pub(super) const THE_BUS: u64 = 0;

pub(super) struct Bus<'a, 'c> {
    pub(super) links: &'a mut Links,
    pub(super) context: &'a mut Context<'c>,
    pub(super) offers_expanded_slots: bool,
}

impl<'a, 'c> Bus<'a, 'c> {
    pub(super) fn new(
        links: &'a mut Links,
        context: &'a mut Context<'c>,
        offers_expanded_slots: bool,
    ) -> Self {
        Self { links, context, offers_expanded_slots }
    }

    pub(super) fn station(&self) -> &Station {
        self.context.station()
    }

    pub(super) fn slots(&self) -> Slots<'_> {
        Slots::of(self.station())
    }

    /// The loco that a number means here.
    pub(super) fn address_of(&self, number: u16) -> Option<LocoAddress> {
        self.station().settings().address(number, AddressKind::Short).ok()
    }

    pub(super) fn serves(&self, dialect: SlotDialect) -> bool {
        dialect == SlotDialect::Standard || self.offers_expanded_slots
    }

    /// Every slot that is read carries these.
    pub(super) fn track_bits(&self) -> TrackBits {
        let track = self.station().track();
        TrackBits {
            power: track.is_on(),
            running: !track.hold,
            programming: self.station().programming().is_some(),
            expanded: self.offers_expanded_slots,
        }
    }

    pub(super) fn say(&mut self, reply: Reply) {
        self.links.send(&reply, self.context);
    }

    pub(super) fn acknowledge(&mut self, asked: Asked, answer: Acknowledgement) {
        self.say(Reply::Acknowledge(asked, answer));
    }
}
