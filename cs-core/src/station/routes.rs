//! Setting routes, and saying which are active.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use dcc_gen::Timestamp;

use super::Station;
use crate::routes::{Action, RouteSetting, RouteTable};
use crate::{Change, Client, DetailedRefusal, Refusal, Route, RouteNumber, Switch, WhenFull};

/// The routes, and what they are doing.
#[derive(Debug, Default)]
pub(super) struct Routes {
    pub(super) table: RouteTable,
    pub(super) being_set: BTreeMap<RouteNumber, RouteSetting>,
    active: BTreeSet<RouteNumber>,
    /// A turnout or a route has changed since `active` was worked out.
    pub(super) is_active_stale: bool,
}

impl Station {
    /// A route.
    pub fn route(&self, number: RouteNumber) -> Option<&Route> {
        self.routes.table.all().get(&number).map(Arc::as_ref)
    }

    /// Every route, by number.
    pub fn routes(&self) -> impl Iterator<Item = (RouteNumber, &Route)> {
        self.routes.table.all().iter().map(|(number, route)| (*number, route.as_ref()))
    }

    /// Whether a route has turnouts, and each is where the route leaves it.
    pub fn is_route_active(&self, number: RouteNumber) -> bool {
        self.routes.active.contains(&number)
    }

    pub(super) fn define_route(
        &mut self,
        client: Client,
        number: RouteNumber,
        route: Route,
    ) -> Result<(), DetailedRefusal> {
        self.routes.table.define(number, route)?;
        self.route_edited(client, number);
        Ok(())
    }

    pub(super) fn delete_route(
        &mut self,
        client: Client,
        number: RouteNumber,
    ) -> Result<(), DetailedRefusal> {
        if let Some(user) = self.automations.library.user_of(number) {
            return Err(DetailedRefusal::UsedByAutomation(user));
        }
        self.routes.table.delete(number)?;
        self.route_edited(client, number);
        Ok(())
    }

    pub(super) fn route_edited(&mut self, client: Client, route: RouteNumber) {
        // Its remaining turnouts are still switched, but the new route is not the one that is being set.
        self.routes.being_set.entry(route).and_modify(RouteSetting::overrule);
        self.routes.is_active_stale = true;
        self.emit(Some(client), Change::RouteEdited { route });
    }

    pub(super) fn set_route(&mut self, number: RouteNumber, when_full: WhenFull) -> Result<(), Refusal> {
        self.route(number).ok_or(Refusal::NoSuchRoute)?;
        self.check_room_for_turnouts(self.commands_of_route(number), when_full)?;
        self.begin_route(number, None);
        Ok(())
    }

    /// How many turnout commands it takes to set a route now.
    pub(super) fn commands_of_route(&self, number: RouteNumber) -> usize {
        let actions = &self.routes.table.expanded()[&number].actions;
        let count = actions.iter().filter(|action| matches!(action, Action::Turnout(..))).count();
        if self.is_route_on_its_way(number) { 0 } else { count }
    }

    /// Throttles repeat a command while its key is down, which must not set the route again and again.
    fn is_route_on_its_way(&self, number: RouteNumber) -> bool {
        self.routes.being_set.get(&number).is_some_and(|setting| !setting.is_overruled)
    }

    /// `trigger` is the turnout command that has asked for the route, and need not be given again.
    pub(super) fn begin_route(&mut self, number: RouteNumber, trigger: Option<Switch>) {
        if self.is_route_on_its_way(number) {
            return;
        }
        let route = Arc::clone(&self.routes.table.expanded()[&number]);
        self.routes.being_set.remove(&number);
        for switch in &route.outcome {
            self.routes
                .being_set
                .values_mut()
                .for_each(|earlier| earlier.give_way_to((*switch.0, *switch.1)));
        }

        let mut setting = RouteSetting::new(route, self.turnouts.mark(), self.can_trains_run());
        let repeated = trigger.map(|(turnout, position)| Action::Turnout(turnout, position));
        if repeated.is_some() && setting.remaining.front() == repeated.as_ref() {
            setting.remaining.pop_front();
        }
        self.take_route_steps(&mut setting);
        self.routes.being_set.insert(number, setting);
    }

    /// Takes the steps that have come due.
    pub(super) fn advance_routes(&mut self) {
        let mut being_set = std::mem::take(&mut self.routes.being_set);
        being_set.retain(|_, setting| {
            self.take_route_steps(setting);
            !setting.remaining.is_empty() || !self.turnouts.has_passed(setting.mark, self.now)
        });
        self.routes.being_set = being_set;
    }

    fn take_route_steps(&mut self, setting: &mut RouteSetting) {
        while let Some(action) = setting.remaining.front().copied() {
            let is_done = match action {
                Action::Turnout(turnout, position) => {
                    self.queue_pulse(None, (turnout, position));
                    setting.mark = self.turnouts.mark();
                    if setting.may_start_trains {
                        self.tell_automations_of_turnout((turnout, position));
                    }
                    true
                }
                _ if !self.turnouts.has_passed(setting.mark, self.now) => false,
                Action::Signal(signal, aspect) => {
                    self.set_signal(signal, aspect);
                    true
                }
                Action::Delay(delay) => *setting.delay_ends.get_or_insert(self.now + delay) <= self.now,
            };
            if !is_done {
                return;
            }
            setting.remaining.pop_front();
            setting.delay_ends = None;
        }
    }

    /// Announces the routes that have become active or inactive.
    pub(super) fn find_active_routes(&mut self) {
        if !std::mem::take(&mut self.routes.is_active_stale) {
            return;
        }
        let routes = self.routes.table.expanded().iter().filter(|(_, route)| !route.outcome.is_empty());
        let active: BTreeSet<RouteNumber> = routes
            .filter(|(_, route)| {
                route.outcome.iter().all(|(turnout, wanted)| self.turnout(*turnout) == Some(*wanted))
            })
            .map(|(number, _)| *number)
            .collect();

        let before = std::mem::replace(&mut self.routes.active, active.clone());
        for route in active.symmetric_difference(&before).copied() {
            self.emit(None, Change::Route { route, active: active.contains(&route) });
        }
    }

    pub(super) fn routes_deadline(&self) -> Option<Timestamp> {
        let due = |setting: &RouteSetting| setting.delay_ends.or(setting.mark.next_deadline(self.now));
        self.routes.being_set.values().filter_map(due).min()
    }
}
