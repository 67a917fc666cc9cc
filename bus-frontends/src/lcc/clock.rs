//! The station as the generator of the broadcast fast clock.

use std::collections::BTreeSet;
use std::time::Duration;

use cs_core::{ClockReading, Command};
use dcc_gen::{Hour, Minute, Timestamp};

use super::wire::{ClockEvent, ClockValue, Identified, Meaning, Message, Role};
use super::{Lcc, THE_BUS};
use crate::Context;
use crate::shared::earliest;

/// After the last change, and after midnight.
const SETTLING_TIME: Duration = Duration::from_secs(3);
/// Once a real minute, less a little, so that a clock at rate 1 misses none.
const REPORT_INTERVAL: Duration = Duration::from_millis(59_900);

#[derive(Debug, Default)]
pub(super) struct Generator {
    next_synchronisation: Option<Timestamp>,
    next_date: Option<Timestamp>,
    /// None if the next minute is to be reported in any case.
    last_report: Option<Timestamp>,
    /// The minutes that some consumer wants to hear.
    wanted: BTreeSet<(Hour, Minute)>,
}

impl Generator {
    pub(super) fn note_consumer(&mut self, event: ClockEvent) {
        if let ClockEvent::Report(ClockValue::Time(hour, minute)) = event {
            self.wanted.insert((hour, minute));
        }
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        earliest([self.next_synchronisation, self.next_date])
    }
}

/// In the order of a synchronisation.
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

pub(super) fn is_in_force(event: ClockEvent, clock: &ClockReading) -> Option<bool> {
    matches!(event, ClockEvent::Report(_) | ClockEvent::Run(_)).then(|| state(clock).contains(&event))
}

impl Lcc {
    fn report(&mut self, event: ClockEvent, context: &mut Context<'_>) {
        self.announce(&Message::Report(Meaning::Clock(event).id()), context);
    }

    pub(super) fn clock_event(&mut self, event: ClockEvent, context: &mut Context<'_>) {
        let mut clock = context.station().clock(context.now());
        match event {
            ClockEvent::Query => return self.synchronise(context),
            ClockEvent::Report(_) | ClockEvent::Midnight => return,
            ClockEvent::Run(running) => clock.running = running,
            ClockEvent::Set(value) => {
                match value {
                    ClockValue::Time(hour, minute) => clock = clock.at(hour, minute),
                    ClockValue::Date(month, day) => (clock.date.month, clock.date.day) = (month, day),
                    ClockValue::Year(year) => clock.date.year = year,
                    ClockValue::Rate(rate) => clock.rate = rate,
                }
                self.report(ClockEvent::Report(value), context);
            }
        }
        context.tell(THE_BUS, Command::SetClock(clock));
        self.clock.next_synchronisation = Some(context.now() + SETTLING_TIME);
    }

    /// Another bus has set it.
    pub(super) fn show_clock(&mut self, context: &mut Context<'_>) {
        state(&context.station().clock(context.now()))
            .into_iter()
            .for_each(|event| self.report(event, context));
        self.clock.next_synchronisation = Some(context.now() + SETTLING_TIME);
    }

    pub(super) fn synchronise(&mut self, context: &mut Context<'_>) {
        for event in state(&context.station().clock(context.now())) {
            self.announce(
                &Message::Identified(
                    Role::Producer,
                    Meaning::Clock(event).id(),
                    Identified::State(Some(true)),
                ),
                context,
            );
        }
        self.clock.last_report = None;
    }

    pub(super) fn tick(&mut self, context: &mut Context<'_>) {
        let (now, clock) = (context.now(), context.station().clock(context.now()));
        let time = (clock.hour, clock.minute);
        let is_new_day = time
            == if clock.rate.quarters() < 0 { (Hour::MAX, Minute::MAX) } else { (Hour::MIN, Minute::MIN) };
        if is_new_day {
            self.report(ClockEvent::Midnight, context);
            self.clock.next_date = Some(now + SETTLING_TIME);
        }

        let is_due = self.clock.last_report.is_none_or(|last| now - last >= REPORT_INTERVAL);
        if is_due || is_new_day || self.clock.wanted.contains(&time) {
            self.report(ClockEvent::Report(ClockValue::Time(clock.hour, clock.minute)), context);
            self.clock.last_report = Some(now);
        }
    }

    pub(super) fn serve_clock(&mut self, context: &mut Context<'_>) {
        let now = context.now();
        if self.clock.next_synchronisation.take_if(|due| *due <= now).is_some() {
            self.synchronise(context);
        }
        if self.clock.next_date.take_if(|due| *due <= now).is_some() {
            let [_, _, year, date, _] = state(&context.station().clock(now));
            [year, date].into_iter().for_each(|event| self.report(event, context));
        }
    }
}
