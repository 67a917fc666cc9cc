//! What is measured on a track.

use std::fmt;

/// A current.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Milliamps(pub u32);

impl fmt::Display for Milliamps {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} mA", self.0)
    }
}

/// One look at a track.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measurement {
    /// The bridge's supply current.
    Current(Milliamps),
    /// Whether an acknowledgement detector is active.
    Comparator(bool),
    /// A sensor does not answer.
    Failed,
}
