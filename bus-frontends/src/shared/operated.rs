//! Claiming locos on a bus whose devices take them without asking, and never let go.

use cs_core::{Claim, Command, Manner, Motion, Refusal};
use dcc_gen::{LocoAddress, StepMode};

use crate::Context;

/// Drives a loco that a device has just tried to take. A stop is obeyed even if it could not.
pub(crate) fn drive(
    device: u64,
    taken: Result<(), Refusal>,
    address: LocoAddress,
    steps: StepMode,
    motion: Motion,
    context: &mut Context<'_>,
) -> Result<(), Refusal> {
    match taken {
        Ok(()) => context.execute(device, Command::SetStepMode { address, mode: steps })?,
        Err(refusal) if motion.speed.is_moving() => return Err(refusal),
        Err(_) => {}
    }
    context.execute(device, Command::Drive { address, motion })
}

/// The locos that one device has operated and nobody has taken, the last at the back, each with a note.
#[derive(Debug)]
pub(crate) struct Operated<Note>(Vec<(LocoAddress, Note)>);

impl<Note> Default for Operated<Note> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<Note> Operated<Note> {
    /// Takes a loco. Of those that the device has left standing it keeps only the last few, or it would come to hold
    /// the whole table.
    pub(crate) fn take(
        &mut self,
        device: u64,
        address: LocoAddress,
        note: Note,
        most_standing: usize,
        context: &mut Context<'_>,
    ) -> Result<(), Refusal> {
        context.execute(
            device,
            Command::Acquire { address, claim: Claim { manner: Manner::Steal, can_be_told: true } },
        )?;
        let is_new = self.forget(address).is_none();
        self.0.push((address, note));

        if is_new && self.0.len() > most_standing {
            let is_standing =
                |address: &LocoAddress| !context.station().loco_or_new(*address).motion().speed.is_moving();
            let standing: Vec<LocoAddress> = self.addresses().filter(is_standing).collect();
            for address in standing.iter().copied().take(standing.len().saturating_sub(most_standing)) {
                self.forget(address);
                context.tell(device, Command::Release { address });
            }
        }
        Ok(())
    }

    pub(crate) fn forget(&mut self, address: LocoAddress) -> Option<Note> {
        self.0.iter().position(|(held, _)| *held == address).map(|place| self.0.remove(place).1)
    }

    fn addresses(&self) -> impl Iterator<Item = LocoAddress> {
        self.0.iter().map(|(address, _)| *address)
    }
}
