//! The message network: what every node must answer, and who deals with the rest.

use cs_core::NameOf;

use super::Lcc;
use super::assembly::Key;
use super::descriptions::{LOCO_MODEL, STATION_MODEL};
use super::fleet::Owed;
use super::link::News;
use super::wire::{Alias, Code, Control, EventId, Meaning, Message, NodeId, Role};
use crate::Context;

impl Lcc {
    pub(super) fn handle_control(&mut self, from: Alias, control: Control, context: &mut Context<'_>) {
        match self.link.handle_control(from, control, context) {
            Some(News::Enquiry) => self.answer_enquiry(context),
            Some(News::Defined(node)) => {
                self.allocations.found_elsewhere(node);
                self.listener_found(node, context);
            }
            Some(News::Left(node)) => {
                self.assembly.forget(from);
                self.node_left(node, context);
            }
            Some(News::Duplicate(node)) => {
                tracing::error!(
                    "lcc: another node has the id {node:?}, so ours says no more until the station is restarted"
                );
                node.loco().into_iter().for_each(|address| self.lapse_controller(address, true, context));
            }
            None => {}
        }
    }

    pub(super) fn answer_enquiry(&mut self, context: &mut Context<'_>) {
        self.link.send_control(self.id, Control::Define(self.id), context);
        self.fleet.owe_all(Owed::Alias);
    }

    pub(super) fn node_permitted(&mut self, node: NodeId, context: &mut Context<'_>) {
        match node.loco() {
            Some(address) => self.fleet.wake(address, true),
            None if std::mem::replace(&mut self.is_initialized, true) => {}
            None => {
                self.announce(&Message::Initialized(self.id), context);
                self.identify_events(context);
                self.synchronise(context);
            }
        }
    }

    pub(super) fn handle_global(&mut self, from: Alias, message: Message, context: &mut Context<'_>) {
        match message {
            Message::Initialized(node) | Message::Verified(node) if self.link.is_permitted(node) => {
                context.complain(format_args!("another node says that it has the id {node:?}"));
                self.link.send(node, None, &Message::Report(EventId::DUPLICATE_NODE), context);
            }
            Message::Initialized(node) | Message::Verified(node) => {
                if message == Message::Initialized(node) {
                    self.node_left(node, context);
                }
                self.link.learn(from, node);
                self.allocations.found_elsewhere(node);
            }

            Message::Verify(None) => {
                self.announce(&Message::Verified(self.id), context);
                self.fleet.owe_all(Owed::Id);
            }
            Message::Verify(Some(node)) if self.link.is_permitted(node) => self.verify(node, context),
            Message::Verify(Some(node)) => self.verify_loco(node, context),

            Message::IdentifyEvents => {
                self.identify_events(context);
                self.fleet.owe_all(Owed::Events);
            }
            Message::Identify(Role::Producer, EventId::IS_TRAIN) => self.fleet.owe_all(Owed::IsTrain),
            Message::Identify(role, event) => match (role, event.meaning()) {
                (Role::Producer, Some(Meaning::Search(search))) => self.search(search, context),
                _ => self.identify(role, event, context),
            },
            Message::Identified(role, event, _) => match (role, event.meaning()) {
                (Role::Producer, Some(Meaning::Search(search))) => {
                    self.allocations.answered_elsewhere(search)
                }
                (Role::Consumer, Some(Meaning::Clock(event))) => self.clock.note_consumer(event),
                _ => {}
            },
            Message::Report(event) => {
                event.meaning().into_iter().for_each(|meaning| self.consume(meaning, context))
            }
            _ => {}
        }
    }

    pub(super) fn handle_addressed(
        &mut self,
        node: NodeId,
        from: Alias,
        message: Message,
        context: &mut Context<'_>,
    ) {
        let reply = match (message, node.loco()) {
            (Message::VerifyAddressed, _) => return self.verify(node, context),
            (Message::IdentifyEvents, Some(address)) => return self.fleet.owe(address, Owed::Events, true),
            (Message::IdentifyEvents, None) => return self.identify_events(context),
            (Message::AskProtocols, loco) => Message::Protocols { is_train: loco.is_some() },
            (Message::AskInformation, None) => Message::Information {
                model: STATION_MODEL,
                name: self.name.clone(),
                description: self.description.clone(),
            },
            (Message::AskInformation, Some(address)) => {
                let loco = context.station().loco_or_new(address);
                let text = |of| loco.name(of).map(|text| text.replace('\0', " "));
                let (name, description) = (
                    text(NameOf::Loco).unwrap_or(address.to_string()),
                    text(NameOf::Description).unwrap_or_default(),
                );
                Message::Information { model: LOCO_MODEL, name, description }
            }

            (Message::Train(Ok(command), is_forwarded), Some(address)) => {
                match self.control(address, from, command, is_forwarded, context) {
                    Some(reply) => Message::TrainReply(reply),
                    None => return,
                }
            }
            (Message::Train(Err(code), _), Some(_)) => Message::Rejected { code, kind: Message::TRAIN_KIND },
            (Message::Train(..), None) => {
                Message::Rejected { code: Code::UnknownMessage, kind: Message::TRAIN_KIND }
            }

            (Message::Memory(request), _) => return self.handle_datagram(node, from, request, context),
            (Message::DatagramAccepted { .. }, _) => return self.datagrams.accepted(node, from),
            (Message::DatagramRejected { code }, _) => match self.datagrams.rejected(node, from, code) {
                Some(again) => again,
                None => return,
            },
            (Message::Unknown(kind), _) => Message::Rejected { code: Code::UnknownMessage, kind },
            _ => return,
        };
        self.reply(node, from, &reply, context);
    }

    fn verify(&mut self, node: NodeId, context: &mut Context<'_>) {
        self.link.send(node, None, &Message::Verified(node), context);
    }

    pub(super) fn reject_unfinished(&mut self, (from, to, kind): Key, code: Code, context: &mut Context<'_>) {
        context.garbage(format_args!("a message of several frames from {from:?}: {code:?}"));
        if let Some(node) = self.link.our_node(to).filter(|_| Message::is_datagram(kind)) {
            self.reply(node, from, &Message::DatagramRejected { code: code as u16 }, context);
        }
    }
}
