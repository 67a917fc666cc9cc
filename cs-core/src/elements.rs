//! The turnouts, signals and sensors of a layout: what users call them, and how they are wired.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use dcc_gen::TurnoutNumber;

use crate::SensorNumber;
use crate::diagram::Diagram;

/// Something beside the track that can have a name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Element {
    /// A turnout, or anything else with two positions.
    Turnout(TurnoutNumber),
    /// A signal on an extended accessory decoder. Signals are numbered as turnouts are, and apart from them.
    Signal(TurnoutNumber),
    /// A sensor.
    Sensor(SensorNumber),
}

impl fmt::Display for Element {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Turnout(number) => write!(formatter, "turnout {number}"),
            Self::Signal(number) => write!(formatter, "signal {number}"),
            Self::Sensor(number) => write!(formatter, "sensor {number}"),
        }
    }
}

/// What is saved of them. It is shared, so that a copy for saving is quick to make.
#[doc(hidden)]
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Elements {
    pub names: Arc<BTreeMap<Element, Arc<str>>>,
    /// The turnouts whose two outputs are wired the other way round.
    pub inverted: BTreeSet<TurnoutNumber>,
    /// What each signal was last told to show.
    pub aspects: BTreeMap<TurnoutNumber, u8>,
    pub diagram: Diagram,
}
