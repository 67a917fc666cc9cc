//! Finding, reading, taking, moving, linking and purging slots.

use std::time::Duration;

use cs_core::{AddressKind, Claim, Command, Coupling, Loco, Manner, Membership};
use dcc_gen::{LocoAddress, StepMode};

use super::table::{Table, is_subordinate};
use super::wire::{Acknowledgement, Asked, Dialect, Reply, SlotData, SlotNumber, SpeedByte, State, Status};
use super::{LocoNet, address_of, driver};
use crate::Context;

const PURGE_INTERVAL: Duration = Duration::from_secs(1);

fn by_dialect(dialect: Dialect, standard: Asked, expanded: Asked) -> Asked {
    if dialect == Dialect::Standard { standard } else { expanded }
}

impl LocoNet {
    pub(super) fn status(&self, number: SlotNumber, context: &Context<'_>) -> Status {
        let (slot, station) = (&self.table[number], context.station());
        let Some(loco) = slot.address.map(|address| station.loco_or_new(address)) else {
            return Status { steps: Some(station.settings().default_steps), ..Status::default() };
        };

        let is_active = loco.motion().speed.is_moving() || loco.is_in_consist();
        let state = match slot.state {
            _ if loco.holders().next().is_some() => State::InUse,
            State::Free if is_active => State::Common,
            state => state,
        };
        // Any member of another bus's consist drives the whole, as the top of a LocoNet one does.
        let follows = is_subordinate(&loco);
        let leads = !loco.followers().is_empty() || (loco.is_in_consist() && !follows);
        Status { state, steps: Some(loco.step_mode()), advanced: slot.advanced, follows, leads }
    }

    pub(super) fn speed_byte(&self, number: SlotNumber, loco: &Loco) -> SpeedByte {
        match self.table[number].written {
            Some((byte, speed)) if speed == loco.motion().speed => byte,
            _ => SpeedByte::of(loco.motion().speed, loco.step_mode()),
        }
    }

    fn show_slot(&mut self, number: SlotNumber, dialect: Dialect, context: &mut Context<'_>) {
        let (station, status) = (context.station(), self.status(number, context));
        let mut data = SlotData {
            slot: number,
            status,
            address: 0,
            speed: SpeedByte::default(),
            lead: None,
            direction: Default::default(),
            functions: Default::default(),
            id: self.table[number].id,
        };

        if let Some(loco) = self.table.address(number).map(|address| station.loco_or_new(address)) {
            (data.address, data.speed) = (loco.address().number(), self.speed_byte(number, &loco));
            (data.direction, data.functions) = (loco.motion().direction, loco.functions());
            if let Some(membership) = loco.membership().filter(|_| status.follows) {
                // Finding the lead a slot must not take this one.
                let state = std::mem::replace(&mut self.table[number].state, State::InUse);
                let nameable = station.settings().number(membership.lead, AddressKind::Short).is_some();
                data.lead = nameable
                    .then(|| self.table.find(membership.lead, dialect, station, context.now()))
                    .flatten();
                self.table[number].state = state;
                // With no slot to point at, it passes for the top, so that its speed is not taken for a pointer.
                (data.status.follows, data.status.leads) =
                    (data.lead.is_some(), status.leads || data.lead.is_none());
            }
        }
        self.table[number].shown = status;
        self.say(Reply::Slot(data, dialect, self.track_bits(context)), context);
    }

    fn answer(
        &mut self,
        slot: Option<SlotNumber>,
        dialect: Dialect,
        asked: Asked,
        context: &mut Context<'_>,
    ) {
        match slot {
            Some(slot) => self.show_slot(slot, dialect, context),
            None => self.acknowledge(asked, Acknowledgement::Refused, context),
        }
    }

    fn speaks(&self, dialect: Dialect) -> bool {
        dialect == Dialect::Standard || self.switches.expanded_slots
    }

