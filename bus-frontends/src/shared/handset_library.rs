//! The list of names that a multiMAUS or a WLANMAUS keeps. Nothing asks for it or acknowledges it: a user starts the
//! transfer at both ends.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use cs_core::importing::{Contents, RosterEntry};
use cs_core::{AddressKind, Command, Loco, NameOf, Station};
use dcc_gen::Timestamp;

use crate::Context;

/// A handset stores an entry before it listens again.
const INTERVAL: Duration = Duration::from_millis(50);
const SENDS: u8 = 4;
/// The count is one byte.
const MOST_ENTRIES: usize = 255;

/// What a bus's handsets can store.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Handset {
    pub(crate) longest_name: usize,
    /// What the numbers 100 to 127 mean on its bus.
    pub(crate) usual_length: AddressKind,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct LibraryEntry {
    pub(crate) number: u16,
    /// From 0.
    pub(crate) index: u8,
    pub(crate) count: u8,
    pub(crate) name: String,
}

impl LibraryEntry {
    /// With a name that one message can carry.
    pub(crate) fn for_sending(self) -> Self {
        Self { name: shown(&self.name, self.name.chars().count()), ..self }
    }

    /// A handset shows only a few letters, so its name never replaces one that the roster has.
    pub(crate) fn learn(&self, handset: Handset, device: u64, context: &mut Context<'_>) {
        let name = self.name.trim();
        let Ok(address) = context.station().settings().address(self.number, handset.usual_length) else {
            return;
        };
        if name.is_empty() {
            return;
        }
        let entry =
            RosterEntry { names: Arc::new([(NameOf::Loco, name.into())].into()), ..RosterEntry::default() };
        let contents = Contents { locos: [(address, entry)].into(), ..Contents::default() };
        context.tell(device, Command::Import { contents: Arc::new(contents), replaces: false });
    }
}

#[derive(Debug, Default)]
pub(crate) struct LibrarySender {
    waiting: VecDeque<LibraryEntry>,
    /// How often the first of those has been sent.
    sent: u8,
    due: Timestamp,
}

impl LibrarySender {
    /// Begins again from the first loco.
    pub(crate) fn start(&mut self, handset: Handset, station: &Station, now: Timestamp) {
        let named = |loco: &'_ Loco| {
            Some((
                station.settings().number(loco.address(), handset.usual_length)?,
                shown(loco.name(NameOf::Loco)?, handset.longest_name),
            ))
        };
        let mut locos: Vec<(u16, String)> = station.locos().filter_map(named).collect();
        locos.sort_unstable();
        locos.truncate(MOST_ENTRIES);

        let count = locos.len() as u8;
        let waiting = locos.into_iter().zip(0..count).map(|((number, name), index)| LibraryEntry {
            number,
            index,
            count,
            name,
        });
        *self = Self { waiting: waiting.collect(), sent: 0, due: now };
    }

    pub(crate) fn next_deadline(&self) -> Option<Timestamp> {
        (!self.waiting.is_empty()).then_some(self.due)
    }

    /// The entry that is due, and how often it has been sent before.
    pub(crate) fn poll(&mut self, now: Timestamp) -> Option<(LibraryEntry, u8)> {
        let due = (self.waiting.front().filter(|_| self.due <= now)?.clone(), self.sent);
        (self.due, self.sent) = (now + INTERVAL, (self.sent + 1) % SENDS);
        if self.sent == 0 {
            self.waiting.pop_front();
        }
        Some(due)
    }
}

/// Nothing is known of the handsets' letters beyond ASCII. Their displays are too short to spend on spaces.
fn shown(name: &str, longest: usize) -> String {
    let needs_room = name.chars().count() > longest;
    let letters = name.chars().filter(|letter| !needs_room || *letter != ' ');
    letters
        .map(|letter| if letter.is_ascii_graphic() || letter == ' ' { letter } else { '?' })
        .take(longest)
        .collect()
}
