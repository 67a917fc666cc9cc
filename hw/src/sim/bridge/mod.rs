//! A DRV8874 with a shunt in its supply, and the short circuit or the capacitors that it drives.
//!
//! The chip limits its current by chopping: it joins the rails whenever the limit is reached. The shunt sees only the
//! mean of what the supply gives, which in a short circuit is far below that limit.

mod chip;
mod load;

use std::time::Duration;

use chip::{Chip, Outputs};
use dcc_gen::{Milliamps, Timestamp};
use load::Load;

/// Currents take microseconds to change.
const STEP: Duration = Duration::from_nanos(250);
const SUPPLY_VOLTS: f64 = 15.0;
/// The sensor averages over about this long.
const AVERAGING: Duration = Duration::from_micros(330);
/// What the chip draws by itself while it is enabled. Its data sheet gives 3 to 7 mA.
const OWN_CURRENT: Milliamps = Milliamps(5);

/// What the chip's IMODE pin selects.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Chopping {
    /// With 20 kΩ to ground. The rails stay joined until the signal's next edge, and the fault pin shows that.
    CycleByCycle,
    /// Grounded. They stay joined for 25 µs, and the fault pin shows nothing.
    FixedOffTime,
}

/// How a bridge is built. The default is as the manual has it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct BridgeParts {
    /// How it limits its current.
    pub chopping: Chopping,
    /// The limit that its VREF pin sets.
    pub limit: Milliamps,
    /// The inductor in one of its outputs.
    pub microhenries: u32,
}

impl Default for BridgeParts {
    fn default() -> Self {
        Self { chopping: Chopping::CycleByCycle, limit: Milliamps(4500), microhenries: 22 }
    }
}

#[derive(Debug)]
pub(super) struct Bridge {
    chip: Chip,
    load: Load,
    time: Timestamp,
    /// In amperes.
    mean_supply_current: f64,
}

impl Bridge {
    pub(super) fn new() -> Self {
        let parts = BridgeParts::default();
        Self {
            chip: Chip::new(parts),
            load: Load::new(parts),
            time: Timestamp::ZERO,
            mean_supply_current: 0.0,
        }
    }

    pub(super) fn parts(&self) -> BridgeParts {
        self.chip.parts
    }
    pub(super) fn set_parts(&mut self, parts: BridgeParts) {
        self.chip.parts = parts;
        self.load.set_inductor(parts);
    }

    pub(super) fn load(&self) -> &Load {
        &self.load
    }

    pub(super) fn load_mut(&mut self) -> &mut Load {
        &mut self.load
    }

    pub(super) fn set_level(&mut self, level: bool, at: Timestamp) {
        self.advance(at);
        self.chip.set_level(level, at);
    }

    pub(super) fn set_enabled(&mut self, enabled: bool, at: Timestamp) {
        self.advance(at);
        self.chip.set_enabled(enabled, at);
    }

    pub(super) fn advance(&mut self, until: Timestamp) {
        while self.time + STEP <= until {
            // Following the current takes four million steps a second, which ordinary running does not need.
            if self.load.is_at_rest(self.chip.is_enabled()) {
                self.load.rest(until - self.time);
                self.chip.forget_current();
                self.mean_supply_current = 0.0;
                self.time = until;
                return;
            }
            self.time += STEP;
            let outputs = self.chip.step(self.load.amperes(), self.time);
            let supplied = self.load.step(outputs);
            self.mean_supply_current +=
                (supplied - self.mean_supply_current) * STEP.div_duration_f64(AVERAGING);
        }
    }

    /// What the shunt shows, with `steady` drawn by loads that the chip does not limit.
    pub(super) fn supply_current(&self, steady: Milliamps) -> Milliamps {
        let followed = (self.mean_supply_current * 1000.0).max(0.0) as u32;
        match (self.chip.is_enabled(), self.load.is_shorted()) {
            (false, _) => Milliamps(0),
            (true, true) => Milliamps(OWN_CURRENT.0 + followed),
            (true, false) => Milliamps(OWN_CURRENT.0 + followed + steady.0),
        }
    }

    pub(super) fn shows_fault(&self) -> bool {
        self.chip.shows_fault()
    }

    /// Whether a decoder can have heard the whole of a packet that began then.
    pub(super) fn was_clean_since(&self, start: Timestamp) -> bool {
        !self.load.is_shorted() && self.chip.last_interruption().is_none_or(|at| at < start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HALF: Duration = Duration::from_micros(58);

    /// Sends ones for some milliseconds after the chip has woken. Returns the mean milliamps in their second half.
    fn drive(bridge: &mut Bridge, milliseconds: u64) -> f64 {
        bridge.set_enabled(true, Timestamp::ZERO);
        let halves = Duration::from_millis(milliseconds + 1).div_duration_f64(HALF) as u32;
        let currents = (0..halves * 8).map(|eighth| {
            let at = Timestamp::ZERO + HALF * eighth / 8;
            if eighth % 8 == 0 {
                bridge.set_level(eighth % 16 == 0, at)
            } else {
                bridge.advance(at)
            }
            bridge.mean_supply_current * 1000.0
        });
        let currents: Vec<f64> = currents.collect();
        currents[currents.len() / 2..].iter().sum::<f64>() / (currents.len() / 2) as f64
    }

    /// The circuit is tests/circuits/bridge.cir.
    #[track_caller]
    fn assert_near(found: f64, from_ngspice: f64) {
        assert!((found / from_ngspice - 1.0).abs() < 0.04, "{found} is not near {from_ngspice}");
    }

    #[test]
    fn a_short_circuit_draws_what_it_does_in_ngspice() {
        use Chopping::{CycleByCycle, FixedOffTime};
        for (chopping, metres, milliamps) in [
            (CycleByCycle, 2, 312.0),
            (CycleByCycle, 20, 684.0),
            (CycleByCycle, 30, 1044.0),
            (CycleByCycle, 50, 2145.0),
            (FixedOffTime, 20, 917.0),
        ] {
            let mut bridge = Bridge::new();
            bridge.set_parts(BridgeParts { chopping, ..BridgeParts::default() });
            bridge.load.set_short_circuit(Some(metres));
            assert_near(drive(&mut bridge, 10), milliamps);
        }
    }

    #[test]
    fn ten_sound_decoders_charge_as_they_do_in_ngspice() {
        for (milliseconds, volts) in [(20, 5.77), (40, 12.07), (80, 13.29)] {
            let mut bridge = Bridge::new();
            bridge.load.set_sound_decoders(10);
            drive(&mut bridge, milliseconds);
            assert_near(bridge.load.capacitor_volts(), volts);
        }
    }
}
