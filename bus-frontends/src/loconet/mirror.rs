//! Telling the bus what it has not heard for itself.
//!
//! A slot read is never sent unasked, since a throttle that waits for a dispatched loco takes the next one as its own.

use cs_core::{Change, Client, Event, Loco, LocoChange, Manner};
use dcc_gen::{FunctionGroup, Instruction, LocoAddress, Operation};

use super::table::is_subordinate;
use super::wire::{Acknowledgement, Asked, Dialect, Reply, SlotNumber, State, Status};
use super::{LocoNet, THE_BUS, driver};
use crate::Context;

impl LocoNet {
    pub(super) fn mirror(&mut self, event: &Event, context: &mut Context<'_>) {
        let origin = context.own_origin(event);
        match event.change {
            Change::Track { before, after } => {
                self.show_power(context);
                if after.is_on() && !before.is_on() && self.switches.interrogate {
                    self.interrogation.begin(context.now());
                }
            }
            Change::Loco { address, changed } => {
                self.mirror_loco(address, changed, origin, context);
                self.show_status(address, context);
            }
            Change::Holders { address } | Change::LocoRemoved { address } => {
                self.show_status(address, context)
            }
            Change::Taken { address, loser } => self.lost(address, loser, context),
            Change::Consist { follower, lead } => {
                for number in self.table.slots_of(follower) {
                    self.update_hold(number, Manner::Share, context);
                }
                [follower, lead].into_iter().for_each(|address| self.show_status(address, context));
            }
            Change::JobEnded { result, .. } if origin.is_some() => self.job_ended(result, context),

            _ if origin.is_some() => {}
            Change::Turnout { turnout, position } | Change::PulseEnded { turnout, position } => {
                let on = matches!(event.change, Change::Turnout { .. });
                self.say(Reply::Switch { turnout, position, on }, context);
            }
            Change::TurnoutReported { turnout, position } => {
                self.say(Reply::SwitchReport { turnout, position }, context);
            }
            Change::Sensor { sensor, active } => self.say(Reply::Sensor { sensor, active }, context),
            Change::ClockSet => {
                self.clock_setter = 0;
                self.show_clock(context);
            }
            _ => {}
        }
    }

    fn show_status(&mut self, address: LocoAddress, context: &mut Context<'_>) {
        for slot in self.table.slots_of(address) {
            let status = self.status(slot, context);
            let shown = std::mem::replace(&mut self.table[slot].shown, status);
            // Between free and common there is nothing that a throttle needs to know.
            let in_use = |state| state == State::InUse;
            if in_use(shown.state) != in_use(status.state)
                || shown != (Status { state: shown.state, ..status })
            {
                self.say(Reply::Status { slot, status }, context);
            }
        }
    }

    /// The slot gets an id that is not its throttle's, which is refused from then on, as after a steal.
    fn lost(&mut self, address: LocoAddress, loser: Client, context: &mut Context<'_>) {
        let is_loser = |number: &SlotNumber| loser == context.client(number.0.into());
        let Some(number) = self.table.slots_of(address).into_iter().find(is_loser) else { return };
        let slot = &mut self.table[number];
        slot.state = State::Common;
        if slot.expanded_users && !slot.standard_users {
            let id = slot.id as u8 & 0x7F;
            slot.id = if id == 0x7F { 0x3FFE } else { 0x3FFF };
            self.acknowledge(Asked::ExpandedDrive, Acknowledgement::NotYours { id }, context);
        }
    }

    fn mirror_loco(
        &mut self,
        address: LocoAddress,
        changed: LocoChange,
        origin: Option<u64>,
        context: &mut Context<'_>,
    ) {
        let slots = self.table.slots_of(address);
        let Some(loco) = context.station().loco(address).filter(|_| !slots.is_empty()) else { return };
        let (mut messages, mut by_packet) = (Vec::new(), FunctionGroup::ALL.len());

        for number in &slots {
            let slot = &self.table[*number];
            let is_news = |dialect| origin != Some(driver(*number, dialect));
            let is_expanded = slot.expanded_users || !number.is_standard();
            if is_expanded && is_news(Dialect::Expanded) {
                self.expanded_messages(*number, loco, changed, &mut messages);
                by_packet = by_packet.min(FunctionGroup::F29ToF36 as usize);
            }
            if (slot.standard_users || !is_expanded) && is_news(Dialect::Standard) {
                self.standard_messages(*number, loco, changed, &mut messages);
                by_packet = FunctionGroup::F9ToF12 as usize;
            }
        }
        if origin != Some(THE_BUS) {
            let groups = FunctionGroup::ALL[by_packet..]
                .iter()
                .filter(|group| changed.functions.overlaps(group.members()));
            let packet = |group: &FunctionGroup| {
                Operation::Loco(address, Instruction::Functions(*group, loco.functions())).to_packet()
            };
            messages.extend(groups.map(packet).map(Reply::Packet));
        }
        messages.into_iter().for_each(|message| self.say(message, context));
    }

    /// A follower's speed is its pointer, so nothing is said of its motion.
    fn standard_messages(
        &self,
        slot: SlotNumber,
        loco: &Loco,
        changed: LocoChange,
        messages: &mut Vec<Reply>,
    ) {
        let (is_member, on) = (is_subordinate(loco), loco.functions());
        if (changed.direction && !is_member) || changed.functions.overlaps(FunctionGroup::F0ToF4.members()) {
            messages.push(Reply::DirectionAndFunctions {
                slot,
                direction: loco.motion().direction,
                on,
                is_member,
            });
        }
        if changed.speed && !is_member {
            messages.push(Reply::Speed { slot, speed: self.speed_byte(slot, loco) });
        }
        if changed.functions.overlaps(FunctionGroup::F5ToF8.members()) {
            messages.push(Reply::Sound { slot, on });
        }
    }

    fn expanded_messages(
        &self,
        slot: SlotNumber,
        loco: &Loco,
        changed: LocoChange,
        messages: &mut Vec<Reply>,
    ) {
        let id = self.table[slot].id as u8 & 0x7F;
        if (changed.speed || changed.direction) && !is_subordinate(loco) {
            messages.push(Reply::ExpandedSpeed {
                slot,
                id,
                direction: loco.motion().direction,
                speed: self.speed_byte(slot, loco),
            });
        }
        let groups = Reply::EXPANDED_GROUPS
            .into_iter()
            .enumerate()
            .filter(|(_, members)| changed.functions.overlaps(*members));
        messages.extend(groups.map(|(group, _)| Reply::ExpandedFunctions {
            slot,
            id,
            group,
            on: loco.functions(),
        }));
    }
}
