//! The roster and the turnouts as phones get them. They grow with the layout, so each is made once for all phones.

use cs_core::{Loco, NameOf};

use super::wire::Reply;
use crate::{Context, LinkId};

/// A reply that is ready for any number of phones.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Line {
    reply: Reply,
    text: String,
}

impl Line {
    pub(super) fn of(reply: Reply) -> Self {
        Self { text: reply.encode() + "\n", reply }
    }

    pub(super) fn send(&self, link: LinkId, context: &mut Context<'_>) {
        context.said(self.text.trim_end_matches('\n'), &self.reply);
        context.send(link, self.text.as_bytes());
    }
}

/// Each is none from a change until it is next wanted.
#[derive(Debug, Default)]
pub(super) struct Lists {
    roster: Option<Line>,
    turnouts: Option<Line>,
}

impl Lists {
    pub(super) fn roster_changed(&mut self) {
        self.roster = None;
    }

    pub(super) fn turnouts_changed(&mut self) {
        self.turnouts = None;
    }

    pub(super) fn roster(&mut self, context: &Context<'_>) -> &Line {
        let entry = |loco: &Loco| Some((loco.name(NameOf::Loco)?.to_owned(), loco.address()));
        self.roster.get_or_insert_with(|| {
            Line::of(Reply::Roster(context.station().locos().filter_map(entry).collect()))
        })
    }

    pub(super) fn turnouts(&mut self, context: &Context<'_>) -> &Line {
        self.turnouts.get_or_insert_with(|| Line::of(Reply::Turnouts(context.turnouts().collect())))
    }
}
