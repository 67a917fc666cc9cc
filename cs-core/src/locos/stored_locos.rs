//! The roster's locos that are not in the table. They take no time on the rails until they are used again.

use dcc_gen::LocoAddress;

use crate::locos::consist_cvs::ConsistCvs;
use crate::{LOCO_CAPACITY, Loco};

/// How many locos can have names, labels or an entered step mode.
pub const ROSTER_CAPACITY: usize = 2048;

/// In order of address.
#[derive(Debug, Default)]
pub(crate) struct StoredLocos(Vec<Loco>);

impl StoredLocos {
    pub(crate) fn all(&self) -> &[Loco] {
        &self.0
    }

    fn search(&self, address: LocoAddress) -> Result<usize, usize> {
        self.0.binary_search_by_key(&address, Loco::address)
    }

    pub(crate) fn get(&self, address: LocoAddress) -> Option<&Loco> {
        self.search(address).ok().map(|index| &self.0[index])
    }

    pub(crate) fn get_mut(&mut self, address: LocoAddress) -> Option<&mut Loco> {
        self.search(address).ok().map(|index| &mut self.0[index])
    }

    pub(crate) fn take(&mut self, address: LocoAddress) -> Option<Loco> {
        self.search(address).ok().map(|index| self.0.remove(index))
    }

    /// Keeps what describes a loco, as opposed to what it was doing, if there is anything.
    pub(crate) fn keep(&mut self, loco: &Loco) {
        // Throttles set these by themselves, so they are kept only while that takes little room.
        let has_details = !loco.momentary.is_empty() || loco.consist_cvs != ConsistCvs::default();
        let is_worth_keeping = loco.is_in_roster() || (has_details && self.0.len() < LOCO_CAPACITY);

        if let (true, Err(index)) = (is_worth_keeping, self.search(loco.address)) {
            let mut stored = Loco::new(loco.address, loco.roster_steps.unwrap_or(loco.step_mode));
            stored.names.clone_from(&loco.names);
            stored.roster_steps = loco.roster_steps;
            stored.speed_limit = loco.speed_limit;
            stored.backup.clone_from(&loco.backup);
            stored.momentary = loco.momentary;
            stored.consist_cvs = loco.consist_cvs;
            self.0.insert(index, stored);
        }
    }
}
