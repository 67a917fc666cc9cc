//! The programming track.

use cs_core::{Job, Outcome, ProgrammingError, Target};
use dcc_gen::Cv;

use super::wire::Reply;
use super::{Z21, send};
use crate::xpressnet::wire as xpressnet;
use crate::{Context, LinkId};

pub(super) fn job_result(result: Result<Outcome, ProgrammingError>) -> Reply {
    match result {
        Ok(Outcome::Value(Target::Direct(cv) | Target::Paged(cv), value)) => Reply::Value(cv, value),
        Ok(Outcome::Value(Target::Register(register), value)) => {
            Reply::Value(Cv::saturating(register.get().into()), value)
        }
        Err(ProgrammingError::Overload) => Reply::XpressNet(xpressnet::Reply::ShortCircuit),
        _ => Reply::XpressNet(xpressnet::Reply::NotFound),
    }
}

impl Z21 {
    /// A Z21 has no word for "busy". XpressNet's goes first for those that know it, and then a failure.
    pub(super) fn program(
        &mut self,
        link: LinkId,
        job: Option<Job>,
        context: &mut Context<'_>,
    ) -> Option<Reply> {
        let service_mode = &mut self.client(link).service_mode;
        let reply = match job.map(|job| service_mode.program(link.0, job, context)) {
            Some(Ok(())) => xpressnet::Reply::ServiceMode,
            Some(Err(_)) => {
                send(link, &Reply::XpressNet(xpressnet::Reply::Busy), context);
                xpressnet::Reply::NotFound
            }
            None => {
                service_mode.refuse();
                xpressnet::Reply::NotFound
            }
        };
        Some(Reply::XpressNet(reply))
    }
}
