//! The fast clock.

use cs_core::Command;

use super::bus::{Bus, THE_BUS};
use super::wire::{Reply, Request};

#[derive(Debug, Default)]
pub(super) struct Clock {
    /// The message has a temperature too, which is only kept to be sent back.
    temperature: u8,
}

impl Clock {
    /// A weekday, month or day that the request leaves out stays as it is.
    pub(super) fn set(&mut self, request: &Request, bus: &mut Bus<'_, '_>) {
        let Request::Clock { hour, minute, weekday, month, day, rate, temperature } = *request else {
            return;
        };
        let mut reading = bus.station().clock(bus.now()).at(hour, minute).with_rate_or_zero(rate);
        if let Some(weekday) = weekday {
            reading = reading.on(weekday);
        }
        reading.date.month = month.unwrap_or(reading.date.month);
        reading.date.day = day.unwrap_or(reading.date.day);

        self.temperature = temperature;
        bus.context.tell(THE_BUS, Command::SetClock(reading));
    }

    pub(super) fn show(&self, bus: &mut Bus<'_, '_>) {
        bus.say(Reply::Clock { reading: bus.station().clock(bus.now()), temperature: self.temperature });
    }
}
