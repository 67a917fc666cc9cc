//! Speeds and functions.

use dcc_gen::{Direction, Functions, LocoAddress, Speed, StepMode};

use super::Station;
use crate::scheduler::{Entry, Place, Stop};
use crate::{BusId, Change, Client, LocoChange, Motion, Refusal};

impl Station {
    pub(super) fn drive(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        change: impl FnOnce(Motion) -> Motion,
    ) -> Result<(), Refusal> {
        let motion = change(self.loco_or_new(address).motion);
        // A stop is sent even if the loco should be standing already: whoever asks may see that it is not.
        let stop = match motion.speed {
            Speed::Moving(_) => Stop::None,
            Speed::Stop => Stop::Normal,
            Speed::EmergencyStop => Stop::Emergency,
        };

        let place = match self.admit(address) {
            Ok(place) => place,
            Err(refusal) if stop == Stop::None => return Err(refusal),
            // A full table must not keep a stop from the rails.
            Err(_) => {
                self.outbox.stop_unlisted(Entry::of(&self.loco_or_new(address)));
                return Ok(());
            }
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
        self.tell_automations_of_motion(self.table[place].address, old, motion, stop);
        self.loco_changed(origin, place, LocoChange { speed, direction, ..LocoChange::default() });
    }

    pub(super) fn set_step_mode(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        mode: StepMode,
    ) -> Result<(), Refusal> {
        let place = self.admit(address)?;
        self.change_step_mode(origin, place, mode);
        Ok(())
    }

    fn change_step_mode(&mut self, origin: Option<Client>, place: Place, mode: StepMode) {
        let loco = &mut self.table[place];
        let step_mode = loco.step_mode != mode;
        loco.step_mode = mode;
        loco.steps_set_by = origin.map(|client| client.bus);
        self.loco_changed(origin, place, LocoChange { step_mode, ..LocoChange::default() });
    }

    /// Some throttles send their one step mode for every loco. So theirs lasts only while their bus holds the loco.
    pub(super) fn restore_roster_steps(&mut self, place: Place, leaving: BusId) {
        let loco = &self.table[place];
        let has_left =
            loco.steps_set_by == Some(leaving) && loco.holders().all(|holder| holder.bus != leaving);
        if let Some(mode) = loco.roster_steps.filter(|_| has_left) {
            self.change_step_mode(None, place, mode);
        }
    }

    pub(super) fn set_functions(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        mask: Functions,
        on: Functions,
    ) -> Result<(), Refusal> {
        let place = self.admit(address)?;
        self.switch_functions(origin, place, mask, on);
        Ok(())
    }

    pub(super) fn switch_functions(
        &mut self,
        origin: Option<Client>,
        place: Place,
        mask: Functions,
        on: Functions,
    ) {
        let loco = &mut self.table[place];
        let (old, used) = (loco.functions, loco.used_functions);
        loco.functions = old.overlaid(mask, on);
        loco.used_functions = used | mask;

        if loco.used_functions != used {
            self.outbox.loco_changed(place, Stop::None);
        }
        let functions = old ^ loco.functions;
        if functions.overlaps(loco.functions) {
            self.outbox.press(place, functions & loco.functions, loco.momentary);
        }
        self.note_who_switched(place, functions);
        self.loco_changed(origin, place, LocoChange { functions, ..LocoChange::default() });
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

        // A function that was latched on has no finger on its key, and with no holder nothing else would end it.
        if self.table[place].holders.is_empty() {
            self.end_momentary(place, self.table[place].momentary.overlaid(old, Functions::NONE));
        }
        Ok(())
    }

    fn loco_changed(&mut self, origin: Option<Client>, place: Place, changed: LocoChange) {
        if changed != LocoChange::default() {
            self.outbox.loco_changed(place, Stop::None);
            self.emit(origin, Change::Loco { address: self.table[place].address, changed });
        }
    }
}
