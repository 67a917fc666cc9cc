//! Finding the addresses of locos that nobody has named: by the search, and from channel 1 while only one is on the rails.

use std::time::Duration;

use dcc_gen::railcom::{Answer, Datagram, PROMPT, SEARCH, address_of_halves};
use dcc_gen::{AnyPacket, LocoAddress, Timestamp};

const INTERVAL: Duration = Duration::from_millis(125);
/// Halves from two locos make an address that neither has, so each must come this often with no other between.
const LEAST_REPEATS: u8 = 3;
/// The most addresses that the search has heard only once.
const MOST_CANDIDATES: usize = 32;

#[derive(Debug, Clone, Copy, Default)]
struct Half {
    value: u8,
    repeats: u8,
}

#[derive(Debug, Default)]
pub(crate) struct AddressFinder {
    next_packet: Timestamp,
    /// The high half and the low one.
    halves: [Half; 2],
    candidates: Vec<LocoAddress>,
}

impl AddressFinder {
    /// The packet that is due, if one is.
    pub(crate) fn next_packet(
        &mut self,
        searches: bool,
        needs_prompt: bool,
        now: Timestamp,
    ) -> Option<AnyPacket> {
        if now < self.next_packet {
            return None;
        }
        self.next_packet = now + INTERVAL;
        let is_prompts_turn = (now.as_nanos() / INTERVAL.as_nanos() as u64).is_multiple_of(2);
        match (searches, needs_prompt) {
            (_, true) if is_prompts_turn || !searches => AnyPacket::from_body(&PROMPT),
            (true, _) => AnyPacket::from_body(&SEARCH),
            _ => None,
        }
    }

    /// Returns the one loco that speaks in channel 1, once that is sure.
    pub(crate) fn hear_first_channel(&mut self, answer: &Answer) -> Option<LocoAddress> {
        let (index, value) = match answer.sound_datagrams().next() {
            Some(Datagram::AddressHigh(value)) => (0, value),
            Some(Datagram::AddressLow(value)) => (1, value),
            Some(Datagram::Orientation(_)) => return self.only_loco(),
            _ => {
                self.halves = Default::default();
                return None;
            }
        };
        if self.halves[index].repeats > 0 && self.halves[index].value != value {
            self.halves = Default::default();
        }
        self.halves[index] = Half { value, repeats: self.halves[index].repeats.saturating_add(1) };
        self.only_loco()
    }

    fn only_loco(&self) -> Option<LocoAddress> {
        let [high, low] = self.halves;
        (high.repeats.min(low.repeats) >= LEAST_REPEATS)
            .then(|| address_of_halves(high.value, low.value))
            .flatten()
    }

    /// Returns a loco that has now answered the search twice.
    pub(crate) fn hear_search(&mut self, answer: &Answer) -> Option<LocoAddress> {
        let mut datagrams = answer.sound_datagrams();
        let (Datagram::AddressHigh(high), Datagram::AddressLow(low)) = (datagrams.next()?, datagrams.next()?)
        else {
            return None;
        };
        let address = address_of_halves(high, low)?;
        if self.candidates.contains(&address) {
            return Some(address);
        }
        self.candidates.truncate(MOST_CANDIDATES - 1);
        self.candidates.insert(0, address);
        None
    }
}
