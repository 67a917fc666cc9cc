//! S88 and S88-N: one long shift register, with a latch before each input.
//!
//! It has no address and no check, so a cable that has come out reads as a row of equal bits. That is why the bit behind
//! the last module is read too, which an end plug holds high.

use std::io;
use std::num::NonZeroU64;
use std::time::Duration;

use dcc_gen::generator::Pin;

use super::Device;
use crate::Clock;
use crate::monitor::Input;

pub struct S88Lines {
    pub data: Box<dyn Input>,
    pub clock: Box<dyn Pin>,
    pub load: Box<dyn Pin>,
    pub reset: Box<dyn Pin>,
}

pub struct S88 {
    lines: S88Lines,
    inputs: usize,
    /// The least time between two changes on the lines. No module has a longest, so an ordinary thread will do.
    half: Duration,
    has_end_plug: bool,
    clock: Clock,
}

impl S88 {
    /// Call it on the thread that will read the chain.
    pub fn new(lines: S88Lines, inputs: usize, half: Duration, has_end_plug: bool, clock: Clock) -> Self {
        // By default each sleep may last 50 µs longer. If this fails, a scan only takes longer.
        let _ = rustix::thread::set_current_timer_slack(NonZeroU64::new(1));
        Self { lines, inputs, half, has_end_plug, clock }
    }

    fn set(&self, pin: &dyn Pin, level: bool) -> io::Result<()> {
        pin.set(level).map_err(io::Error::other)?;
        self.clock.sleep_until(self.clock.now() + self.half);
        Ok(())
    }

    fn pulse(&self, pin: &dyn Pin) -> io::Result<()> {
        self.set(pin, true)?;
        self.set(pin, false)
    }

    fn next_bit(&self) -> io::Result<bool> {
        self.pulse(self.lines.clock.as_ref())?;
        self.lines.data.is_active()
    }

    fn scan(&self) -> io::Result<Vec<bool>> {
        let S88Lines { load, reset, .. } = &self.lines;
        self.set(load.as_ref(), true)?;
        let mut bits = vec![self.next_bit()?];
        self.pulse(reset.as_ref())?;
        self.set(load.as_ref(), false)?;

        while bits.len() < self.inputs {
            bits.push(self.next_bit()?);
        }
        Ok(bits)
    }
}

impl Device for S88 {
    /// A long chain takes longer than this, and is then read without a pause.
    fn interval(&self) -> Duration {
        Duration::from_millis(25)
    }

    fn exchange(&mut self) -> io::Result<Vec<bool>> {
        let bits = self.scan()?;
        if self.has_end_plug && !self.next_bit()? {
            return Err(io::Error::other(
                "the end plug is not seen; see to the cables, the supply and `modules`",
            ));
        }
        if bits.iter().all(|bit| *bit) {
            return Err(io::Error::other("every input is active, as when the cable is out"));
        }
        Ok(bits)
    }
}
