//! A small layout for the simulator: two trains that follow the turnouts and trip the sensors.
//!
//! An accident is reported and does no harm, so the trains run on through each other.

mod plan;
mod train;

use std::time::Duration;

use dcc_gen::{AccessoryAddress, LocoAddress, Position, Timestamp};

use super::{Layout, Sighting};
use plan::{SENSORS, Side, overlap};
use train::Train;

/// A train moves 6 mm in this time at most.
const STEP: Duration = Duration::from_millis(10);
/// A train is shown again once it has moved this many millimetres.
const SHOWN_EVERY: u16 = 20;

/// Where a train is on the passing loop's oval.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct TrainPlace {
    /// From turnout 1 eastwards to its middle. The loop ends at 2000, and the oval at 5000.
    pub millimetres: u16,
    /// Which of the loop's tracks it is on or last was, 1 or 2.
    pub track: u8,
}

/// What was last reported, so that only changes are.
#[derive(Debug, Default)]
struct Reported {
    sensors: [Option<bool>; SENSORS.len()],
    places: [Option<TrainPlace>; 2],
    is_derailed: [bool; 2],
    has_collided: bool,
}

#[derive(Debug)]
pub(super) struct PassingLoop {
    /// The west one and the east one.
    turnouts: [AccessoryAddress; 2],
    trains: [Train; 2],
    time: Timestamp,
    reported: Reported,
}

impl PassingLoop {
    pub(super) fn new(turnouts: [AccessoryAddress; 2]) -> Self {
        let loco = |number| LocoAddress::short(number).expect("both are short addresses");
        let trains = [Train::new(loco(3), Side::First, true), Train::new(loco(4), Side::Second, false)];
        Self { turnouts, trains, time: Timestamp::ZERO, reported: Reported::default() }
    }

    pub(super) fn take_trains_from(&mut self, other: Self) {
        self.trains = other.trains;
    }

    pub(super) fn advance(&mut self, until: Timestamp, layout: &Layout, seen: &mut impl FnMut(Sighting<'_>)) {
        while self.time + STEP <= until {
            self.time += STEP;
            let side = |turnout| {
                if layout.turnout(turnout) == Some(Position::Thrown) { Side::Second } else { Side::First }
            };
            let blades = self.turnouts.map(side);
            for train in &mut self.trains {
                layout.loco(train.loco).into_iter().for_each(|decoder| train.run(decoder, blades, STEP));
            }

            self.report_sensors(seen);
            self.report_places(seen);
            self.report_accidents(blades, seen);
        }
    }

    fn report_sensors(&mut self, seen: &mut impl FnMut(Sighting<'_>)) {
        for (((stretch, side), reported), number) in SENSORS.iter().zip(&mut self.reported.sensors).zip(1..) {
            let is_there = |train: &Train| {
                side.is_none_or(|side| side == train.side) && overlap(&train.extent(), stretch)
            };
            let is_active = self.trains.iter().any(is_there);
            if reported.replace(is_active) != Some(is_active) {
                seen(Sighting::Sensor(number, is_active));
            }
        }
    }

    fn report_places(&mut self, seen: &mut impl FnMut(Sighting<'_>)) {
        for (train, reported) in self.trains.iter().zip(&mut self.reported.places) {
            let place = train.place();
            if reported.is_none_or(|last| last.millimetres.abs_diff(place.millimetres) >= SHOWN_EVERY) {
                *reported = Some(place);
                seen(Sighting::Train(train.loco, place));
            }
        }
    }

    fn report_accidents(&mut self, blades: [Side; 2], seen: &mut impl FnMut(Sighting<'_>)) {
        for (train, was_derailed) in self.trains.iter().zip(&mut self.reported.is_derailed) {
            let turnout = train.turnout_against_it(blades);
            if let (Some(index), false) = (turnout, std::mem::replace(was_derailed, turnout.is_some())) {
                seen(Sighting::Derailment(train.loco, self.turnouts[index]));
            }
        }

        let [first, second] = &self.trains;
        let has_collided = first.touches(second);
        if !std::mem::replace(&mut self.reported.has_collided, has_collided) && has_collided {
            seen(Sighting::Collision(first.loco, second.loco));
        }
    }
}
