//! Speeds and functions, and how locos enter and leave the table.

use dcc_gen::{Direction, Functions, LocoAddress, Speed, StepMode};

use super::Station;
use crate::rails::Stop;
use crate::scheduler::Place;
use crate::{Change, Client, LONGEST_NAME, Loco, LocoChange, Motion, NameOf, Refusal};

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
            None => {
                if self.table.is_full() {
                    let candidates =
                        self.table.reclaimable().filter(|place| self.table[*place].address != spared);
                    // Names were typed by someone, so a loco that has any goes last.
                    let oldest = candidates.min_by_key(|place| {
                        (!self.table[*place].names.is_empty(), self.table[*place].last_used)
                    });
                    self.remove(None, oldest.ok_or(Refusal::TableFull)?);
                }
                let place = self.table.insert(Loco::new(address, self.settings.default_steps));
                self.outbox.loco_changed(place, Stop::None);
                self.emit(None, Change::LocoAdded { address });
                place
            }
        };
        self.table[place].last_used = self.now;
        Ok(place)
    }

    pub(super) fn forget(&mut self, client: Client, address: LocoAddress) -> Result<(), Refusal> {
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

    fn remove(&mut self, origin: Option<Client>, place: Place) {
        let address = self.table[place].address;
        self.table.remove(place);
        self.outbox.loco_removed(place);
        self.emit(origin, Change::LocoRemoved { address });
    }

    pub(super) fn drive(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        change: impl FnOnce(Motion) -> Motion,
    ) -> Result<(), Refusal> {
        let place = self.admit(address)?;
        let motion = change(self.table[place].motion);
        // A stop is sent even if the loco should be standing already: whoever asks may see that it is not.
        let stop = match motion.speed {
            Speed::Moving(_) => Stop::None,
            Speed::Stop => Stop::Normal,
            Speed::EmergencyStop => Stop::Emergency,
        };
        self.drive_consist(origin, place, motion, stop);
        Ok(())
    }

    pub(super) fn turn(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        direction: Direction,
    ) -> Result<(), Refusal> {
        let place = self.admit(address)?;
        self.drive_consist(origin, place, Motion { direction, ..self.table[place].motion }, Stop::None);
        Ok(())
    }

    /// For one loco, whatever consist it is in.
    pub(super) fn set_motion(&mut self, origin: Option<Client>, place: Place, motion: Motion, stop: Stop) {
        let old = std::mem::replace(&mut self.table[place].motion, motion);
        let (speed, direction) = (old.speed != motion.speed, old.direction != motion.direction);

        if stop != Stop::None {
            self.outbox.loco_changed(place, stop);
        }
        self.loco_changed(origin, place, LocoChange { speed, direction, ..LocoChange::default() });
    }

    pub(super) fn set_step_mode(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        mode: StepMode,
    ) -> Result<(), Refusal> {
        let place = self.admit(address)?;
        let step_mode = std::mem::replace(&mut self.table[place].step_mode, mode) != mode;
        self.loco_changed(origin, place, LocoChange { step_mode, ..LocoChange::default() });
        Ok(())
    }

    pub(super) fn set_functions(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        mask: Functions,
        on: Functions,
    ) -> Result<(), Refusal> {
        let place = self.admit(address)?;
        let loco = &mut self.table[place];
        let (old, used) = (loco.functions, loco.used_functions);
        (loco.functions, loco.used_functions) = (old.overlaid(mask, on), used | mask);

        if loco.used_functions != used {
            self.outbox.loco_changed(place, Stop::None);
        }
        let functions = old ^ loco.functions;
        self.loco_changed(origin, place, LocoChange { functions, ..LocoChange::default() });
        Ok(())
    }

    pub(super) fn set_momentary(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        mask: Functions,
        momentary: Functions,
    ) -> Result<(), Refusal> {
        let place = self.admit(address)?;
        let old = self.table[place].momentary;
        self.table[place].momentary = old.overlaid(mask, momentary);

        let momentary = self.table[place].momentary != old;
        self.loco_changed(origin, place, LocoChange { momentary, ..LocoChange::default() });
        Ok(())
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
        let place = self.admit(address)?;
        let names = &mut self.table[place].names;
        let old = if text.is_empty() { names.remove(&of) } else { names.insert(of, text) };

        let names = old.as_ref() != names.get(&of);
        self.loco_changed(origin, place, LocoChange { names, ..LocoChange::default() });
        Ok(())
    }

    fn loco_changed(&mut self, origin: Option<Client>, place: Place, changed: LocoChange) {
        if changed != LocoChange::default() {
            self.outbox.loco_changed(place, Stop::None);
            self.emit(origin, Change::Loco { address: self.table[place].address, changed });
        }
    }
}
