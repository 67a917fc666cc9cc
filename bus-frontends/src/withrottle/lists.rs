//! The lists that phones get. They grow with the layout, so each is made once for all phones.

use std::collections::BTreeSet;
use std::time::Duration;

use cs_core::{Element, Loco, NameOf};
use dcc_gen::{Timestamp, TurnoutNumber};

use super::consists::ConsistNames;
use super::wire::Reply;
use crate::{Context, LinkId};

/// The lists are long, so a burst of changes gets them sent once.
const DELAY: Duration = Duration::from_millis(300);

pub(super) fn send(link: LinkId, reply: &Reply, context: &mut Context<'_>) {
    EncodedReply::of(reply.clone()).send(link, context);
}

/// A reply that is ready for any number of phones.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct EncodedReply {
    reply: Reply,
    text: String,
}

impl EncodedReply {
    pub(super) fn of(reply: Reply) -> Self {
        Self { text: reply.encode() + "\n", reply }
    }

    pub(super) fn send(&self, link: LinkId, context: &mut Context<'_>) {
        // Old apps have no message for some things.
        if self.text == "\n" {
            return;
        }
        context.said(self.text.trim_end_matches('\n'), &self.reply);
        context.send(link, self.text.as_bytes());
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Roster,
    Turnouts,
    Routes,
    Consists,
}

impl Kind {
    const ALL: [Self; 4] = [Self::Roster, Self::Turnouts, Self::Routes, Self::Consists];
}

#[derive(Debug, Default)]
struct List {
    /// None from a change until it is next wanted.
    current: Option<EncodedReply>,
    /// What the phones last had, without the states.
    sent: Option<Reply>,
}

#[derive(Debug, Default)]
pub(super) struct Lists {
    /// In the order of [`Kind::ALL`].
    lists: [List; Kind::ALL.len()],
    pub(super) consist_names: ConsistNames,
    next_sending: Option<Timestamp>,
}

impl Lists {
    pub(super) fn changed(&mut self, kind: Kind, now: Timestamp) {
        self.lists[kind as usize].current = None;
        self.next_sending.get_or_insert(now + DELAY);
    }
    /// The states have changed, and no message has told of that.
    pub(super) fn send_again(&mut self, kind: Kind, now: Timestamp) {
        self.lists[kind as usize].sent = None;
        self.changed(kind, now);
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        self.next_sending
    }

    /// A new state of a turnout or route has been told already, so that alone is no reason to send its list.
    pub(super) fn send_if_changed(&mut self, phones: &[LinkId], context: &mut Context<'_>) {
        self.next_sending = None;
        for kind in Kind::ALL {
            let list = self.get(kind, context).clone();
            let entries = Some(without_states(list.reply.clone()));
            if self.lists[kind as usize].sent != entries {
                phones.iter().for_each(|link| list.send(*link, context));
                self.lists[kind as usize].sent = entries;
            }
        }
    }

    /// An app offers turnouts and routes as soon as it has their lists, so a newcomer gets no empty one of those.
    pub(super) fn show(&mut self, kind: Kind, link: LinkId, context: &mut Context<'_>) {
        let list = self.get(kind, context);
        if list.reply != Reply::Turnouts(Vec::new()) && list.reply != Reply::Routes(Vec::new()) {
            list.send(link, context);
        }
    }

    fn get(&mut self, kind: Kind, context: &Context<'_>) -> &EncodedReply {
        let make = || EncodedReply::of(make(kind, &self.consist_names, context));
        self.lists[kind as usize].current.get_or_insert_with(make)
    }
}

fn make(kind: Kind, consist_names: &ConsistNames, context: &Context<'_>) -> Reply {
    let station = context.station();
    match kind {
        Kind::Roster => {
            let entry = |loco: &Loco| Some((loco.name(NameOf::Loco)?.to_owned(), loco.address()));
            Reply::Roster(station.locos().filter_map(entry).collect())
        }
        Kind::Turnouts => {
            let named = station.named_elements().map_while(|(element, _)| match element {
                Element::Turnout(number) => Some(number),
                _ => None,
            });
            let numbers: BTreeSet<TurnoutNumber> =
                named.chain(station.turnouts().map(|(number, _)| number)).collect();
            let entry = |number| {
                (number, station.name_of(Element::Turnout(number)).map(String::from), context.turnout(number))
            };
            Reply::Turnouts(numbers.into_iter().map(entry).collect())
        }
        Kind::Routes => Reply::Routes(
            station
                .routes()
                .map(|(number, route)| (number, route.name.clone(), station.is_route_active(number)))
                .collect(),
        ),
        Kind::Consists => Reply::Consists(consist_names.list(station)),
    }
}

fn without_states(mut list: Reply) -> Reply {
    match &mut list {
        Reply::Turnouts(turnouts) => turnouts.iter_mut().for_each(|(.., position)| *position = None),
        Reply::Routes(routes) => routes.iter_mut().for_each(|(.., is_active)| *is_active = false),
        _ => {}
    }
    list
}
