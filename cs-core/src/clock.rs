//! The fast clock.

use std::time::Duration;

use dcc_gen::{ClockRate, Hour, Minute, ModelTime, Timestamp, Weekday, ranged};

const MINUTES_A_DAY: u64 = 24 * 60;
const MINUTE: Duration = Duration::from_secs(60);

ranged!(
    /// Model minutes to a real one.
    pub Rate(u8), "clock rate", 1..=127
);

/// What the fast clock shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ClockReading {
    /// How many midnights have passed. Day 0 is a Monday.
    pub day: u16,
    /// The hour.
    pub hour: Hour,
    /// The minute.
    pub minute: Minute,
    /// Model time since that minute began.
    pub into_minute: Duration,
    /// How fast it runs, or would.
    pub rate: Rate,
    /// Whether it runs.
    pub running: bool,
}

impl ClockReading {
    /// The day of the week.
    pub fn weekday(&self) -> Weekday {
        Weekday::saturating((self.day % 7) as u8)
    }

    /// The rate as most buses have it, with 0 for a stopped clock.
    pub fn rate_or_zero(&self) -> u8 {
        if self.running { self.rate.get() } else { 0 }
    }

    /// Takes a rate in that form. A clock that is stopped keeps its rate for when it starts again.
    pub fn with_rate_or_zero(self, rate: u8) -> Self {
        Self { rate: if rate == 0 { self.rate } else { Rate::saturating(rate) }, running: rate != 0, ..self }
    }

    pub(crate) fn model_time(&self, jumped: bool) -> ModelTime {
        let rate = ClockRate::saturating(self.rate_or_zero());
        ModelTime { weekday: Some(self.weekday()), hour: self.hour, minute: self.minute, rate, jumped }
    }
}

#[derive(Debug)]
pub(crate) struct FastClock {
    reading: ClockReading,
    read_at: Timestamp,
}

impl Default for FastClock {
    /// Stands at midnight until someone sets it.
    fn default() -> Self {
        let (hour, minute) = (Hour::MIN, Minute::MIN);
        let reading = ClockReading {
            day: 0,
            hour,
            minute,
            into_minute: Duration::ZERO,
            rate: Rate::MIN,
            running: false,
        };
        Self { reading, read_at: Timestamp::ZERO }
    }
}

impl FastClock {
    pub(crate) fn set(&mut self, reading: ClockReading, now: Timestamp) {
        *self = Self {
            reading: ClockReading { into_minute: reading.into_minute.min(MINUTE), ..reading },
            read_at: now,
        };
    }

    pub(crate) fn read(&self, now: Timestamp) -> ClockReading {
        let from = self.reading;
        let passed = from.into_minute + (now - self.read_at) * from.rate_or_zero().into();
        let whole_minutes = passed.as_secs() / 60;
        let minutes = u64::from(from.hour.get()) * 60 + u64::from(from.minute.get()) + whole_minutes;

        ClockReading {
            day: from.day.wrapping_add((minutes / MINUTES_A_DAY) as u16),
            hour: Hour::saturating((minutes % MINUTES_A_DAY / 60) as u8),
            minute: Minute::saturating((minutes % 60) as u8),
            into_minute: passed - Duration::from_secs(whole_minutes * 60),
            ..from
        }
    }

    pub(crate) fn next_minute(&self) -> Option<Timestamp> {
        let left = (MINUTE - self.reading.into_minute).as_nanos() as u64;
        let real = Duration::from_nanos(left.div_ceil(self.reading.rate.get().into()));
        self.reading.running.then(|| self.read_at + real)
    }

    /// Returns whether a new minute has begun.
    pub(crate) fn tick(&mut self, now: Timestamp) -> bool {
        let due = self.next_minute().is_some_and(|minute| minute <= now);
        if due {
            self.set(self.read(now), now);
        }
        due
    }
}
