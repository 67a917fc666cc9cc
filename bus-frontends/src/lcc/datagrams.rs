//! Memory configuration, and the CVs that are reached through it.

use std::collections::{BTreeMap, VecDeque};

use cs_core::{Command, Job, Outcome, ProgrammingError, Target};
use dcc_gen::{BitPosition, Cv, CvAction, LocoAddress};

use super::wire::{Alias, Code, MemoryReply, MemoryRequest, Message, NodeId, Place, Space};
use super::{Lcc, THE_BUS};
use crate::Context;

const MOST_UNANSWERED: usize = 64;
const MOST_RESENDS: u8 = 3;
const WORTH_A_RETRY: u16 = 0x2000;

#[derive(Debug, Default)]
pub(super) struct Datagrams {
    /// Our last reply to each asker, until it says that it has it, and how many more times it may be sent.
    unanswered: VecDeque<(NodeId, Alias, Message, u8)>,
    /// By node, who has locked its memory. A lock is advice, and keeps nobody out.
    locks: BTreeMap<NodeId, NodeId>,
    /// By node, the first byte of its settings. It means nothing, as tools write anything there to try a node out.
    pub(super) spare_bytes: BTreeMap<NodeId, u8>,
    /// Who waits for the programming track, and whether for a read.
    job: Option<(Alias, Place, bool)>,
}

impl Datagrams {
    pub(super) fn accepted(&mut self, node: NodeId, asker: Alias) {
        self.unanswered.retain(|(from, to, ..)| (*from, *to) != (node, asker));
    }

    /// Returns the reply, if it is to be sent again.
    pub(super) fn rejected(&mut self, node: NodeId, asker: Alias, code: u16) -> Option<Message> {
        let (.., reply, left) =
            self.unanswered.iter_mut().find(|(from, to, ..)| (*from, *to) == (node, asker))?;
        *left = left.checked_sub(1).filter(|_| code & WORTH_A_RETRY != 0)?;
        Some(reply.clone())
    }

    pub(super) fn forget(&mut self, node: NodeId) {
        self.locks.remove(&node);
        self.spare_bytes.remove(&node);
    }
}

/// What follows the acceptance of a request.
enum Sequel {
    Nothing,
    Reply(MemoryReply),
    ReplyLater,
    Reboot,
}

fn cv_at(place: Place, offset: usize) -> Result<Cv, Code> {
    let index = u16::try_from(u64::from(place.address) + offset as u64)
        .ok()
        .filter(|index| *index <= Cv::MAX.index());
    index.map(Cv::from_index).ok_or(Code::OutOfBounds)
}

impl Lcc {
    pub(super) fn handle_datagram(
        &mut self,
        node: NodeId,
        from: Alias,
        request: Result<MemoryRequest, Code>,
        context: &mut Context<'_>,
    ) {
        let sequel = match request.and_then(|request| self.serve_memory(node, from, request, context)) {
            Ok(sequel) => sequel,
            Err(code) => {
                return self.reply(node, from, &Message::DatagramRejected { code: code as u16 }, context);
            }
        };
        let is_slow = matches!(sequel, Sequel::ReplyLater);
        self.reply(
            node,
            from,
            &Message::DatagramAccepted { has_reply: is_slow || matches!(sequel, Sequel::Reply(_)), is_slow },
            context,
        );

        match sequel {
            Sequel::Reply(reply) => self.send_datagram(node, from, reply, context),
            Sequel::Reboot => self.reboot(node, context),
            Sequel::Nothing | Sequel::ReplyLater => {}
        }
    }

    fn serve_memory(
        &mut self,
        node: NodeId,
        from: Alias,
        request: MemoryRequest,
        context: &mut Context<'_>,
    ) -> Result<Sequel, Code> {
        let refused = |place, outcome: Result<(), Code>| match outcome {
            Ok(()) => Sequel::Nothing,
            Err(code) => Sequel::Reply(MemoryReply::Written(place, Err(code))),
        };
        Ok(Sequel::Reply(match (request, node.loco()) {
            (MemoryRequest::Read(place, _), None) if place.space == Space::CVS => {
                return self.program(from, place, None, context);
            }
            (MemoryRequest::Write(place, bytes), None) if place.space == Space::CVS => match bytes[..] {
                [(0xFF, value)] => return self.program(from, place, Some(value), context),
                _ => MemoryReply::Written(place, Err(Code::BadArgument)),
            },
            (MemoryRequest::Read(place, _), Some(_)) if place.space == Space::CVS => {
                MemoryReply::Read(place, cv_at(place, 0).and(Err(Code::NoRailCom)))
            }
            (MemoryRequest::Write(place, bytes), Some(address)) if place.space == Space::CVS => {
                return Ok(refused(place, write_on_the_main(address, place, &bytes, context)));
            }

            (MemoryRequest::Read(place, count), _) => {
                MemoryReply::Read(place, self.read(node, place, count, context))
            }
            (MemoryRequest::Write(place, bytes), _) => {
                return Ok(refused(place, self.write(node, place, &bytes, context)));
            }
            (MemoryRequest::Options, loco) => MemoryReply::Options { has_names: loco.is_none() },
            (MemoryRequest::Space(Space::CVS), _) => {
                MemoryReply::Space(Space::CVS, Some((Cv::MAX.get().into(), false)))
            }
            (MemoryRequest::Space(space), _) => MemoryReply::Space(
                space,
                self.image(node, space, context).map(|image| (image.bytes.len(), image.is_read_only)),
            ),

            (MemoryRequest::Lock(NodeId::NONE), _) => {
                self.datagrams.forget(node);
                MemoryReply::Lock(NodeId::NONE)
            }
            (MemoryRequest::Lock(locker), _) => {
                MemoryReply::Lock(*self.datagrams.locks.entry(node).or_insert(locker))
            }
            (MemoryRequest::UpdateComplete, _) => return Ok(Sequel::Nothing),
            (MemoryRequest::Reboot, _) => return Ok(Sequel::Reboot),
            (MemoryRequest::FactoryReset(named), _) if named == node => {
                return self.factory_reset(node, context).map(|()| Sequel::Reboot);
            }
            (MemoryRequest::FactoryReset(_), _) => return Err(Code::BadArgument),
        }))
    }

