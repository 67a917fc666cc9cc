//! Turnouts, which LocoNet calls switches, and sensors.

use cs_core::{Change, Command, SensorNumber, WhenFull};
use dcc_gen::{Position, TurnoutNumber};

use super::bus::{Bus, THE_BUS};
use super::wire::{Acknowledgement, Asked, Reply};
use crate::shared::commands::switch_command;

/// A switch command that is answered only if the queue is full.
pub(super) fn switch(number: u16, position: Position, on: bool, bus: &mut Bus<'_, '_>) {
    // Boards on the bus can have numbers that the rails cannot, so those are not refused.
    if let Ok(turnout) = TurnoutNumber::new(number)
        && !try_switch(turnout, position, on, bus)
    {
        bus.acknowledge(Asked::Switch, Acknowledgement::Refused);
    }
}

/// A switch command that is always answered.
pub(super) fn switch_and_acknowledge(number: u16, position: Position, on: bool, bus: &mut Bus<'_, '_>) {
    let is_accepted = TurnoutNumber::new(number).is_ok_and(|turnout| try_switch(turnout, position, on, bus));
    bus.acknowledge(Asked::AcknowledgedSwitch, Acknowledgement::done_if(is_accepted));
}

fn try_switch(turnout: TurnoutNumber, position: Position, on: bool, bus: &mut Bus<'_, '_>) -> bool {
    let command = switch_command(turnout, position, on, WhenFull::Refuse);
    bus.context.execute(THE_BUS, command).is_ok()
}

pub(super) fn show_switch(number: u16, bus: &mut Bus<'_, '_>) {
    let position = TurnoutNumber::new(number).ok().and_then(|turnout| bus.context.turnout(turnout));
    bus.acknowledge(Asked::SwitchState, Acknowledgement::Position(position));
}

pub(super) fn switch_reported(number: u16, position: Position, bus: &mut Bus<'_, '_>) {
    if let Ok(turnout) = TurnoutNumber::new(number) {
        bus.context.tell(THE_BUS, Command::ReportTurnout { turnout, position });
    }
}

pub(super) fn sensor_reported(number: u16, active: bool, bus: &mut Bus<'_, '_>) {
    bus.context.tell(THE_BUS, Command::ReportSensor { sensor: SensorNumber::saturating(number), active });
}

/// Passes on another bus's change, if it is a turnout's or a sensor's.
pub(super) fn mirror(change: &Change, bus: &mut Bus<'_, '_>) {
    match *change {
        Change::Turnout { turnout, position } => bus.say(Reply::Switch { turnout, position, on: true }),
        Change::PulseEnded { turnout, position } => bus.say(Reply::Switch { turnout, position, on: false }),
        Change::TurnoutReported { turnout, position } => bus.say(Reply::SwitchReport { turnout, position }),
        Change::Sensor { sensor, active } => bus.say(Reply::Sensor { sensor, active }),
        _ => {}
    }
}
