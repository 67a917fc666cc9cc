//! DCC as a stream of one-bit samples at 512 kbit/s, which is what an I2S port sends at 8 kHz with two
//! channels of 32 bits.

use std::time::Duration;

use super::{LineCode, PacketFeed};
use crate::{Packet, Timestamp};

/// 58.59 µs.
const ONE_HALF_TICKS: u32 = 30;
/// 101.56 µs.
const ZERO_HALF_TICKS: u32 = 52;

/// Words of 32 samples, the most significant first.
#[derive(Debug)]
pub struct SampleCode {
    preamble: u8,
    /// Ones still to send before the next packet is asked for.
    preamble_left: u8,
    packet: Packet,
    next_bit: usize,
    level: bool,
    half_ticks: u32,
    ticks_left: u32,
}

impl SampleCode {
    /// How long this many samples last.
    pub const fn duration(ticks: u64) -> Duration {
        // 1953.125 ns each.
        Duration::from_nanos(ticks * 1953 + ticks / 8)
    }

    const fn half_ticks(bit: bool) -> u32 {
        if bit { ONE_HALF_TICKS } else { ZERO_HALF_TICKS }
    }

    fn begin_half(&mut self, at: impl FnOnce() -> Timestamp, feed: &mut impl PacketFeed) {
        self.level = !self.level;
        if self.level {
            self.half_ticks = Self::half_ticks(self.take_bit(at, feed));
        }
        self.ticks_left = self.half_ticks;
    }

    fn take_bit(&mut self, at: impl FnOnce() -> Timestamp, feed: &mut impl PacketFeed) -> bool {
        if self.next_bit == self.packet.bit_count() {
            if self.preamble_left > 0 {
                self.preamble_left -= 1;
                return true;
            }

            let start = at();
            self.packet = feed.next_packet(start);
            self.next_bit = 0;
            self.preamble_left = self.preamble;

            let bits = (0..self.packet.bit_count()).map(|index| self.packet.bit(index));
            let ticks: u32 = bits.map(|bit| 2 * Self::half_ticks(bit)).sum();
            feed.encoded(start + Self::duration(ticks.into()));
        }
        self.next_bit += 1;
        self.packet.bit(self.next_bit - 1)
    }
}

impl LineCode for SampleCode {
    type Symbol = u32;

    const SYMBOL_TIME: Duration = Self::duration(u32::BITS as u64);

    fn new(preamble: u8) -> Self {
        Self {
            preamble,
            preamble_left: preamble,
            packet: Packet::IDLE,
            next_bit: Packet::IDLE.bit_count(),
            level: false,
            half_ticks: 0,
            ticks_left: 0,
        }
    }

    fn fill(&mut self, words: &mut [u32], start: Timestamp, feed: &mut impl PacketFeed) {
        for (index, word) in (0..).zip(words) {
            *word = 0;
            let mut filled = 0;
            while filled < u32::BITS {
                if self.ticks_left == 0 {
                    let tick = index * u64::from(u32::BITS) + u64::from(filled);
                    self.begin_half(|| start + Self::duration(tick), feed);
                }
                let run = self.ticks_left.min(u32::BITS - filled);
                if self.level {
                    *word |= !u32::MAX.unbounded_shr(run) >> filled;
                }
                filled += run;
                self.ticks_left -= run;
            }
        }
    }
}