    pub(super) fn read_slot(&mut self, slot: SlotNumber, dialect: Dialect, context: &mut Context<'_>) {
        self.answer((slot.is_loco() && self.speaks(dialect)).then_some(slot), dialect, Asked::Read, context);
    }

    pub(super) fn find(&mut self, number: u16, dialect: Dialect, context: &mut Context<'_>) {
        let address = address_of(number, context).filter(|_| self.speaks(dialect));
        let slot =
            address.and_then(|address| self.table.find(address, dialect, context.station(), context.now()));
        slot.into_iter().for_each(|slot| self.table[slot].used_in(dialect));
        self.answer(slot, dialect, by_dialect(dialect, Asked::Find, Asked::FindExpanded), context);
    }

    /// Returns false if the station had no room for the loco.
    fn set_state(&mut self, number: SlotNumber, state: State, context: &mut Context<'_>) -> bool {
        let slot = &mut self.table[number];
        let before = std::mem::replace(&mut slot.state, state);
        slot.last_used = context.now();
        slot.is_taken = state == State::InUse;
        if before == State::Free {
            context.save_soon();
        }
        if state == State::InUse {
            self.table.dispatched.take_if(|dispatched| *dispatched == number);
            self.next_purge.get_or_insert(context.now() + PURGE_INTERVAL);
        }

        let held = self.update_hold(number, Manner::Share, context);
        if !held {
            (self.table[number].state, self.table[number].is_taken) = (before, before == State::InUse);
        }
        held
    }

    /// A slot in use holds its loco, unless it follows another. Then nobody sends to it, and its hold would keep
    /// the consist running after the lead's throttle had gone.
    pub(super) fn update_hold(
        &mut self,
        number: SlotNumber,
        manner: Manner,
        context: &mut Context<'_>,
    ) -> bool {
        let slot = &self.table[number];
        let Some(address) = slot.address else { return false };
        let command =
            if slot.state == State::InUse && !context.station().loco(address).is_some_and(is_subordinate) {
                Command::Acquire {
                    address,
                    claim: Claim { manner, can_be_told: slot.expanded_users && !slot.standard_users },
                }
            } else {
                Command::Release { address }
            };
        context.execute(number.0.into(), command).is_ok()
    }

    pub(super) fn move_slot(
        &mut self,
        from: SlotNumber,
        to: SlotNumber,
        dialect: Dialect,
        context: &mut Context<'_>,
    ) {
        let taken = match (from, to, self.table.address(from)) {
            _ if !self.speaks(dialect) => None,
            (SlotNumber::DISPATCH, ..) => self.dispatched(dialect, context),
            (.., None) => None,
            // A Digitrax station does not answer this, and a throttle would take an answer for a loco.
            (_, SlotNumber::DISPATCH, _) => {
                self.set_state(from, State::Common, context);
                self.table.dispatched = Some(from);
                self.table[from].shown = self.status(from, context);
                return;
            }
            _ if from == to => Some(from),
            (.., Some(address)) => self.relocate(address, from, to, context),
        };

        let taken = taken.filter(|slot| {
            // The last user's id would lock the new one out.
            if self.table[*slot].state != State::InUse {
                self.table[*slot].id = 0;
            }
            self.table[*slot].used_in(dialect);
            self.set_state(*slot, State::InUse, context)
        });
        self.answer(taken, dialect, by_dialect(dialect, Asked::Move, Asked::ExpandedMove), context);
    }

    fn dispatched(&mut self, dialect: Dialect, context: &Context<'_>) -> Option<SlotNumber> {
        let put = self.table.dispatched?;
        let slot = match dialect == Dialect::Expanded || put.is_standard() {
            true => put,
            false => self.table.find(self.table.address(put)?, dialect, context.station(), context.now())?,
        };
        self.table.dispatched = None;
        Some(slot)
    }

