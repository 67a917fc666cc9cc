//! The devices that can clock out DCC.

mod backlog;
#[cfg(feature = "alsa")]
mod i2s;
mod uart;

#[cfg(feature = "alsa")]
pub use i2s::I2sOutput;
pub use uart::UartOutput;

/// An output's buffer is topped up this many times in the time that it lasts.
pub(crate) const PERIODS: u32 = 4;
