//! Turnouts, signals and feedback.

use cs_core::{Command, SensorNumber, Station, WhenFull};
use dcc_gen::{Operation, TurnoutNumber};

use super::wire::{Flags, Reply, Request};
use super::{UNKNOWN, Z21, send};
use crate::shared::sensor_list;
use crate::{Context, LinkId};

const SENSORS_A_GROUP: u16 = 80;
/// The R-Bus has no more, so the rest are shown only as LocoNet's detectors.
const FEEDBACK_GROUPS: u16 = 2;

fn turnout_at(index: u16) -> Option<TurnoutNumber> {
    TurnoutNumber::new(index.checked_add(1)?).ok()
}

fn feedback(group: u8, station: &Station) -> Reply {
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

impl Z21 {
    pub(super) fn serve_accessory(
        &mut self,
        link: LinkId,
        request: &Request,
        context: &mut Context<'_>,
    ) -> Option<Reply> {
        match *request {
            Request::Turnout { index } => return Some(turnout(index, context)),
            Request::Aspect(address) => {
                return Some(Reply::Aspect(address, self.aspects.get(&address).copied()));
            }
            Request::Feedback { group } => return Some(feedback(group, context.station())),
            Request::Detectors(Some(sensor)) => {
                return context.station().sensor(sensor).map(|active| Reply::Detector(sensor, active));
            }
            Request::Detectors(None) => {
                self.client(link).next_detector = Some(SensorNumber::MIN);
                self.show_next_detectors(link, context);
            }
            Request::Switch { index, position, on } => {
                let Some(turnout) = turnout_at(index) else { return Some(UNKNOWN) };
                context.tell(
                    link.0,
                    if on {
                        Command::Throw { turnout, position, when_full: WhenFull::KeepNewest }
                    } else {
                        Command::EndPulse { turnout }
                    },
                );
            }
            Request::SetAspect(address, aspect) => {
                match context.execute(link.0, Command::send(Operation::Aspect(address, aspect).to_packet())) {
                    Ok(()) => {
                        self.aspects.insert(address, aspect);
                        self.broadcast(Flags::DRIVING, None, &Reply::Aspect(address, Some(aspect)), context);
                    }
                    // Its client then sees that the signal has not changed.
                    Err(_) => return Some(Reply::Aspect(address, self.aspects.get(&address).copied())),
                }
            }
            _ => return Some(UNKNOWN),
        }
        None
    }

    pub(super) fn show_next_detectors(&mut self, link: LinkId, context: &mut Context<'_>) {
        let next = &mut self.client(link).next_detector;
        for (sensor, active) in sensor_list::take_some(next, context.station()) {
            send(link, &Reply::Detector(sensor, active), context);
        }
    }

    pub(super) fn show_sensor(&self, sensor: SensorNumber, active: bool, context: &mut Context<'_>) {
        let group = (sensor.get() - 1) / SENSORS_A_GROUP;
        if group < FEEDBACK_GROUPS {
            self.broadcast(Flags::FEEDBACK, None, &feedback(group as u8, context.station()), context);
        }
        self.broadcast(Flags::DETECTORS, None, &Reply::Detector(sensor, active), context);
    }
}
