//! The station's first 64 routes, as the table of a DCS240.
//!
//! The first entry of a route is its top. That is the route's trigger, and is a switch of the route too.

use std::collections::BTreeMap;

use cs_core::{Command, Route, RouteNumber, RouteStep, Switch};
use dcc_gen::{Position, TurnoutNumber};

use super::bus::{Bus, THE_BUS};
use super::wire::{Acknowledgement, Asked, Reply, RouteEntry, RoutePage, RouteRequest};

const ROUTES: u16 = 64;
const PAGES_A_ROUTE: usize = 4;

type Pages = [RoutePage; PAGES_A_ROUTE];

#[derive(Debug, Default)]
pub(super) struct Routes {
    /// The pages as they were written, with any gaps. A client writes one at a time, so the others must not shift.
    written: BTreeMap<RouteNumber, Pages>,
}

impl Routes {
    pub(super) fn serve(&mut self, request: RouteRequest, is_enabled: bool, bus: &mut Bus<'_, '_>) {
        let place = |page: u16| {
            let (route, index) = (page / PAGES_A_ROUTE as u16, usize::from(page) % PAGES_A_ROUTE);
            (is_enabled && route < ROUTES).then(|| (RouteNumber::saturating(route + 1), index))
        };
        let reply = match request {
            RouteRequest::Size => is_enabled.then_some(Reply::RouteTableSize),
            RouteRequest::Read { page } => place(page)
                .map(|(number, index)| Reply::RoutePage { page, entries: self.pages(number, bus)[index] }),
            RouteRequest::Write { page, entries } => {
                let written = place(page).and_then(|(number, index)| self.write(number, index, entries, bus));
                written.map(|()| Reply::Acknowledge(Asked::WriteExpanded, Acknowledgement::Done))
            }
        };
        bus.say(reply.unwrap_or(Reply::Acknowledge(Asked::WriteExpanded, Acknowledgement::Refused)));
    }

    /// Someone else has changed it.
    pub(super) fn route_edited(&mut self, number: RouteNumber) {
        self.written.remove(&number);
    }

    /// A route that has a name was typed in elsewhere, and stays.
    pub(super) fn clear(&mut self, bus: &mut Bus<'_, '_>) {
        self.written.clear();
        for number in RouteNumber::all().take(ROUTES.into()) {
            if bus.station().route(number).is_some_and(|route| route.name.is_empty() && fits_the_table(route))
            {
                bus.context.tell(THE_BUS, Command::DeleteRoute { number });
            }
        }
    }

    fn pages(&self, number: RouteNumber, bus: &Bus<'_, '_>) -> Pages {
        let inverts = bus.context.inverts_turnouts();
        let from_the_station =
            || bus.station().route(number).map(|route| pages_of(route, inverts)).unwrap_or_default();
        self.written.get(&number).copied().unwrap_or_else(from_the_station)
    }

    /// None if it is refused.
    fn write(
        &mut self,
        number: RouteNumber,
        index: usize,
        entries: RoutePage,
        bus: &mut Bus<'_, '_>,
    ) -> Option<()> {
        let mut pages = self.pages(number, bus);
        if std::mem::replace(&mut pages[index], entries) == entries {
            return Some(());
        }
        // The writer has not seen what the table cannot show, and so cannot mean to delete that.
        let mut route =
            Some(bus.station().route(number).cloned().unwrap_or_default()).filter(fits_the_table)?;

        let inverts = bus.context.inverts_turnouts();
        let switch_of = |(number, position): &(u16, Position)| {
            Some((TurnoutNumber::new(*number).ok()?, position.inverted_if(inverts)))
        };
        let switches: Vec<Switch> =
            pages.as_flattened().iter().flatten().map(switch_of).collect::<Option<_>>()?;
        route.trigger = pages[0][0].as_ref().and_then(switch_of);
        route.steps =
            switches.into_iter().map(|(turnout, position)| RouteStep::Turnout(turnout, position)).collect();
        let command = if route == Route::default() {
            Command::DeleteRoute { number }
        } else {
            Command::DefineRoute { number, route }
        };
        bus.context.execute(THE_BUS, command).ok()?;
        self.written.insert(number, pages);
        Some(())
    }
}

fn entries_of(route: &Route, inverts: bool) -> impl Iterator<Item = RouteEntry> {
    let switches = route.steps_after_trigger().iter().filter_map(|step| match *step {
        RouteStep::Turnout(turnout, position) => Some(Some((turnout, position))),
        _ => None,
    });
    [route.trigger]
        .into_iter()
        .chain(switches)
        .map(move |switch| switch.map(|(turnout, position)| (turnout.get(), position.inverted_if(inverts))))
}

fn pages_of(route: &Route, inverts: bool) -> Pages {
    let mut pages = Pages::default();
    pages
        .as_flattened_mut()
        .iter_mut()
        .zip(entries_of(route, inverts))
        .for_each(|(place, entry)| *place = entry);
    pages
}

fn fits_the_table(route: &Route) -> bool {
    let steps = route.steps_after_trigger();
    steps.len() < Pages::default().as_flattened().len()
        && steps.iter().all(|step| matches!(step, RouteStep::Turnout(..)))
}
