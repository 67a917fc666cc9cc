//! What a client has yet to be sent. The whole state can take a moment to make, and what follows it keeps its place.

use std::collections::VecDeque;

use dcc_gen::Timestamp;
use serde_json::Value;

use crate::{Context, LinkId};

/// A client that has more waiting than this is asking faster than it can be answered.
const MOST_WAITING: usize = 256;

/// A message that has the whole state in it.
#[derive(Debug)]
pub(super) enum StateFor {
    /// The reply to a request with this id.
    Request(Value),
    Subscription,
}

#[derive(Debug)]
enum Item {
    Line(String),
    State(StateFor, Timestamp),
}

/// It is empty, or has a state first.
#[derive(Debug, Default)]
pub(super) struct Outbox(VecDeque<Item>);

impl Outbox {
    pub(super) fn send(&mut self, link: LinkId, line: String, context: &mut Context<'_>) {
        if self.0.is_empty() {
            context.send_owned(link, line.into());
        } else {
            self.push(link, Item::Line(line), context);
        }
    }

    pub(super) fn ask_for_state(&mut self, link: LinkId, purpose: StateFor, context: &mut Context<'_>) {
        self.push(link, Item::State(purpose, context.now()), context);
    }

    fn push(&mut self, link: LinkId, item: Item, context: &mut Context<'_>) {
        if self.0.len() < MOST_WAITING {
            self.0.push_back(item);
        } else {
            context.disconnect(link);
        }
    }

    /// Since when it has waited for the state, if it does.
    pub(super) fn waits_since(&self) -> Option<Timestamp> {
        match self.0.front()? {
            Item::State(_, since) => Some(*since),
            Item::Line(_) => None,
        }
    }

    /// Sends the state that it waits for, and the lines that were behind that.
    pub(super) fn send_state(
        &mut self,
        link: LinkId,
        make: impl FnOnce(StateFor, &Context<'_>) -> String,
        context: &mut Context<'_>,
    ) {
        let mut items = std::mem::take(&mut self.0);
        if let Some(Item::State(purpose, _)) = items.pop_front() {
            self.send(link, make(purpose, context), context);
        }
        for item in items {
            match item {
                Item::Line(line) => self.send(link, line, context),
                state => self.0.push_back(state),
            }
        }
    }
}
