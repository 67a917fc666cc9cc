//! The sensors and turnouts that are wired to the Pi: S88, plain pins, the MCP23017 and the PCA9685.

mod debounce;
mod mcp23017;
mod pca9685;
mod pins;
mod poller;
mod s88;
mod servo;

use std::io;
use std::time::Duration;

pub use debounce::Debounce;
pub use mcp23017::Mcp23017;
pub use pca9685::{Pca9685, PwmChannel};
pub use pins::{InputPins, OutputPins};
pub use poller::{PointState, Poller};
pub use s88::{S88, S88Lines};
pub use servo::Servo;

pub use crate::i2c::{I2cChip, Registers};

/// Something with inputs or outputs, which count from 0.
pub trait Device: Send {
    /// How often it wants [`Device::exchange`].
    fn interval(&self) -> Duration;

    /// Brings the outputs up to date, and returns whether each input is active. An error gives no inputs at all, so
    /// that a fault cannot be taken for free track.
    fn exchange(&mut self) -> io::Result<Vec<bool>>;

    /// It takes effect from the next exchange.
    fn set_output(&mut self, _index: usize, _is_thrown: bool) {}
}
