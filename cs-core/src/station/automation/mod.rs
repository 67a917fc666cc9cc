//! Automations as drivers: how they start, take turns and end. Each has a claim on its loco, as a throttle has.

mod listening;
mod steps;
mod waits;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use dcc_gen::{LocoAddress, Timestamp};

use super::Station;
use crate::automation::{Library, Run, RunningClock, Triggers};
use crate::{
    Automation, AutomationNumber, BusId, Change, Claim, Client, DetailedRefusal, Ending, LastRun, Loco,
    Manner, Owner, RUN_CAPACITY, Refusal, RunStatus, SectionNumber, StepFault,
};

/// All runs together take this many instructions before the buses and the rails are served again.
const INSTRUCTIONS_AT_ONCE: u16 = 64;

/// The automations, and what they are doing.
#[derive(Debug, Default)]
pub(super) struct Automations {
    pub(super) library: Library,
    /// The next to have a turn comes first. A run is out of here during its turn, so it cannot interrupt itself.
    runs: VecDeque<Run>,
    runs_so_far: u64,
    last_runs: BTreeMap<AutomationNumber, LastRun>,
    pub(super) sections: BTreeMap<SectionNumber, Owner>,
    clock: RunningClock,
    triggers: Triggers,
    /// The last round of turns has changed something, so a run that has had its turn may be able to go on.
    needs_another_round: bool,
}

impl Station {
    /// An automation.
    pub fn automation(&self, number: AutomationNumber) -> Option<&Automation> {
        self.automations.library.get(number).map(|program| program.source.as_ref())
    }

    /// Every automation, by number.
    pub fn automations(&self) -> impl Iterator<Item = (AutomationNumber, &Automation)> {
        self.automations.library.all().map(|program| (program.number, program.source.as_ref()))
    }

    /// Those that are running, in no order. They are all paused while trains cannot run.
    pub fn runs(&self) -> impl Iterator<Item = RunStatus> {
        self.automations.runs.iter().map(Run::status)
    }

    /// Whether an automation drives this loco, or another of its consist.
    pub fn is_automated(&self, address: LocoAddress) -> bool {
        self.consist(address).flat_map(Loco::holders).any(|holder| holder.bus == BusId::AUTOMATION)
    }
    /// How an automation last ended, or why its trigger last failed to start it.
    pub fn last_run(&self, number: AutomationNumber) -> Option<LastRun> {
        self.automations.last_runs.get(&number).copied()
    }

    /// The sections that are reserved, by number.
    pub fn sections(&self) -> impl Iterator<Item = (SectionNumber, Owner)> {
        self.automations.sections.iter().map(|(section, owner)| (*section, *owner))
    }

    pub(super) fn define_automation(
        &mut self,
        client: Client,
        number: AutomationNumber,
        automation: Automation,
    ) -> Result<(), DetailedRefusal> {
        let routes = self.routes.table.all();
        self.automations.library.define(number, automation, |route| routes.contains_key(&route))?;
        self.emit(Some(client), Change::AutomationEdited { automation: number });
        Ok(())
    }

    pub(super) fn delete_automation(
        &mut self,
        client: Client,
        number: AutomationNumber,
    ) -> Result<(), DetailedRefusal> {
        self.automations.library.delete(number)?;
        self.automations.last_runs.remove(&number);
        self.interrupt_runs(|run| run.automation == number, Ending::Cancelled);
        self.emit(Some(client), Change::AutomationEdited { automation: number });
        Ok(())
    }

    /// Whoever starts it hands over its own claim on the train, if it has one.
    pub(super) fn start_automation(
        &mut self,
        starter: Option<Client>,
        number: AutomationNumber,
        loco: Option<LocoAddress>,
    ) -> Result<(), DetailedRefusal> {
        let library = &self.automations.library;
        let program = Arc::clone(library.get(number).ok_or(Refusal::NoSuchAutomation)?);
        let loco = loco.or(program.source.loco);
        if let (None, Some(step)) = (loco, library.first_driving_step(&program)) {
            return Err(DetailedRefusal::BadStep(step, StepFault::NoLoco));
        }
        if self.runs().any(|run| (run.automation, run.loco) == (number, loco)) {
            return Err(Refusal::Running.into());
        }
        if self.automations.runs.len() == RUN_CAPACITY {
            return Err(DetailedRefusal::Limit("automations running", RUN_CAPACITY as u16));
        }

        let mut run = Run::new(program, loco, self.automations.runs_so_far);
        if let Some(address) = loco {
            self.take_train(run.client, address, starter)?;
            run.speed = self.loco_or_new(address).motion.speed;
        }
        self.automations.runs_so_far += 1;
        self.automations.runs.push_back(run);
        self.automations.last_runs.remove(&number);
        self.emit(starter, Change::AutomationProgressed { automation: number });
        Ok(())
    }

