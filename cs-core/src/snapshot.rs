//! What outlasts a restart.

use std::collections::BTreeMap;

use dcc_gen::{Functions, LocoAddress, Position, StepMode, TurnoutNumber};

use crate::{Membership, Motion, NameOf};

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
