//! One run of an automation: its place in the steps, what it waits for, and its budget.
//!
//! Every time here is a reading of the [`RunningClock`](super::RunningClock).

use std::sync::Arc;
use std::time::Duration;

use dcc_gen::{LocoAddress, Speed};

use super::{
    AUTOMATION_CAPACITY, AutomationNumber, Awaited, Ending, Instruction, Owner, Program, RunStatus,
    SectionNumber, StepPlace,
};
use crate::turnouts::QueueMark;
use crate::{BusId, Client, RouteNumber, SensorNumber, Switch};

/// A run takes this many instructions in this time at most, so that it cannot flood the buses.
const INSTRUCTIONS_A_PERIOD: u8 = 25;
const PERIOD: Duration = Duration::from_millis(100);
/// A run that takes this many with no wait between them is ended.
const MOST_WITHOUT_A_WAIT: u16 = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wait {
    Time { until: Duration },
    Sensor { sensor: SensorNumber, active: bool, until: Option<Duration>, has_come: bool },
    Turnout { switch: Switch, mark: QueueMark },
    Route { route: RouteNumber },
    Section { section: SectionNumber },
}

/// A run's place in one automation.
#[derive(Debug)]
struct Frame {
    /// An edit makes a new program, so a run goes on with the steps that it began with.
    program: Arc<Program>,
    next: usize,
    /// For each counted repeat that it is in.
    rounds_left: Vec<u16>,
}

#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) automation: AutomationNumber,
    pub(crate) loco: Option<LocoAddress>,
    pub(crate) client: Client,
    /// The automation that was started, and then those that it is calling.
    frames: Vec<Frame>,
    pub(crate) step: Option<StepPlace>,

    pub(crate) wait: Option<Wait>,
    pub(crate) waits_since: Duration,
    /// What its train runs at, unless it has had to stand for the wait.
    pub(crate) speed: Speed,
    pub(crate) is_standing_for_wait: bool,
    /// Something outside has ended it, and it has yet to be cleared away.
    pub(crate) interruption: Option<Ending>,

    period_ends: Duration,
    left_in_period: u8,
    since_last_wait: u16,
}

impl Run {
    /// No two runs may have the same `serial`.
    pub(crate) fn new(program: Arc<Program>, loco: Option<LocoAddress>, serial: u64) -> Self {
        Self {
            automation: program.number,
            loco,
            client: Client { bus: BusId::AUTOMATION, device: serial },
            frames: vec![Frame { program, next: 0, rounds_left: Vec::new() }],
            step: None,
            wait: None,
            waits_since: Duration::ZERO,
            speed: Speed::Stop,
            is_standing_for_wait: false,
            interruption: None,
            period_ends: Duration::ZERO,
            left_in_period: 0,
            since_last_wait: 0,
        }
    }

    pub(crate) fn owner(&self) -> Owner {
        self.loco.map_or(Owner::Automation(self.automation), Owner::Loco)
    }

    pub(crate) fn status(&self) -> RunStatus {
        let awaits = self.wait.map(|wait| match wait {
            Wait::Time { .. } => Awaited::Time,
            Wait::Sensor { sensor, .. } => Awaited::Sensor(sensor),
            Wait::Turnout { .. } | Wait::Route { .. } => Awaited::Turnouts,
            Wait::Section { section } => Awaited::Section(section),
        });
        RunStatus { automation: self.automation, loco: self.loco, step: self.step, awaits }
    }

    /// The soonest that its budget allows another instruction.
    pub(crate) fn next_turn(&self) -> Duration {
        if self.left_in_period == 0 { self.period_ends } else { Duration::ZERO }
    }

    /// Moves on by one instruction, and pays for it. The error says why there is none.
    pub(crate) fn next_instruction(&mut self, time: Duration) -> Result<Instruction, Ending> {
        if time >= self.period_ends {
            (self.period_ends, self.left_in_period) = (time + PERIOD, INSTRUCTIONS_A_PERIOD);
        }
        self.left_in_period = self.left_in_period.saturating_sub(1);
        self.since_last_wait += 1;
        if self.since_last_wait > MOST_WITHOUT_A_WAIT {
            return Err(Ending::Endless);
        }

        loop {
            let frame = self.frames.last_mut().ok_or(Ending::Finished)?;
            if let Some((step, instruction)) = frame.program.instructions.get(frame.next) {
                frame.next += 1;
                self.step = Some((frame.program.number, *step));
                return Ok(instruction.clone());
            }
            self.frames.pop();
        }
    }

    pub(crate) fn begin_wait(&mut self, wait: Wait, time: Duration) {
        (self.wait, self.waits_since) = (Some(wait), time);
    }

    /// A wait that was over as soon as it began is none.
    pub(crate) fn end_wait(&mut self, time: Duration) {
        self.wait = None;
        if time > self.waits_since {
            self.since_last_wait = 0;
        }
    }

    pub(crate) fn jump(&mut self, target: usize) {
        self.frames.last_mut().into_iter().for_each(|frame| frame.next = target);
    }

    pub(crate) fn begin_rounds(&mut self, rounds: u16) {
        self.frames.last_mut().into_iter().for_each(|frame| frame.rounds_left.push(rounds));
    }

    pub(crate) fn end_round(&mut self, first: usize) {
        let Some(frame) = self.frames.last_mut() else { return };
        if let Some(left @ 2..) = frame.rounds_left.pop() {
            frame.rounds_left.push(left - 1);
            frame.next = first;
        }
    }

    /// No automation calls itself, but edits while it runs could make a chain of any length.
    pub(crate) fn call(&mut self, program: Arc<Program>) -> Result<(), Ending> {
        self.frames.push(Frame { program, next: 0, rounds_left: Vec::new() });
        if self.frames.len() > AUTOMATION_CAPACITY { Err(Ending::Endless) } else { Ok(()) }
    }
}
