//! Service mode, programming on the main, and raw packets.

use cs_core::{Command, Job, Outcome, ProgrammingError};
use dcc_gen::{Cv, CvAction, Instruction, Operation, Packet};

use super::links::Device;
use super::wire::{Number, Reply};
use super::{Answer, XpressNet, address_of, execute};
use crate::{Context, send_once};

/// One device's stay in service mode.
#[derive(Debug)]
pub(super) struct Service {
    result: Reply,
}

impl XpressNet {
    /// JMRI needs to hear of service mode on its first request, and a plain "done" on the others.
    pub(super) fn program(&mut self, device: Device, job: Job, context: &mut Context<'_>) -> Answer {
        execute(device, Command::Program(job), context)?;
        let earlier = self.session(device).service.replace(Service { result: Reply::StillWorking });
        Ok(if earlier.is_some() { Reply::Done } else { Reply::ServiceMode })
    }

    pub(super) fn results(&mut self, device: Device) -> Reply {
        self.session(device).service.as_ref().map_or(Reply::NotSupported, |service| service.result.clone())
    }

    pub(super) fn job_ended(&mut self, device: Device, result: Result<Outcome, ProgrammingError>) {
        if let Some(service) = self.sessions.get_mut(&device).and_then(|session| session.service.as_mut()) {
            service.result = match result {
                Ok(Outcome::Value(target, value)) => Reply::Value(target, value),
                Err(ProgrammingError::Overload) => Reply::ShortCircuit,
                _ => Reply::NotFound,
            };
        }
    }
}

pub(super) fn on_the_main(
    device: Device,
    loco: Number,
    cv: Cv,
    action: CvAction,
    context: &mut Context<'_>,
) -> Answer {
    execute(
        device,
        send_once(Operation::Loco(address_of(loco, context)?, Instruction::Cv(cv, action)).to_packet()),
        context,
    )
}

pub(super) fn send_packet(device: Device, packet: Packet, context: &mut Context<'_>) -> Answer {
    execute(device, send_once(packet), context)
}
