//! The programming track's place in the station.

use dcc_gen::{Measurement, Timestamp, Track};

use super::Station;
use crate::districts::Bridge;
use crate::programming::{Finished, ServiceReport, ServiceUpdate};
use crate::{Change, Client, Job, ProgrammingError, ProgrammingTrack, Refusal};

impl Station {
    /// The job that the programming track is busy with, and whose it is.
    pub fn programming(&self) -> Option<(Client, Job)> {
        self.programmer.job()
    }

    /// Whether the programming track has power, as it does during a job and briefly after.
    pub fn is_programming_track_live(&self) -> bool {
        self.programmer.is_powered()
    }

    /// Starts a job. Its result comes as an event, even if there is no programming track and it ends at once.
    pub(super) fn program(&mut self, client: Client, job: Job) -> Result<(), Refusal> {
        if self.programming().is_some() {
            return Err(Refusal::Busy);
        }
        self.emit(Some(client), Change::JobStarted { job });
        if self.settings.programming_track == ProgrammingTrack::Absent {
            self.job_progressed(Some(Finished { client, job, result: Err(ProgrammingError::NoTrack) }));
        } else {
            self.programmer.start(client, job);
            self.job_progressed(None);
        }
        Ok(())
    }

    pub(super) fn abort_job(&mut self) {
        let finished = self.programmer.abort();
        self.job_progressed(finished);
    }

    pub(crate) fn advance_programming(&mut self, now: Timestamp) {
        self.now = now;
        let finished = self.programmer.advance(&self.settings, now);
        self.job_progressed(finished);
    }

    pub(crate) fn handle_service_report(&mut self, report: ServiceReport, now: Timestamp) {
        self.now = now;
        self.counters.underruns += u64::from(matches!(report, ServiceReport::Underrun));
        let finished = self.programmer.handle_report(report, now);
        self.job_progressed(finished);
    }

    pub(crate) fn measured(&mut self, track: Track, at: Timestamp, measurement: Measurement) {
        self.meters[track as usize].add(at, measurement);
        match track {
            Track::Programming if self.should_be_live(Bridge::ProgrammingTrack) => {
                self.programmer.note_joined(at)
            }
            Track::Programming => self.programmer.measured(at, measurement),
            Track::Main => {}
        }
    }

    pub(crate) fn poll_service_update(&mut self) -> Option<ServiceUpdate> {
        self.programmer.poll_update()
    }

    /// For after each step of the programmer. It announces the job if that has finished. And where the main track is
    /// borrowed for programming, it lends that or takes it back, as the programmer needs it.
    fn job_progressed(&mut self, finished: Option<Finished>) {
        if let Some(Finished { client, job, result }) = finished {
            // Setting an address clears the decoder's CV19, whether or not the decoder has confirmed it.
            if let (Job::SetAddress(address), Ok(_) | Err(ProgrammingError::NoAcknowledgement)) =
                (job, result)
            {
                self.leave_decoder_consist(address);
            }
            self.emit(Some(client), Change::JobEnded { job, result });
        }
        let lent =
            self.settings.programming_track == ProgrammingTrack::Borrowed && self.programmer.is_powered();
        if lent != self.power.lent {
            self.update_track(|power| power.lent = lent);
        }
    }
}
