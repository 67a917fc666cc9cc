//! The line by which boosters report a short circuit, which is terminal E of a CDE connection.

use std::io;
use std::time::Duration;

use super::{Input, RECOVERY_RATIO};

pub(super) struct BoosterLine {
    input: Box<dyn Input>,
    trip_time: Duration,
    time_active: Duration,
}

impl BoosterLine {
    pub(super) fn new(input: Box<dyn Input>, trip_time: Duration) -> Self {
        Self { input, trip_time, time_active: Duration::ZERO }
    }

    /// The line may be active only in one half of each bit, so about every second look finds it idle.
    pub(super) fn has_tripped(&mut self, is_live: bool, elapsed: Duration) -> io::Result<bool> {
        self.time_active = match (self.input.is_active()?, is_live) {
            (_, false) => Duration::ZERO,
            (true, true) => self.time_active + elapsed,
            (false, true) => self.time_active.saturating_sub(elapsed / RECOVERY_RATIO),
        };
        Ok(self.time_active >= self.trip_time)
    }
}
