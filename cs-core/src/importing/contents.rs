//! What an import brings, and what it would do.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use dcc_gen::{Functions, LocoAddress, StepMode, TurnoutNumber};

use crate::diagram::Diagram;
use crate::{
    Automation, AutomationNumber, Backup, Element, Loco, Membership, NameOf, Route, RouteNumber, SpeedLimit,
};

/// What describes a loco. None stands for what a file does not say.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct RosterEntry {
    pub names: Arc<BTreeMap<NameOf, String>>,
    pub momentary: Option<Functions>,
    pub steps: Option<StepMode>,
    pub speed_limit: Option<SpeedLimit>,
    pub backup: Option<Arc<Backup>>,
}

impl RosterEntry {
    pub(crate) fn of(loco: &Loco) -> Self {
        Self {
            names: Arc::clone(&loco.names),
            momentary: Some(loco.momentary),
            steps: loco.roster_steps,
            speed_limit: loco.speed_limit,
            backup: loco.backup.clone(),
        }
    }

    pub(crate) fn belongs_in_roster(&self) -> bool {
        !self.names.is_empty() || self.steps.is_some() || self.speed_limit.is_some() || self.backup.is_some()
    }

    /// Empty if it has none.
    pub fn name(&self, of: NameOf) -> &str {
        self.names.get(&of).map_or("", String::as_str)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Contents {
    pub locos: BTreeMap<LocoAddress, RosterEntry>,
    /// Each follower, after those that joined its lead earlier.
    pub consists: Vec<(LocoAddress, Membership)>,
    pub names: Arc<BTreeMap<Element, Arc<str>>>,
    pub inverted: BTreeSet<TurnoutNumber>,
    pub routes: BTreeMap<RouteNumber, Arc<Route>>,
    /// These take the place of a route of the same name, or else the lowest free number.
    pub unnumbered_routes: Vec<Arc<Route>>,
    pub automations: BTreeMap<AutomationNumber, Arc<Automation>>,
    pub diagram: Diagram,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ImportSubject {
    Loco(LocoAddress),
    /// A loco's place in a consist.
    Follower(LocoAddress),
    Element(Element),
    Route(RouteNumber),
    Automation(AutomationNumber),
    Diagram,
}

/// What an import does with one thing.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Verdict {
    pub subject: ImportSubject,
    /// The station did not have it.
    pub is_new: bool,
    /// The parts that are taken from the file, in words.
    pub taken: Vec<&'static str>,
    /// Those that differ, and stay as a user has entered them.
    pub kept: Vec<&'static str>,
    /// Those that differ, and stay because a train is moving.
    pub postponed: Vec<&'static str>,
}

impl Verdict {
    pub(crate) fn new(subject: ImportSubject, is_new: bool) -> Self {
        Self { subject, is_new, taken: Vec::new(), kept: Vec::new(), postponed: Vec::new() }
    }

    /// Decides whether the file's value is to be taken, and notes that.
    pub(crate) fn takes<T: PartialEq>(
        &mut self,
        part: &'static str,
        old: Option<T>,
        new: Option<T>,
        replaces: bool,
    ) -> bool {
        if new.is_none() || new == old {
            return false;
        }
        let is_taken = old.is_none() || replaces;
        let list = if is_taken { &mut self.taken } else { &mut self.kept };
        if !list.contains(&part) {
            list.push(part);
        }
        is_taken
    }
}
