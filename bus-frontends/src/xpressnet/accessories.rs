//! Turnouts, feedback and the clock.

use config::xpressnet::Version;
use cs_core::{Command, SensorNumber, Station, WhenFull};
use dcc_gen::{Position, TurnoutNumber};

use super::links::Device;
use super::wire::{Feedback, Reply, Request};
use super::{Answer, XpressNet, execute};
use crate::Context;

/// A feedback address has eight inputs, or four turnouts.
const LAST_SENSOR: u16 = 1024;
const LAST_NARROW_TURNOUT: u16 = 1024;

impl XpressNet {
    fn turnouts(&self, group: u16, upper: bool, context: &Context<'_>) -> [Option<Position>; 2] {
        [1, 2].map(|offset| {
            context.turnout(TurnoutNumber::new(4 * group + 2 * u16::from(upper) + offset).ok()?)
        })
    }

    /// None if the address does not show sensors.
    fn sensors(&self, group: u16, upper: bool, station: &Station) -> Option<[Option<bool>; 4]> {
        let first = 8 * group + 4 * u16::from(upper) + 1;
        (self.config.first_sensor.get()..=LAST_SENSOR)
            .contains(&first)
            .then(|| [0, 1, 2, 3].map(|offset| station.sensor(SensorNumber::saturating(first + offset))))
    }

    /// Turnouts 257 to 512 have the same addresses as the sensors, and are shown where no sensor has spoken.
    pub(super) fn read_feedback(
        &mut self,
        device: Device,
        group: u16,
        upper: bool,
        is_wide: bool,
        context: &Context<'_>,
    ) -> Reply {
        self.session(device).knows_wide |= is_wide;
        let turnouts = self.turnouts(group, upper, context);
        let states = match self.sensors(group, upper, context.station()) {
            Some(sensors) if sensors != [None; 4] || turnouts == [None; 2] => {
                Feedback::Sensors(sensors.map(Option::unwrap_or_default))
            }
            _ => Feedback::Turnouts(turnouts),
        };
        Reply::Feedback { group, upper, is_wide, states }
    }

    pub(super) fn switch(
        &mut self,
        device: Device,
        number: u32,
        position: Position,
        on: bool,
        is_wide: bool,
        context: &mut Context<'_>,
    ) -> Answer {
        self.session(device).knows_wide |= is_wide;
        let turnout = u16::try_from(number)
            .ok()
            .and_then(|number| TurnoutNumber::new(number).ok())
            .ok_or(Reply::NotSupported)?;
        let command = if on {
            Command::Throw { turnout, position, when_full: WhenFull::Refuse }
        } else {
            Command::EndPulse { turnout }
        };
        execute(device, command, context)
    }

    /// A device from before 3.8 would read the wide form as news of some other turnout.
    pub(super) fn show_turnout(&mut self, turnout: TurnoutNumber, context: &mut Context<'_>) {
        let (index, is_wide) = (turnout.get() - 1, turnout.get() > LAST_NARROW_TURNOUT);
        let (group, upper) = (index / 4, index % 4 >= 2);
        let states = Feedback::Turnouts(self.turnouts(group, upper, context));

        let knows_wide = |device| self.sessions.get(&device).is_some_and(|session| session.knows_wide);
        let hears = |device: Option<Device>| {
            !is_wide || self.config.version != Version::V36 || device.is_some_and(knows_wide)
        };
        self.links.broadcast(&Reply::Feedback { group, upper, is_wide, states }, hears, context);
    }

    pub(super) fn show_sensor(&mut self, sensor: SensorNumber, context: &mut Context<'_>) {
        let (group, upper) = ((sensor.get() - 1) / 8, (sensor.get() - 1) % 8 >= 4);
        if let Some(sensors) = self.sensors(group, upper, context.station()) {
            let states = Feedback::Sensors(sensors.map(Option::unwrap_or_default));
            self.links.broadcast(
                &Reply::Feedback { group, upper, is_wide: false, states },
                |_| true,
                context,
            );
        }
    }
}

pub(super) fn clock(device: Device, request: &Request, context: &mut Context<'_>) -> Answer {
    let reading = request.clock_after(context.station().clock(context.now()));
    if *request == Request::ReadClock {
        Ok(Reply::Clock(reading))
    } else {
        execute(device, Command::SetClock(reading), context)
    }
}
