//! The slot table. A slot only names a loco: what that loco is doing is always read from the station.

use std::ops::{Index, IndexMut};

use cs_core::{Coupling, Loco, Station};
use dcc_gen::{LocoAddress, Speed, Timestamp};

use super::wire::{Dialect, SlotNumber, SpeedByte, State, Status};

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Slot {
    pub(super) address: Option<LocoAddress>,
    /// As LocoNet's own throttles have left it.
    pub(super) state: State,
    pub(super) id: u16,
    pub(super) advanced: bool,
    /// Which kinds of throttle have used it, and so need telling of changes.
    pub(super) standard_users: bool,
    pub(super) expanded_users: bool,
    /// Several bytes can stand for one step, and a throttle expects its own back.
    pub(super) written: Option<(SpeedByte, Speed)>,
    /// What the bus last saw.
    pub(super) shown: Status,
    pub(super) last_used: Timestamp,
    /// A throttle has taken it and has not let go. A purge or a restart ends its use without that throttle's knowing,
    /// so it is in use again, and can be purged again, as soon as it is driven.
    pub(super) is_taken: bool,
    /// The loco that it had before it was emptied. Some throttle may not have noticed that, so the slot still takes a
    /// stop for that loco, and is the last to be given to another.
    pub(super) former: Option<LocoAddress>,
}

impl Slot {
    pub(super) fn used_in(&mut self, dialect: Dialect) {
        *(if dialect == Dialect::Standard { &mut self.standard_users } else { &mut self.expanded_users }) =
            true;
    }

    /// A look-up alone claims nothing. Otherwise the loco must be stopped, unheld and in no consist.
    fn is_reclaimable(&self, station: &Station) -> bool {
        let Some(loco) = self.address.and_then(|address| station.loco(address)) else {
            return self.state != State::InUse;
        };
        let is_at_rest =
            !loco.motion().speed.is_moving() && loco.holders().next().is_none() && !loco.is_in_consist();
        self.state == State::Free || (self.state != State::InUse && is_at_rest)
    }
}

/// Whether its slot shows a pointer to its lead, and takes no speed.
pub(super) fn is_subordinate(loco: &Loco) -> bool {
    loco.membership().is_some_and(|membership| membership.coupling == Coupling::Linked)
}

/// A loco has at most one slot on the first page, and one beyond it. The second kind is all that an expanded
/// throttle needs, but an older throttle cannot reach it.
#[derive(Debug)]
pub(super) struct Table {
    slots: Vec<Slot>,
    pub(super) dispatched: Option<SlotNumber>,
}

impl Table {
    pub(super) fn new() -> Self {
        Self { slots: vec![Slot::default(); usize::from(SlotNumber::LAST.0) + 1], dispatched: None }
    }

    pub(super) fn numbers() -> impl Iterator<Item = SlotNumber> {
        (0..=SlotNumber::LAST.0).map(SlotNumber).filter(|number| number.is_loco())
    }

    /// The loco in a slot, for any number that a bus may send.
    pub(super) fn address(&self, number: SlotNumber) -> Option<LocoAddress> {
        self.slots.get(usize::from(number.0))?.address
    }

    /// The loco that a throttle means by a slot, even if the slot has been emptied.
    pub(super) fn meant_address(&self, number: SlotNumber) -> Option<LocoAddress> {
        let slot = self.slots.get(usize::from(number.0))?;
        slot.address.or(slot.former)
    }

    pub(super) fn slots_of(&self, address: LocoAddress) -> Vec<SlotNumber> {
        let numbered = (0..).map(SlotNumber).zip(&self.slots);
        numbered.filter(|(_, slot)| slot.address == Some(address)).map(|(number, _)| number).collect()
    }

    /// The loco's slot, or a new one for it, which throttles of this dialect can reach.
    pub(super) fn find(
        &mut self,
        address: LocoAddress,
        dialect: Dialect,
        station: &Station,
        now: Timestamp,
    ) -> Option<SlotNumber> {
        let reachable = |number: &SlotNumber| dialect == Dialect::Expanded || number.is_standard();
        if let Some(number) = self.slots_of(address).into_iter().rfind(reachable) {
            if self[number].state == State::Free {
                self[number].last_used = now;
            }
            return Some(number);
        }

        // The first page is kept for the throttles that need it, for as long as there is another.
        let cost = |number: &SlotNumber| {
            let slot = &self[*number];
            let may_have_a_throttle = slot.state != State::Free || slot.former.is_some();
            (
                slot.former != Some(address),
                may_have_a_throttle,
                number.is_standard(),
                slot.address.is_some(),
                slot.last_used,
            )
        };
        let number = Self::numbers()
            .filter(reachable)
            .filter(|number| self.is_available(*number, station))
            .min_by_key(cost)?;
        self.bind(number, address, now);
        Some(number)
    }

    /// Whether a slot may be given to this loco.
    pub(super) fn can_take(
        &self,
        number: SlotNumber,
        address: LocoAddress,
        leaving: Option<SlotNumber>,
        station: &Station,
    ) -> bool {
        let is_rival =
            |other: &SlotNumber| Some(*other) != leaving && other.is_standard() == number.is_standard();
        number.is_loco() && self.is_available(number, station) && !self.slots_of(address).iter().any(is_rival)
    }

    /// Whether no throttle can still take this slot for another loco's.
    pub(super) fn is_clear_for(&self, number: SlotNumber, address: LocoAddress) -> bool {
        self[number].state == State::Free && self[number].former.is_none_or(|former| former == address)
    }

    pub(super) fn is_available(&self, number: SlotNumber, station: &Station) -> bool {
        self.dispatched != Some(number) && self[number].is_reclaimable(station)
    }

    pub(super) fn bind(&mut self, number: SlotNumber, address: LocoAddress, now: Timestamp) {
        let old = self[number];
        self[number] = Slot { address: Some(address), last_used: now, ..Slot::default() };
        if old.former == Some(address) {
            (self[number].state, self[number].is_taken) = (State::Common, old.is_taken);
        }
    }

    pub(super) fn clear(&mut self, number: SlotNumber) {
        let old = self[number];
        let former = old.address.filter(|_| old.state != State::Free).or(old.former);
        self[number] = Slot { former, is_taken: old.is_taken, last_used: old.last_used, ..Slot::default() };
        self.dispatched.take_if(|dispatched| *dispatched == number);
    }
}

impl Index<SlotNumber> for Table {
    type Output = Slot;

    fn index(&self, number: SlotNumber) -> &Slot {
        &self.slots[usize::from(number.0)]
    }
}

impl IndexMut<SlotNumber> for Table {
    fn index_mut(&mut self, number: SlotNumber) -> &mut Slot {
        &mut self.slots[usize::from(number.0)]
    }
}
