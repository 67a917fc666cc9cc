//! Speeds, functions and immediate packets.

use cs_core::{Command, Motion, Refusal};
use dcc_gen::{Direction, FunctionGroup, Functions, Instruction, Operation, Packet, StepMode};

use super::table::is_subordinate;
use super::wire::{Acknowledgement, Asked, Dialect, SlotNumber, SpeedByte};
use super::{LocoNet, THE_BUS, driver};
use crate::Context;

impl LocoNet {
    /// An expanded slot obeys only the throttle whose id it holds, and tells any other.
    pub(super) fn may_drive(
        &mut self,
        number: SlotNumber,
        id: Option<u8>,
        context: &mut Context<'_>,
    ) -> bool {
        if self.table.address(number).is_none() {
            return false;
        }
        let owner = self.table[number].id;
        if let Some(id) = id.filter(|id| owner != 0 && u16::from(*id) != owner & 0x7F) {
            self.acknowledge(Asked::ExpandedDrive, Acknowledgement::NotYours { id }, context);
            return false;
        }
        true
    }

    /// For a message that does not drive the slot's loco.
    pub(super) fn obey_if_stop(
        &self,
        number: SlotNumber,
        byte: Option<SpeedByte>,
        context: &mut Context<'_>,
    ) {
        if let Some((address, byte)) = self.table.meant_address(number).zip(byte) {
            context.obey_if_stop(THE_BUS, address, byte.to_speed(StepMode::Steps128));
        }
    }

    pub(super) fn drive(
        &mut self,
        number: SlotNumber,
        dialect: Dialect,
        byte: Option<SpeedByte>,
        direction: Option<Direction>,
        context: &mut Context<'_>,
    ) {
        let Some(address) = self.table.address(number) else { return };
        self.table[number].used_in(dialect);
        self.claim(number, context);
        let loco = context.station().loco_or_new(address);
        if is_subordinate(&loco) {
            return self.obey_if_stop(number, byte, context);
        }

        let (old, device) = (loco.motion(), driver(number, dialect));
        let direction = direction.unwrap_or(old.direction);
        let Some(byte) = byte else {
            if direction != old.direction {
                context.tell(device, Command::SetDirection { address, direction });
            }
            return;
        };

        // A keep-alive repeats the byte that it was shown, which may stand for a finer speed from another bus.
        let is_change = byte != self.speed_byte(number, &loco);
        let speed = if is_change { byte.to_speed(loco.step_mode()) } else { old.speed };
        self.table[number].written = Some((byte, speed));
        context.tell(device, Command::Drive { address, motion: Motion { direction, speed } });

        if is_change && speed.is_moving() && self.links.speed_ends_hold() && context.station().track().hold {
            context.tell(device, Command::EndHold);
        }
    }

    pub(super) fn set_functions(
        &mut self,
        number: SlotNumber,
        dialect: Dialect,
        mask: Functions,
        on: Functions,
        context: &mut Context<'_>,
    ) {
        if let Some(address) = self.table.address(number).filter(|_| !mask.is_empty()) {
            context.tell(driver(number, dialect), Command::SetFunctions { address, mask, on });
        }
    }

    pub(super) fn set_member_functions(
        &mut self,
        number: SlotNumber,
        on: Functions,
        context: &mut Context<'_>,
    ) {
        if self
            .table
            .address(number)
            .and_then(|address| context.station().loco(address))
            .is_some_and(is_subordinate)
        {
            self.set_functions(number, Dialect::Standard, FunctionGroup::F0ToF4.members(), on, context);
        }
    }

    pub(super) fn send_packet(&mut self, packet: Option<Packet>, sends: u8, context: &mut Context<'_>) {
        let Some(packet) = packet else {
            return self.acknowledge(Asked::Packet, Acknowledgement::Refused, context);
        };
        let command = match Operation::parse(&packet, StepMode::Steps28) {
            // This is how throttles set F9 and above, so they have all understood it.
            Some(Operation::Loco(address, Instruction::Functions(group, on))) => {
                self.table
                    .slots_of(address)
                    .into_iter()
                    .for_each(|slot| self.table[slot].last_used = context.now());
                Command::SetFunctions { address, mask: group.members(), on }
            }
            _ => Command::Send { packet, sends },
        };
        let answer = match context.execute(THE_BUS, command) {
            Ok(()) => Acknowledgement::Done,
            Err(Refusal::Busy) => Acknowledgement::Refused,
            Err(refusal) => {
                context.complain(format_args!("the packet {packet} was refused: {refusal}"));
                Acknowledgement::Rejected
            }
        };
        self.acknowledge(Asked::Packet, answer, context);
    }
}