    fn relocate(
        &mut self,
        address: LocoAddress,
        from: SlotNumber,
        to: SlotNumber,
        context: &mut Context<'_>,
    ) -> Option<SlotNumber> {
        let is_free = self.table.can_take(to, address, Some(from), context.station());
        (is_free && self.table.is_clear_for(to, address)).then(|| {
            context.save_soon();
            self.table[to] = self.table[from];
            self.table.clear(from);
            context.tell(from.0.into(), Command::Release { address });
            to
        })
    }

    pub(super) fn set_status(&mut self, number: SlotNumber, status: Status, context: &mut Context<'_>) {
        if self.table.address(number).is_some() {
            self.apply_status(number, status, context);
            // The Motorola format is refused, and this is the only way to say so.
            if status.steps.is_none() {
                self.say(Reply::Status { slot: number, status: self.table[number].shown }, context);
            }
        }
    }

    fn apply_status(&mut self, number: SlotNumber, status: Status, context: &mut Context<'_>) {
        let Some(address) = self.table.address(number) else { return };
        // 27 steps show as 28, and must survive being written back.
        let shown = match context.station().loco_or_new(address).step_mode() {
            StepMode::Steps27 => StepMode::Steps28,
            mode => mode,
        };
        if let Some(mode) = status.steps.filter(|mode| *mode != shown) {
            context.tell(number.0.into(), Command::SetStepMode { address, mode });
        }
        self.table[number].advanced = status.advanced;
        self.set_state(number, status.state, context);
        self.table[number].shown = self.status(number, context);
    }

    pub(super) fn write_slot(&mut self, data: &SlotData, dialect: Dialect, context: &mut Context<'_>) {
        let written = data.slot.is_loco() && self.speaks(dialect) && self.try_write(data, dialect, context);
        let answer = if written { Acknowledgement::Done } else { Acknowledgement::Refused };
        self.acknowledge(by_dialect(dialect, Asked::Write, Asked::WriteExpanded), answer, context);
    }

    fn try_write(&mut self, data: &SlotData, dialect: Dialect, context: &mut Context<'_>) -> bool {
        let number = data.slot;
        if (data.address, data.status.state) == (0, State::Free) {
            if let Some(address) = self.table.address(number) {
                context.tell(number.0.into(), Command::Release { address });
            }
            self.table.clear(number);
            return true;
        }
        let Some(address) = address_of(data.address, context).filter(|_| data.status.steps.is_some()) else {
            return false;
        };
        if self.table.address(number) != Some(address) {
            if !self.table.can_take(number, address, None, context.station()) {
                return false;
            }
            self.table.bind(number, address, context.now());
        }

        let is_new_owner = std::mem::replace(&mut self.table[number].id, data.id) != data.id;
        self.table[number].used_in(dialect);
        self.apply_status(number, data.status, context);
        let loco = context.station().loco_or_new(address).into_owned();

        if dialect == Dialect::Expanded && is_new_owner {
            context.tell(number.0.into(), Command::ReleaseKeys { address });
            if data.id != 0 {
                self.update_hold(number, Manner::Steal, context);
            }
            // JMRI leaves the reverse bit out when it writes its id, which would turn a running loco round.
            if loco.motion().speed.is_moving() {
                return true;
            }
        }
        if data.status.state != State::Free {
            // The writer may not know that the loco has left its consist, and its pointer is no speed.
            let speed =
                (!data.status.follows && data.speed != self.speed_byte(number, &loco)).then_some(data.speed);
            self.drive(
                number,
                dialect,
                speed,
                Some(data.direction).filter(|_| !data.status.follows),
                context,
            );
            let carried = if dialect == Dialect::Standard { 9 } else { 29 };
            let changed =
                (loco.functions() ^ data.functions).iter().filter(|function| function.get() < carried);
            self.set_functions(number, dialect, changed.collect(), data.functions, context);
        }
        true
    }

