//! Steadies one input.

use std::time::Duration;

use dcc_gen::Timestamp;

#[derive(Debug, Clone, Copy)]
pub struct Debounce {
    active_after: Duration,
    free_after: Duration,
    /// The last sample, and since when the samples have been the same.
    level: Option<(bool, Timestamp)>,
}

impl Debounce {
    /// Any change must last for `debounce`. Dirty wheels lose contact for longer, so "free" must last for `free_after`.
    pub fn new(debounce: Duration, free_after: Duration) -> Self {
        Self { active_after: debounce, free_after: free_after.max(debounce), level: None }
    }

    /// Returns the level once it has lasted.
    pub(super) fn sample(&mut self, is_active: bool, now: Timestamp) -> Option<bool> {
        let since = self.level.filter(|(level, _)| *level == is_active).map_or(now, |(_, since)| since);
        self.level = Some((is_active, since));
        (now - since >= if is_active { self.active_after } else { self.free_after }).then_some(is_active)
    }

    /// Nothing is known of the time in which the device did not answer.
    pub(super) fn begin_again(&mut self) {
        self.level = None;
    }
}
