//! The station as a node among others: its parameters, its number, and its CAN ID.

use std::ops::RangeInclusive;
use std::time::Duration;

use dcc_gen::Timestamp;

use super::Cbus;
use super::wire::{CommandError, NodeRequest, Reply, Request};
use crate::Context;

const ENUMERATION_TIME: Duration = Duration::from_millis(100);
/// Those above are kept for nodes with fixed ones.
const FREE_IDS: RangeInclusive<u8> = 1..=99;

#[derive(Debug, Default)]
pub(super) struct Enumeration {
    /// When the one that is running ends, and whether someone asked for it.
    running: Option<(Timestamp, bool)>,
    /// A bit for each ID that has been heard since it began.
    answered: u128,
    /// Programs use an ID without answering for it, so one that has clashed is not taken again.
    clashed: u128,
}

impl Enumeration {
    pub(super) fn deadline(&self) -> Option<Timestamp> {
        self.running.map(|(end, _)| end)
    }
}

impl Cbus {
    pub(super) fn serve_node(&mut self, request: NodeRequest, context: &mut Context<'_>) {
        let reply = match request {
            NodeRequest::Parameter(index) => Ok(Reply::Parameter(index)),
            NodeRequest::ReadVariable(index) => {
                self.variables.read(index).map(|value| Reply::Variable { index, value })
            }
            NodeRequest::SetVariable(index, value) => {
                self.variables.write(index, value).map(|()| Reply::Written)
            }
            NodeRequest::EventCount => Ok(Reply::EventCount),
            NodeRequest::EventRoom => Ok(Reply::EventRoom),
            NodeRequest::SetCanId(id) if FREE_IDS.contains(&id) => {
                self.variables.can_id = id;
                Ok(Reply::NodeNumberTaken)
            }
            NodeRequest::SetCanId(_) => Err(CommandError::CanId),
            NodeRequest::Enumerate => {
                self.enumeration.clashed = 0;
                return self.enumerate(true, context);
            }
            NodeRequest::FactorySettings => return self.variables.clone_from(&self.first_variables),
            // Only this bus starts afresh. The others' trains run on.
            NodeRequest::Restart => {
                let sessions: Vec<_> = self.table.live().collect();
                sessions.into_iter().for_each(|(session, _)| self.lapse(session, context));
                self.say(Reply::Reset, context);
                return self.announce_start(context);
            }
        };
        self.say(reply.unwrap_or_else(Reply::Refused), context);
    }

    /// These are addressed to nobody, so outside set-up they are another node's.
    pub(super) fn set_up(&mut self, request: &Request, context: &mut Context<'_>) {
        let reply = match *request {
            _ if !self.variables.in_setup => return,
            Request::SetNodeNumber(number @ 1..=0xFFFE) => {
                (self.variables.node_number, self.variables.in_setup) = (number, false);
                Reply::NodeNumberTaken
            }
            Request::AskParameters => Reply::Parameters,
            Request::AskName => Reply::Name,
            _ => return,
        };
        self.say(reply, context);
    }

    pub(super) fn can_id_seen(&mut self, id: u8, context: &mut Context<'_>) {
        self.enumeration.answered |= 1 << id;
        if id == self.variables.can_id {
            self.enumeration.clashed |= 1 << id;
            self.enumerate(false, context);
        }
    }

    fn enumerate(&mut self, was_asked: bool, context: &mut Context<'_>) {
        match &mut self.enumeration.running {
            Some((_, asked)) => *asked |= was_asked,
            running => {
                *running = Some((context.now() + ENUMERATION_TIME, was_asked));
                self.enumeration.answered = 0;
                self.say(Reply::Enumeration, context);
            }
        }
    }

    pub(super) fn finish_enumeration(&mut self, context: &mut Context<'_>) {
        let Some((_, was_asked)) = self.enumeration.running.take_if(|(end, _)| *end <= context.now()) else {
            return;
        };
        let used = self.enumeration.answered | self.enumeration.clashed;
        match FREE_IDS.into_iter().find(|id| used >> id & 1 == 0) {
            Some(id) => {
                self.variables.can_id = id;
                if was_asked {
                    self.say(Reply::NodeNumberTaken, context);
                }
            }
            None => {
                self.enumeration.clashed = 0;
                self.say(Reply::Refused(CommandError::CanId), context);
            }
        }
    }
}
