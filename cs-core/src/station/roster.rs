//! How locos enter and leave the table, and what the roster keeps of them.

use std::sync::Arc;

use dcc_gen::{Functions, LocoAddress, StepMode};

use super::Station;
use crate::scheduler::{Entry, Place, Stop};
use crate::{Change, Client, LONGEST_NAME, Loco, LocoChange, NameOf, ROSTER_CAPACITY, Refusal};

impl Station {
    /// Finds or adds a loco, and counts that as a use. To make room it reclaims the longest unused loco.
    pub(super) fn admit(&mut self, address: LocoAddress) -> Result<Place, Refusal> {
        self.admit_sparing(address, address)
    }

    pub(super) fn admit_sparing(
        &mut self,
        address: LocoAddress,
        spared: LocoAddress,
    ) -> Result<Place, Refusal> {
        let place = match self.table.place_of(address) {
            Some(place) => place,
            None => self.add(address, spared)?,
        };
        self.table[place].last_used = self.now;
        Ok(place)
    }

    fn add(&mut self, address: LocoAddress, spared: LocoAddress) -> Result<Place, Refusal> {
        let kept_place = self.table.take_back(address);
        if kept_place.is_none() && self.table.is_full() {
            self.reclaim(spared)?;
        }

        let mut loco =
            self.stored.take(address).unwrap_or_else(|| Loco::new(address, self.settings.default_steps));
        let place = match kept_place {
            Some(place) => {
                // Its decoder has yet to hear these, whatever else has been forgotten.
                let leaving = &self.table[place];
                loco.consist_cvs = leaving.consist_cvs;
                loco.consist_change = leaving.consist_change;
                loco.used_functions = leaving.used_functions;
                self.table[place] = loco;
                place
            }
            None => self.table.insert(loco),
        };
        self.outbox.loco_changed(place, Stop::None);
        self.emit(None, Change::LocoAdded { address });
        Ok(place)
    }

    fn reclaim(&mut self, spared: LocoAddress) -> Result<(), Refusal> {
        let candidates = self.table.reclaimable().filter(|place| self.table[*place].address != spared);
        // A loco of the roster is more likely to be on the rails, with its lights on.
        let oldest =
            candidates.min_by_key(|place| (self.table[*place].is_in_roster(), self.table[*place].last_used));
        self.remove(None, oldest.ok_or(Refusal::TableFull)?);
        Ok(())
    }

    pub(super) fn clear_from_stack(&mut self, client: Client, address: LocoAddress) -> Result<(), Refusal> {
        let Some(place) = self.table.place_of(address) else { return Ok(()) };
        let loco = &self.table[place];
        if loco.is_in_consist() {
            return Err(Refusal::InConsist);
        }
        if loco.motion.speed.is_moving() {
            return Err(Refusal::Moving);
        }

        for loser in loco.holders().filter(|holder| *holder != client).collect::<Vec<_>>() {
            self.emit(Some(client), Change::Taken { address, loser });
        }
        self.remove(Some(client), place);
        Ok(())
    }

    pub(super) fn forget(&mut self, client: Client, address: LocoAddress) -> Result<(), Refusal> {
        let was_only_stored = self.stored.get(address).is_some();
        self.clear_from_stack(client, address)?;
        self.stored.take(address);
        self.railcom.reports.forget(address);
        if was_only_stored {
            self.emit(Some(client), Change::LocoRemoved { address });
        }
        Ok(())
    }

    pub(super) fn clear_stack(&mut self, client: Client) {
        self.stop_all(None);
        let addresses: Vec<LocoAddress> = self.stack().map(Loco::address).collect();
        for address in &addresses {
            // Most are in no consist.
            let _ = self.unlink(None, *address);
        }
        for address in addresses {
            // By now each stands alone, so none is refused.
            let _ = self.clear_from_stack(client, address);
        }
    }

    /// Takes a standing loco out of the table.
    pub(super) fn remove(&mut self, origin: Option<Client>, place: Place) {
        self.end_momentary(place, Functions::ALL);
        let address = self.table[place].address;
        self.stored.keep(&self.table[place]);
        self.table.withdraw(place);
        self.tell_automations_of_removal(address);
        self.emit(origin, Change::LocoRemoved { address });

        // Otherwise it stays on the rails, unseen, until its decoder has heard that it has left its consist.
        if self.table[place].consist_change.is_none() {
            self.free_place_of(address);
        }
    }

    /// Does nothing unless the loco is leaving.
    pub(super) fn free_place_of(&mut self, address: LocoAddress) {
        if let Some((place, loco)) = self.table.free(address) {
            self.outbox.loco_removed(place, Entry::of(&loco));
        }
    }

    pub(super) fn set_name(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        of: NameOf,
        text: String,
    ) -> Result<(), Refusal> {
        if text.len() > LONGEST_NAME {
            return Err(Refusal::NameTooLong);
        }
        if !text.is_empty() {
            self.check_room_in_roster(address)?;
        }
        let loco = match self.admit(address) {
            Ok(place) => &mut self.table[place],
            // A name needs no room on the rails.
            Err(full) => self.stored.get_mut(address).ok_or(full)?,
        };
        let names = Arc::make_mut(&mut loco.names);
        let old = if text.is_empty() { names.remove(&of) } else { names.insert(of, text) };

        if old.as_ref() != names.get(&of) {
            self.emit(
                origin,
                Change::Loco { address, changed: LocoChange { names: true, ..LocoChange::default() } },
            );
        }
        Ok(())
    }

    pub(super) fn set_roster_steps(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        mode: StepMode,
    ) -> Result<(), Refusal> {
        self.check_room_in_roster(address)?;
        let place = self.admit(address)?;
        self.table[place].roster_steps = Some(mode);
        self.set_step_mode(origin, address, mode)
    }

    pub(super) fn check_room_in_roster(&self, address: LocoAddress) -> Result<(), Refusal> {
        let is_in_roster = self.loco(address).is_some_and(Loco::is_in_roster);
        let is_full = || self.locos().filter(|loco| loco.is_in_roster()).count() >= ROSTER_CAPACITY;
        if !is_in_roster && is_full() { Err(Refusal::RosterFull) } else { Ok(()) }
    }
}
