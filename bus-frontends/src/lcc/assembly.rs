//! Puts together the messages and datagrams that take more than one frame.

use std::collections::BTreeMap;
use std::time::Duration;

use dcc_gen::Timestamp;

use super::wire::{Alias, Code, Message, Part};

const TIMEOUT: Duration = Duration::from_secs(3);
const MOST_UNFINISHED: usize = 256;
const LONGEST_DATAGRAM: usize = 72;
/// The longest is a node's information.
const LONGEST_MESSAGE: usize = 256;

/// Sender, receiver and kind.
pub(super) type Key = (Alias, Alias, u16);

#[derive(Debug, Default)]
pub(super) struct Assembly(BTreeMap<Key, (Vec<u8>, Timestamp)>);

impl Assembly {
    /// Returns any fault, and the whole once it is there. A frame can give both, by ending one and being another.
    pub(super) fn add(
        &mut self,
        key: Key,
        part: Part,
        bytes: &[u8],
        now: Timestamp,
    ) -> (Option<Code>, Option<Vec<u8>>) {
        let longest = if Message::is_datagram(key.2) { LONGEST_DATAGRAM } else { LONGEST_MESSAGE };
        let (fault, mut whole) = match (part, self.0.remove(&key)) {
            (Part::Only | Part::First, earlier) => (earlier.map(|_| Code::FirstFrameTooEarly), Vec::new()),
            (_, Some((earlier, _))) => (None, earlier),
            (_, None) => return (Some(Code::NoFirstFrame), None),
        };
        whole.extend_from_slice(bytes);
        whole.truncate(longest + 1);

        match part {
            Part::Last if whole.len() > longest => (Some(Code::BadArgument), None),
            Part::Only | Part::Last => (fault, Some(whole)),
            _ if self.0.len() == MOST_UNFINISHED => (Some(Code::Busy), None),
            _ => {
                self.0.insert(key, (whole, now + TIMEOUT));
                (fault, None)
            }
        }
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        self.0.values().map(|(_, deadline)| *deadline).min()
    }

    pub(super) fn expire(&mut self, now: Timestamp) -> Vec<Key> {
        let expired: Vec<Key> =
            self.0.iter().filter(|(_, (_, deadline))| *deadline <= now).map(|(key, _)| *key).collect();
        self.0.retain(|_, (_, deadline)| *deadline > now);
        expired
    }

    /// The alias may next be another node's.
    pub(super) fn forget(&mut self, sender: Alias) {
        self.0.retain(|(from, ..), _| *from != sender);
    }
}
