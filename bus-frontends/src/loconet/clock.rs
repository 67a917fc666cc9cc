//! The fast clock's slot.

use cs_core::{ClockReading, Command};

use super::bus::{Bus, THE_BUS};
use super::wire::{Acknowledgement, Asked, Reply};

#[derive(Debug, Default)]
pub(super) struct Clock {
    /// The id of the throttle that last set it, or zero if another bus did.
    setter: u16,
}

impl Clock {
    pub(super) fn show(&self, bus: &mut Bus<'_, '_>) {
        let reading = bus.station().clock(bus.context.now());
        bus.say(Reply::Clock { reading, id: self.setter, track: bus.track_bits() });
    }

    pub(super) fn set(&mut self, reading: ClockReading, id: u16, bus: &mut Bus<'_, '_>) {
        self.setter = id;
        bus.context.tell(THE_BUS, Command::SetClock(reading));
        bus.acknowledge(Asked::Write, Acknowledgement::Done);
    }

    pub(super) fn set_elsewhere(&mut self, bus: &mut Bus<'_, '_>) {
        self.setter = 0;
        self.show(bus);
    }
}
