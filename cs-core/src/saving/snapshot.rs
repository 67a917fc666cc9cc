//! What outlasts a restart.

use std::collections::BTreeMap;
use std::sync::Arc;

use dcc_gen::{Functions, LocoAddress, Position, Speed, StepMode, TurnoutNumber};

use crate::slot_table::SavedSlot;
use crate::{Backup, ConsistChange, ConsistCvs, Membership, Motion, NameOf, SpeedLimit, WaitingPacket};

/// The railway, without who holds what.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Snapshot {
    /// In order of first use.
    pub locos: Vec<SavedLoco>,
    /// Each follower, after those that joined its lead earlier.
    pub consists: Vec<(LocoAddress, Membership)>,
    /// The known positions.
    pub turnouts: BTreeMap<TurnoutNumber, Position>,
    /// The power was wanted, and the start mode brings it back.
    pub power: bool,
    /// A hold was in force, and the start mode brings speeds back.
    pub hold: bool,
}

/// One loco of a [`Snapshot`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SavedLoco {
    /// Its address.
    pub address: LocoAddress,
    /// Its step mode.
    pub step_mode: StepMode,
    /// Its direction, and its speed if the start mode brings speeds back.
    pub motion: Motion,
    /// The latching functions that are on.
    pub functions: Functions,
    /// The functions that are refreshed.
    pub used_functions: Functions,
    /// The functions that are momentary.
    pub momentary: Functions,
    /// Its names.
    pub names: BTreeMap<NameOf, String>,
}

/// A [`Snapshot`], with all else that a restart brings back.
#[doc(hidden)]
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SavedStation {
    pub snapshot: Snapshot,
    /// For the locos that have any. One that is not in the snapshot has been forgotten, but for its waiting change.
    pub details: BTreeMap<LocoAddress, LocoDetails>,
    /// By number.
    pub slots: Vec<SavedSlot>,
    /// The turnout commands whose pulses were not over, in order, each with its output on the rails.
    pub pulses: Vec<(TurnoutNumber, Position)>,
    /// The packets that had not been sent, in order.
    pub packets: Vec<WaitingPacket>,
    pub logon: crate::Registry,
    pub layout: crate::SavedLayout,
}

/// What a [`SavedLoco`] has no field for.
#[doc(hidden)]
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct LocoDetails {
    /// The loco is only in the roster.
    pub is_stored: bool,
    pub roster_steps: Option<StepMode>,
    pub speed_limit: Option<SpeedLimit>,
    pub backup: Option<Arc<Backup>>,
    /// None if they follow from its consist.
    pub consist_cvs: Option<ConsistCvs>,
    pub consist_change: Option<ConsistChange>,
}

impl SavedStation {
    /// Leaves out whatever would make something move. This is for a state that may not be the newest, since whoever
    /// asked for those things may have changed their mind.
    pub fn bring_to_rest(&mut self) {
        self.snapshot.locos.iter_mut().for_each(|loco| loco.motion.speed = Speed::Stop);
        self.snapshot.power = false;
        self.snapshot.hold = false;
        for waiting in self.packets.drain(..) {
            // Which signal that is depends on the numbering, so none of them is known.
            if waiting.is_aspect() {
                self.layout.elements.aspects.clear();
            }
        }
        for (turnout, _) in self.pulses.drain(..) {
            self.snapshot.turnouts.remove(&turnout);
        }
    }
}
