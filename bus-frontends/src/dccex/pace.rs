//! Every client hears of every loco. So that a flood on another bus cannot drown a handset, only so many changes are told
//! at once, and then each loco's newest.

use std::collections::BTreeSet;
use std::time::Duration;

use dcc_gen::{LocoAddress, Timestamp};

const PERIOD: Duration = Duration::from_millis(100);
/// About half of what a serial port carries.
const MOST_IN_A_PERIOD: u32 = 32;

#[derive(Debug, Default)]
pub(super) struct Pace {
    period_ends: Timestamp,
    told: u32,
    held_back: BTreeSet<LocoAddress>,
}

impl Pace {
    /// Counts a change. If it has to wait, its loco comes from [`Self::take_due`].
    pub(super) fn holds_back(&mut self, address: LocoAddress, now: Timestamp) -> bool {
        if self.period_ends <= now && self.held_back.is_empty() {
            (self.period_ends, self.told) = (now + PERIOD, 0);
        }
        let is_full = self.told == MOST_IN_A_PERIOD;
        if is_full {
            self.held_back.insert(address);
        } else {
            self.told += 1;
        }
        is_full
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        (!self.held_back.is_empty()).then_some(self.period_ends)
    }

    pub(super) fn take_due(&mut self, now: Timestamp) -> BTreeSet<LocoAddress> {
        if self.period_ends <= now { std::mem::take(&mut self.held_back) } else { BTreeSet::new() }
    }
}
