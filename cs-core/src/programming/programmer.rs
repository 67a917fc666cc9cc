//! Runs one job at a time on the programming track, and switches its power.

use std::collections::VecDeque;
use std::time::Duration;

use dcc_gen::generator::{Cause, Failure};
use dcc_gen::{Measurement, ServicePacket, Timestamp};

use super::pulses::Samples;
use super::script::{Answer, Flaw, Interruption, Knowledge, Script, Step};
use super::{Burst, BurstTimes, Job, Outcome, ProgrammingError, ServiceReport, ServiceUpdate};
use crate::ticket::Ticket;
use crate::{Client, Settings};

/// The track stays live for this long after its last packet, so that a run of jobs starts the decoder only once.
const LIVE_AFTER_A_JOB: Duration = Duration::from_secs(1);
/// The longest step takes under two seconds.
const STEP_TIMEOUT: Duration = Duration::from_secs(5);
/// How often a job starts again because the decoder may have lost its page.
const MOST_RESTARTS: u8 = 3;
/// How often the measurements are looked at. A step's answer is wanted before its successor's resets are over.
const POLL_INTERVAL: Duration = Duration::from_millis(1);
/// Until then the monitor may still be showing the live track.
const DEAD_AFTER: Duration = Duration::from_millis(100);

const PAGE_PRESET: Burst = Burst { packet: ServicePacket::PAGE_PRESET, resets: 8, sends: 5, recovery: 6 };

#[derive(Debug)]
struct Running {
    client: Client,
    job: Job,
    /// As it was when the job began.
    known: Knowledge,
    answers: Vec<Answer>,
    restarts: u8,
    waiting: Option<Waiting>,
}

#[derive(Debug)]
struct Waiting {
    step: Step,
    ticket: Ticket,
    since: Timestamp,
    times: Option<BurstTimes>,
    cut_short: bool,
}

/// A job that is over.
#[derive(Debug)]
pub(crate) struct Finished {
    pub(crate) client: Client,
    pub(crate) job: Job,
    pub(crate) result: Result<Outcome, ProgrammingError>,
}

#[derive(Debug, Default)]
pub(crate) struct Programmer {
    running: Option<Running>,
    known: Knowledge,
    samples: Samples,
    powered: bool,
    /// When the last burst ended, or the power went off.
    quiet_since: Timestamp,
    /// Bursts that the rails have yet to finish.
    outstanding: u8,
    last_ticket: Ticket,
    updates: VecDeque<ServiceUpdate>,
}

impl Programmer {
    pub(crate) fn job(&self) -> Option<(Client, Job)> {
        self.running.as_ref().map(|running| (running.client, running.job))
    }

    pub(crate) fn is_powered(&self) -> bool {
        self.powered
    }

    pub(crate) fn start(&mut self, client: Client, job: Job) {
        self.running =
            Some(Running { client, job, known: self.known, answers: Vec::new(), restarts: 0, waiting: None });
        if !std::mem::replace(&mut self.powered, true) {
            self.updates.push_back(ServiceUpdate::Power(true));
        }
    }

    /// The burst on the rails runs to its end, since a decoder must not lose power while it stores a value.
    pub(crate) fn abort(&mut self) -> Option<Finished> {
        let finished = self.finish(Err(ProgrammingError::Aborted))?;
        if self.known.page_moved {
            self.send(PAGE_PRESET);
        }
        self.known = Knowledge::after_unknown_step();
        Some(finished)
    }

    /// The track has the main signal, so what is measured there says nothing of a dead track.
    pub(crate) fn note_joined(&mut self, at: Timestamp) {
        self.quiet_since = self.quiet_since.max(at);
    }
    pub(crate) fn measured(&mut self, at: Timestamp, measurement: Measurement) {
        if self.powered || at - self.quiet_since > DEAD_AFTER {
            self.samples.add(at, measurement, !self.powered);
        }
    }

    pub(crate) fn handle_report(&mut self, report: ServiceReport, now: Timestamp) -> Option<Finished> {
        match report {
            ServiceReport::Sending(ticket, times) => {
                let waiting =
                    self.running.as_mut()?.waiting.as_mut().filter(|waiting| waiting.ticket == ticket)?;
                waiting.times = Some(times);
                None
            }
            ServiceReport::Done(end) => {
                self.outstanding = self.outstanding.saturating_sub(1);
                self.quiet_since = end;
                None
            }
            ServiceReport::Underrun => self.underrun(now),
            ServiceReport::Failed(failure) => self.fail(failure, now),
        }
    }

