//! Service mode. A device starts a job, and then asks for its result until that has come.

use cs_core::{Job, Outcome, ProgrammingError};

use super::links::Device;
use super::sessions::{Answer, Session, refused};
use super::wire::{Dialect, Reply};
use crate::Context;

/// JMRI needs to hear of service mode on its first request, and a plain "done" on the others.
pub(super) fn program(device: Device, job: Job, session: &mut Session, context: &mut Context<'_>) -> Answer {
    let was_programming = session.is_programming();
    session
        .service_mode
        .program(device.number(), job, context)
        .map_err(|refusal| refused(refusal, Dialect::XpressNet))?;
    session.result = Some(Reply::StillWorking);
    Ok(if was_programming { Reply::Done } else { Reply::ServiceMode })
}

pub(super) fn result(session: &Session) -> Answer {
    session.result.clone().filter(|_| session.is_programming()).ok_or(Reply::NotSupported)
}

pub(super) fn job_ended(result: Result<Outcome, ProgrammingError>, session: &mut Session) {
    session.result = Some(match result {
        Ok(Outcome::Value(target, value)) => Reply::Value(target, value),
        Err(ProgrammingError::Overload) => Reply::ShortCircuit,
        _ => Reply::NotFound,
    });
}
