//! Devices: DCC outputs, pins and current sensors; and in [`sim`], a simulated layout behind the same traits.

pub mod board;
pub mod can;
mod clock;
pub mod current;
mod error;
pub mod failsafe;
pub mod gpio;
mod i2c;
#[doc(hidden)]
pub mod io;
#[doc(hidden)]
pub mod loopback;
pub mod monitor;
pub mod output;
mod readiness;
pub mod realtime;
pub mod serial;
pub mod sim;

pub use clock::Clock;
pub use error::DeviceError;
pub use readiness::Readiness;
