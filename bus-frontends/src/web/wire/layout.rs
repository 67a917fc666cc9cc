//! Names, routes, automations and districts, as clients see them.

use cs_core::diagram::{Square, Tile};
use cs_core::{
    AutomationNumber, Awaited, Element, Ending, LastRun, Owner, Refusal, RouteNumber, RunStatus, Settings,
    Station, StepPlace,
};
use dcc_gen::TurnoutNumber;
use serde_json::{Value, json};

use super::Request;
use super::view::{Fault, id, power_words, refusal};
use crate::forms::{AutomationForm, RouteForm, SwitchForm, TileForm};

/// The answer to a request for a whole route or automation. None for any other request.
pub(crate) fn definition(request: &Request, station: &Station) -> Option<Result<Value, Fault>> {
    let found = match *request {
        Request::GetRoute { number } => {
            let route =
                RouteNumber::new(number).ok().and_then(|number| Some((number, station.route(number)?)));
            route.map(|(number, route)| json!(RouteForm::of(number, route))).ok_or(Refusal::NoSuchRoute)
        }
        Request::GetAutomation { number } => {
            let known = AutomationNumber::new(number)
                .ok()
                .and_then(|number| Some((number, station.automation(number)?)));
            known
                .map(|(number, steps)| json!(AutomationForm::of(number, steps)))
                .ok_or(Refusal::NoSuchAutomation)
        }
        _ => return None,
    };
    Some(found.map_err(refusal))
}

/// Also returns whether there is anything to say of it.
pub(crate) fn element(element: Element, station: &Station) -> (Value, bool) {
    let (name, has_failed) = (station.name_of(element), station.has_failed(element));
    let (kind, number, is_inverted) = match element {
        Element::Turnout(number) => ("turnout", number.get(), station.is_inverted(number)),
        Element::Signal(number) => ("signal", number.get(), false),
        Element::Sensor(number) => ("sensor", number.get(), false),
        _ => ("", 0, false),
    };
    let view = json!({ "kind": kind, "number": number, "name": name.unwrap_or_default(), "inverted": is_inverted, "failed": has_failed });
    (view, name.is_some() || is_inverted || has_failed)
}

pub(crate) fn signal(signal: TurnoutNumber, station: &Station) -> (Value, bool) {
    let aspect = station.aspect(signal);
    (json!({ "number": signal.get(), "aspect": aspect }), aspect.is_some())
}

/// A square that has been cleared has only its place.
pub(crate) fn tile(square: Square, station: &Station) -> (Value, bool) {
    let tile = station.diagram().get(&square);
    (json!(TileForm::of(square, tile.map_or(&Tile::default(), |tile| tile))), tile.is_some())
}

fn deleted(number: u16) -> (Value, bool) {
    (json!({ "number": number, "deleted": true }), false)
}

/// Without its steps, which can be many.
pub(crate) fn route(number: RouteNumber, station: &Station) -> (Value, bool) {
    let Some(route) = station.route(number) else { return deleted(number.get()) };
    let (trigger, is_active) = (route.trigger.map(SwitchForm::of), station.is_route_active(number));
    (json!({ "number": number.get(), "name": route.name, "trigger": trigger, "active": is_active }), true)
}

/// Likewise.
pub(crate) fn automation(number: AutomationNumber, station: &Station) -> (Value, bool) {
    let Some(automation) = station.automation(number) else { return deleted(number.get()) };
    let settings = station.settings();
    let mut runs: Vec<RunStatus> = station.runs().filter(|run| run.automation == number).collect();
    runs.sort_by_key(|run| run.loco);

    let view = json!({
        "number": number.get(),
        "name": automation.name,
        "loco": automation.loco.map(|loco| id(loco, settings)),
        "start": AutomationForm::start_of(automation),
        "runs": runs.into_iter().map(|status| run(status, settings)).collect::<Vec<_>>(),
        "last_run": station.last_run(number).map(|last| last_run(last, settings)),
    });
    (view, true)
}

fn step(place: Option<StepPlace>) -> Value {
    place.map(|(automation, number)| json!({ "automation": automation.get(), "number": number })).into()
}

fn run(status: RunStatus, settings: &Settings) -> Value {
    let waits_for = status.awaits.map(|awaited| match awaited {
        Awaited::Sensor(sensor) => format!("sensor {sensor}"),
        Awaited::Section(section) => format!("section {section}"),
        Awaited::Turnouts => "turnouts".into(),
        _ => "time".into(),
    });
    json!({ "loco": status.loco.map(|loco| id(loco, settings)), "step": step(status.step), "waits_for": waits_for })
}

fn last_run(LastRun { loco, step: place, ending, .. }: LastRun, settings: &Settings) -> Value {
    let code = match ending {
        Ending::Finished => "finished",
        Ending::Cancelled => "cancelled",
        Ending::Stopped => "stopped",
        Ending::Taken => "taken",
        Ending::SensorLate(_) => "late",
        Ending::Failed(_) => "failed",
        Ending::Unknown(_) => "unknown",
        Ending::Overruled => "overruled",
        Ending::Endless => "endless",
        _ => "refused",
    };
    let loco = loco.map(|loco| id(loco, settings));
    json!({ "loco": loco, "step": step(place), "code": code, "reason": ending.to_string(), "fault": ending.is_fault() })
}

pub(crate) fn sections(station: &Station) -> Vec<Value> {
    let view = |(section, owner): (cs_core::SectionNumber, Owner)| match owner {
        Owner::Loco(loco) => json!({ "number": section.get(), "loco": id(loco, station.settings()) }),
        Owner::Automation(automation) => json!({ "number": section.get(), "automation": automation.get() }),
        _ => json!({ "number": section.get() }),
    };
    station.sections().map(view).collect()
}

pub(crate) fn districts(station: &Station) -> Vec<Value> {
    let views = station.districts().zip(&station.settings().districts).map(|((number, status), settings)| {
        let (power, fault) = power_words(status.power);
        let [current, limit] = [status.current, settings.current_limit].map(|current| current.map(|current| current.0));
        json!({ "number": number.get(), "name": settings.name, "power": power, "fault": fault, "current": current, "limit": limit })
    });
    views.collect()
}

/// Null if the wiring does not allow it.
pub(crate) fn joined(station: &Station) -> Value {
    station.joined().map(power_words).map(|(power, fault)| json!({ "power": power, "fault": fault })).into()
}
