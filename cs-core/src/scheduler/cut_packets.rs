//! Locos' packets that an underrun may have cut. The policy counts them as sent, and would leave them for a round.

use arrayvec::ArrayVec;

use super::{Item, Turn};

/// The one that was being written, and those in the last eighth of a 64 ms buffer, which the supervisor cuts.
const AT_RISK: usize = 3;

#[derive(Debug, Default)]
pub(super) struct CutPackets {
    /// The newest packets, oldest first. None for one that was not a loco's.
    recent: [Option<Item>; AT_RISK],
    lost: ArrayVec<Item, AT_RISK>,
}

impl CutPackets {
    pub(super) fn begin_packet(&mut self) {
        self.recent.rotate_left(1);
        self.recent[AT_RISK - 1] = None;
    }

    /// Says what the packet that was begun carries.
    pub(super) fn carries(&mut self, item: Item) {
        self.recent[AT_RISK - 1] = Some(item);
    }

    pub(super) fn underrun(&mut self) {
        for item in std::mem::take(&mut self.recent).into_iter().flatten() {
            // What does not fit is left to the refresh.
            if !self.lost.contains(&item) {
                let _ = self.lost.try_push(item);
            }
        }
    }

    /// The first that may be sent again in this turn.
    pub(super) fn take(&mut self, turn: &Turn<'_>) -> Option<Item> {
        // Its loco may have left since, and another taken the place.
        self.lost.retain(|item| {
            turn.loco(item.place).is_some_and(|loco| loco.parts().any(|part| part == item.part))
        });
        let first = self.lost.iter().position(|item| turn.allows(*item))?;
        self.lost.pop_at(first)
    }
}
