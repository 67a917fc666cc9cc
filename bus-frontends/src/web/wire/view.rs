//! The station, as clients see it.

use std::collections::BTreeMap;

use cs_core::{
    AddressKind, Backup, BusId, Client, Coupling, DetailedRefusal, Identity, Job, Loco, Motion, NameOf,
    Outcome, Power, ProgrammingError, Refusal, SensorNumber, Settings, SpeedLimit,
};
use dcc_gen::{
    Function, Functions, LocoAddress, Position, Speed, StepMode, Track, TurnoutNumber, maker_name,
};
use serde::Serialize;
use serde_json::{Value, json};

use super::layout;
use super::object::Object;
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

pub(crate) fn bus_of(client: Client, context: &Context<'_>) -> &'static str {
    let other = if client.bus == BusId::AUTOMATION { "automation" } else { "program" };
    context.health().get(usize::from(client.bus.0)).map_or(other, |health| health.name)
}

/// All that can be seen of a loco from beside the track.
pub(crate) fn appearance(
    address: LocoAddress,
    motion: Motion,
    on: Functions,
    settings: &Settings,
) -> Object<'static> {
    let mut view = Object::default();
    view.set("id", id(address, settings));
    view.set("address", address.number());
    view.set("long", matches!(address, LocoAddress::Long(_)));
    view.set("speed", motion.speed.step_in(StepMode::Steps128));
    view.set("emergency", motion.speed == Speed::EmergencyStop);
    view.set("forward", motion.direction.is_forward());
    view.set("functions", numbers(on));
    view
}

