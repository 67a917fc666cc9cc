//! Turns a district's polarity round when a train bridges the gap at its other end.

use std::io;
use std::time::Duration;

use dcc_gen::Timestamp;
use dcc_gen::generator::Pin;

/// The sensor's mean and the fault pin need a moment to show that a reversal has helped.
const REST: Duration = Duration::from_millis(50);

pub(super) struct Reverser {
    pin: Box<dyn Pin>,
    is_reversed: bool,
    rests_until: Timestamp,
}

impl Reverser {
    pub(super) fn new(pin: Box<dyn Pin>) -> Self {
        Self { pin, is_reversed: false, rests_until: Timestamp::ZERO }
    }

    /// For each look that shows an overload. A real short circuit outlasts every reversal, and trips as usual.
    pub(super) fn try_the_other_way(&mut self, now: Timestamp) -> io::Result<()> {
        if now >= self.rests_until {
            // An error with no text allocates nothing.
            self.pin.set(!self.is_reversed).map_err(|_| io::ErrorKind::Other)?;
            (self.is_reversed, self.rests_until) = (!self.is_reversed, now + REST);
        }
        Ok(())
    }
}
