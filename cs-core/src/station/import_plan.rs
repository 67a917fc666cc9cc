//! Working out what an import would change. Whatever could refuse it is checked here, before anything does change.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use dcc_gen::{LocoAddress, TurnoutNumber};

use super::Station;
use super::roster_details::cvs_of;
use crate::automation::Library;
use crate::diagram::{Square, Tile};
use crate::importing::{Contents, ImportSubject, RosterEntry, Verdict, merge};
use crate::routes::RouteTable;
use crate::{
    AutomationNumber, DetailedRefusal, Element, LONGEST_NAME, MOST_CVS_IN_A_BACKUP, MOST_CVS_IN_ALL_BACKUPS,
    Membership, ROSTER_CAPACITY, Refusal, Route, RouteNumber,
};

/// Only what changes.
#[derive(Debug, Default)]
pub(super) struct ImportPlan {
    pub(super) verdicts: Vec<Verdict>,
    pub(super) locos: Vec<(LocoAddress, RosterEntry)>,
    pub(super) consists: Vec<(LocoAddress, Membership)>,
    pub(super) names: Vec<(Element, Arc<str>)>,
    pub(super) inversions: Vec<(TurnoutNumber, bool)>,
    /// The new table, and the routes that differ in it.
    pub(super) routes: Option<(RouteTable, Vec<RouteNumber>)>,
    pub(super) automations: Option<(Library, Vec<AutomationNumber>)>,
    pub(super) tiles: Vec<(Square, Arc<Tile>)>,
}

impl Station {
    pub(super) fn plan_import(
        &self,
        contents: &Contents,
        replaces: bool,
    ) -> Result<ImportPlan, DetailedRefusal> {
        let mut plan = ImportPlan::default();
        self.plan_locos(contents, replaces, &mut plan)?;
        self.plan_consists(contents, &mut plan)?;
        self.plan_elements(contents, replaces, &mut plan)?;
        self.plan_routes(contents, replaces, &mut plan)?;
        self.plan_automations(contents, replaces, &mut plan)?;
        self.plan_diagram(contents, replaces, &mut plan)?;
        Ok(plan)
    }

    fn plan_locos(&self, contents: &Contents, replaces: bool, plan: &mut ImportPlan) -> Result<(), Refusal> {
        let mut in_roster = self.locos().filter(|loco| loco.is_in_roster()).count();
        let mut cvs = self.cvs_in_backups();
        for (address, new) in &contents.locos {
            let loco = self.loco_or_new(*address);
            let (entry, verdict) = merge(&loco, new, replaces);
            let is_changed = !verdict.taken.is_empty();
            plan.verdicts.push(verdict);
            if !is_changed {
                continue;
            }

            let new_cvs = entry.backup.as_ref().map_or(0, |backup| backup.len());
            cvs = cvs + new_cvs - cvs_of(&loco);
            in_roster += usize::from(!loco.is_in_roster() && entry.belongs_in_roster());
            if entry.names.values().any(|name| name.len() > LONGEST_NAME) {
                return Err(Refusal::NameTooLong);
            }
            if new_cvs > MOST_CVS_IN_A_BACKUP {
                return Err(Refusal::TooManyCvs);
            }
            plan.locos.push((*address, entry));
        }
        if in_roster > ROSTER_CAPACITY {
            return Err(Refusal::RosterFull);
        }
        if cvs > MOST_CVS_IN_ALL_BACKUPS { Err(Refusal::TooManyCvs) } else { Ok(()) }
    }

    /// A loco takes its lead's speed, so only standing ones are joined. None is taken out of another consist.
    fn plan_consists(&self, contents: &Contents, plan: &mut ImportPlan) -> Result<(), Refusal> {
        let mut leads: BTreeMap<LocoAddress, LocoAddress> =
            self.stack().filter_map(|loco| Some((loco.address, loco.membership?.lead))).collect();
        let is_under_way =
            |address| self.loco_or_new(address).motion.speed.is_moving() || self.is_automated(address);
        for &(address, membership) in &contents.consists {
            let old = self.loco_or_new(address).membership;
            let mut verdict = Verdict::new(ImportSubject::Follower(address), old.is_none());
            let is_possible = !leads.contains_key(&address)
                && std::iter::successors(Some(membership.lead), |loco| leads.get(loco).copied())
                    .all(|above| above != address);
            if old.is_none() && !is_possible {
                verdict.kept.push("consist");
            } else if old.is_none() && (is_under_way(address) || is_under_way(membership.lead)) {
                verdict.postponed.push("consist");
            } else if verdict.takes("consist", old, Some(membership), false) {
                leads.insert(address, membership.lead);
                plan.consists.push((address, membership));
            }
            plan.verdicts.push(verdict);
        }

        let members: BTreeSet<LocoAddress> =
            plan.consists.iter().flat_map(|(address, membership)| [*address, membership.lead]).collect();
        let needed = members.iter().filter(|member| !self.is_in_stack(**member)).count();
        let reclaimable =
            self.table.reclaimable().filter(|place| !members.contains(&self.table[*place].address));
        if needed > self.table.room() + reclaimable.count() { Err(Refusal::TableFull) } else { Ok(()) }
    }

