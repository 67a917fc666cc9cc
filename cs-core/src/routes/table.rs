//! All the routes. A change to one can put a circle in another, or make it too long, so they are checked together.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Duration;

use dcc_gen::{Position, TurnoutNumber};

use super::{ROUTE_CAPACITY, Route, RouteNumber, RouteStep, Switch};
use crate::turnouts::QUEUE_LIMIT;
use crate::{DetailedRefusal, LONGEST_NAME, Refusal, StepFault};

/// What one command may set, with all that is nested in it. It has to fit into the turnouts' queue.
const MOST_STEPS: usize = QUEUE_LIMIT;
/// The same for all routes together, which bounds the time that a change takes.
const MOST_STEPS_IN_ALL: usize = 16_384;
const LONGEST_DELAY: Duration = Duration::from_secs(600);

/// A step that names no other route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    Turnout(TurnoutNumber, Position),
    Signal(TurnoutNumber, u8),
    Delay(Duration),
}

/// A route with the steps of its nested routes put in their places.
#[derive(Debug, Default)]
pub(crate) struct ExpandedRoute {
    pub(crate) actions: Vec<Action>,
    /// Where it leaves each of its turnouts.
    pub(crate) outcome: BTreeMap<TurnoutNumber, Position>,
    /// How many steps it took to make, counting each nested route as one more.
    size: usize,
}

#[derive(Debug, Default)]
pub(crate) struct RouteTable {
    routes: BTreeMap<RouteNumber, Arc<Route>>,
    by_trigger: HashMap<Switch, Vec<RouteNumber>>,
    expanded: BTreeMap<RouteNumber, Arc<ExpandedRoute>>,
}

impl RouteTable {
    /// The route `first` is checked before the others, so that a fault is laid to it if it has one.
    pub(crate) fn new(
        routes: BTreeMap<RouteNumber, Arc<Route>>,
        first: Option<RouteNumber>,
    ) -> Result<Self, DetailedRefusal> {
        let mut table = Self { routes, ..Self::default() };
        for (number, route) in &table.routes {
            route
                .trigger
                .into_iter()
                .for_each(|trigger| table.by_trigger.entry(trigger).or_default().push(*number));
        }

        let others = table.routes.keys().copied().filter(|number| Some(*number) != first);
        let mut size_of_all = 0;
        for number in first.into_iter().chain(others) {
            let expanded = table.expand(number)?;
            size_of_all += expanded.size;
            if size_of_all > MOST_STEPS_IN_ALL {
                return Err(DetailedRefusal::Limit("steps in all routes together", MOST_STEPS_IN_ALL as u16));
            }
            table.expanded.insert(number, Arc::new(expanded));
        }

        let size_of =
            |numbers: &Vec<RouteNumber>| numbers.iter().map(|number| table.expanded[number].size).sum();
        if table.by_trigger.values().map(size_of).any(|size: usize| size > MOST_STEPS) {
            return Err(DetailedRefusal::Limit("steps in the routes of one trigger", MOST_STEPS as u16));
        }
        Ok(table)
    }

    pub(crate) fn all(&self) -> &BTreeMap<RouteNumber, Arc<Route>> {
        &self.routes
    }

    pub(crate) fn expanded(&self) -> &BTreeMap<RouteNumber, Arc<ExpandedRoute>> {
        &self.expanded
    }

    pub(crate) fn triggered_by(&self, switch: Switch) -> &[RouteNumber] {
        self.by_trigger.get(&switch).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn define(&mut self, number: RouteNumber, route: Route) -> Result<(), DetailedRefusal> {
        let mut routes = self.routes.clone();
        routes.insert(number, Arc::new(route));
        *self = Self::checked(routes, Some(number))?;
        Ok(())
    }

    /// As [`RouteTable::new`], for routes that come from a user.
    pub(crate) fn checked(
        routes: BTreeMap<RouteNumber, Arc<Route>>,
        first: Option<RouteNumber>,
    ) -> Result<Self, DetailedRefusal> {
        if routes.values().any(|route| route.name.len() > LONGEST_NAME) {
            return Err(Refusal::NameTooLong.into());
        }
        if routes.len() > ROUTE_CAPACITY {
            return Err(DetailedRefusal::Limit("routes", ROUTE_CAPACITY as u16));
        }
        Self::new(routes, first)
    }

    pub(crate) fn delete(&mut self, number: RouteNumber) -> Result<(), DetailedRefusal> {
        let user = self.routes.iter().find(|(_, route)| route.steps.contains(&RouteStep::Route(number)));
        if let Some((user, _)) = user {
            return Err(DetailedRefusal::UsedByRoute(*user));
        }
        let mut routes = self.routes.clone();
        routes.remove(&number).ok_or(Refusal::NoSuchRoute)?;
        *self = Self::new(routes, None)?;
        Ok(())
    }

    fn expand(&self, number: RouteNumber) -> Result<ExpandedRoute, DetailedRefusal> {
        let mut expansion =
            Expansion { table: self, enclosing: vec![number], made: ExpandedRoute::default() };
        let route = &self.routes[&number];
        for (step, step_number) in route.steps.iter().zip(1..) {
            expansion.add_step(*step, route.trigger).map_err(|fault| match fault {
                StepFault::TooMany => DetailedRefusal::Limit(
                    "steps in a route, with those of its nested routes",
                    MOST_STEPS as u16,
                ),
                fault => DetailedRefusal::BadStep(step_number, fault),
            })?;
        }
        Ok(expansion.made)
    }
}

/// The making of one [`ExpandedRoute`].
struct Expansion<'a> {
    table: &'a RouteTable,
    /// The routes whose steps are being added, the outermost first.
    enclosing: Vec<RouteNumber>,
    made: ExpandedRoute,
}

impl Expansion<'_> {
    fn add_step(&mut self, step: RouteStep, own_trigger: Option<Switch>) -> Result<(), StepFault> {
        let action = match step {
            RouteStep::Route(number) => return self.add_route(number, |route| &route.steps),
            RouteStep::Turnout(turnout, position) => Action::Turnout(turnout, position),
            RouteStep::Signal(signal, aspect) => Action::Signal(signal, aspect),
            RouteStep::Delay(delay) if delay > LONGEST_DELAY => {
                return Err(StepFault::TooLong(LONGEST_DELAY));
            }
            RouteStep::Delay(delay) => Action::Delay(delay),
        };
        self.count_one()?;
        self.made.actions.push(action);

        let Action::Turnout(turnout, position) = action else { return Ok(()) };
        self.made.outcome.insert(turnout, position);
        // A trigger is often a real turnout of its route, which is no circle.
        if own_trigger == Some((turnout, position)) {
            return Ok(());
        }
        let triggered = self.table.triggered_by((turnout, position));
        triggered.iter().try_for_each(|number| self.add_route(*number, Route::steps_after_trigger))
    }

    fn add_route(
        &mut self,
        number: RouteNumber,
        steps_of: fn(&Route) -> &[RouteStep],
    ) -> Result<(), StepFault> {
        if self.enclosing.contains(&number) {
            return Err(StepFault::Circle);
        }
        let route = self.table.routes.get(&number).ok_or(StepFault::NoSuchRoute(number))?;
        self.count_one()?;

        self.enclosing.push(number);
        steps_of(route).iter().try_for_each(|step| self.add_step(*step, route.trigger))?;
        self.enclosing.pop();
        Ok(())
    }

    fn count_one(&mut self) -> Result<(), StepFault> {
        self.made.size += 1;
        if self.made.size > MOST_STEPS { Err(StepFault::TooMany) } else { Ok(()) }
    }
}
