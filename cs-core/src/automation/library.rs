//! All the automations, and the checks that concern more than one.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{AUTOMATION_CAPACITY, Automation, AutomationNumber, Program, Start};
use crate::{DetailedRefusal, LONGEST_NAME, Refusal, RouteNumber, StepFault};

#[derive(Debug, Default)]
pub(crate) struct Library(BTreeMap<AutomationNumber, Arc<Program>>);

impl Library {
    /// For automations that have been through [`Library::define`] before.
    pub(crate) fn new(saved: &BTreeMap<AutomationNumber, Arc<Automation>>) -> Result<Self, DetailedRefusal> {
        let mut library = Self::default();
        for (number, automation) in saved {
            library.0.insert(*number, Arc::new(Program::new(*number, Arc::clone(automation))?));
        }
        Ok(library)
    }

    pub(crate) fn save(&self) -> BTreeMap<AutomationNumber, Arc<Automation>> {
        self.all().map(|program| (program.number, Arc::clone(&program.source))).collect()
    }

    pub(crate) fn get(&self, number: AutomationNumber) -> Option<&Arc<Program>> {
        self.0.get(&number)
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Program> {
        self.0.values().map(Arc::as_ref)
    }

    pub(crate) fn started_by(&self, start: Start) -> impl Iterator<Item = AutomationNumber> {
        self.all().filter(move |program| program.source.start == Some(start)).map(|program| program.number)
    }

    pub(crate) fn define(
        &mut self,
        number: AutomationNumber,
        automation: Automation,
        has_route: impl Fn(RouteNumber) -> bool,
    ) -> Result<(), DetailedRefusal> {
        *self = self.with(&[(number, Arc::new(automation))].into(), has_route)?;
        Ok(())
    }

    /// A library that has these too, in place of any with their numbers. They may call one another.
    pub(crate) fn with(
        &self,
        automations: &BTreeMap<AutomationNumber, Arc<Automation>>,
        has_route: impl Fn(RouteNumber) -> bool,
    ) -> Result<Self, DetailedRefusal> {
        if automations.values().any(|automation| automation.name.len() > LONGEST_NAME) {
            return Err(Refusal::NameTooLong.into());
        }
        let mut library = Self(self.0.clone());
        library.0.append(&mut Self::new(automations)?.0);
        if library.0.len() > AUTOMATION_CAPACITY {
            return Err(DetailedRefusal::Limit("automations", AUTOMATION_CAPACITY as u16));
        }
        automations.keys().try_for_each(|number| library.check(&library.0[number], &has_route))?;
        Ok(library)
    }

    fn check(
        &self,
        program: &Program,
        has_route: impl Fn(RouteNumber) -> bool,
    ) -> Result<(), DetailedRefusal> {
        if let Some((step, route)) = program.routes().find(|(_, route)| !has_route(*route)) {
            return Err(DetailedRefusal::BadStep(step, StepFault::NoSuchRoute(route)));
        }
        self.check_calls(program)?;
        // Only someone who starts it by hand can give it a loco.
        match (program.source.start, program.source.loco, self.first_driving_step(program)) {
            (Some(_), None, Some(step)) => Err(DetailedRefusal::BadStep(step, StepFault::NoLoco)),
            _ => Ok(()),
        }
    }

    pub(crate) fn delete(&mut self, number: AutomationNumber) -> Result<(), DetailedRefusal> {
        let calls_it = |program: &&Program| program.calls.iter().any(|(_, called)| *called == number);
        if let Some(user) = self.all().find(calls_it) {
            return Err(DetailedRefusal::UsedByAutomation(user.number));
        }
        self.0.remove(&number).map(drop).ok_or(Refusal::NoSuchAutomation.into())
    }

    pub(crate) fn user_of(&self, route: RouteNumber) -> Option<AutomationNumber> {
        self.all().find(|program| program.routes().any(|(_, own)| own == route)).map(|program| program.number)
    }

    /// The first step that needs a loco, itself or in what it calls.
    pub(crate) fn first_driving_step(&self, program: &Program) -> Option<u16> {
        let drives = |number| self.get(number).is_some_and(|called| called.first_driving_step.is_some());
        self.first_call_that_reaches(program, drives).into_iter().chain(program.first_driving_step).min()
    }

    fn check_calls(&self, program: &Program) -> Result<(), DetailedRefusal> {
        if let Some(step) = self.first_call_that_reaches(program, |number| number == program.number) {
            return Err(DetailedRefusal::BadStep(step, StepFault::Circle));
        }
        match program.calls.iter().find(|(_, called)| self.get(*called).is_none()) {
            Some(&(step, called)) => Err(DetailedRefusal::BadStep(step, StepFault::NoSuchAutomation(called))),
            None => Ok(()),
        }
    }

    /// The first step that leads, by any chain of calls, to an automation that `is_sought`.
    fn first_call_that_reaches(
        &self,
        program: &Program,
        is_sought: impl Fn(AutomationNumber) -> bool,
    ) -> Option<u16> {
        let mut seen = BTreeSet::new();
        for &(step, called) in &program.calls {
            let mut to_visit = vec![called];
            while let Some(number) = to_visit.pop() {
                if !seen.insert(number) {
                    continue;
                }
                if is_sought(number) {
                    return Some(step);
                }
                to_visit
                    .extend(self.get(number).iter().flat_map(|next| &next.calls).map(|(_, called)| *called));
            }
        }
        None
    }
}
