//! Turnouts, signals and feedback.

use std::collections::BTreeMap;

use cs_core::{Command, SensorNumber, Station, WhenFull};
use dcc_gen::{AccessoryAddress, Operation, Position, TurnoutNumber};

use super::sessions::{Answer, Session, Sessions, UNKNOWN, broadcast, send};
use super::wire::{Flags, Reply};
use crate::shared::commands::switch_command;
use crate::shared::sensor_list;
use crate::{Context, LinkId};

const SENSORS_A_GROUP: u16 = 80;
/// The R-Bus has no more, so the rest are shown only as LocoNet's detectors.
const FEEDBACK_GROUPS: u16 = 2;

/// A Z21 counts turnouts from 0.
fn turnout_at(index: u16) -> Option<TurnoutNumber> {
    TurnoutNumber::new(index.checked_add(1)?).ok()
}

/// One group of the R-Bus, which is ten modules of eight inputs.
pub(super) fn feedback(group: u8, station: &Station) -> Reply {
    let is_active =
        |index| SensorNumber::new(index + 1).ok().and_then(|sensor| station.sensor(sensor)) == Some(true);
    let module = |module: usize| {
        let first = u16::from(group) * SENSORS_A_GROUP + 8 * module as u16;
        (0..8).fold(0, |bits, input| bits | u8::from(is_active(first + input)) << input)
    };
    Reply::Feedback { group, modules: std::array::from_fn(module) }
}

pub(super) fn turnout(index: u16, context: &Context<'_>) -> Reply {
    Reply::Turnout { index, position: turnout_at(index).and_then(|turnout| context.turnout(turnout)) }
}

pub(super) fn switch(
    link: LinkId,
    index: u16,
    position: Position,
    on: bool,
    context: &mut Context<'_>,
) -> Answer {
    let turnout = turnout_at(index).ok_or(UNKNOWN)?;
    context.tell(link.0, switch_command(turnout, position, on, WhenFull::KeepNewest));
    Ok(None)
}

pub(super) fn show_turnout(number: TurnoutNumber, sessions: &Sessions, context: &mut Context<'_>) {
    broadcast(&turnout(number.get() - 1, context), Flags::DRIVING, None, sessions, context);
}

/// A request for every detector is answered a few at a time.
pub(super) fn show_next_detectors(link: LinkId, session: &mut Session, context: &mut Context<'_>) {
    for (sensor, active) in sensor_list::take_some(&mut session.next_detector, context.station()) {
        send(link, &Reply::Detector(sensor, active), context);
    }
}

pub(super) fn show_sensor(
    sensor: SensorNumber,
    active: bool,
    sessions: &Sessions,
    context: &mut Context<'_>,
) {
    let group = (sensor.get() - 1) / SENSORS_A_GROUP;
    if group < FEEDBACK_GROUPS {
        broadcast(&feedback(group as u8, context.station()), Flags::FEEDBACK, None, sessions, context);
    }
    broadcast(&Reply::Detector(sensor, active), Flags::DETECTORS, None, sessions, context);
}

/// The station keeps the aspect of each signal that has a number. This has those of the few addresses that have none.
#[derive(Debug, Default)]
pub(super) struct Signals(BTreeMap<AccessoryAddress, u8>);

impl Signals {
    pub(super) fn aspect(&self, address: AccessoryAddress, station: &Station) -> Reply {
        let signal = station.settings().numbering.turnout(address);
        Reply::Aspect(address, signal.map_or(self.0.get(&address).copied(), |signal| station.aspect(signal)))
    }

    pub(super) fn set(
        &mut self,
        link: LinkId,
        address: AccessoryAddress,
        aspect: u8,
        sessions: &Sessions,
        context: &mut Context<'_>,
    ) -> Answer {
        let command = Command::send(Operation::Aspect(address, aspect).to_packet());
        // After a refusal, the client sees that the signal has not changed.
        context.execute(link.0, command).map_err(|_| self.aspect(address, context.station()))?;
        if context.station().settings().numbering.turnout(address).is_none() {
            self.0.insert(address, aspect);
            show_aspect(address, aspect, sessions, context);
        }
        Ok(None)
    }
}

pub(super) fn show_aspect(
    address: AccessoryAddress,
    aspect: u8,
    sessions: &Sessions,
    context: &mut Context<'_>,
) {
    broadcast(&Reply::Aspect(address, Some(aspect)), Flags::DRIVING, None, sessions, context);
}
