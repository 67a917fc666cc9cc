//! Answering datagrams. Each is accepted or rejected at once, and a reply to it is a datagram of ours, which the asker
//! can have sent again.

use std::collections::VecDeque;

use super::bus::Bus;
use super::wire::{Alias, Code, MemoryReply, Message, NodeId};

const MOST_UNCONFIRMED: usize = 64;
const MOST_RESENDS: u8 = 3;
/// An error code with this bit is temporary.
const WORTH_A_RETRY: u16 = 0x2000;

/// What follows the acceptance of a request.
pub(super) enum FollowUp {
    Nothing,
    Reply(MemoryReply),
    ReplyLater,
    Reboot,
}

#[derive(Debug)]
struct Unconfirmed {
    from: NodeId,
    to: Alias,
    reply: Message,
    resends_left: u8,
}

#[derive(Debug, Default)]
pub(super) struct Datagrams {
    /// Our last reply to each asker, until it says that it has it. The newest is first.
    unconfirmed: VecDeque<Unconfirmed>,
}

impl Datagrams {
    /// Accepts or rejects a request, and sends any reply that is ready.
    pub(super) fn answer(
        &mut self,
        node: NodeId,
        asker: Alias,
        outcome: Result<FollowUp, Code>,
        bus: &mut Bus<'_, '_>,
    ) {
        let follow_up = match outcome {
            Ok(follow_up) => follow_up,
            Err(code) => return bus.reply(node, asker, &Message::DatagramRejected { code: code as u16 }),
        };
        let has_reply = matches!(follow_up, FollowUp::Reply(_) | FollowUp::ReplyLater);
        let is_slow = matches!(follow_up, FollowUp::ReplyLater);
        bus.reply(node, asker, &Message::DatagramAccepted { has_reply, is_slow });

        if let FollowUp::Reply(reply) = follow_up {
            self.send(node, asker, reply, bus);
        }
    }

    pub(super) fn send(&mut self, from: NodeId, to: Alias, reply: MemoryReply, bus: &mut Bus<'_, '_>) {
        let reply = Message::MemoryReply(reply);
        bus.reply(from, to, &reply);
        self.confirmed(from, to);
        self.unconfirmed.truncate(MOST_UNCONFIRMED - 1);
        self.unconfirmed.push_front(Unconfirmed { from, to, reply, resends_left: MOST_RESENDS });
    }

    pub(super) fn confirmed(&mut self, from: NodeId, to: Alias) {
        self.unconfirmed.retain(|sent| (sent.from, sent.to) != (from, to));
    }

    pub(super) fn rejected(&mut self, from: NodeId, to: Alias, code: u16, bus: &mut Bus<'_, '_>) {
        if let Some(sent) = self.unconfirmed.iter_mut().find(|sent| (sent.from, sent.to) == (from, to))
            && sent.resends_left > 0
            && code & WORTH_A_RETRY != 0
        {
            sent.resends_left -= 1;
            bus.reply(from, to, &sent.reply);
        }
    }
}
