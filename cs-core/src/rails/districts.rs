//! The way between the station and the bridges that share the main signal.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use dcc_gen::generator::District;
use dcc_gen::{Measurement, Timestamp};

use super::ring::End;
use crate::Station;
use crate::districts::Bridge;

pub(super) struct DistrictLink {
    pub(super) bridge: Bridge,
    /// A district has only atomics, which no panic can leave half changed.
    pub(super) district: AssertUnwindSafe<Arc<District>>,
    /// None for the programming track, which has its own.
    pub(super) measurements: Option<End<(), (Timestamp, Measurement)>>,
}

impl DistrictLink {
    /// Returns whether the generator has something new to see.
    pub(super) fn exchange(&mut self, station: &mut Station, now: Timestamp) -> bool {
        for (at, measurement) in self.measurements.iter_mut().flat_map(End::receive) {
            station.bridge_measured(self.bridge, at, measurement);
        }
        if let Some(failure) = self.district.failure() {
            station.bridge_failed(self.bridge, failure, now);
        }
        self.district.set_wanted(station.should_be_live(self.bridge))
    }

    /// Whether this is the programming track, and it has yet to be given back for a job.
    pub(super) fn holds_up_a_job(&self, station: &Station) -> bool {
        self.bridge == Bridge::ProgrammingTrack
            && station.is_programming_track_live()
            && self.district.is_taken()
    }
}
