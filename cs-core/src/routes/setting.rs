//! A route from when it is asked for until its last turnout has moved.

use std::collections::VecDeque;
use std::sync::Arc;

use dcc_gen::{Timestamp, TurnoutNumber};

use super::{Action, ExpandedRoute, Switch};
use crate::turnouts::QueueMark;

/// The one aspect whose meaning S-9.2.1 lays down.
const DANGER: u8 = 0;

#[derive(Debug)]
pub(crate) struct RouteSetting {
    route: Arc<ExpandedRoute>,
    pub(crate) remaining: VecDeque<Action>,
    /// The turnouts' queue after its last command.
    pub(crate) mark: QueueMark,
    /// Set while its first remaining action is a delay that has begun.
    pub(crate) delay_ends: Option<Timestamp>,
    /// A later command has sent one of its turnouts the other way.
    pub(crate) is_overruled: bool,
    /// Trains have been free to run ever since it was asked for. If not, its turnouts start no automation.
    pub(crate) may_start_trains: bool,
}

impl RouteSetting {
    pub(crate) fn new(route: Arc<ExpandedRoute>, mark: QueueMark, may_start_trains: bool) -> Self {
        let remaining = route.actions.iter().copied().collect();
        Self { route, remaining, mark, delay_ends: None, is_overruled: false, may_start_trains }
    }

    /// A later command wins over the steps that are still to come.
    pub(crate) fn give_way_to(&mut self, (turnout, position): Switch) {
        if self.route.outcome.get(&turnout).is_some_and(|wanted| *wanted != position) {
            self.remaining.retain(|action| !matches!(action, Action::Turnout(own, _) if *own == turnout));
            self.overrule();
        }
    }

    /// The route will not be whole, so it must clear no signal.
    pub(crate) fn overrule(&mut self) {
        self.is_overruled = true;
        self.leave_signals_alone(|_| true);
    }

    /// It still puts them to danger.
    pub(crate) fn leave_signals_alone(&mut self, is_meant: impl Fn(TurnoutNumber) -> bool) {
        self.remaining.retain(|action| !matches!(*action, Action::Signal(signal, aspect) if aspect != DANGER && is_meant(signal)));
    }

    pub(crate) fn remaining_switches(&self) -> impl Iterator<Item = Switch> {
        self.remaining.iter().filter_map(|action| match *action {
            Action::Turnout(turnout, position) => Some((turnout, position)),
            _ => None,
        })
    }
}
