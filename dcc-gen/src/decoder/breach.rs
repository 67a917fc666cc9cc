//! The ways in which a signal can break the standards.

use std::fmt;
use std::time::Duration;

use super::Frame;
use crate::{Hex, Packet};

/// A breach of the limits for a station.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Breach {
    /// S-9.1: a half that is neither 55 to 61 µs nor 95 to 9900 µs.
    Half(Duration),
    /// S-9.1: one polarity for longer than any half, which is DC.
    DirectCurrent(Duration),
    /// S-9.1: a one whose halves differ by more than 3 µs.
    UnevenOne(Duration, Duration),
    /// S-9.1: a bit with half of a one and half of a zero.
    MismatchedHalves(Duration, Duration),
    /// S-9.1: a zero of more than 12 ms.
    LongZero(Duration),
    /// S-9.2 and S-9.2.3: too few ones before a packet.
    ShortPreamble {
        /// How many there were, counting the last end bit.
        ones: u32,
        /// How many this track needs.
        least: u32,
    },
    /// S-9.2: fewer than three bytes, or no end bit after 32.
    Length(Frame),
    /// S-9.2: the last byte is not the XOR of the others.
    CheckByte(Frame),
    /// S-9.2: more than 30 ms from one start bit to the next.
    Gap(Duration),
    /// S-9.2: less than 5 ms since the last packet for the same decoder.
    TooSoon(Packet, Duration),
    /// S-9.2: a first byte of 100 to 127 within 20 ms of a reset, which can pass for service mode.
    AfterReset(Packet),
}

impl fmt::Display for Breach {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Half(half) => {
                write!(formatter, "a half bit of {half:.1?}; S-9.1 allows 55 to 61 µs, or 95 to 9900 µs")
            }
            Self::DirectCurrent(time) => {
                write!(formatter, "no edge for {time:.1?}, which is DC on live rails")
            }
            Self::UnevenOne(first, second) => {
                write!(
                    formatter,
                    "a one with halves of {first:.1?} and {second:.1?}; S-9.1 allows 3 µs between them"
                )
            }
            Self::MismatchedHalves(first, second) => {
                write!(formatter, "halves of {first:.1?} and {second:.1?} make neither a one nor a zero")
            }
            Self::LongZero(time) => write!(formatter, "a zero of {time:.1?}; S-9.1 allows 12 ms"),
            Self::ShortPreamble { ones, least } => {
                write!(formatter, "a preamble of {ones} bits; the least is {least}")
            }
            Self::Length(bytes) => write!(formatter, "not the length of a packet: {}", Hex(bytes)),
            Self::CheckByte(bytes) => write!(formatter, "a wrong check byte: {}", Hex(bytes)),
            Self::Gap(time) => write!(formatter, "{time:.1?} between packets; S-9.2 allows 30 ms"),
            Self::TooSoon(packet, time) => {
                write!(
                    formatter,
                    "{packet} only {time:.1?} after its decoder's last packet; S-9.2 asks for 5 ms"
                )
            }
            Self::AfterReset(packet) => {
                write!(formatter, "{packet} within 20 ms of a reset can be taken for service mode")
            }
        }
    }
}
