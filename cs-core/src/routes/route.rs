//! A route, as a user gives it.

use std::time::Duration;

use dcc_gen::{Position, TurnoutNumber, ranged};

/// How many routes there can be.
pub const ROUTE_CAPACITY: usize = 512;

ranged!(
    /// A route.
    pub RouteNumber(u16), "route", 1..=32_767
);

/// A turnout, with one of its positions.
pub type Switch = (TurnoutNumber, Position);

/// Turnouts and signals that are set together.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// What users call it. It may be empty.
    pub name: String,
    /// A command for this turnout and position sets the route, whichever bus sends it.
    pub trigger: Option<Switch>,
    /// In order.
    pub steps: Vec<RouteStep>,
}

/// One step of a route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RouteStep {
    /// Switches a turnout. If that is the trigger of other routes, they are set too.
    Turnout(TurnoutNumber, Position),
    /// Gives a signal an aspect, once the turnouts before it have moved.
    Signal(TurnoutNumber, u8),
    /// Waits for this long, once the turnouts before it have moved.
    Delay(Duration),
    /// Sets another route.
    Route(RouteNumber),
}

impl Route {
    /// Fails if a station would refuse it even with no other routes.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), crate::DetailedRefusal> {
        super::RouteTable::default().define(RouteNumber::MIN, self.clone())
    }

    /// Its steps, but for a first one that only repeats its trigger.
    pub fn steps_after_trigger(&self) -> &[RouteStep] {
        match self.steps[..] {
            [RouteStep::Turnout(turnout, position), ref rest @ ..]
                if self.trigger == Some((turnout, position)) =>
            {
                rest
            }
            _ => &self.steps,
        }
    }
}
