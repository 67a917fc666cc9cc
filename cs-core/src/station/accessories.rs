//! Turnouts, sensors and the fast clock.

use dcc_gen::{Operation, Position, TurnoutNumber};

use super::Station;
use crate::ticket::Ticket;
use crate::turnouts::Throw;
use crate::{Change, Client, ClockReading, Refusal, SensorNumber, WhenFull};

/// S-9.2.1 asks for three, as a date is sent only when it changes.
const DATE_SENDS: u8 = 3;

impl Station {
    pub(super) fn throw(
        &mut self,
        client: Client,
        turnout: TurnoutNumber,
        position: Position,
        when_full: WhenFull,
    ) -> Result<(), Refusal> {
        let throw = Throw { origin: Some(client), ..Throw::new(turnout, position, self.settings.numbering) };
        self.turnouts.throw(throw, when_full, self.power.rails_live())?;
        self.turnouts.positions.insert(turnout, position);
        self.emit(Some(client), Change::Turnout { turnout, position });
        Ok(())
    }

    pub(super) fn pulse_ended(&mut self, ticket: Ticket) {
        if let Some(Throw { turnout: Some(turnout), position, origin: origin @ Some(_), .. }) =
            self.turnouts.pulse_ended(ticket)
        {
            self.emit(origin, Change::PulseEnded { turnout, position });
        }
    }

    pub(super) fn report_turnout(
        &mut self,
        origin: Option<Client>,
        turnout: TurnoutNumber,
        position: Position,
    ) {
        if self.turnouts.positions.insert(turnout, position) != Some(position) {
            self.emit(origin, Change::TurnoutReported { turnout, position });
        }
    }

    pub(super) fn report_sensor(&mut self, origin: Option<Client>, sensor: SensorNumber, active: bool) {
        if self.sensors.insert(sensor, active) != Some(active) {
            self.emit(origin, Change::Sensor { sensor, active });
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
        self.emit(origin, change);
    }
}
