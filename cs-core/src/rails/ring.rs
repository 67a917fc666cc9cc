//! A lock-free ring in each direction.

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

/// One end of a pair of rings.
pub(super) struct End<Outgoing, Incoming> {
    outgoing: HeapProd<Outgoing>,
    incoming: HeapCons<Incoming>,
}

impl<Outgoing, Incoming> End<Outgoing, Incoming> {
    pub(super) fn pair(capacity: usize) -> (Self, End<Incoming, Outgoing>) {
        let (outgoing, their_incoming) = HeapRb::new(capacity).split();
        let (their_outgoing, incoming) = HeapRb::new(capacity).split();
        (Self { outgoing, incoming }, End { outgoing: their_outgoing, incoming: their_incoming })
    }

    /// Takes from `next` only what there is room for. Returns whether there was anything.
    pub(super) fn send(&mut self, next: impl FnMut() -> Option<Outgoing>) -> bool {
        let room = self.outgoing.vacant_len();
        self.outgoing.push_iter(std::iter::from_fn(next).take(room)) > 0
    }

    /// For what may be lost if the other end has stopped reading.
    pub(super) fn push(&mut self, item: Outgoing) {
        let _ = self.outgoing.try_push(item);
    }

    pub(super) fn pop(&mut self) -> Option<Incoming> {
        self.incoming.try_pop()
    }

    /// Only what is there now, so that a busy sender cannot keep the reader here.
    pub(super) fn receive(&mut self) -> impl Iterator<Item = Incoming> {
        let count = self.incoming.occupied_len();
        std::iter::from_fn(|| self.pop()).take(count)
    }
}
