//! Which changes may start an automation, and which automations are about to start.

use std::collections::BTreeSet;
use std::time::Duration;

use dcc_gen::{Hour, Minute, Timestamp};

use super::{AutomationNumber, Start};
use crate::{ClockReading, SensorNumber};

/// A detector that works by current sees no train on dead rails, and takes a moment to see it again.
const SETTLING_TIME: Duration = Duration::from_secs(2);
const MINUTES_A_DAY: u16 = 24 * 60;

#[derive(Debug, Default)]
pub(crate) struct Triggers {
    pub(crate) due: BTreeSet<AutomationNumber>,
    /// None while some rails are dead.
    sensors_settle_at: Option<Timestamp>,
    /// Those that were active when a district was switched off, and have not become so again since.
    pub(crate) maybe_unpowered: BTreeSet<SensorNumber>,
    /// What the fast clock last showed, in minutes since midnight.
    last_minute: u16,
}

impl Triggers {
    /// For each change of the power.
    pub(crate) fn note_power(&mut self, is_all_live: bool, now: Timestamp) {
        self.sensors_settle_at = is_all_live.then(|| self.sensors_settle_at.unwrap_or(now + SETTLING_TIME));
    }

    /// Until then, a change of a sensor may be due to the power and not to a train.
    pub(crate) fn are_sensors_settled(&self, now: Timestamp) -> bool {
        self.sensors_settle_at.is_some_and(|at| at <= now)
    }

    pub(crate) fn next_deadline(&self, now: Timestamp) -> Option<Timestamp> {
        self.sensors_settle_at.filter(|at| *at > now)
    }

    /// Returns the times that the clock has run on to. A tick can pass several. Setting the clock counts only if it
    /// goes to the next minute, as a program that keeps the time does just before the station's own tick.
    pub(crate) fn note_clock(
        &mut self,
        reading: ClockReading,
        is_tick: bool,
    ) -> impl Iterator<Item = Start> + use<> {
        let minute = 60 * u16::from(reading.hour.get()) + u16::from(reading.minute.get());
        let last = std::mem::replace(&mut self.last_minute, minute);

        let passed = (minute + MINUTES_A_DAY - last) % MINUTES_A_DAY;
        let has_run_on = reading.rate_or_zero() > 0 && (is_tick || passed == 1);
        (1..=if has_run_on { passed } else { 0 }).map(move |step| {
            let minute = (last + step) % MINUTES_A_DAY;
            Start::Clock(Hour::saturating((minute / 60) as u8), Minute::saturating((minute % 60) as u8))
        })
    }
}