    fn plan_elements(
        &self,
        contents: &Contents,
        replaces: bool,
        plan: &mut ImportPlan,
    ) -> Result<(), Refusal> {
        let inverted = contents.inverted.iter().copied().map(Element::Turnout);
        let elements: BTreeSet<Element> = contents.names.keys().copied().chain(inverted).collect();
        for element in elements {
            let (old_name, new_name) = (self.name_of(element), contents.names.get(&element));
            if new_name.is_some_and(|name| name.len() > LONGEST_NAME) {
                return Err(Refusal::NameTooLong);
            }
            let mut verdict = Verdict::new(ImportSubject::Element(element), old_name.is_none());
            if verdict.takes("name", old_name, new_name.map(Arc::as_ref), replaces) {
                plan.names.extend(new_name.map(|name| (element, Arc::clone(name))));
            }
            // A turnout that a user has named is taken to move the right way already.
            if let Element::Turnout(turnout) = element {
                let (old, new) = (self.is_inverted(turnout), contents.inverted.contains(&turnout));
                if old != new
                    && verdict.takes(
                        "inversion",
                        (old || old_name.is_some()).then_some(old),
                        Some(new),
                        replaces,
                    )
                {
                    plan.inversions.push((turnout, new));
                }
            }
            plan.verdicts.push(verdict);
        }
        Ok(())
    }

    fn plan_routes(
        &self,
        contents: &Contents,
        replaces: bool,
        plan: &mut ImportPlan,
    ) -> Result<(), DetailedRefusal> {
        let (mut routes, mut changed) = (self.routes.table.all().clone(), Vec::new());
        let numbered = contents.routes.iter().map(|(number, route)| (Some(*number), route));
        for (number, route) in numbered.chain(contents.unnumbered_routes.iter().map(|route| (None, route))) {
            let number = number.unwrap_or_else(|| number_for(route, &routes));
            let mut verdict = Verdict::new(ImportSubject::Route(number), !routes.contains_key(&number));
            if verdict.takes("steps", routes.get(&number), Some(route), replaces) {
                routes.insert(number, Arc::clone(route));
                changed.push(number);
            }
            plan.verdicts.push(verdict);
        }
        if !changed.is_empty() {
            plan.routes = Some((RouteTable::checked(routes, None)?, changed));
        }
        Ok(())
    }

    fn plan_automations(
        &self,
        contents: &Contents,
        replaces: bool,
        plan: &mut ImportPlan,
    ) -> Result<(), DetailedRefusal> {
        let mut changed = BTreeMap::new();
        for (number, automation) in &contents.automations {
            let old = self.automation(*number);
            let mut verdict = Verdict::new(ImportSubject::Automation(*number), old.is_none());
            if verdict.takes("steps", old, Some(automation.as_ref()), replaces) {
                changed.insert(*number, Arc::clone(automation));
            }
            plan.verdicts.push(verdict);
        }
        if !changed.is_empty() {
            let routes = plan.routes.as_ref().map_or(&self.routes.table, |(table, _)| table).all();
            let library = self.automations.library.with(&changed, |route| routes.contains_key(&route))?;
            plan.automations = Some((library, changed.into_keys().collect()));
        }
        Ok(())
    }

    /// Two drawings would not fit together, so the file's is taken whole or not at all.
    fn plan_diagram(
        &self,
        contents: &Contents,
        replaces: bool,
        plan: &mut ImportPlan,
    ) -> Result<(), Refusal> {
        if contents.diagram.is_empty() {
            return Ok(());
        }
        if contents.diagram.values().any(|tile| tile.label.len() > LONGEST_NAME) {
            return Err(Refusal::NameTooLong);
        }
        let old = self.diagram();
        let differing = contents.diagram.iter().filter(|(square, tile)| old.get(square) != Some(tile));
        let tiles: Vec<_> = differing.map(|(square, tile)| (*square, Arc::clone(tile))).collect();

        let mut verdict = Verdict::new(ImportSubject::Diagram, old.is_empty());
        if !tiles.is_empty()
            && verdict.takes("squares", (!old.is_empty()).then_some(old), Some(&contents.diagram), replaces)
        {
            plan.tiles = tiles;
        }
        plan.verdicts.push(verdict);
        Ok(())
    }
}

fn number_for(route: &Route, routes: &BTreeMap<RouteNumber, Arc<Route>>) -> RouteNumber {
    let namesake = routes.iter().find(|(_, other)| other.name == route.name).map(|(number, _)| *number);
    let mut taken = routes.keys();
    namesake
        .or_else(|| RouteNumber::all().find(|number| taken.next() != Some(number)))
        .unwrap_or(RouteNumber::MAX)
}
