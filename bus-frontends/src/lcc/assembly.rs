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

/// What the frames of one message have in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    pub(super) from: Alias,
    pub(super) to: Alias,
    pub(super) kind: u16,
}

#[derive(Debug)]
struct Unfinished {
    bytes: Vec<u8>,
    deadline: Timestamp,
}

/// What a frame has led to. It can give both, by cutting one message short and being the whole of another.
#[derive(Debug, Default)]
pub(super) struct Assembled {
    pub(super) fault: Option<Code>,
    pub(super) whole: Option<Vec<u8>>,
}

#[derive(Debug, Default)]
pub(super) struct Assembly(BTreeMap<Key, Unfinished>);

impl Assembly {
    pub(super) fn add(&mut self, key: Key, part: Part, bytes: &[u8], now: Timestamp) -> Assembled {
        let failure = |code| Assembled { fault: Some(code), whole: None };
        let earlier = self.0.remove(&key);
        let is_first = matches!(part, Part::Only | Part::First);
        let fault = (is_first && earlier.is_some()).then_some(Code::FirstFrameTooEarly);
        let mut so_far = match earlier {
            _ if is_first => Vec::new(),
            Some(earlier) => earlier.bytes,
            None => return failure(Code::NoFirstFrame),
        };

        // One byte too many is kept, to show at the end that it was too long.
        let longest = if Message::is_datagram(key.kind) { LONGEST_DATAGRAM } else { LONGEST_MESSAGE };
        so_far.extend_from_slice(bytes);
        so_far.truncate(longest + 1);

        match part {
            Part::Last if so_far.len() > longest => failure(Code::BadArgument),
            Part::Only | Part::Last => Assembled { fault, whole: Some(so_far) },
            _ if self.0.len() == MOST_UNFINISHED => failure(Code::Busy),
            _ => {
                self.0.insert(key, Unfinished { bytes: so_far, deadline: now + TIMEOUT });
                Assembled { fault, whole: None }
            }
        }
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        self.0.values().map(|unfinished| unfinished.deadline).min()
    }

    /// Gives up the messages that have stalled, and returns them.
    pub(super) fn expire(&mut self, now: Timestamp) -> Vec<Key> {
        self.0.extract_if(.., |_, unfinished| unfinished.deadline <= now).map(|(key, _)| key).collect()
    }

    /// The alias may next be another node's.
    pub(super) fn forget(&mut self, sender: Alias) {
        self.0.retain(|key, _| key.from != sender);
    }
}
