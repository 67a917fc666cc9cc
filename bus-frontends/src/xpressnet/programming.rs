//! Service mode.

use cs_core::{Job, Outcome, ProgrammingError};

use super::links::Device;
use super::wire::{Dialect, Reply};
use super::{Answer, XpressNet, refused};
use crate::Context;
use crate::shared::service_mode::ServiceMode;

impl XpressNet {
    /// JMRI needs to hear of service mode on its first request, and a plain "done" on the others.
    pub(super) fn program(&mut self, device: Device, job: Job, context: &mut Context<'_>) -> Answer {
        let session = self.session(device);
        let was_inside = session.service_mode == ServiceMode::Inside;
        session
            .service_mode
            .program(device.number(), job, context)
            .map_err(|refusal| refused(refusal, Dialect::XpressNet))?;
        session.result = Some(Reply::StillWorking);
        Ok(if was_inside { Reply::Done } else { Reply::ServiceMode })
    }

    pub(super) fn results(&mut self, device: Device) -> Reply {
        let session = self.session(device);
        session
            .result
            .clone()
            .filter(|_| session.service_mode == ServiceMode::Inside)
            .unwrap_or(Reply::NotSupported)
    }

    pub(super) fn job_ended(&mut self, device: Device, result: Result<Outcome, ProgrammingError>) {
        if let Some(session) = self.sessions.get_mut(&device) {
            session.result = Some(match result {
                Ok(Outcome::Value(target, value)) => Reply::Value(target, value),
                Err(ProgrammingError::Overload) => Reply::ShortCircuit,
                _ => Reply::NotFound,
            });
        }
    }
}