    /// The decoder may have restarted. A direct step can just be repeated, but any other may have lost its page.
    fn underrun(&mut self, now: Timestamp) -> Option<Finished> {
        self.known.lose_power();
        let running = self.running.as_mut()?;
        if let Some(waiting) = &mut running.waiting
            && matches!(waiting.step.burst.packet, ServicePacket::Direct(..))
        {
            waiting.cut_short = true;
            return None;
        }

        self.known = Knowledge::after_unknown_step();
        running.known = self.known;
        running.waiting = None;
        running.answers.clear();
        running.restarts += 1;
        if running.restarts > MOST_RESTARTS { self.fail(Failure::Underruns, now) } else { None }
    }

    /// Goes as far as the measurements allow.
    pub(crate) fn advance(&mut self, settings: &Settings, now: Timestamp) -> Option<Finished> {
        let Some(running) = &mut self.running else {
            let rest = if self.outstanding == 0 { LIVE_AFTER_A_JOB } else { STEP_TIMEOUT };
            if self.powered && now - self.quiet_since >= rest {
                self.switch_off(now);
            }
            return None;
        };

        if let Some(waiting) = &running.waiting {
            let answer = waiting.times.and_then(|times| {
                // A write is not over until its recovery time is.
                let recovered = waiting.step.burst.recovery == 0 || now >= times.end;
                self.samples.answer(times, waiting.step.watch, settings).filter(|_| recovered)
            });
            match (answer, waiting.times) {
                _ if waiting.cut_short => running.answers.push(Answer::lost(Flaw::Underrun)),
                (Some(answer), _) => {
                    running.answers.push(Answer { time_taken: now - waiting.since, ..answer })
                }
                _ if now - waiting.since < STEP_TIMEOUT => return None,
                (None, Some(_)) => return self.fail(Failure::Cut(Cause::SensorFailure), now),
                (None, None) => return self.fail(Failure::NoSignal, now),
            }
            running.waiting = None;
        }
        // Aborted jobs can leave bursts behind, and their number must stay bounded.
        if self.outstanding >= 2 && now - self.quiet_since < STEP_TIMEOUT {
            return None;
        }

        let mut script = Script::new(running.known, &running.answers);
        let result = script.run(running.job);
        self.known = script.known;
        match result {
            Ok(outcome) => self.finish(Ok(outcome)),
            Err(Interruption::Failed(error)) => self.finish(Err(error)),
            Err(Interruption::Needs(step)) => {
                self.quiet_since = self.quiet_since.max(now);
                let ticket = self.send(step.burst);
                self.running.as_mut()?.waiting =
                    Some(Waiting { step, ticket, since: now, times: None, cut_short: false });
                None
            }
        }
    }

    pub(crate) fn next_deadline(&self, now: Timestamp) -> Option<Timestamp> {
        match (&self.running, self.powered) {
            (Some(_), _) => Some(now + POLL_INTERVAL),
            (None, true) => Some((self.quiet_since + LIVE_AFTER_A_JOB).max(now + POLL_INTERVAL)),
            (None, false) => None,
        }
    }

    pub(crate) fn poll_update(&mut self) -> Option<ServiceUpdate> {
        self.updates.pop_front()
    }

    fn send(&mut self, burst: Burst) -> Ticket {
        self.last_ticket = self.last_ticket.next();
        self.outstanding = self.outstanding.saturating_add(1);
        self.updates.push_back(ServiceUpdate::Burst(self.last_ticket, burst));
        self.last_ticket
    }

    fn finish(&mut self, result: Result<Outcome, ProgrammingError>) -> Option<Finished> {
        self.running.take().map(|running| Finished { client: running.client, job: running.job, result })
    }

    fn fail(&mut self, failure: Failure, now: Timestamp) -> Option<Finished> {
        self.switch_off(now);
        self.finish(Err(match failure {
            Failure::Cut(Cause::Overload) => ProgrammingError::Overload,
            failure => ProgrammingError::Track(failure),
        }))
    }

    fn switch_off(&mut self, now: Timestamp) {
        self.powered = false;
        self.quiet_since = now;
        self.outstanding = 0;
        self.known = Knowledge::default();
        self.updates = [ServiceUpdate::Power(false)].into();
    }
}
