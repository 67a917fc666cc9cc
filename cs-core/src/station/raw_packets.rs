//! Packets that a client spells out itself.
//!
//! Whatever the station keeps as state is changed there, as the refresh would undo the packet or the station would be
//! left wrong about the decoder. Of the rest, only what is known to start nothing goes to the rails.
//!
//! What such a packet changes is announced with no origin: on the bus it was only a packet, which throttles do not read.

use dcc_gen::{
    AccessoryAddress, Addressee, Cv, Function, Functions, Instruction, LocoAddress, Operation, Packet,
    Position, Speed, SpeedFormat, StepMode,
};

use super::Station;
use crate::locos::consist_cvs::{ConsistChange, ConsistCvs};
use crate::one_offs::WaitingPacket;
use crate::scheduler::Stop;
use crate::ticket::Ticket;
use crate::turnouts::Throw;
use crate::{Motion, Refusal, WhenFull};

/// Every accessory decoder answers to it.
const BROADCAST_DECODER: u16 = 511;

impl Station {
    pub(super) fn send(&mut self, packet: Packet, sends: u8) -> Result<(), Refusal> {
        let mode = match packet.addressee() {
            Addressee::Loco(address) => self.loco_or_new(address).step_mode,
            _ => StepMode::Steps28,
        };

        let raw = WaitingPacket { packet, sends };
        match Operation::parse(&packet, mode) {
            Some(Operation::Loco(address, instruction)) => self.send_to_loco(address, instruction, raw),
            Some(Operation::AllLocos(instruction)) => self.send_to_all_locos(instruction, raw),
            Some(Operation::Reset | Operation::StopAll { .. }) => self.stop_all_by_packet(raw),
            Some(Operation::Accessory { address, position, on: true }) => {
                self.begin_raw_pulse(address, position, sends)
            }
            Some(Operation::Accessory { address, on: false, .. }) if self.turnouts.release(address) => Ok(()),
            Some(Operation::Aspect(address, aspect)) => {
                self.enqueue(raw)?;
                self.settings
                    .numbering
                    .turnout(address)
                    .into_iter()
                    .for_each(|signal| self.note_aspect(signal, aspect));
                Ok(())
            }
            Some(
                Operation::Idle
                | Operation::Accessory { .. }
                | Operation::AccessoryCv(..)
                | Operation::AccessoryDecoderCv(..)
                | Operation::ExtendedAccessoryCv(..)
                | Operation::AccessoryNoOperation { .. }
                | Operation::Time(_)
                | Operation::Date(_),
            ) => self.enqueue(raw),
            None if is_known_to_be_safe(&packet) => self.enqueue(raw),
            None => Err(Refusal::UnsafePacket),
        }
    }

    fn send_to_loco(
        &mut self,
        address: LocoAddress,
        instruction: Instruction,
        raw: WaitingPacket,
    ) -> Result<(), Refusal> {
        let cvs = self.loco_or_new(address).consist_cvs;
        match instruction {
            Instruction::Drive { format, direction, speed } => {
                self.drive_by_packet(address, format, Motion { direction, speed })
            }
            Instruction::Functions(group, on) => self.set_functions(None, address, group.members(), on),
            Instruction::Consist { address: unit, reversed } => {
                let cvs = cvs.for_consist(unit.map(LocoAddress::Short), reversed);
                let how = ConsistChange { by_instruction: true, ..ConsistChange::default() };
                self.send_consist_cvs(address, cvs, how, raw)
            }
            Instruction::Cv(cv, action) => {
                let Some(cvs) = cvs.after(cv, action) else { return self.enqueue(raw) };
                let (writes_cv19, writes_cv20) = (cv == Cv::CONSIST_ADDRESS, cv == Cv::CONSIST_HUNDREDS);
                let how = ConsistChange { writes_cv19, writes_cv20, ..ConsistChange::default() };
                self.send_consist_cvs(address, cvs, how, raw)
            }
            Instruction::Reset | Instruction::HardReset => {
                // The stop does not wait for room in the queue.
                if self.table.place_of(address).is_some() {
                    self.drive(None, address, |old| Motion { speed: Speed::EmergencyStop, ..old })?;
                }
                self.enqueue(raw)
            }
            Instruction::BinaryState(..) | Instruction::AllBinaryStates(_) | Instruction::Analog { .. } => {
                self.enqueue(raw)
            }
        }
    }

    fn send_consist_cvs(
        &mut self,
        address: LocoAddress,
        cvs: ConsistCvs,
        how: ConsistChange,
        raw: WaitingPacket,
    ) -> Result<(), Refusal> {
        match self.set_consist_cvs(address, cvs, how) {
            // A loco that the table has no room for is in no consist there, so clearing its CVs needs none.
            Err(Refusal::TableFull) if cvs.membership().is_none() => self.enqueue(raw),
            result => result,
        }
    }

