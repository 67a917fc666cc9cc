//! Power, the clock and the station's figures.

use cs_core::{ClockReading, Command};
use dcc_gen::Track;

use super::table::Table;
use super::wire::{Acknowledgement, Asked, Reply, Request, State, Statistics, TrackBits};
use super::{LocoNet, THE_BUS};
use crate::Context;

/// What the last power message on the bus has led its devices to think.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Believed {
    Off,
    Running,
    Paused,
}

impl LocoNet {
    pub(super) fn track_bits(&self, context: &Context<'_>) -> TrackBits {
        let (station, expanded) = (context.station(), self.switches.expanded_slots);
        let track = station.track();
        TrackBits {
            power: track.is_on(),
            running: !track.hold,
            programming: station.programming().is_some(),
            expanded,
        }
    }

    pub(super) fn switch_power(&mut self, request: &Request, context: &mut Context<'_>) {
        let (command, believed) = match request {
            Request::PowerOn => (Command::Resume, Believed::Running),
            Request::Pause if self.believed != Believed::Off => (Command::Hold, Believed::Paused),
            Request::Pause => (Command::Hold, Believed::Off),
            _ => (Command::PowerOff, Believed::Off),
        };
        self.believed = believed;
        context.tell(THE_BUS, command);
    }

    /// Corrects the bus, if it is wrong.
    pub(super) fn show_power(&mut self, context: &mut Context<'_>) {
        let track = context.station().track();
        let actual = match (track.is_on(), track.hold) {
            (false, _) => Believed::Off,
            (true, false) => Believed::Running,
            (true, true) => Believed::Paused,
        };
        let messages: &[Reply] = match (std::mem::replace(&mut self.believed, actual), actual) {
            (believed, _) if believed == actual => &[],
            (_, Believed::Off) => &[Reply::PowerOff],
            (_, Believed::Running) => &[Reply::PowerOn],
            (Believed::Off, Believed::Paused) => &[Reply::PowerOn, Reply::Pause],
            (_, Believed::Paused) => &[Reply::Pause],
        };
        messages.iter().for_each(|message| self.links.send(message, context));
    }

    pub(super) fn show_clock(&mut self, context: &mut Context<'_>) {
        let reading = context.station().clock(context.now());
        self.say(Reply::Clock { reading, id: self.clock_setter, track: self.track_bits(context) }, context);
    }

    pub(super) fn set_clock(&mut self, reading: ClockReading, id: u16, context: &mut Context<'_>) {
        self.clock_setter = id;
        context.tell(THE_BUS, Command::SetClock(reading));
        self.acknowledge(Asked::Write, Acknowledgement::Done, context);
    }

    pub(super) fn read_statistics(&mut self, page: u8, context: &mut Context<'_>) {
        let figures = match page {
            0 => Statistics::Hardware,
            1 => Statistics::Power {
                current: context.station().current(Track::Main).unwrap_or_default(),
                limit: context.station().settings().current_limit.unwrap_or_default(),
            },
            2 => self.count_slots(context),
            3 => {
                let health = context.own_health();
                Statistics::Messages { good: health.received, bad: health.garbage }
            }
            _ => Statistics::Faults { overloads: context.station().counters().overloads },
        };
        self.say(Reply::Statistics { figures, serial: self.serial }, context);
    }

    fn count_slots(&self, context: &Context<'_>) -> Statistics {
        let offered = Table::numbers().filter(|number| self.switches.expanded_slots || number.is_standard());
        let all: Vec<_> = offered.map(|number| self.status(number, context)).collect();
        let in_state = |states: &[State]| all.iter().filter(|status| states.contains(&status.state)).count();
        Statistics::Slots {
            in_use: in_state(&[State::InUse]),
            idle: in_state(&[State::Common, State::Idle]),
            free: in_state(&[State::Free]),
            consists: all.iter().filter(|status| status.leads && !status.follows).count(),
            members: all.iter().filter(|status| status.follows).count(),
        }
    }
}