    pub(super) fn link(
        &mut self,
        follower: SlotNumber,
        lead: SlotNumber,
        dialect: Dialect,
        context: &mut Context<'_>,
    ) {
        let addresses =
            self.table.address(follower).zip(self.table.address(lead)).filter(|_| self.speaks(dialect));
        let linked = addresses.is_some_and(|(address, lead)| {
            let direction = |address| context.station().loco_or_new(address).motion().direction;
            let membership = Membership {
                lead,
                reversed: direction(address) != direction(lead),
                coupling: Coupling::Linked,
            };
            let is_already = context.station().loco_or_new(address).membership() == Some(membership);
            is_already
                || context.execute(driver(follower, dialect), Command::Link { address, membership }).is_ok()
        });
        if linked {
            for number in [follower, lead] {
                self.claim(number, context);
                self.table[number].shown = self.status(number, context);
            }
        }
        self.answer(
            linked.then_some(follower),
            dialect,
            by_dialect(dialect, Asked::Link, Asked::ExpandedMove),
            context,
        );
    }

    pub(super) fn unlink(
        &mut self,
        follower: SlotNumber,
        lead: Option<SlotNumber>,
        dialect: Dialect,
        context: &mut Context<'_>,
    ) {
        let address = self.table.address(follower).filter(|_| self.speaks(dialect));
        let membership = address.and_then(|address| context.station().loco(address)?.membership());
        let membership = membership
            .filter(|membership| lead.is_none_or(|lead| self.table.address(lead) == Some(membership.lead)));

        let unlinked = address.zip(membership).filter(|(address, _)| {
            context.execute(driver(follower, dialect), Command::Unlink { address: *address }).is_ok()
        });
        for number in unlinked
            .iter()
            .flat_map(|(_, membership)| self.table.slots_of(membership.lead))
            .collect::<Vec<_>>()
        {
            self.table[number].shown = self.status(number, context);
        }
        self.answer(
            unlinked.map(|_| follower),
            dialect,
            by_dialect(dialect, Asked::Unlink, Asked::ExpandedMove),
            context,
        );
    }

    /// Some programs drive a slot that they have only looked up. It is then theirs for as long as it is needed.
    pub(super) fn claim(&mut self, number: SlotNumber, context: &mut Context<'_>) {
        let slot = &mut self.table[number];
        slot.last_used = context.now();
        if slot.is_taken && slot.state != State::InUse {
            // A full table may refuse, and then the throttle is given its slot back when there is room.
            self.set_state(number, State::InUse, context);
            self.table[number].is_taken = true;
        } else if slot.state == State::Free {
            slot.state = State::Common;
            context.save_soon();
        } else {
            return;
        }
        self.table[number].shown = self.status(number, context);
    }

    /// A train that a restart has set going again stops unless its throttle comes back.
    pub(super) fn watch_restored_trains(&mut self, context: &mut Context<'_>) {
        for number in Table::numbers() {
            let loco = self.table.address(number).and_then(|address| context.station().loco(address));
            if self.table[number].is_taken && loco.is_some_and(|loco| loco.motion().speed.is_moving()) {
                self.claim(number, context);
            }
        }
    }

    pub(super) fn purge(&mut self, context: &mut Context<'_>) {
        let now = context.now();
        if self.next_purge.take_if(|due| *due <= now).is_none() {
            return;
        }
        for number in Table::numbers() {
            let slot = &mut self.table[number];
            let Some(address) = slot.address.filter(|_| slot.state == State::InUse) else { continue };
            if context.station().loco(address).is_some_and(is_subordinate) {
                slot.last_used = now;
            }
            if self.switches.purge_time().is_some_and(|time| now - slot.last_used >= time) {
                slot.state = State::Common;
                context.tell(number.0.into(), Command::Lapse { address, stop: self.switches.purge_stops });
                self.table[number].shown = self.status(number, context);
            } else {
                self.next_purge = Some(now + PURGE_INTERVAL);
            }
        }
    }
}
