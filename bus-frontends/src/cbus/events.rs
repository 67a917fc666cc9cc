//! Events that stand for turnouts and sensors, the clock, and the track current.

use std::time::Duration;

use cs_core::{Command, SensorNumber, WhenFull};
use dcc_gen::{Position, Timestamp, Track, TurnoutNumber};

use super::wire::{EventName, Reply, Request};
use super::{Cbus, THE_BUS};
use crate::Context;

/// In the configuration and the node variables, node 0 stands for short events.
fn node(number: u16) -> Option<u16> {
    (number != 0).then_some(number)
}

/// Each cab sends its function keys as this node's events.
const CABS: u16 = 0xFFFF;

impl Cbus {
    fn sensor_of(&self, event: EventName) -> Option<SensorNumber> {
        self.config.sensors.iter().filter(|run| node(run.node.get()) == event.node).find_map(|run| {
            let offset =
                event.number.checked_sub(run.event.get()).filter(|offset| *offset < run.count.get())?;
            SensorNumber::new(run.sensor.get() + offset).ok()
        })
    }

    /// An event that is a sensor's is not also a turnout's.
    fn turnout_of(&self, event: EventName) -> Option<TurnoutNumber> {
        let is_mapped = self.variables.turnout_events
            && event.node == node(self.variables.turnout_node)
            && event.node != Some(CABS);
        TurnoutNumber::new(event.number).ok().filter(|_| is_mapped && self.sensor_of(event).is_none())
    }

    pub(super) fn event_heard(
        &mut self,
        event: EventName,
        on: bool,
        is_answer: bool,
        context: &mut Context<'_>,
    ) {
        if let Some(sensor) = self.sensor_of(event) {
            context.tell(THE_BUS, Command::ReportSensor { sensor, active: on });
        }
        let Some(turnout) = self.turnout_of(event) else { return };
        let position = Position::from_bit(on);
        if is_answer {
            context.tell(THE_BUS, Command::ReportTurnout { turnout, position });
        } else {
            context.tell(THE_BUS, Command::Throw { turnout, position, when_full: WhenFull::KeepNewest });
            context.tell(THE_BUS, Command::EndPulse { turnout });
        }
    }

    pub(super) fn event_asked(&mut self, event: EventName, context: &mut Context<'_>) {
        let station = context.station();
        let turnout = self.turnout_of(event).and_then(|turnout| context.turnout(turnout)).map(Position::bit);
        if let Some(on) = turnout.or(self.sensor_of(event).and_then(|sensor| station.sensor(sensor))) {
            self.say(Reply::Event { event, on, is_answer: true }, context);
        }
    }

    pub(super) fn show_turnout(
        &mut self,
        turnout: TurnoutNumber,
        position: Position,
        context: &mut Context<'_>,
    ) {
        let event = EventName { node: node(self.variables.turnout_node), number: turnout.get() };
        if self.turnout_of(event).is_some() {
            self.say(Reply::Event { event, on: position.bit(), is_answer: false }, context);
        }
    }

    pub(super) fn show_sensor(&mut self, sensor: SensorNumber, on: bool, context: &mut Context<'_>) {
        let event = self.config.sensors.iter().find_map(|run| {
            let offset =
                sensor.get().checked_sub(run.sensor.get()).filter(|offset| *offset < run.count.get())?;
            Some(EventName { node: node(run.node.get()), number: run.event.get() + offset })
        });
        if let Some(event) = event {
            self.say(Reply::Event { event, on, is_answer: false }, context);
        }
    }

    pub(super) fn set_clock(&mut self, request: &Request, context: &mut Context<'_>) {
        let Request::Clock { hour, minute, weekday, month, day, rate, temperature } = *request else {
            return;
        };
        let clock = context.station().clock(context.now()).at(hour, minute).with_rate_or_zero(rate);
        let mut reading = weekday.map_or(clock, |weekday| clock.on(weekday));
        (reading.date.month, reading.date.day) =
            (month.unwrap_or(clock.date.month), day.unwrap_or(clock.date.day));

        self.temperature = temperature;
        context.tell(THE_BUS, Command::SetClock(reading));
    }

    pub(super) fn next_current_report(&self) -> Option<Timestamp> {
        let seconds = self.variables.current_report_s;
        (seconds > 0).then(|| self.last_current_report + Duration::from_secs(seconds.into()))
    }

    /// A current that is not known is not reported as none.
    pub(super) fn report_current(&mut self, context: &mut Context<'_>) {
        if self.next_current_report().is_some_and(|due| due <= context.now()) {
            self.last_current_report = context.now();
            if let Some(current) = context.station().current(Track::Main) {
                self.say(Reply::Current(current), context);
            }
        }
    }
}
