//! Turnouts, signals, sensors and the fast clock.

use dcc_gen::{Operation, Position, TurnoutNumber};

use super::Station;
use crate::ticket::Ticket;
use crate::turnouts::{QUEUE_LIMIT, Throw};
use crate::{Change, Client, ClockReading, Refusal, SensorNumber, Switch, WhenFull};

/// S-9.2.1 asks for three, as a date is sent only when it changes.
const DATE_SENDS: u8 = 3;

impl Station {
    /// What a signal was last told to show.
    pub fn aspect(&self, signal: TurnoutNumber) -> Option<u8> {
        self.elements.aspects.get(&signal).copied()
    }

    /// Every signal that has been told anything, by number.
    pub fn signals(&self) -> impl Iterator<Item = (TurnoutNumber, u8)> {
        self.elements.aspects.iter().map(|(signal, aspect)| (*signal, *aspect))
    }

    /// The command is queued together with the routes that it triggers, or refused with them.
    pub(super) fn throw(
        &mut self,
        origin: Option<Client>,
        switch: Switch,
        when_full: WhenFull,
    ) -> Result<(), Refusal> {
        let routes = self.routes.table.triggered_by(switch).to_vec();
        let of_routes: usize = routes.iter().map(|route| self.commands_of_route(*route)).sum();
        // The longest routes fill the whole queue by themselves, and must not be refused for their trigger.
        self.check_room_for_turnouts((1 + of_routes).min(QUEUE_LIMIT), when_full)?;

        self.routes.being_set.values_mut().for_each(|setting| setting.give_way_to(switch));
        self.queue_pulse(origin, switch);
        self.tell_automations_of_turnout(switch);
        routes.into_iter().for_each(|route| self.begin_route(route, Some(switch)));
        Ok(())
    }

    pub(super) fn check_room_for_turnouts(&self, count: usize, when_full: WhenFull) -> Result<(), Refusal> {
        self.turnouts.check_room(count, when_full, self.power.rails_live())
    }

    /// With no origin there is no key to be let go, so the pulse has its least length.
    pub(super) fn queue_pulse(&mut self, origin: Option<Client>, (turnout, position): Switch) {
        let output = position.inverted_if(self.is_inverted(turnout));
        let throw = Throw::new(turnout, output, self.settings.numbering);
        let throw = Throw { origin, is_announced: true, released: origin.is_none(), ..throw };
        self.turnouts.push(throw, self.power.rails_live());
        if let Some(travel) = self.settings.turnout_travel.get(&turnout) {
            self.turnouts.allow_for_travel(*travel, self.now);
        }

        self.turnouts.positions.insert(turnout, position);
        self.routes.is_active_stale = true;
        self.emit(origin, Change::Turnout { turnout, position });
    }

    pub(super) fn pulse_ended(&mut self, ticket: Ticket) {
        let Some(Throw { turnout: Some(turnout), position, origin, is_announced, .. }) =
            self.turnouts.pulse_ended(ticket)
        else {
            return;
        };
        self.pulse_was_on_the_rails(turnout);
        if is_announced {
            let position = position.inverted_if(self.is_inverted(turnout));
            self.emit(origin, Change::PulseEnded { turnout, position });
        }
    }

    pub(super) fn forget_turnouts(&mut self, origin: Option<Client>) {
        self.turnouts.positions.clear();
        self.routes.is_active_stale = true;
        self.emit(origin, Change::TurnoutsForgotten);
    }

    /// It is never refused, as a signal must be able to go to danger however busy the rails are.
    pub(super) fn set_signal(&mut self, signal: TurnoutNumber, aspect: u8) {
        self.one_offs.push_aspect(self.settings.numbering.address(signal), aspect);
        self.note_aspect(signal, aspect);
    }

    pub(super) fn note_aspect(&mut self, signal: TurnoutNumber, aspect: u8) {
        self.routes
            .being_set
            .values_mut()
            .for_each(|setting| setting.leave_signals_alone(|own| own == signal));
        self.elements.aspects.insert(signal, aspect);
        self.emit(self.cause, Change::Signal { signal, aspect });
    }

    pub(super) fn report_turnout(
        &mut self,
        origin: Option<Client>,
        turnout: TurnoutNumber,
        position: Position,
    ) {
        if self.turnouts.positions.insert(turnout, position) != Some(position) {
            self.routes.is_active_stale = true;
            self.emit(origin, Change::TurnoutReported { turnout, position });
        }
    }

    pub(super) fn report_sensor(&mut self, origin: Option<Client>, sensor: SensorNumber, active: bool) {
        let before = self.sensors.insert(sensor, active);
        if before != Some(active) {
            self.emit(origin, Change::Sensor { sensor, active });
            self.tell_automations_of_sensor(sensor, before, active);
        }
    }

    pub(super) fn set_clock(&mut self, origin: Option<Client>, reading: ClockReading) {
        self.clock.set(reading, self.now);
        self.announce_clock(origin, Change::ClockSet);
    }

    pub(super) fn announce_clock(&mut self, origin: Option<Client>, change: Change) {
        if self.settings.send_model_time && self.power.rails_live() {
            let (reading, jumped) = (self.clock.read(self.now), change == Change::ClockSet);
            // If the queue is full, the next minute's packet will do.
            let _ = self.one_offs.push(Operation::Time(reading.model_time(jumped)).to_packet(), 1);
            if self.date_sent.replace(reading.date).unwrap_or(ClockReading::default().date) != reading.date {
                let _ = self.one_offs.push(Operation::Date(reading.date).to_packet(), DATE_SENDS);
            }
        }
        self.tell_automations_of_clock(change == Change::ClockTick);
        self.emit(origin, change);
    }
}
