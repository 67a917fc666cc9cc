//! One pair of simulated rails: a bridge, and what a decoder makes of its output.

use std::sync::atomic::Ordering;
use std::time::Duration;

use dcc_gen::decoder::{Decoder, Finding, Received};
use dcc_gen::{Milliamps, Timestamp, Track, timing};

use super::bridge::Bridge;
use super::{METRES_TO_A_SHORT_CIRCUIT, SimInput, SimSensor};

/// A decoder's capacitor carries it over a break this long.
const RIDE_THROUGH: Duration = Duration::from_millis(20);

/// What the rails can do to a loco, other than by packets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum SupplyFault {
    PowerLoss,
    DirectCurrent,
}

#[derive(Debug)]
pub(super) struct Rails {
    decoder: Decoder,
    pub(super) level: bool,
    pub(super) enabled: bool,
    pub(super) bridge: Bridge,
    pub(super) fault_pin: SimInput,
    pub(super) sensor: SimSensor,
    pub(super) longest_level: Duration,
    /// Since the last edge on live rails, or since they went dead.
    steady_since: Timestamp,
    is_fault_reported: bool,
    /// How many metres of wire lead to a screwdriver.
    short_circuit: Option<u32>,
}

impl Rails {
    pub(super) fn new(track: Track) -> Self {
        Self {
            decoder: Decoder::new(track),
            level: false,
            enabled: false,
            bridge: Bridge::new(),
            fault_pin: SimInput::default(),
            sensor: SimSensor::default(),
            longest_level: Duration::ZERO,
            steady_since: Timestamp::ZERO,
            is_fault_reported: true,
            short_circuit: None,
        }
    }

    /// Judges the signal from now on by the rules for that track.
    pub(super) fn expect(&mut self, track: Track, has_cutouts: bool) {
        self.decoder = if has_cutouts { Decoder::new(track).with_cutouts() } else { Decoder::new(track) };
    }

    pub(super) fn set_short_circuit(&mut self, metres: Option<u32>) {
        self.short_circuit = metres;
        self.set_crossed(false);
    }

    /// A train joins these rails to others of the opposite polarity, or no longer does.
    pub(super) fn set_crossed(&mut self, is_crossed: bool) {
        self.bridge
            .load_mut()
            .set_short_circuit(self.short_circuit.or(is_crossed.then_some(METRES_TO_A_SHORT_CIRCUIT)));
    }

    /// Brings its sensor and its fault pin up to date, with `steady` drawn by the decoders. Returns the current.
    pub(super) fn measure(&mut self, steady: Milliamps, now: Timestamp) -> Milliamps {
        self.bridge.advance(now);
        self.fault_pin.set(self.bridge.shows_fault());
        let current = self.bridge.supply_current(steady);
        self.sensor.milliamps.store(current.0, Ordering::Relaxed);
        current
    }

    /// `found` is also told whether the decoders on the rails could hear that.
    pub(super) fn set_level(&mut self, level: bool, at: Timestamp, found: &mut impl FnMut(Finding, bool)) {
        self.level = level;
        self.bridge.set_level(level, at);
        if self.enabled {
            self.note_change(at);
            let bridge = &self.bridge;
            self.decoder.edge(at, &mut |finding| {
                let is_heard = match finding {
                    Finding::Packet(Received { start, .. }) | Finding::LongPacket(start, _) => {
                        bridge.was_clean_since(start)
                    }
                    Finding::Breach(..) => false,
                };
                found(finding, is_heard);
            });
        }
    }

    pub(super) fn set_enabled(
        &mut self,
        enabled: bool,
        at: Timestamp,
        found: &mut impl FnMut(Finding, bool),
    ) {
        self.note_change(at);
        self.enabled = enabled;
        self.bridge.set_enabled(enabled, at);
        self.decoder.power_off(at, &mut |finding| found(finding, false));
    }

    fn note_change(&mut self, at: Timestamp) {
        self.note_level(at);
        self.steady_since = at;
        self.is_fault_reported = false;
    }

    fn note_level(&mut self, at: Timestamp) {
        if self.enabled {
            self.longest_level = self.longest_level.max(at - self.steady_since);
        }
    }

    /// Returns a fault once, when the rails have stood still or been dead for long enough to cause it.
    pub(super) fn new_supply_fault(&mut self, at: Timestamp) -> Option<SupplyFault> {
        self.note_level(at);
        let (fault, tolerated) = match self.enabled {
            true => (SupplyFault::DirectCurrent, timing::LONGEST_PACKET_GAP),
            false => (SupplyFault::PowerLoss, RIDE_THROUGH),
        };
        if self.is_fault_reported || at - self.steady_since <= tolerated {
            return None;
        }
        self.is_fault_reported = true;
        Some(fault)
    }
}