pub(crate) fn loco(loco: &Loco, context: &Context<'_>) -> Object<'static> {
    let label = |function: Function| Some((function.to_string(), loco.name(NameOf::Function(function))?));
    let mut view = brief_loco(loco, context);
    view.set("description", loco.name(NameOf::Description).unwrap_or_default());
    view.set("momentary", numbers(loco.momentary()));
    view.set("labels", Function::all().filter_map(label).collect::<BTreeMap<_, _>>());
    view
}

/// Without the parts that are long and seldom change.
pub(crate) fn brief_loco(loco: &Loco, context: &Context<'_>) -> Object<'static> {
    let settings = context.station().settings();
    let holder = |holder: Client| json!({ "bus": bus_of(holder, context), "device": holder.device });
    let follows = loco.membership().map(|membership| {
        json!({ "lead": id(membership.lead, settings), "reversed": membership.reversed, "by_decoder": membership.coupling == Coupling::Decoder })
    });

    let mut view = appearance(loco.address(), loco.motion(), loco.functions(), settings);
    view.set("name", loco.name(NameOf::Loco).unwrap_or_default());
    view.set("steps", loco.step_mode().name());
    view.set("speed_limit", loco.speed_limit().unwrap_or(SpeedLimit::MAX).get());
    view.set("backed_up_cvs", loco.backup().map_or(0, Backup::len));
    view.set("holders", loco.holders().map(holder).collect::<Vec<_>>());
    view.set("follows", follows);
    view
}

#[derive(Serialize)]
pub(crate) struct Turnout {
    closed: bool,
    number: u16,
}

pub(crate) fn turnout((number, position): (TurnoutNumber, Position)) -> Turnout {
    Turnout { closed: position == Position::Closed, number: number.get() }
}

#[derive(Serialize)]
pub(crate) struct Sensor {
    active: bool,
    number: u16,
}

pub(crate) fn sensor((number, active): (SensorNumber, bool)) -> Sensor {
    Sensor { active, number: number.get() }
}

fn waiting(context: &Context<'_>) -> Object<'static> {
    let (waiting, settings) = (context.station().waiting(), context.station().settings());
    let mut view = Object::default();
    view.set("consists", waiting.consists.iter().map(|address| id(*address, settings)).collect::<Vec<_>>());
    view.set("turnouts", waiting.turnouts.iter().map(|turnout| turnout.get()).collect::<Vec<_>>());
    view.set("packets", waiting.packets);
    view
}

/// With the reason for a failure.
pub(super) fn power_words(power: Power) -> (&'static str, Option<String>) {
    match power {
        Power::On => ("on", None),
        Power::Overload => ("overload", None),
        Power::Lent => ("lent", None),
        Power::Failed(failure) => ("failed", Some(failure.to_string())),
        _ => ("off", None),
    }
}
/// The parts that are small, and sent whole every time.
pub(crate) fn status(context: &Context<'_>) -> Object<'static> {
    let station = context.station();
    let (track, clock, counters) = (station.track(), station.clock(context.now()), station.counters());
    let (power, fault) = power_words(track.power);
    let [main, programming] = Track::ALL.map(|track| station.current(track).map(|current| current.0));

    let limit = station.settings().current_limit.map(|limit| limit.0);
    let rate = f32::from(clock.rate.quarters()) / 4.0;

    let mut status = Object::default();
    status.set("track", json!({ "power": power, "hold": track.hold, "fault": fault }));
    status.set("current", json!({ "main": main, "programming": programming, "limit": limit }));
    status.set("clock", json!({ "hour": clock.hour.get(), "minute": clock.minute.get(), "rate": rate, "running": clock.running }));
    status.set("programming", station.programming().map(|(client, _)| bus_of(client, context)));
    status.set("counters", json!({ "underruns": counters.underruns, "gaps": counters.gaps, "overloads": counters.overloads, "core_stalls": counters.core_stalls }));
    status.set("buses", context.health().iter().filter(|bus| bus.is_worth_showing()).collect::<Vec<_>>());
    let [main, programming] = context.output_methods();
    status.set("methods", json!({ "main": main, "programming": programming }));
    status.set("railcom", super::railcom::status(station));
    status.set("districts", layout::districts(station));
    status.set("joined", layout::joined(station));
    status.set("sections", layout::sections(station));
    status.set("saving", json!({ "fault": context.saving_fault() }));
    status.set_object("waiting", waiting(context));
    status
}

/// Why a request was not carried out.
pub(crate) struct Fault {
    /// A word for programs.
    pub(crate) code: &'static str,
    /// A sentence for people.
    pub(crate) error: String,
}

impl Fault {
    /// The request itself is wrong.
    pub(crate) fn invalid(error: impl ToString) -> Self {
        Self { code: "invalid", error: error.to_string() }
    }
}

pub(crate) fn refusal(refusal: impl Into<DetailedRefusal>) -> Fault {
    let refusal = refusal.into();
    let code = match refusal.kind() {
        Refusal::Busy => "busy",
        Refusal::Held => "held",
        Refusal::TableFull | Refusal::RosterFull | Refusal::Limit => "full",
        Refusal::BadStep => "invalid",
        _ => "refused",
    };
    Fault { code, error: refusal.to_string() }
}

/// A decoder that cannot acknowledge still stores what it is sent, so its silence is no proof of failure.
fn job_error(job: Job, error: ProgrammingError, settings: &Settings) -> String {
    if error != ProgrammingError::NoAcknowledgement {
        return error.to_string();
    }
    let is_write = matches!(job, Job::Write(..) | Job::WriteBit(..) | Job::SetAddress(_) | Job::FactoryReset);
    let mut words = if is_write { format!("written, but unconfirmed: {error}") } else { error.to_string() };
    if settings.stretches_zeros {
        words +=
            "; some decoders cannot hear a UART's long zeros, so try `output = \"main\"` in [track.prog]";
    }
    words
}

fn consist(identity: Identity) -> Option<Value> {
    if let Some((address, reversed)) = identity.long_consist {
        return Some(json!({ "address": address.get(), "long": true, "reversed": reversed }));
    }
    let (address, reversed) = identity.consist?;
    Some(json!({ "address": address.get(), "reversed": reversed }))
}

pub(crate) fn job_result(
    job: Job,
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
    Ok(match result.map_err(|error| Fault { code: code(error), error: job_error(job, error, settings) })? {
        Outcome::Value(_, value) => json!({ "value": value }),
        Outcome::Identity(identity) => json!({
            "id": identity.address.map(|address| id(address, settings)),
            "address": identity.address.map(LocoAddress::number),
            "long": matches!(identity.address, Some(LocoAddress::Long(_))),
            "consist": consist(identity),
            "manufacturer": identity.manufacturer,
            "manufacturer_name": maker_name(identity.manufacturer),
            "version": identity.version,
        }),
        _ => Value::Null,
    })
}

/// The whole reply to a request, as a line.
pub(crate) fn reply(id: Value, outcome: Result<Value, Fault>) -> String {
    let mut reply = reply_to(&id, outcome.is_ok());
    match outcome {
        Ok(result) => reply.set("result", result),
        Err(Fault { code, error }) => {
            reply.set("code", code);
            reply.set("error", error);
        }
    }
    reply.into_line()
}

/// The fields that every reply has.
pub(crate) fn reply_to(id: &Value, is_ok: bool) -> Object<'static> {
    let mut reply = Object::default();
    reply.set("type", "reply");
    reply.set("id", id);
    reply.set("ok", is_ok);
    reply
}

/// The result in a good reply to a request with no id. A whole state is too long to be worth parsing for that.
pub(crate) fn result_of(reply: &[u8]) -> Option<&[u8]> {
    reply
        .strip_prefix(br#"{"id":null,"ok":true,"result":"#)?
        .trim_ascii_end()
        .strip_suffix(br#","type":"reply"}"#)
}

/// The code of a refusal, which is its first field. None for a good reply.
pub(crate) fn code_of(reply: &[u8]) -> Option<&[u8]> {
    reply.strip_prefix(br#"{"code":""#)?.split(|byte| *byte == b'"').next()
}
