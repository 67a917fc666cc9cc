//! Occupancy detectors and other inputs.

use dcc_gen::ranged;

ranged!(
    /// A sensor, by the one numbering that all buses share.
    pub SensorNumber(u16), "sensor", 1..=4096
);
