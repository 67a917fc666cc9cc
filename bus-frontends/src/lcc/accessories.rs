//! The events of turnouts, signals and sensors.

use cs_core::{Change, Command, WhenFull};
use dcc_gen::{AccessoryAddress, Numbering, Operation, Position};

use super::bus::{Bus, THE_BUS};
use super::wire::Meaning;
use crate::shared::commands::switch_command;

/// An event names the address that linear numbering would give, so a turnout has one number on every bus.
const NUMBERING: Numbering = Numbering::Linear;

/// Acts on an event, if it is an accessory's or a sensor's.
pub(super) fn consume(meaning: Meaning, bus: &mut Bus<'_, '_>) {
    if let Some(command) = command_for(meaning, bus.station().settings().numbering) {
        bus.context.tell(THE_BUS, command);
    }
}

fn command_for(meaning: Meaning, rails_numbering: Numbering) -> Option<Command> {
    match meaning {
        Meaning::Accessory { address, position, on } => {
            Some(switch_command(NUMBERING.turnout(address)?, position, on, WhenFull::KeepNewest))
        }
        Meaning::Feedback { address, position, on: true } => {
            Some(Command::ReportTurnout { turnout: NUMBERING.turnout(address)?, position })
        }
        Meaning::Sensor(sensor, active) => Some(Command::ReportSensor { sensor, active }),
        Meaning::Aspect(address, aspect) => {
            let address =
                NUMBERING.turnout(address).map_or(address, |signal| rails_numbering.address(signal));
            Some(Command::send(Operation::Aspect(address, aspect).to_packet()))
        }
        _ => None,
    }
}

/// Where the turnout of an event is, if that is known.
pub(super) fn position_at(address: AccessoryAddress, bus: &Bus<'_, '_>) -> Option<Position> {
    bus.context.turnout(NUMBERING.turnout(address)?)
}

/// Passes on another bus's change, if it is a turnout's or a sensor's.
pub(super) fn mirror(change: &Change, bus: &mut Bus<'_, '_>) {
    match *change {
        Change::Turnout { turnout, position } => {
            bus.report_event(Meaning::Accessory { address: NUMBERING.address(turnout), position, on: true });
        }
        Change::TurnoutReported { turnout, position } => {
            let address = NUMBERING.address(turnout);
            bus.report_event(Meaning::Feedback { address, position: position.inverted_if(true), on: false });
            bus.report_event(Meaning::Feedback { address, position, on: true });
        }
        Change::Sensor { sensor, active } => bus.report_event(Meaning::Sensor(sensor, active)),
        _ => {}
    }
}
