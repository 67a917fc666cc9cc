//! What is still to be sent to locos that are not in the stack: a stop, or a function's last change. Nothing would
//! ever refresh those.

use std::collections::VecDeque;

use dcc_gen::{Addressee, LocoAddress, Packet};

use super::hearers::Hearers;
use super::stack::Stack;
use super::{Entry, Part};
use crate::LOCO_CAPACITY;

const SENDS: u8 = 3;
/// Functions may take only the first half, so that there is always room for a whole table's stops.
const CAPACITY: usize = 2 * LOCO_CAPACITY;

#[derive(Debug)]
struct Farewell {
    entry: Entry,
    part: Part,
    sends_left: u8,
}

#[derive(Debug)]
pub(super) struct Farewells {
    waiting: VecDeque<Farewell>,
    /// They take every other turn at most, since the policy may have stops too.
    had_last_turn: bool,
}

impl Farewells {
    pub(super) fn new() -> Self {
        Self { waiting: VecDeque::with_capacity(CAPACITY), had_last_turn: false }
    }

    /// Returns whether there was room.
    pub(super) fn push_stop(&mut self, entry: Entry) -> bool {
        self.take_back(entry.address, Part::Speed);
        let has_room = self.waiting.len() < CAPACITY;
        if has_room {
            // It goes before the others' repeats.
            self.waiting.push_front(Farewell {
                entry: entry.stopped(),
                part: Part::Speed,
                sends_left: SENDS,
            });
        }
        has_room
    }

    pub(super) fn push_functions(&mut self, entry: Entry, part: Part) {
        self.take_back(entry.address, part);
        if self.waiting.len() < CAPACITY / 2 {
            self.waiting.push_back(Farewell { entry, part, sends_left: SENDS });
        }
    }

    /// Returns whether that was waiting.
    pub(super) fn take_back(&mut self, address: LocoAddress, part: Part) -> bool {
        let index =
            self.waiting.iter().position(|waiting| (waiting.entry.address, waiting.part) == (address, part));
        index.and_then(|index| self.waiting.remove(index)).is_some()
    }

    pub(super) fn next_packet(&mut self, stack: &Stack, last: Hearers) -> Option<Packet> {
        if std::mem::take(&mut self.had_last_turn) {
            return None;
        }
        let hearers = stack.hearers(Addressee::Loco(self.waiting.front()?.entry.address));
        if last.overlap(hearers) {
            self.waiting.rotate_left(1);
            return None;
        }

        let farewell = self.waiting.pop_front()?;
        let packet = farewell.entry.packet(farewell.part, false);
        if farewell.sends_left > 1 {
            self.waiting.push_back(Farewell { sends_left: farewell.sends_left - 1, ..farewell });
        }
        self.had_last_turn = true;
        Some(packet)
    }
}
