//! The time limits of NMRA S-9.1, S-9.2 and S-9.2.3.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::Track;

const fn microseconds(least: u64, most: u64) -> RangeInclusive<Duration> {
    Duration::from_micros(least)..=Duration::from_micros(most)
}

/// Half of a one, as a station must send it.
pub const ONE_HALF_SENT: RangeInclusive<Duration> = microseconds(55, 61);
/// Half of a one, as a decoder must accept it.
pub const ONE_HALF_ACCEPTED: RangeInclusive<Duration> = microseconds(52, 64);
/// The most by which the halves of a one may differ.
pub const ONE_HALVES_DIFFERENCE: Duration = Duration::from_micros(3);
/// Half of a zero, as a station must send it.
pub const ZERO_HALF_SENT: RangeInclusive<Duration> = microseconds(95, 9900);
/// Half of a zero, as a decoder must accept it.
pub const ZERO_HALF_ACCEPTED: RangeInclusive<Duration> = microseconds(90, 10_000);
/// The longest whole zero.
pub const LONGEST_ZERO: Duration = Duration::from_micros(12_000);

/// The least time from a packet's end bit to the start bit of the next one for the same decoder.
pub const SAME_DECODER_GAP: Duration = Duration::from_millis(5);
/// The longest time between two packets' start bits. After that a decoder may turn to analog mode.
pub const LONGEST_PACKET_GAP: Duration = Duration::from_millis(30);
/// How long a reset leaves decoders open to service mode.
pub const SERVICE_MODE_TIMEOUT: Duration = Duration::from_millis(20);

/// A decoder rejects a packet with a shorter preamble.
pub const PREAMBLE_ACCEPTED: u32 = 10;

/// The shortest preamble that a station may send, counting the last packet's end bit.
pub const fn least_preamble(track: Track) -> u32 {
    match track {
        Track::Main => 14,
        Track::Programming => 20,
    }
}

/// The ones that we send after each end bit. On the main track they leave room for a RailCom cutout (S-9.3.2).
pub const fn preamble(track: Track) -> u8 {
    match track {
        Track::Main => 16,
        Track::Programming => 20,
    }
}
