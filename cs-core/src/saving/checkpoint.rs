//! A copy of the station that is quick to make, from which another thread can work out what to save.

use std::collections::BTreeMap;

use dcc_gen::{Functions, LocoAddress, Position, Speed, TurnoutNumber};

use crate::slot_table::SavedSlot;
use crate::{
    ConsistCvs, Loco, LocoDetails, Motion, SavedLoco, SavedStation, Snapshot, StartMode, WaitingPacket,
};

#[doc(hidden)]
#[derive(Debug)]
pub struct Checkpoint {
    pub(crate) start_mode: StartMode,
    pub(crate) power: bool,
    pub(crate) hold: bool,
    pub(crate) stack: Vec<Loco>,
    pub(crate) stored: Vec<Loco>,
    pub(crate) leaving: Vec<Loco>,
    pub(crate) slots: Vec<SavedSlot>,
    pub(crate) turnouts: BTreeMap<TurnoutNumber, Position>,
    pub(crate) pulses: Vec<(TurnoutNumber, Position)>,
    pub(crate) packets: Vec<WaitingPacket>,
    pub(crate) logon: crate::Registry,
    pub(crate) layout: crate::SavedLayout,
}

/// A speed comes back only in the automatic start mode.
pub(crate) fn motion_after_restart(motion: Motion, start_mode: StartMode) -> Motion {
    let keeps = start_mode == StartMode::Automatic && motion.speed.is_moving();
    if keeps { motion } else { Motion { speed: Speed::Stop, ..motion } }
}

/// The CVs that put a decoder in the consist that the table has it in.
pub(crate) fn plain_consist_cvs(loco: &Loco) -> ConsistCvs {
    let reversed = loco.membership.is_some_and(|membership| membership.reversed);
    ConsistCvs::default().for_consist(loco.decoder_lead(), reversed)
}

impl Checkpoint {
    /// It leaves out what the start mode would not use, so that driving does not wear the disk.
    pub fn into_saved(self) -> SavedStation {
        let by_address: BTreeMap<LocoAddress, &Loco> =
            self.stack.iter().map(|loco| (loco.address, loco)).collect();
        let followers = self.stack.iter().flat_map(Loco::followers);
        let consists =
            followers.filter_map(|address| Some((*address, by_address.get(address)?.membership?))).collect();
        let locos = self.stack.iter().chain(&self.stored).map(|loco| self.saved_loco(loco)).collect();

        SavedStation {
            details: self.details(),
            snapshot: Snapshot {
                locos,
                consists,
                turnouts: self.turnouts,
                power: self.power && self.start_mode != StartMode::Off,
                hold: self.hold && self.start_mode == StartMode::Automatic,
            },
            slots: self.slots,
            pulses: self.pulses,
            logon: self.logon,
            layout: self.layout,
            packets: self.packets.into_iter().filter(|packet| packet.outlasts_a_restart()).collect(),
        }
    }

    fn saved_loco(&self, loco: &Loco) -> SavedLoco {
        SavedLoco {
            address: loco.address,
            step_mode: loco.step_mode,
            motion: motion_after_restart(loco.motion, self.start_mode),
            // Nobody would be there to let go of the horn.
            functions: loco.functions.overlaid(loco.momentary, Functions::NONE),
            used_functions: loco.used_functions,
            momentary: loco.momentary,
            names: (*loco.names).clone(),
        }
    }

    fn details(&self) -> BTreeMap<LocoAddress, LocoDetails> {
        let mut all: BTreeMap<LocoAddress, LocoDetails> = BTreeMap::new();
        for loco in self.stack.iter().chain(&self.stored) {
            let details = all.entry(loco.address).or_default();
            details.roster_steps = loco.roster_steps;
            details.speed_limit = loco.speed_limit;
            details.backup.clone_from(&loco.backup);
        }
        for loco in &self.stored {
            all.entry(loco.address).or_default().is_stored = true;
        }
        // A loco can be both stored and leaving, and then the second has the waiting change.
        for loco in self.stack.iter().chain(&self.stored).chain(&self.leaving) {
            let details = all.entry(loco.address).or_default();
            details.consist_cvs = Some(loco.consist_cvs).filter(|cvs| *cvs != plain_consist_cvs(loco));
            details.consist_change = loco.consist_change.map(|waiting| waiting.change);
        }
        all.retain(|_, details| *details != LocoDetails::default());
        all
    }
}
