//! The fastest that a loco may run.

use dcc_gen::{Speed, StepMode, ranged};

ranged!(
    /// A share of full speed, in per cent.
    pub SpeedLimit(u8), "speed limit", 1..=100
);

impl SpeedLimit {
    /// The highest step that it allows. A loco can always creep.
    pub fn top_step(self, mode: StepMode) -> u8 {
        (u16::from(mode.top_step()) * u16::from(self.get()) / 100).max(1) as u8
    }

    /// A speed is rounded to the steps of its decoder, so the limit is kept on that scale too.
    pub(crate) fn apply(self, speed: Speed, decoder: StepMode) -> Speed {
        let Speed::Moving(step) = speed else { return speed };
        [step.mode(), decoder].into_iter().fold(speed, |speed, mode| {
            let top = self.top_step(mode);
            if speed.step_in(mode) > top { Speed::saturating(mode, top) } else { speed }
        })
    }
}
