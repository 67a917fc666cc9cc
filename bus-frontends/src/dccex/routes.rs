//! Routes and automations. The protocol has one list for both, so an automation's id is 10000 more than its number.

use std::collections::BTreeSet;

use cs_core::{Automation, AutomationNumber, Command, RouteNumber, Station, Step, WhenFull};
use dcc_gen::LocoAddress;

use super::links::{Answer, execute};
use super::wire::Reply;
use crate::{Context, LinkId};

const FIRST_AUTOMATION: u16 = 10_000;

fn route_of(id: u16, station: &Station) -> Option<RouteNumber> {
    RouteNumber::new(id).ok().filter(|number| station.route(*number).is_some())
}

/// None if a route has that id.
fn id_of(automation: AutomationNumber, station: &Station) -> Option<u16> {
    Some(FIRST_AUTOMATION + automation.get()).filter(|id| route_of(*id, station).is_none())
}

fn automation_of(id: u16) -> Option<AutomationNumber> {
    AutomationNumber::new(id.checked_sub(FIRST_AUTOMATION)?).ok()
}

/// One that it calls may drive, too.
fn may_drive(steps: &[Step]) -> bool {
    steps.iter().any(|step| match step {
        Step::Drive(..) | Step::Function(..) | Step::Call(_) => true,
        Step::If(_, first, second) => may_drive(first) || may_drive(second),
        Step::Repeat(_, steps) => may_drive(steps),
        _ => false,
    })
}

fn name_or(name: &str, kind: &str, number: u16) -> String {
    if name.is_empty() { format!("{kind} {number}") } else { name.into() }
}

/// Those that the clients have been told are running.
#[derive(Debug, Default)]
pub(super) struct RunningAutomations(BTreeSet<AutomationNumber>);

impl RunningAutomations {
    /// None if the clients know it as it is.
    pub(super) fn news(&mut self, number: AutomationNumber, station: &Station) -> Option<Reply> {
        let is_active = station.runs().any(|run| run.automation == number);
        let is_news = if is_active { self.0.insert(number) } else { self.0.remove(&number) };
        Some(Reply::RouteState { id: id_of(number, station)?, is_active }).filter(|_| is_news)
    }
}

pub(super) fn list(id: Option<u16>, station: &Station) -> Vec<Reply> {
    let Some(id) = id else {
        let automations = station.automations().filter_map(|(number, _)| id_of(number, station));
        return vec![Reply::Ids(
            'A',
            station.routes().map(|(number, _)| number.get()).chain(automations).collect(),
        )];
    };
    let (entry, is_active) = if let Some((number, route)) =
        route_of(id, station).and_then(|number| Some((number, station.route(number)?)))
    {
        (
            Reply::RouteEntry { id, needs_loco: false, name: name_or(&route.name, "Route", id) },
            station.is_route_active(number),
        )
    } else if let Some((number, Automation { name, loco, steps, .. })) =
        automation_of(id).and_then(|number| Some((number, station.automation(number)?)))
    {
        let needs_loco = loco.is_none() && may_drive(steps);
        (
            Reply::RouteEntry { id, needs_loco, name: name_or(name, "Automation", number.get()) },
            station.runs().any(|run| run.automation == number),
        )
    } else {
        return vec![Reply::NoSuchId('A', id)];
    };
    [entry].into_iter().chain(is_active.then_some(Reply::RouteState { id, is_active })).collect()
}

pub(super) fn start(link: LinkId, id: u16, loco: Option<LocoAddress>, context: &mut Context<'_>) -> Answer {
    let command = match route_of(id, context.station()) {
        Some(number) => Command::SetRoute { number, when_full: WhenFull::KeepNewest },
        None => Command::StartAutomation { number: automation_of(id).ok_or(None)?, loco },
    };
    execute(link, command, context)
}

/// With no id, all of them end.
pub(super) fn kill(link: LinkId, id: Option<u16>, context: &mut Context<'_>) -> Answer {
    let numbers: Vec<AutomationNumber> = match id {
        Some(id) => vec![automation_of(id).ok_or(None)?],
        None => context.station().runs().map(|run| run.automation).collect(),
    };
    numbers
        .into_iter()
        .try_for_each(|number| context.execute(link.0, Command::EndAutomation { number, loco: None }))?;
    Ok(Vec::new())
}
