//! An automation's nested steps, laid out in a row with jumps, so that a run's place is one index.

use std::sync::Arc;
use std::time::Duration;

use super::{Automation, AutomationNumber, Condition, Step};
use crate::{DetailedRefusal, RouteNumber, StepFault};

/// With the nested ones.
const MOST_STEPS: u16 = 256;
const MOST_LEVELS: u8 = 8;
const LONGEST_WAIT: Duration = Duration::from_secs(24 * 3600);

/// A jump's target is an index among the instructions.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Instruction {
    /// A step with none nested in it.
    Take(Step),
    JumpUnless(Condition, usize),
    Jump(usize),
    /// Begins to count this many rounds.
    BeginRounds(u16),
    /// Counts one, and jumps if any are left.
    EndRound(usize),
}

#[derive(Debug)]
pub(crate) struct Program {
    pub(crate) number: AutomationNumber,
    pub(crate) source: Arc<Automation>,
    /// Each with the number of the step that it was made from.
    pub(crate) instructions: Vec<(u16, Instruction)>,
    /// The automations that it calls, likewise.
    pub(crate) calls: Vec<(u16, AutomationNumber)>,
    /// The first step that needs a loco, leaving aside what it calls.
    pub(crate) first_driving_step: Option<u16>,
    steps: u16,
}

impl Program {
    /// Checks all that can be checked without knowing the station.
    pub(crate) fn new(number: AutomationNumber, source: Arc<Automation>) -> Result<Self, DetailedRefusal> {
        let mut program = Self {
            number,
            source: Arc::clone(&source),
            instructions: Vec::new(),
            calls: Vec::new(),
            first_driving_step: None,
            steps: 0,
        };
        program.add_steps(&source.steps, 1)?;
        Ok(program)
    }

    /// The routes that it sets, each with its step.
    pub(crate) fn routes(&self) -> impl Iterator<Item = (u16, RouteNumber)> {
        self.instructions.iter().filter_map(|(step, instruction)| match instruction {
            Instruction::Take(Step::Route(route)) => Some((*step, *route)),
            _ => None,
        })
    }

    fn add_steps(&mut self, steps: &[Step], level: u8) -> Result<(), DetailedRefusal> {
        for (index, step) in steps.iter().enumerate() {
            self.steps += 1;
            if self.steps > MOST_STEPS {
                return Err(DetailedRefusal::Limit("steps in an automation", MOST_STEPS));
            }
            let follows_an_endless_one = index > 0 && matches!(steps[index - 1], Step::Repeat(None, _));
            let fault =
                if follows_an_endless_one { Some(StepFault::NeverReached) } else { fault_of(step, level) };
            if let Some(fault) = fault {
                return Err(DetailedRefusal::BadStep(self.steps, fault));
            }
            self.add_step(step, level)?;
        }
        Ok(())
    }

    fn add_step(&mut self, step: &Step, level: u8) -> Result<(), DetailedRefusal> {
        let number = self.steps;
        match step {
            Step::If(condition, then, otherwise) => {
                // The targets of these two are not known until the steps behind them are in.
                let branch = self.add(number, Instruction::Jump(0));
                self.add_steps(then, level + 1)?;
                let skip = self.add(number, Instruction::Jump(0));
                self.add_steps(otherwise, level + 1)?;

                self.instructions[branch].1 = Instruction::JumpUnless(*condition, skip + 1);
                self.instructions[skip].1 = Instruction::Jump(self.instructions.len());
            }
            Step::Repeat(times, steps) => {
                if let Some(times) = times {
                    self.add(number, Instruction::BeginRounds(*times));
                }
                let first = self.instructions.len();
                self.add_steps(steps, level + 1)?;
                self.add(
                    number,
                    if times.is_some() { Instruction::EndRound(first) } else { Instruction::Jump(first) },
                );
            }
            _ => {
                self.note_needs(number, step);
                self.add(number, Instruction::Take(step.clone()));
            }
        }
        Ok(())
    }

    fn note_needs(&mut self, number: u16, step: &Step) {
        match step {
            Step::Drive(..) | Step::Function(..) => {
                self.first_driving_step = self.first_driving_step.or(Some(number))
            }
            Step::Call(called) => self.calls.push((number, *called)),
            _ => {}
        }
    }

    /// Returns its index.
    fn add(&mut self, step: u16, instruction: Instruction) -> usize {
        self.instructions.push((step, instruction));
        self.instructions.len() - 1
    }
}

fn fault_of(step: &Step, level: u8) -> Option<StepFault> {
    match step {
        _ if level > MOST_LEVELS => Some(StepFault::TooDeep(MOST_LEVELS)),
        Step::Wait(time) | Step::WaitFor(_, _, Some(time)) if *time > LONGEST_WAIT => {
            Some(StepFault::TooLong(LONGEST_WAIT))
        }
        Step::Repeat(Some(0), _) => Some(StepFault::NoRounds),
        Step::Repeat(None, steps) if !can_wait(steps, level) => Some(StepFault::NeverWaits),
        _ => None,
    }
}

/// What is nested too deeply is refused for that.
fn can_wait(steps: &[Step], level: u8) -> bool {
    level >= MOST_LEVELS
        || steps.iter().any(|step| match step {
            Step::Drive(..) | Step::Function(..) | Step::Signal(..) | Step::Free(_) => false,
            Step::Wait(time) => !time.is_zero(),
            Step::If(_, then, otherwise) => can_wait(then, level + 1) || can_wait(otherwise, level + 1),
            Step::Repeat(_, steps) => can_wait(steps, level + 1),
            Step::Turnout(..) | Step::Route(_) | Step::WaitFor(..) | Step::Call(_) | Step::Reserve(_) => true,
        })
}
