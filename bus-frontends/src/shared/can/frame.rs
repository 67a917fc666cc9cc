//! A CAN frame.

use std::time::Duration;

use arrayvec::ArrayVec;

/// Both buses run at 125 kbit/s.
const BIT: Duration = Duration::from_micros(8);

/// A frame's identifier.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Identifier {
    /// 11 bits.
    Standard(u16),
    /// 29 bits.
    Extended(u32),
}

/// A frame.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Frame {
    /// Its identifier.
    pub identifier: Identifier,
    /// It is a remote transmission request.
    pub is_remote: bool,
    data: ArrayVec<u8, 8>,
}

impl Frame {
    /// A data frame with the first eight of these bytes.
    pub fn new(identifier: Identifier, data: &[u8]) -> Self {
        Self { identifier, is_remote: false, data: data.iter().copied().take(8).collect() }
    }

    /// Its data.
    pub fn data(&self) -> &[u8] {
        &self.data
    }

    /// With the gap after it, and a tenth more for stuffed bits.
    pub(crate) fn time_on_the_wire(&self) -> Duration {
        let overhead = if matches!(self.identifier, Identifier::Standard(_)) { 47 } else { 67 };
        BIT * (overhead + 8 * self.data.len() as u32) * 11 / 10
    }
}