    fn send_to_all_locos(&mut self, instruction: Instruction, raw: WaitingPacket) -> Result<(), Refusal> {
        match instruction {
            Instruction::Drive { speed, .. } if speed.is_moving() => Err(Refusal::UnsafePacket),
            Instruction::Drive { .. } | Instruction::Reset => self.stop_all_by_packet(raw),
            Instruction::Functions(group, on) => {
                self.enqueue(raw)?;
                for place in self.table.places().to_vec() {
                    self.switch_functions(None, place, group.members(), on);
                }
                Ok(())
            }
            Instruction::BinaryState(..) | Instruction::AllBinaryStates(_) | Instruction::Analog { .. } => {
                self.enqueue(raw)
            }
            // Each could change the address or the consist of every loco on the layout.
            Instruction::Consist { .. } | Instruction::Cv(..) | Instruction::HardReset => {
                Err(Refusal::UnsafePacket)
            }
        }
    }

    /// The refresh would start the locos again at once. With no room for the packet, the station's own stop does.
    fn stop_all_by_packet(&mut self, raw: WaitingPacket) -> Result<(), Refusal> {
        self.stop_all(None);
        self.enqueue(raw).or(Ok(()))
    }

    fn drive_by_packet(
        &mut self,
        address: LocoAddress,
        format: SpeedFormat,
        motion: Motion,
    ) -> Result<(), Refusal> {
        let taken = match format {
            SpeedFormat::Steps14 { light } => {
                let mask = Functions::only(Function::LIGHT);
                self.set_functions(None, address, mask, if light { mask } else { Functions::NONE })
            }
            SpeedFormat::Steps28 => self.set_step_mode(None, address, StepMode::Steps28),
            SpeedFormat::Steps128 => self.set_step_mode(None, address, StepMode::Steps128),
        };
        // A stop goes out even if the table has no room for the loco.
        if motion.speed.is_moving() {
            taken?;
        }
        self.drive(None, address, |_| motion)
    }

    /// It is timed and ended like any other.
    fn begin_raw_pulse(
        &mut self,
        address: AccessoryAddress,
        position: Position,
        sends: u8,
    ) -> Result<(), Refusal> {
        if address.decoder() == BROADCAST_DECODER {
            return Err(Refusal::UnsafePacket);
        }
        let turnout = self.settings.numbering.turnout(address);
        self.check_room_for_turnouts(1, WhenFull::Refuse)?;
        let throw =
            Throw { address, turnout, position, origin: None, is_announced: false, released: false, sends };
        self.turnouts.push(throw, self.power.rails_live());
        if let Some(turnout) = turnout {
            let position = position.inverted_if(self.is_inverted(turnout));
            self.routes.being_set.values_mut().for_each(|setting| setting.give_way_to((turnout, position)));
            self.report_turnout(None, turnout, position);
        }
        Ok(())
    }

    fn enqueue(&mut self, raw: WaitingPacket) -> Result<(), Refusal> {
        self.one_offs.push(raw.packet, raw.sends)?;
        if let Some(address) = raw.reset_loco() {
            self.leave_decoder_consist(address);
        }

        // A decoder that changes its address at speed would never hear another stop. So it stops first, and is given
        // no speed until the packet has gone.
        if let Some(place) = raw.readdressed_loco().and_then(|address| self.table.place_of(address)) {
            self.stop_consist(place);
        }
        Ok(())
    }

    pub(super) fn one_off_done(&mut self, ticket: Ticket) {
        let Some(done) = self.one_offs.done(ticket) else { return };
        done.readdressed_loco().into_iter().for_each(|address| self.recall_decoder(address));
        let Some(place) = done.readdressed_loco().and_then(|address| self.table.place_of(address)) else {
            return;
        };
        self.outbox.loco_changed(place, Stop::None);

        // It may have joined a consist while its reset was waiting.
        if done.reset_loco().is_some() {
            self.tell_decoder_consist_again(place);
        }
    }
}

/// The forms of S-9.2.1 and RCN-214 that [`Operation`] has no name for, and that move nothing.
fn is_known_to_be_safe(packet: &Packet) -> bool {
    let body = packet.body();
    match packet.addressee() {
        Addressee::Loco(address) => {
            let instruction = &body[if matches!(address, LocoAddress::Long(_)) { 2 } else { 1 }..];
            let asks_for_acknowledgement = matches!(instruction, [0x0F]);
            let sets_momentum_or_page = matches!(instruction, [0xF2 | 0xF3, _] | [0xF5, _, _]);
            let reads_by_xpom = matches!(instruction, [0xE4..=0xE7, _, _, _]);
            asks_for_acknowledgement || sets_momentum_or_page || reads_by_xpom
        }
        // The oldest form of an accessory's CV write.
        Addressee::AccessoryDecoder(_) => matches!(body, [_, second, _, _] if second & 0x8C == 0x0C),
        // The system time.
        Addressee::AllLocos => matches!(body, [0x00, 0xC2, _, _]),
        Addressee::Nobody => false,
    }
}
