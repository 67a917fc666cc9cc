//! The station's events: emergencies, accessories and sensors.

use cs_core::{Change, Command, Event, WhenFull};
use dcc_gen::{Numbering, Operation};

use super::wire::{EventId, Identified, Meaning, Message, Role};
use super::{Lcc, THE_BUS};
use crate::Context;

/// An event names the address that linear numbering would give, so a turnout has one number on every bus.
const NUMBERING: Numbering = Numbering::Linear;

impl Lcc {
    pub(super) fn consume(&mut self, meaning: Meaning, context: &mut Context<'_>) {
        let command = match meaning {
            Meaning::EmergencyOff(set) => {
                self.believed.0 = set;
                Some(if set { Command::PowerOff } else { Command::PowerOn })
            }
            Meaning::EmergencyStop(set) => {
                self.believed.1 = set;
                Some(if set { Command::Hold } else { Command::EndHold })
            }
            Meaning::Accessory { address, position, on } => {
                NUMBERING.turnout(address).map(|turnout| match on {
                    true => Command::Throw { turnout, position, when_full: WhenFull::KeepNewest },
                    false => Command::EndPulse { turnout },
                })
            }
            Meaning::Feedback { address, position, on } => NUMBERING
                .turnout(address)
                .filter(|_| on)
                .map(|turnout| Command::ReportTurnout { turnout, position }),
            Meaning::Sensor(sensor, active) => Some(Command::ReportSensor { sensor, active }),
            Meaning::Aspect(address, aspect) => {
                let numbering = context.station().settings().numbering;
                let address = NUMBERING.turnout(address).map_or(address, |signal| numbering.address(signal));
                Some(Command::send(Operation::Aspect(address, aspect).to_packet()))
            }
            Meaning::Clock(event) => return self.clock_event(event, context),
            Meaning::Search(_) => None,
        };
        command.into_iter().for_each(|command| context.tell(THE_BUS, command));
    }

    /// Whether an event is in force, if that is known. None if it is not one of ours.
    fn state_of(&self, role: Role, event: EventId, context: &Context<'_>) -> Option<Option<bool>> {
        let station = context.station();
        if event == EventId::PROGRAMMING_TRACK {
            return (role == Role::Producer).then_some(None);
        }
        Some(match event.meaning()? {
            Meaning::EmergencyOff(set) => Some(set != station.track().is_on()),
            Meaning::EmergencyStop(set) => Some(set == station.track().hold),
            Meaning::Accessory { on: false, .. } => None,
            Meaning::Accessory { address, position, on } | Meaning::Feedback { address, position, on } => {
                let actual = NUMBERING.turnout(address).and_then(|turnout| context.turnout(turnout));
                actual.map(|actual| (actual == position) == on)
            }
            Meaning::Sensor(sensor, active) => station.sensor(sensor).map(|actual| actual == active),
            Meaning::Aspect(..) if role == Role::Consumer => None,
            Meaning::Clock(event) => super::clock::is_in_force(event, &station.clock(context.now())),
            Meaning::Aspect(..) | Meaning::Search(_) => return None,
        })
    }

    pub(super) fn identify(&mut self, role: Role, event: EventId, context: &mut Context<'_>) {
        if let Some(state) = self.state_of(role, event, context) {
            self.announce(&Message::Identified(role, event, Identified::State(state)), context);
        }
    }

    pub(super) fn identify_events(&mut self, context: &mut Context<'_>) {
        let track = context.station().track();
        self.believed = (!track.is_on(), track.hold);

        for role in [Role::Producer, Role::Consumer] {
            let emergencies = [true, false]
                .into_iter()
                .flat_map(|set| [Meaning::EmergencyOff(set), Meaning::EmergencyStop(set)]);
            for event in emergencies.map(Meaning::id).chain([EventId::PROGRAMMING_TRACK]) {
                self.identify(role, event, context);
            }
            for range in EventId::STATION_RANGES
                .into_iter()
                .chain((role == Role::Consumer).then_some(EventId::ASPECT_RANGE))
            {
                self.announce(&Message::Identified(role, range, Identified::Range), context);
            }
        }
    }

    pub(super) fn mirror(&mut self, event: &Event, is_ours: bool, context: &mut Context<'_>) {
        let meanings = match event.change {
            // The two are cleared separately here, and a stop must be known before the power is.
            Change::Track { .. } => {
                let track = context.station().track();
                let (was_off, was_stopped) =
                    std::mem::replace(&mut self.believed, (!track.is_on(), track.hold));
                let stop = (was_stopped != track.hold).then_some(Meaning::EmergencyStop(track.hold));
                stop.into_iter()
                    .chain((was_off == track.is_on()).then_some(Meaning::EmergencyOff(!track.is_on())))
                    .collect()
            }
            _ if is_ours => Vec::new(),
            Change::Turnout { turnout, position } => {
                vec![Meaning::Accessory { address: NUMBERING.address(turnout), position, on: true }]
            }
            Change::TurnoutReported { turnout, position } => {
                let feedback = |on: bool| Meaning::Feedback {
                    address: NUMBERING.address(turnout),
                    position: position.inverted_if(!on),
                    on,
                };
                vec![feedback(false), feedback(true)]
            }
            Change::Sensor { sensor, active } => vec![Meaning::Sensor(sensor, active)],
            _ => Vec::new(),
        };
        meanings.into_iter().for_each(|meaning| self.announce(&Message::Report(meaning.id()), context));
    }
}