    fn take_train(
        &mut self,
        client: Client,
        address: LocoAddress,
        starter: Option<Client>,
    ) -> Result<(), Refusal> {
        let place = self.admit(address)?;
        if self.is_consist_held_against(client, place, starter) {
            return Err(Refusal::Held);
        }
        for member in self.consist(address).map(|member| member.address).collect::<Vec<_>>() {
            starter.into_iter().for_each(|starter| self.hand_over(starter, member));
        }
        self.acquire(client, address, Claim { manner: Manner::IfFree, can_be_told: true })
    }

    pub(super) fn end_automation(
        &mut self,
        number: AutomationNumber,
        loco: Option<LocoAddress>,
    ) -> Result<(), Refusal> {
        self.automation(number).ok_or(Refusal::NoSuchAutomation)?;
        let is_meant = |run: &Run| run.automation == number && (loco.is_none() || run.loco == loco);
        self.interrupt_runs(is_meant, Ending::Cancelled);
        Ok(())
    }

    pub(super) fn free_section(&mut self, origin: Option<Client>, section: SectionNumber) {
        if self.automations.sections.remove(&section).is_some() {
            self.emit(origin, Change::Section { section });
        }
    }

    /// Clears away the runs that are over, starts those that are due, and gives each a turn.
    pub(super) fn advance_automations(&mut self) {
        self.clear_interrupted_runs();
        while let Some(number) = self.automations.triggers.due.pop_first() {
            self.start_by_trigger(number);
        }

        let mut instructions_left = INSTRUCTIONS_AT_ONCE;
        self.automations.needs_another_round = false;
        for _ in 0..self.automations.runs.len() {
            if !self.automations.clock.is_running() || instructions_left == 0 {
                break;
            }
            let Some(mut run) = self.automations.runs.pop_front() else { break };
            match self.take_turn(&mut run, &mut instructions_left) {
                Ok(()) => self.automations.runs.push_back(run),
                Err(ending) => self.end_run(&run, ending),
            }
            self.clear_interrupted_runs();
        }
        self.automations.needs_another_round |= instructions_left < INSTRUCTIONS_AT_ONCE;
    }

    fn start_by_trigger(&mut self, number: AutomationNumber) {
        let Some(loco) = self.automation(number).map(|automation| automation.loco) else { return };
        if self.runs().all(|run| run.automation != number)
            && let Err(refusal) = self.start_automation(None, number, None)
        {
            self.announce_ending(number, LastRun { loco, step: None, ending: Ending::Refused(refusal) });
        }
    }

    fn interrupt_runs(&mut self, is_meant: impl Fn(&Run) -> bool, ending: Ending) {
        for run in self.automations.runs.iter_mut().filter(|run| is_meant(run)) {
            run.interruption.get_or_insert(ending);
        }
    }

    pub(super) fn clear_interrupted_runs(&mut self) {
        while let Some(index) = self.automations.runs.iter().position(|run| run.interruption.is_some())
            && let Some(run) = self.automations.runs.remove(index)
        {
            self.end_run(&run, run.interruption.unwrap_or(Ending::Cancelled));
        }
    }

    fn end_run(&mut self, run: &Run, ending: Ending) {
        if let Some(place) = run.loco.and_then(|address| self.table.place_of(address)) {
            // A throttle that has only selected the loco has not asked it to run on.
            if self.table[place].motion.speed == run.speed && !run.is_standing_for_wait {
                self.stop_consist(place);
            }
            self.release(run.client, self.table[place].address);
        }

        let is_its_own = |(_, owner): &(_, Owner)| run.loco.is_none() && *owner == run.owner();
        for (section, _) in self.sections().filter(is_its_own).collect::<Vec<_>>() {
            self.free_section(None, section);
        }
        self.automations.needs_another_round = true;
        self.announce_ending(run.automation, LastRun { loco: run.loco, step: run.step, ending });
    }

    fn announce_ending(&mut self, automation: AutomationNumber, last_run: LastRun) {
        if self.automation(automation).is_some() {
            self.automations.last_runs.insert(automation, last_run);
        }
        self.emit(None, Change::AutomationEnded { automation, last_run });
    }

    pub(super) fn automations_deadline(&self) -> Option<Timestamp> {
        let Automations { runs, clock, triggers, needs_another_round, .. } = &self.automations;
        if !triggers.due.is_empty() || runs.iter().any(|run| run.interruption.is_some()) {
            return Some(self.now);
        }
        if runs.is_empty() || !clock.is_running() {
            return None;
        }
        let for_all = [needs_another_round.then_some(self.now), triggers.next_deadline(self.now)];
        runs.iter().map(|run| self.deadline_of(run)).chain(for_all).flatten().min()
    }
}
