//! Gathers bus messages and packets for the pages that show them.

use std::collections::BTreeMap;
use std::mem::take;

use dcc_gen::{Packet, Timestamp, Track};
use serde_json::{Value, json};

use super::client::Client;
use super::paced::Reader;
use crate::{Context, LinkId, Observation};

/// In one message. Nobody reads faster.
const MOST_ENTRIES: usize = 100;

#[derive(Debug, Default)]
pub(super) struct Monitor {
    entries: Vec<Value>,
    skipped: u64,
}

impl Monitor {
    /// Returns whether it is of any interest.
    pub(super) fn add(&mut self, observation: &Observation, now: Timestamp) -> bool {
        let seconds = (now.as_nanos() / 1_000_000) as f64 / 1000.0;
        let entry = |source: &str, incoming: bool, raw: &str, words: &str| json!({ "time": seconds, "source": source, "incoming": incoming, "raw": raw, "words": words });
        match observation {
            Observation::VirtualLoco(..)
            | Observation::VirtualTrain { .. }
            | Observation::Packet(_, Packet::IDLE) => return false,
            _ if self.entries.len() == MOST_ENTRIES => self.skipped += 1,
            Observation::Message { bus, incoming, raw, words } => {
                self.entries.push(entry(bus, *incoming, raw, words))
            }
            Observation::Packet(track, packet) => {
                let source = if *track == Track::Main { "dcc" } else { "prog" };
                self.entries.push(entry(source, false, &packet.to_string(), &packet.meaning(*track)));
            }
        }
        true
    }

    /// Sends what has gathered to each client that has asked for it.
    pub(super) fn send(&mut self, clients: &mut BTreeMap<LinkId, Client>, context: &mut Context<'_>) {
        let (entries, skipped) = (take(&mut self.entries), take(&mut self.skipped));
        if entries.is_empty() {
            return;
        }
        let (count, entries) = (entries.len() as u64, Value::from(entries).to_string());
        for (link, client) in
            clients.iter_mut().filter(|(_, client)| client.is_monitoring && client.is_subscribed())
        {
            client.skipped += skipped;
            if client.paced().is_some_and(Reader::is_behind) {
                client.skipped += count;
                continue;
            }
            let skipped = take(&mut client.skipped);
            let line = format!("{{\"entries\":{entries},\"skipped\":{skipped},\"type\":\"monitor\"}}\n");
            client.outbox.send(*link, line, context);
        }
    }
}
