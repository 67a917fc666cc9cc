//! A scheduling policy: the newest change goes first, and refresh is a plain round robin.

use railhead::policy::{Choice, Item, LOCO_CAPACITY, Part, Place, Policy, Reason, Turn};
use railhead::railway::Timestamp;

pub(crate) struct NewestFirst {
    changes: Vec<Item>,
    refreshed: usize,
}

impl Default for NewestFirst {
    /// It runs on the real-time thread, so all its memory is taken now.
    fn default() -> Self {
        Self { changes: Vec::with_capacity(LOCO_CAPACITY * Part::COUNT), refreshed: 0 }
    }
}

impl Policy for NewestFirst {
    fn changed(&mut self, item: Item, _: Reason, _: Timestamp) {
        self.changes.retain(|older| *older != item);
        self.changes.push(item);
    }

    fn forgotten(&mut self, place: Place) {
        self.changes.retain(|item| item.place != place);
    }

    fn choose(&mut self, turn: &Turn<'_>) -> Choice {
        if let Some(index) = self.changes.iter().rposition(|item| turn.allows(*item)) {
            return Choice::Loco(self.changes.remove(index));
        }
        if turn.one_off().is_some_and(|one_off| one_off.allowed) {
            return Choice::OneOff;
        }

        let items =
            || turn.locos().flat_map(|(place, loco)| loco.parts().map(move |part| Item { place, part }));
        match items().nth(self.refreshed % items().count().max(1)).filter(|item| turn.allows(*item)) {
            Some(item) => {
                self.refreshed += 1;
                Choice::Loco(item)
            }
            None => Choice::Idle,
        }
    }
}
