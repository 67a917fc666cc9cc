//! Turnouts and sensors, which share the feedback addresses.
//!
//! A feedback address, or group, has eight sensors or four turnouts. A message carries its lower or its upper half.

use config::xpressnet::Version;
use cs_core::{SensorNumber, Station, WhenFull};
use dcc_gen::{Position, TurnoutNumber};

use super::links::{Device, Links};
use super::sessions::{Answer, Sessions, execute};
use super::wire::{Feedback, Reply};
use crate::Context;
use crate::shared::commands::switch_command;

const TURNOUTS_IN_A_GROUP: u16 = 4;
const SENSORS_IN_A_GROUP: u16 = 8;
const LAST_SENSOR: u16 = 1024;
/// Those above need the wide messages of version 3.8.
const LAST_NARROW_TURNOUT: u16 = 1024;

/// What one feedback message is about.
#[derive(Debug, Clone, Copy)]
pub(super) struct HalfGroup {
    pub(super) group: u16,
    pub(super) upper: bool,
}

impl HalfGroup {
    /// The half that has a turnout or a sensor, which are numbered from 1.
    fn containing(number: u16, group_size: u16) -> Self {
        let index = number - 1;
        Self { group: index / group_size, upper: index % group_size >= group_size / 2 }
    }

    fn first_number(self, group_size: u16) -> u16 {
        self.group * group_size + if self.upper { group_size / 2 } else { 0 } + 1
    }

    fn turnouts(self, context: &Context<'_>) -> [Option<Position>; 2] {
        let first = self.first_number(TURNOUTS_IN_A_GROUP);
        [first, first + 1].map(|number| context.turnout(TurnoutNumber::new(number).ok()?))
    }

    fn reply(self, is_wide: bool, states: Feedback) -> Reply {
        Reply::Feedback { group: self.group, upper: self.upper, is_wide, states }
    }
}

#[derive(Debug)]
pub(super) struct Accessories {
    first_sensor: u16,
    version: Version,
}

impl Accessories {
    pub(super) fn new(config: &config::xpressnet::XpressNet) -> Self {
        Self { first_sensor: config.first_sensor.get(), version: config.version }
    }

    /// Turnouts 257 to 512 have the same addresses as the sensors, and are shown where no sensor has spoken.
    pub(super) fn read(&self, half: HalfGroup, is_wide: bool, context: &Context<'_>) -> Reply {
        let turnouts = half.turnouts(context);
        let states = match self.sensors(half, context.station()) {
            Some(sensors) if sensors != [None; 4] || turnouts == [None; 2] => {
                Feedback::Sensors(sensors.map(Option::unwrap_or_default))
            }
            _ => Feedback::Turnouts(turnouts),
        };
        half.reply(is_wide, states)
    }

    /// A device from before 3.8 would read the wide form as news of some other turnout.
    pub(super) fn show_turnout(
        &self,
        turnout: TurnoutNumber,
        sessions: &Sessions,
        links: &mut Links,
        context: &mut Context<'_>,
    ) {
        let half = HalfGroup::containing(turnout.get(), TURNOUTS_IN_A_GROUP);
        let is_wide = turnout.get() > LAST_NARROW_TURNOUT;
        let is_for_all = !is_wide || self.version != Version::V36;
        let knows_wide = |device| sessions.get(&device).is_some_and(|session| session.knows_wide);

        let news = half.reply(is_wide, Feedback::Turnouts(half.turnouts(context)));
        links.broadcast(&news, |device| is_for_all || device.is_some_and(knows_wide), context);
    }

    pub(super) fn show_sensor(&self, sensor: SensorNumber, links: &mut Links, context: &mut Context<'_>) {
        let half = HalfGroup::containing(sensor.get(), SENSORS_IN_A_GROUP);
        if let Some(sensors) = self.sensors(half, context.station()) {
            let news = half.reply(false, Feedback::Sensors(sensors.map(Option::unwrap_or_default)));
            links.broadcast(&news, |_| true, context);
        }
    }

    /// None if the group does not show sensors.
    fn sensors(&self, half: HalfGroup, station: &Station) -> Option<[Option<bool>; 4]> {
        let first = half.first_number(SENSORS_IN_A_GROUP);
        let is_shown = (self.first_sensor..=LAST_SENSOR).contains(&first);
        is_shown.then(|| [0, 1, 2, 3].map(|offset| station.sensor(SensorNumber::saturating(first + offset))))
    }
}

pub(super) fn switch(
    device: Device,
    number: u32,
    position: Position,
    on: bool,
    context: &mut Context<'_>,
) -> Answer {
    let number = u16::try_from(number).map_err(|_| Reply::NotSupported)?;
    let turnout = TurnoutNumber::new(number).map_err(|_| Reply::NotSupported)?;
    execute(device, switch_command(turnout, position, on, WhenFull::Refuse), context)
}
