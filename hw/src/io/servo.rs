//! A servo that moves slowly from one end to the other.

use std::time::Duration;

use dcc_gen::Timestamp;

/// The pulses go on for this long after the last step, so that the servo has arrived when they stop.
const SETTLING_TIME: Duration = Duration::from_millis(500);

#[derive(Debug, Clone, Copy)]
pub struct Servo {
    closed: Duration,
    thrown: Duration,
    travel: Duration,
    /// A servo that holds against the blades can buzz, and one that does not can be pushed back by a stiff wire.
    holds: bool,
    /// None until it has been told where to go.
    movement: Option<Movement>,
}

#[derive(Debug, Clone, Copy)]
struct Movement {
    /// How far towards thrown it was when this began, from 0 to 1.
    from: f64,
    is_thrown: bool,
    began: Timestamp,
}

impl Servo {
    /// The first two are the widths of its pulses.
    pub fn new(closed: Duration, thrown: Duration, travel: Duration, holds: bool) -> Self {
        Self { closed, thrown, travel, holds, movement: None }
    }

    /// Nothing tells where a servo is, so at its first command it is taken to be there already.
    pub(super) fn send(&mut self, is_thrown: bool, now: Timestamp) {
        let from = self.movement.map_or(f64::from(is_thrown), |movement| self.place(movement, now));
        self.movement = Some(Movement { from, is_thrown, began: now });
    }

    /// Gives it its last command again, if it has had one.
    pub(super) fn repeat(&mut self, now: Timestamp) {
        self.movement.into_iter().for_each(|movement| self.send(movement.is_thrown, now));
    }
    /// The width of its pulses, or none if it is to get none.
    pub(super) fn pulse(&self, now: Timestamp) -> Option<Duration> {
        let movement = self
            .movement
            .filter(|movement| self.holds || now - movement.began < self.travel + SETTLING_TIME)?;
        let place = self.place(movement, now);
        Some(self.closed.mul_f64(1.0 - place) + self.thrown.mul_f64(place))
    }

    fn place(&self, Movement { from, is_thrown, began }: Movement, now: Timestamp) -> f64 {
        let covered = if self.travel.is_zero() { 1.0 } else { (now - began).div_duration_f64(self.travel) };
        (if is_thrown { from + covered } else { from - covered }).clamp(0.0, 1.0)
    }
}
