//! Packets that a client spells out itself.

use dcc_gen::{
    Addressee, Function, Functions, Instruction, LocoAddress, Operation, Packet, Speed, SpeedFormat, StepMode,
};

use super::Station;
use crate::{Motion, Refusal};

impl Station {
    /// What such a packet changes is announced with no origin: on the bus it was only a packet, which throttles do
    /// not read.
    pub(super) fn send(&mut self, packet: Packet, sends: u8) -> Result<(), Refusal> {
        let mode = match packet.addressee() {
            Addressee::Loco(address) => self.loco_or_new(address).step_mode,
            _ => StepMode::Steps28,
        };

        match Operation::parse(&packet, mode) {
            Some(Operation::Loco(address, Instruction::Drive { format, direction, speed })) => {
                self.drive_by_packet(address, format, Motion { direction, speed })
            }
            Some(Operation::Loco(address, Instruction::Functions(group, on))) => {
                self.set_functions(None, address, group.members(), on)
            }
            Some(Operation::Loco(address, Instruction::Reset | Instruction::HardReset)) => {
                self.outbox.send(packet, sends)?;
                if self.loco(address).is_some() {
                    self.drive(None, address, |old| Motion { speed: Speed::EmergencyStop, ..old })?;
                }
                Ok(())
            }
            Some(Operation::AllLocos(Instruction::Drive { speed, .. })) if speed.is_moving() => {
                Err(Refusal::UnsafePacket)
            }
            // The refresh would start the locos again at once.
            Some(
                Operation::Reset
                | Operation::StopAll { .. }
                | Operation::AllLocos(Instruction::Drive { .. } | Instruction::HardReset),
            ) => {
                self.outbox.send(packet, sends)?;
                self.stop_all(None);
                Ok(())
            }
            Some(Operation::Accessory { address, position, on: true }) => {
                self.outbox.send(packet, sends)?;
                if let Some(turnout) = self.settings.numbering.turnout(address) {
                    self.report_turnout(None, turnout, position);
                }
                Ok(())
            }
            None if begins_with_speed(&packet) => Err(Refusal::UnsafePacket),
            _ => self.outbox.send(packet, sends),
        }
    }

    fn drive_by_packet(
        &mut self,
        address: LocoAddress,
        format: SpeedFormat,
        motion: Motion,
    ) -> Result<(), Refusal> {
        match format {
            SpeedFormat::Steps14 { light } => {
                let mask = Functions::only(Function::LIGHT);
                self.set_functions(None, address, mask, if light { mask } else { Functions::NONE })?;
            }
            SpeedFormat::Steps28 => self.set_step_mode(None, address, StepMode::Steps28)?,
            SpeedFormat::Steps128 => self.set_step_mode(None, address, StepMode::Steps128)?,
        }
        self.drive(None, address, |_| motion)
    }
}

/// A packet may hold several instructions, and then has no single meaning.
fn begins_with_speed(packet: &Packet) -> bool {
    (2..packet.body().len()).any(|length| {
        let start = Packet::from_body(&packet.body()[..length]).ok();
        matches!(
            start.and_then(|start| Operation::parse(&start, StepMode::Steps28)),
            Some(
                Operation::Loco(_, Instruction::Drive { .. })
                    | Operation::AllLocos(Instruction::Drive { .. })
            )
        )
    })
}
