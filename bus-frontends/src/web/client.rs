//! One link to the API: a WebSocket, or a single request.

use cs_core::Station;
use dcc_gen::{LocoAddress, Timestamp};

use super::LONGEST_REQUEST;
use super::outbox::Outbox;
use super::paced::{Journal, Reader, is_only_a_key};
use super::wire::Request;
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
    /// It may have a momentary function on in a loco that it does not hold.
    pub(super) has_used_keys: bool,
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

    /// The loco of which a request makes it a holder, if any.
    pub(super) fn loco_to_hold(&self, request: &Request, station: &Station) -> Option<LocoAddress> {
        let address = request.driven()?.address(station).ok()?;
        match self.subscription {
            Subscription::None => None,
            Subscription::Paced(_) if is_only_a_key(request, address, station) => None,
            _ => Some(address),
        }
    }

    pub(super) fn next_deadline(&self, journal: &Journal) -> Option<Timestamp> {
        let paced = self.paced().map(|reader| [reader.update_due(journal), reader.lapses_at()]);
        earliest(paced.into_iter().flatten().chain([self.outbox.waits_since()]))
    }
}
