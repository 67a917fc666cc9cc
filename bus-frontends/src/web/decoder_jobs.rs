//! Runs the backup, comparison or restore of a whole decoder. It goes on when its client has gone.

use cs_core::decoders::{Access, DecoderFault, DecoderJob, Order, Purpose, Stage};
use cs_core::{Change, CvName, Refusal, Station};
use serde_json::Value;

use super::wire::view::{Fault, refusal};
use super::wire::{DecoderOrder, Request, decoders};
use crate::Context;
use crate::forms::Checked;

/// No link has this number.
pub(super) const DEVICE: u64 = u64::MAX;

/// The job that is running, or the last one.
#[derive(Debug, Default)]
pub(super) struct DecoderJobs(Option<DecoderJob>);

impl DecoderJobs {
    /// None if the request is about something else.
    pub(super) fn serve(
        &mut self,
        request: &Request,
        context: &mut Context<'_>,
    ) -> Option<Result<Value, Fault>> {
        let outcome = match request {
            Request::BackUp(order) => self.begin(Purpose::BackUp, order, context),
            Request::Compare(order) => self.begin(Purpose::Compare, order, context),
            Request::Restore(order) => self.begin(Purpose::Restore, order, context),
            Request::ResumeDecoderJob {} => self.resume(context),
            Request::GetDecoderJob { findings } => return Some(Ok(self.view(*findings, context.station()))),
            Request::Abort {} => {
                self.0.iter_mut().for_each(DecoderJob::abort);
                return None;
            }
            _ => return None,
        };
        Some(outcome.map(|()| self.view(false, context.station())))
    }

    pub(super) fn view(&self, has_findings: bool, station: &Station) -> Value {
        self.0.as_ref().map(|job| decoders::job(job, has_findings, station.settings())).into()
    }

    fn begin(
        &mut self,
        purpose: Purpose,
        order: &DecoderOrder,
        context: &mut Context<'_>,
    ) -> Result<(), Fault> {
        let order = read_order(purpose, order, context.station()).map_err(Fault::invalid)?;
        if self.0.as_ref().is_some_and(|job| job.stage() == Stage::Running) {
            return Err(refusal(Refusal::Busy));
        }
        let mut job = DecoderJob::new(order, context.station()).map_err(decoders::fault)?;
        advance(&mut job, context).map_err(refusal)?;
        self.0 = Some(job);
        Ok(())
    }

    fn resume(&mut self, context: &mut Context<'_>) -> Result<(), Fault> {
        let job = self.0.as_mut().filter(|job| matches!(job.stage(), Stage::Failed(_)));
        let job =
            job.ok_or_else(|| Fault { code: "refused", error: "no job on a decoder has failed".into() })?;
        job.resume();
        advance(job, context).map_err(refusal)
    }

    /// Takes an event of which the job is the origin.
    pub(super) fn hear(&mut self, change: &Change, context: &mut Context<'_>) {
        if let Some(job) = &mut self.0
            && job.hear(change)
        {
            // The job shows a refusal as its failure.
            let _ = advance(job, context);
        }
    }
}

fn advance(job: &mut DecoderJob, context: &mut Context<'_>) -> Result<(), Refusal> {
    let command = job.next_command(context.station()).or_else(|| job.command_to_store());
    let outcome = command.map_or(Ok(()), |command| context.execute(DEVICE, command));
    outcome.inspect_err(|refusal| job.fail(DecoderFault::Refused(*refusal)))
}

fn read_order(purpose: Purpose, order: &DecoderOrder, station: &Station) -> Checked<Order> {
    let access = match (order.on_main, order.paged) {
        (true, true) => return Err("paged mode is only for the programming track".into()),
        (true, false) => Access::Main,
        (false, true) => Access::Paged,
        (false, false) => Access::Direct,
    };
    Ok(Order {
        purpose,
        loco: order.loco.address(station)?,
        access,
        cvs: order.cvs.as_deref().map(CvName::parse_list).transpose()?,
        read_only: CvName::parse_list(&order.read_only)?,
        is_forced: order.force,
    })
}
