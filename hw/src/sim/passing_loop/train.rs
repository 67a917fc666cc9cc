//! One train on the oval. It goes where its decoder and the turnouts' blades take it.

use std::ops::Range;
use std::time::Duration;

use dcc_gen::{LocoAddress, StepMode};

use super::TrainPlace;
use super::plan::{LOOP, OVAL, SINGLE_LINE, Side, TURNOUTS, overlap};
use crate::sim::VirtualLoco;

const LENGTH: f64 = 400.0;
/// In millimetres a second, at full speed.
const TOP_SPEED: f64 = 600.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Train {
    pub(super) loco: LocoAddress,
    faces_east: bool,
    middle: f64,
    /// The track that it is on, or last was.
    pub(super) side: Side,
}

impl Train {
    /// One in the middle of a track of the loop.
    pub(super) fn new(loco: LocoAddress, side: Side, faces_east: bool) -> Self {
        Self { loco, faces_east, middle: LOOP.start.midpoint(LOOP.end), side }
    }

    pub(super) fn extent(&self) -> Range<f64> {
        self.middle - LENGTH / 2.0..self.middle + LENGTH / 2.0
    }

    pub(super) fn place(&self) -> TrainPlace {
        TrainPlace { millimetres: self.middle as u16, track: self.side as u8 }
    }

    /// `blades` is the track that each turnout leads to.
    pub(super) fn run(&mut self, decoder: &VirtualLoco, blades: [Side; 2], time: Duration) {
        let goes_east = decoder.direction().is_forward() == self.faces_east;
        let speed = TOP_SPEED * f64::from(decoder.speed().step_in(StepMode::Steps128)) / 126.0;
        let distance = speed * time.as_secs_f64();

        if !overlap(&self.extent(), &LOOP) {
            self.side = blades[usize::from(!goes_east)];
        }
        self.middle = (self.middle + if goes_east { distance } else { -distance }).rem_euclid(OVAL);
    }

    /// The index of a turnout under it whose blades lead to the other track.
    pub(super) fn turnout_against_it(&self, blades: [Side; 2]) -> Option<usize> {
        (0..TURNOUTS.len())
            .find(|index| overlap(&self.extent(), &TURNOUTS[*index]) && blades[*index] != self.side)
    }

    pub(super) fn touches(&self, other: &Self) -> bool {
        let fouls = |train: &Self| overlap(&train.extent(), &SINGLE_LINE);
        overlap(&self.extent(), &other.extent()) && (self.side == other.side || (fouls(self) && fouls(other)))
    }
}
