//! One link to the API: a WebSocket, or a single request.

use dcc_gen::Timestamp;

use super::LONGEST_REQUEST;
use super::outbox::Outbox;
use super::paced::{Journal, Reader};
use crate::shared::earliest;
use crate::shared::line_reader::LineReader;

/// How a client hears of changes. One that does also holds what it drives.
#[derive(Debug, Default)]
pub(super) enum Subscription {
    #[default]
    None,
    Plain,
    Paced(Reader),
}

#[derive(Debug, Default)]
pub(super) struct Client {
    pub(super) lines: LineReader<LONGEST_REQUEST>,
    pub(super) outbox: Outbox,
    pub(super) subscription: Subscription,
    pub(super) is_monitoring: bool,
    /// The monitor's entries that it was too far behind for, and has yet to be told of.
    pub(super) skipped: u64,
}

impl Client {
    pub(super) fn is_subscribed(&self) -> bool {
        !matches!(self.subscription, Subscription::None)
    }

    pub(super) fn is_plain(&self) -> bool {
        matches!(self.subscription, Subscription::Plain)
    }

    pub(super) fn paced(&self) -> Option<&Reader> {
        if let Subscription::Paced(reader) = &self.subscription { Some(reader) } else { None }
    }

    pub(super) fn paced_mut(&mut self) -> Option<&mut Reader> {
        if let Subscription::Paced(reader) = &mut self.subscription { Some(reader) } else { None }
    }

    pub(super) fn next_deadline(&self, journal: &Journal) -> Option<Timestamp> {
        let paced = self.paced().map(|reader| [reader.update_due(journal), reader.lapses_at()]);
        earliest(paced.into_iter().flatten().chain([self.outbox.waits_since()]))
    }
}