    fn send_datagram(&mut self, node: NodeId, to: Alias, reply: MemoryReply, context: &mut Context<'_>) {
        let message = Message::MemoryReply(reply);
        self.reply(node, to, &message, context);
        self.datagrams.accepted(node, to);
        self.datagrams.unanswered.truncate(MOST_UNANSWERED - 1);
        self.datagrams.unanswered.push_front((node, to, message, MOST_RESENDS));
    }

    /// Only that node starts afresh. A loco's forgets its throttles, and so stops.
    fn reboot(&mut self, node: NodeId, context: &mut Context<'_>) {
        match node.loco() {
            Some(address) => {
                self.lapse_controller(address, true, context);
                self.fleet.trains.entry(address).and_modify(|train| {
                    (train.controller, train.reserved_by, train.is_initialized) = (None, None, false);
                    train.listeners.retain(|(listener, _)| listener.loco().is_some());
                });
            }
            None => self.is_initialized = false,
        }
        self.datagrams.forget(node);
        self.link.release(node, context);
        self.link.begin(Some(node), context);
    }

    fn program(
        &mut self,
        from: Alias,
        place: Place,
        value: Option<u8>,
        context: &mut Context<'_>,
    ) -> Result<Sequel, Code> {
        let target = match (cv_at(place, 0), value) {
            (Ok(cv), _) => Target::Direct(cv),
            (Err(code), None) => return Ok(Sequel::Reply(MemoryReply::Read(place, Err(code)))),
            (Err(code), Some(_)) => return Ok(Sequel::Reply(MemoryReply::Written(place, Err(code)))),
        };
        let job = value.map_or(Job::Read(target, None), |value| Job::Write(target, value));
        context.execute(THE_BUS, Command::Program(job)).map_err(|_| Code::Busy)?;
        self.datagrams.job = Some((from, place, value.is_none()));
        Ok(Sequel::ReplyLater)
    }

    pub(super) fn job_ended(&mut self, result: Result<Outcome, ProgrammingError>, context: &mut Context<'_>) {
        let Some((asker, place, is_read)) = self.datagrams.job.take() else { return };
        let result = match result {
            Ok(Outcome::Value(_, value)) => Ok(vec![value]),
            Err(ProgrammingError::NoDecoder) => Err(Code::NoLoco),
            Err(ProgrammingError::Overload) => Err(Code::ShortCircuit),
            Err(ProgrammingError::NoTrack) => Err(Code::NoProgrammingTrack),
            _ => Err(Code::VerifyFailed),
        };
        let reply = if is_read {
            MemoryReply::Read(place, result)
        } else {
            MemoryReply::Written(place, result.map(drop))
        };
        self.send_datagram(self.id, asker, reply, context);
    }
}

/// A CV cannot be read on the main, so a mask is written bit by bit.
fn write_on_the_main(
    address: LocoAddress,
    place: Place,
    bytes: &[(u8, u8)],
    context: &mut Context<'_>,
) -> Result<(), Code> {
    cv_at(place, bytes.len() - 1)?;
    for (offset, &(mask, value)) in bytes.iter().enumerate() {
        let bits = BitPosition::all().filter(|position| position.of(mask));
        let actions = if mask == 0xFF {
            vec![CvAction::WriteByte(value)]
        } else {
            bits.map(|bit| CvAction::WriteBit(bit, bit.of(value))).collect()
        };
        for action in actions {
            let command = Command::ProgramOnMain { address, cv: cv_at(place, offset)?, action };
            context.execute(THE_BUS, command).map_err(|_| Code::Busy)?;
        }
    }
    Ok(())
}
