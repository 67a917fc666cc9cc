//! Stops for locos that left the stack before their own had been sent. Nothing would ever refresh them.

use std::collections::VecDeque;

use dcc_gen::{Addressee, Packet};

use super::stack::Stack;
use super::{Entry, Part};
use crate::LOCO_CAPACITY;

const SENDS: u8 = 3;

#[derive(Debug)]
pub(super) struct Farewells {
    waiting: VecDeque<(Entry, u8)>,
    /// They take every other turn at most, since the policy may have stops too.
    had_last_turn: bool,
}

impl Farewells {
    pub(super) fn new() -> Self {
        Self { waiting: VecDeque::with_capacity(LOCO_CAPACITY), had_last_turn: false }
    }

    /// Returns whether there was room.
    pub(super) fn push(&mut self, entry: Entry) -> bool {
        let has_room = self.waiting.len() < LOCO_CAPACITY;
        if has_room {
            self.waiting.push_back((entry.stopped(), SENDS));
        }
        has_room
    }

    pub(super) fn next_packet(&mut self, stack: &Stack, last: Addressee) -> Option<Packet> {
        if std::mem::take(&mut self.had_last_turn) {
            return None;
        }
        let (entry, sends) = self.waiting.pop_front()?;
        // A loco that is back in the stack has a newer speed.
        if stack.iter().any(|(_, stacked)| stacked.entry.address == entry.address) {
            return None;
        }

        self.had_last_turn = !last.overlaps(Addressee::Loco(entry.address));
        let left = sends - u8::from(self.had_last_turn);
        if left > 0 {
            self.waiting.push_back((entry, left));
        }
        self.had_last_turn.then(|| entry.packet(Part::Speed, false))
    }
}
