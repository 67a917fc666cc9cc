//! The time of the automations, which stands still while trains cannot run.

use std::time::Duration;

use dcc_gen::Timestamp;

#[derive(Debug, Default)]
pub(crate) struct RunningClock {
    /// How long it had run when it was last started or stopped.
    counted: Duration,
    running_since: Option<Timestamp>,
}

impl RunningClock {
    pub(crate) fn is_running(&self) -> bool {
        self.running_since.is_some()
    }

    pub(crate) fn set_running(&mut self, is_running: bool, now: Timestamp) {
        self.counted = self.read(now);
        self.running_since = is_running.then_some(now);
    }

    pub(crate) fn read(&self, now: Timestamp) -> Duration {
        self.counted + self.running_since.map_or(Duration::ZERO, |since| now - since)
    }

    /// When it will show that. None while it stands.
    pub(crate) fn when(&self, reading: Duration) -> Option<Timestamp> {
        Some(self.running_since? + reading.saturating_sub(self.counted))
    }
}
