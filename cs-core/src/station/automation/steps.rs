//! What each step of an automation does.

use std::sync::Arc;
use std::time::Duration;

use dcc_gen::{Functions, LocoAddress};

use crate::automation::{Instruction, Run, Wait};
use crate::station::Station;
use crate::{
    Change, Condition, DetailedRefusal, Element, Ending, Motion, Refusal, Step, StepFault, WhenFull,
};

/// How long a moving train waits for a sensor, unless its step says otherwise.
const USUAL_PATIENCE: Duration = Duration::from_secs(60);

impl From<Refusal> for Ending {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal.into())
    }
}

impl From<DetailedRefusal> for Ending {
    fn from(refusal: DetailedRefusal) -> Self {
        Self::Refused(refusal)
    }
}

impl Station {
    /// Takes a run's steps until it has to wait. The error says why it is over.
    pub(super) fn take_turn(&mut self, run: &mut Run, instructions_left: &mut u16) -> Result<(), Ending> {
        let (time, before) = (self.automations.clock.read(self.now), run.status());
        while self.finish_wait(run, time)? && run.next_turn() <= time && *instructions_left > 0 {
            *instructions_left -= 1;
            let instruction = run.next_instruction(time)?;
            self.obey(run, instruction, time)?;
        }

        if run.status() != before {
            self.emit(None, Change::AutomationProgressed { automation: run.automation });
        }
        Ok(())
    }

    fn obey(&mut self, run: &mut Run, instruction: Instruction, time: Duration) -> Result<(), Ending> {
        match instruction {
            Instruction::Take(step) => {
                self.take_step(run, &step, time)?.into_iter().for_each(|wait| run.begin_wait(wait, time))
            }
            Instruction::JumpUnless(condition, _) if self.holds(run, condition, time)? => {}
            Instruction::JumpUnless(_, target) | Instruction::Jump(target) => run.jump(target),
            Instruction::BeginRounds(rounds) => run.begin_rounds(rounds),
            Instruction::EndRound(first) => run.end_round(first),
        }
        Ok(())
    }

    /// Returns what the run has to wait for before its next step.
    fn take_step(&mut self, run: &mut Run, step: &Step, time: Duration) -> Result<Option<Wait>, Ending> {
        match *step {
            Step::Drive(speed, direction) => {
                let change = |old: Motion| Motion { direction: direction.unwrap_or(old.direction), speed };
                self.drive(Some(run.client), loco_of(run)?, change)?;
                // A speed limit may have lowered it.
                run.speed = self.loco_or_new(loco_of(run)?).motion.speed;
            }
            Step::Function(function, is_on) => {
                let mask = Functions::only(function);
                self.set_functions(
                    Some(run.client),
                    loco_of(run)?,
                    mask,
                    if is_on { mask } else { Functions::NONE },
                )?;
            }
            Step::Signal(signal, aspect) => self.set_signal(signal, aspect),
            Step::Call(number) => {
                run.call(Arc::clone(self.automations.library.get(number).ok_or(Refusal::NoSuchAutomation)?))?
            }
            Step::Free(section) if self.automations.sections.get(&section) == Some(&run.owner()) => {
                self.free_section(None, section)
            }
            // The last two are made into jumps.
            Step::Free(_) | Step::If(..) | Step::Repeat(..) => {}

            Step::Turnout(turnout, position) => {
                self.throw(None, (turnout, position), WhenFull::KeepNewest)?;
                return Ok(Some(Wait::Turnout { switch: (turnout, position), mark: self.turnouts.mark() }));
            }
            Step::Route(route) => {
                self.set_route(route, WhenFull::KeepNewest)?;
                return Ok(Some(Wait::Route { route }));
            }
            Step::Wait(length) => return Ok(Some(Wait::Time { until: time + length })),
            Step::WaitFor(sensor, active, patience) => {
                let patience = patience.or(run.speed.is_moving().then_some(USUAL_PATIENCE));
                let until = patience.map(|patience| time + patience);
                return Ok(Some(Wait::Sensor { sensor, active, until, has_come: false }));
            }
            Step::Reserve(section) => return Ok(Some(Wait::Section { section })),
        }
        Ok(None)
    }

    /// Neither branch is safe to take on a guess.
    fn holds(&self, run: &Run, condition: Condition, time: Duration) -> Result<bool, Ending> {
        let (element, holds) = match condition {
            Condition::SectionFree(section, wanted) => {
                return Ok(self.can_reserve(run, section, time) == wanted);
            }
            Condition::Turnout(turnout, wanted) => {
                (Element::Turnout(turnout), self.turnout(turnout).map(|position| position == wanted))
            }
            Condition::Sensor(sensor, wanted) => {
                let is_active = self.sensor(sensor).map(|_| !self.is_sensor_surely(sensor, false));
                (Element::Sensor(sensor), is_active.map(|is_active| is_active == wanted))
            }
        };
        self.check_works(element)?;
        holds.ok_or(Ending::Unknown(element))
    }

    pub(super) fn check_works(&self, element: Element) -> Result<(), Ending> {
        if self.has_failed(element) { Err(Ending::Failed(element)) } else { Ok(()) }
    }
}

/// An automation that it calls may have been given driving steps since it started.
fn loco_of(run: &Run) -> Result<LocoAddress, DetailedRefusal> {
    run.loco.ok_or(DetailedRefusal::BadStep(run.step.map_or(0, |(_, step)| step), StepFault::NoLoco))
}
