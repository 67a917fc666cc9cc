//! The station as the generator of the broadcast fast clock.

use std::collections::BTreeSet;
use std::time::Duration;

use cs_core::{ClockReading, Command};
use dcc_gen::{Hour, Minute, Timestamp};

use super::bus::{Bus, THE_BUS};
use super::wire::{ClockEvent, ClockValue, Identified, Meaning, Message, Role};
use crate::shared::earliest;

/// The standard has the whole state sent this long after the last change, and the date this long after midnight.
const SETTLING_TIME: Duration = Duration::from_secs(3);
/// Once a real minute, less a little, so that a clock at rate 1 misses none.
const REPORT_INTERVAL: Duration = Duration::from_millis(59_900);

#[derive(Debug, Default)]
pub(super) struct Clock {
    next_synchronisation: Option<Timestamp>,
    next_date: Option<Timestamp>,
    /// None if the next minute is to be reported in any case.
    last_report: Option<Timestamp>,
    /// The minutes that some consumer wants to hear.
    wanted: BTreeSet<(Hour, Minute)>,
}

impl Clock {
    pub(super) fn note_consumer(&mut self, event: ClockEvent) {
        if let ClockEvent::Report(ClockValue::Time(hour, minute)) = event {
            self.wanted.insert((hour, minute));
        }
    }

    pub(super) fn consume(&mut self, event: ClockEvent, bus: &mut Bus<'_, '_>) {
        let mut reading = read(bus);
        match event {
            ClockEvent::Query => return self.synchronise(bus),
            ClockEvent::Report(_) | ClockEvent::Midnight => return,
            ClockEvent::Run(running) => reading.running = running,
            ClockEvent::Set(value) => {
                set(&mut reading, value);
                report(ClockEvent::Report(value), bus);
            }
        }
        bus.context.tell(THE_BUS, Command::SetClock(reading));
        self.next_synchronisation = Some(bus.now() + SETTLING_TIME);
    }

    pub(super) fn set_elsewhere(&mut self, bus: &mut Bus<'_, '_>) {
        for event in state(&read(bus)) {
            report(event, bus);
        }
        self.next_synchronisation = Some(bus.now() + SETTLING_TIME);
    }

    /// Sends the clock's whole state.
    pub(super) fn synchronise(&mut self, bus: &mut Bus<'_, '_>) {
        for event in state(&read(bus)) {
            bus.announce(&Message::Identified(
                Role::Producer,
                Meaning::Clock(event).id(),
                Identified::State(Some(true)),
            ));
        }
        self.last_report = None;
    }

    /// The clock has reached a new minute.
    pub(super) fn tick(&mut self, bus: &mut Bus<'_, '_>) {
        let now = bus.now();
        let ClockReading { hour, minute, rate, .. } = read(bus);
        let runs_backwards = rate.quarters() < 0;
        let first_minute_of_a_day =
            if runs_backwards { (Hour::MAX, Minute::MAX) } else { (Hour::MIN, Minute::MIN) };
        let is_new_day = (hour, minute) == first_minute_of_a_day;
        if is_new_day {
            report(ClockEvent::Midnight, bus);
            self.next_date = Some(now + SETTLING_TIME);
        }

        let is_due = self.last_report.is_none_or(|last| now - last >= REPORT_INTERVAL);
        if is_due || is_new_day || self.wanted.contains(&(hour, minute)) {
            report(ClockEvent::Report(ClockValue::Time(hour, minute)), bus);
            self.last_report = Some(now);
        }
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        earliest([self.next_synchronisation, self.next_date])
    }

    pub(super) fn handle_timeout(&mut self, bus: &mut Bus<'_, '_>) {
        let now = bus.now();
        if self.next_synchronisation.take_if(|due| *due <= now).is_some() {
            self.synchronise(bus);
        }
        if self.next_date.take_if(|due| *due <= now).is_some() {
            let date = read(bus).date;
            report(ClockEvent::Report(ClockValue::Year(date.year)), bus);
            report(ClockEvent::Report(ClockValue::Date(date.month, date.day)), bus);
        }
    }
}

fn read(bus: &Bus<'_, '_>) -> ClockReading {
    bus.station().clock(bus.now())
}

fn report(event: ClockEvent, bus: &mut Bus<'_, '_>) {
    bus.report_event(Meaning::Clock(event));
}

fn set(reading: &mut ClockReading, value: ClockValue) {
    match value {
        ClockValue::Time(hour, minute) => *reading = reading.at(hour, minute),
        ClockValue::Date(month, day) => (reading.date.month, reading.date.day) = (month, day),
        ClockValue::Year(year) => reading.date.year = year,
        ClockValue::Rate(rate) => reading.rate = rate,
    }
}

/// The events that describe a clock, in the order in which the standard has them sent.
fn state(clock: &ClockReading) -> [ClockEvent; 5] {
    let values = [
        ClockValue::Rate(clock.rate),
        ClockValue::Year(clock.date.year),
        ClockValue::Date(clock.date.month, clock.date.day),
        ClockValue::Time(clock.hour, clock.minute),
    ];
    let [rate, year, date, time] = values.map(ClockEvent::Report);
    [ClockEvent::Run(clock.running), rate, year, date, time]
}

/// None for an event that is no state of the clock, such as a query.
pub(super) fn is_in_force(event: ClockEvent, clock: &ClockReading) -> Option<bool> {
    matches!(event, ClockEvent::Report(_) | ClockEvent::Run(_)).then(|| state(clock).contains(&event))
}
