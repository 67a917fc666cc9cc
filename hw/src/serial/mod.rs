//! Serial ports, at any baud rate.

mod port;
mod terminal;

pub use port::SerialPort;
pub(crate) use terminal::{open, output_queue};
