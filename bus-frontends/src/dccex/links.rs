//! The connections. Every client hears all news, whoever has caused it.

use std::collections::BTreeMap;

use cs_core::{Command, Refusal};

use super::wire::{Reader, Reply};
use crate::{Context, LinkId};

/// The replies to a request. An error is `<X>`, with a message for people if there is a reason to give.
pub(super) type Answer = Result<Vec<Reply>, Option<Refusal>>;

pub(super) fn execute(link: LinkId, command: Command, context: &mut Context<'_>) -> Answer {
    context.execute(link.0, command)?;
    Ok(Vec::new())
}

#[derive(Debug, Default)]
pub(super) struct Links(pub(super) BTreeMap<LinkId, Reader>);

fn encode(replies: &[Reply], context: &mut Context<'_>) -> String {
    let line = |reply: &Reply| {
        let text = reply.encode();
        context.said(&text, reply);
        text + "\n"
    };
    replies.iter().map(line).collect()
}

pub(super) fn send(link: LinkId, replies: &[Reply], context: &mut Context<'_>) {
    let text = encode(replies, context);
    context.send(link, text.as_bytes());
}

impl Links {
    pub(super) fn broadcast(&self, news: &[Reply], context: &mut Context<'_>) {
        if !self.0.is_empty() && !news.is_empty() {
            let text = encode(news, context);
            self.0.keys().for_each(|link| context.send(*link, text.as_bytes()));
        }
    }
}
