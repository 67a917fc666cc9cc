//! One pair of simulated rails: a bridge, and what a decoder makes of its output.

use std::time::Duration;

use dcc_gen::decoder::{Decoder, Finding};
use dcc_gen::{Timestamp, Track, timing};

use super::SimSensor;

/// A decoder's capacitor carries it over a break this long.
const RIDE_THROUGH: Duration = Duration::from_millis(20);

/// What the rails do to a loco, other than by packets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mishap {
    PowerLoss,
    DirectCurrent,
}

#[derive(Debug)]
pub(super) struct Rails {
    decoder: Decoder,
    pub(super) level: bool,
    pub(super) enabled: bool,
    pub(super) shorted: bool,
    pub(super) sensor: SimSensor,
    pub(super) longest_level: Duration,
    /// Since the last edge on live rails, or since they went dead.
    steady_since: Timestamp,
    mishap_told: bool,
}

impl Rails {
    pub(super) fn new(track: Track) -> Self {
        Self {
            decoder: Decoder::new(track),
            level: false,
            enabled: false,
            shorted: false,
            sensor: SimSensor::default(),
            longest_level: Duration::ZERO,
            steady_since: Timestamp::ZERO,
            mishap_told: true,
        }
    }

    pub(super) fn set_level(&mut self, level: bool, at: Timestamp, found: &mut impl FnMut(Finding)) {
        self.level = level;
        if self.enabled {
            self.end_steady_spell(at);
            self.decoder.edge(at, found);
        }
    }

    pub(super) fn set_enabled(&mut self, enabled: bool, at: Timestamp, found: &mut impl FnMut(Finding)) {
        self.end_steady_spell(at);
        self.enabled = enabled;
        self.decoder.power_off(at, found);
    }

    fn end_steady_spell(&mut self, at: Timestamp) {
        self.note_level(at);
        (self.steady_since, self.mishap_told) = (at, false);
    }

    fn note_level(&mut self, at: Timestamp) {
        if self.enabled {
            self.longest_level = self.longest_level.max(at - self.steady_since);
        }
    }

    /// What has newly befallen the locos by this time.
    pub(super) fn mishap(&mut self, at: Timestamp) -> Option<Mishap> {
        if self.mishap_told && !self.enabled {
            return None;
        }
        self.note_level(at);
        let (mishap, after) = match self.enabled {
            true => (Mishap::DirectCurrent, timing::LONGEST_PACKET_GAP),
            false => (Mishap::PowerLoss, RIDE_THROUGH),
        };
        (at - self.steady_since > after && !std::mem::replace(&mut self.mishap_told, true)).then_some(mishap)
    }
}
