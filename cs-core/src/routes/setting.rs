//! A route from when it is asked for until its last turnout has moved.

use std::collections::VecDeque;
use std::sync::Arc;

use dcc_gen::Timestamp;

use super::{Action, ExpandedRoute, Switch};
use crate::turnouts::QueueMark;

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
}

impl RouteSetting {
    pub(crate) fn new(route: Arc<ExpandedRoute>, mark: QueueMark) -> Self {
        let remaining = route.actions.iter().copied().collect();
        Self { route, remaining, mark, delay_ends: None, is_overruled: false }
    }

    /// A later command wins over the steps that are still to come. The route will then not be whole, so it must clear
    /// no signal.
    pub(crate) fn give_way_to(&mut self, (turnout, position): Switch) {
        if self.route.outcome.get(&turnout).is_none_or(|wanted| *wanted == position) {
            return;
        }
        self.is_overruled = true;
        self.remaining.retain(|action| match action {
            Action::Turnout(own, _) => *own != turnout,
            Action::Signal(..) => false,
            Action::Delay(_) => true,
        });
    }

    pub(crate) fn remaining_switches(&self) -> impl Iterator<Item = Switch> {
        self.remaining.iter().filter_map(|action| match *action {
            Action::Turnout(turnout, position) => Some((turnout, position)),
            _ => None,
        })
    }
}
