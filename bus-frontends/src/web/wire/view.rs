//! The station, as clients see it.

use cs_core::{
    AddressKind, Client, Coupling, Loco, Motion, NameOf, Outcome, Power, ProgrammingError, Refusal,
    SensorNumber, Settings,
};
use dcc_gen::{Function, Functions, LocoAddress, Position, Speed, StepMode, Track, TurnoutNumber};
use serde_json::{Map, Value, json};

use crate::Context;

/// As a request would name it.
pub(crate) fn id(address: LocoAddress, settings: &Settings) -> String {
    match (address, settings.number(address, AddressKind::Short)) {
        (_, Some(number)) => number.to_string(),
        (LocoAddress::Short(_), None) => format!("S{}", address.number()),
        (LocoAddress::Long(_), None) => format!("{:04}", address.number()),
    }
}

fn numbers(functions: Functions) -> Vec<u8> {
    functions.iter().map(Function::get).collect()
}

fn bus_of(client: Client, context: &Context<'_>) -> &'static str {
    context.health().get(usize::from(client.bus.0)).map_or("program", |health| health.name)
}

/// All that can be seen of a loco from beside the track.
pub(crate) fn appearance(address: LocoAddress, motion: Motion, on: Functions, settings: &Settings) -> Value {
    json!({
        "id": id(address, settings),
        "address": address.number(),
        "long": matches!(address, LocoAddress::Long(_)),
        "speed": motion.speed.step_in(StepMode::Steps128),
        "emergency": motion.speed == Speed::EmergencyStop,
        "forward": motion.direction.is_forward(),
        "functions": numbers(on),
    })
}

pub(crate) fn loco(loco: &Loco, context: &Context<'_>) -> Value {
    let settings = context.station().settings();
    let label =
        |function: Function| Some((function.to_string(), loco.name(NameOf::Function(function))?.into()));
    let follows = loco.membership().map(|membership| {
        json!({ "lead": id(membership.lead, settings), "reversed": membership.reversed, "by_decoder": membership.coupling == Coupling::Decoder })
    });

    let mut view = appearance(loco.address(), loco.motion(), loco.functions(), settings);
    view["name"] = loco.name(NameOf::Loco).unwrap_or_default().into();
    view["description"] = loco.name(NameOf::Description).unwrap_or_default().into();
    view["steps"] = loco.step_mode().name().into();
    view["momentary"] = numbers(loco.momentary()).into();
    view["labels"] = Function::all().filter_map(label).collect::<Map<_, _>>().into();
    view["holders"] = loco
        .holders()
        .map(|holder| json!({ "bus": bus_of(holder, context), "device": holder.device }))
        .collect();
    view["follows"] = follows.into();
    view
}

pub(crate) fn turnout((number, position): (TurnoutNumber, Position)) -> Value {
    json!({ "number": number.get(), "closed": position == Position::Closed })
}

pub(crate) fn sensor((number, active): (SensorNumber, bool)) -> Value {
    json!({ "number": number.get(), "active": active })
}

/// The parts that are small, and sent whole every time.
pub(crate) fn status(context: &Context<'_>) -> Value {
    let station = context.station();
    let (track, clock, counters) = (station.track(), station.clock(context.now()), station.counters());
    let (power, fault) = match track.power {
        Power::On => ("on", None),
        Power::Overload => ("overload", None),
        Power::Lent => ("lent", None),
        Power::Failed(failure) => ("failed", Some(failure.to_string())),
        _ => ("off", None),
    };
    let [main, programming] = Track::ALL.map(|track| station.current(track).map(|current| current.0));

    json!({
        "track": { "power": power, "hold": track.hold, "fault": fault },
        "current": { "main": main, "programming": programming, "limit": station.settings().current_limit.map(|limit| limit.0) },
        "clock": { "hour": clock.hour.get(), "minute": clock.minute.get(), "rate": f32::from(clock.rate.quarters()) / 4.0, "running": clock.running },
        "programming": station.programming().map(|(client, _)| bus_of(client, context)),
        "counters": { "underruns": counters.underruns, "overloads": counters.overloads, "core_stalls": counters.core_stalls },
        "buses": context.health(),
    })
}

/// A word for programs, and a sentence for people.
pub(crate) type Fault = (&'static str, String);

pub(crate) fn refusal(refusal: Refusal) -> Fault {
    let code = match refusal {
        Refusal::Busy => "busy",
        Refusal::Held => "held",
        Refusal::TableFull => "full",
        _ => "refused",
    };
    (code, refusal.to_string())
}

pub(crate) fn job_result(
    result: Result<Outcome, ProgrammingError>,
    settings: &Settings,
) -> Result<Value, Fault> {
    let code = |error| match error {
        ProgrammingError::NoDecoder => "no_decoder",
        ProgrammingError::NoAcknowledgement => "no_acknowledgement",
        ProgrammingError::Overload => "overload",
        ProgrammingError::Aborted => "aborted",
        _ => "track",
    };
    Ok(match result.map_err(|error| (code(error), error.to_string()))? {
        Outcome::Value(_, value) => json!({ "value": value }),
        Outcome::Identity(identity) => json!({
            "id": identity.address.map(|address| id(address, settings)),
            "address": identity.address.map(LocoAddress::number),
            "long": matches!(identity.address, Some(LocoAddress::Long(_))),
            "consist": identity.consist.map(|(address, reversed)| json!({ "address": address.get(), "reversed": reversed })),
            "manufacturer": identity.manufacturer,
            "version": identity.version,
        }),
        _ => Value::Null,
    })
}

pub(crate) fn reply(id: Value, outcome: Result<Value, Fault>) -> Value {
    match outcome {
        Ok(result) => json!({ "type": "reply", "id": id, "ok": true, "result": result }),
        Err((code, error)) => json!({ "type": "reply", "id": id, "ok": false, "code": code, "error": error }),
    }
}
