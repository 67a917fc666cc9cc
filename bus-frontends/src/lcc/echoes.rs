//! Trains can listen to one another in a ring. This is how one knows its own command when that comes back.

use std::collections::VecDeque;
use std::time::Duration;

use dcc_gen::{Speed, Timestamp};

use super::wire::{NodeId, Output};

/// This is far longer than a command takes round any ring of trains.
const ECHO_TIME: Duration = Duration::from_millis(500);
const MOST_ECHOES: usize = 32;

/// Something that was passed on. A ring can turn the direction round, so that is left out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Echo {
    Speed(Speed),
    Output(Output, bool),
}

#[derive(Debug)]
struct PassedOn {
    echo: Echo,
    /// The node that the train had it from. None if it came from another bus.
    origin: Option<NodeId>,
    at: Timestamp,
}

/// What a train has lately passed on, the newest first.
#[derive(Debug, Default)]
pub(super) struct Echoes(VecDeque<PassedOn>);

impl Echoes {
    pub(super) fn note(&mut self, echo: Echo, origin: Option<NodeId>, now: Timestamp) {
        self.0.retain(|passed| now - passed.at < ECHO_TIME);
        self.0.truncate(MOST_ECHOES - 1);
        self.0.push_front(PassedOn { echo, origin, at: now });
    }

    /// Whether this is our own command, come back from the other side of a ring.
    pub(super) fn is_echo(&self, echo: Echo, sender: NodeId, now: Timestamp) -> bool {
        self.0
            .iter()
            .any(|passed| passed.echo == echo && passed.origin != Some(sender) && now - passed.at < ECHO_TIME)
    }
}
