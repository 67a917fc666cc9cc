//! The track diagram that users draw on a grid. The station only keeps it: nothing on the rails depends on it.

use std::collections::BTreeMap;
use std::sync::Arc;

use dcc_gen::{TurnoutNumber, ranged};

use crate::{RouteNumber, SensorNumber};

ranged!(
    /// It counts from the left.
    pub Column(u8), "x", 0..=95
);
ranged!(
    /// It counts from the top.
    pub Row(u8), "y", 0..=47
);
ranged!(
    /// A side or corner of a square, counted clockwise from its right side.
    pub Edge(u8), "end", 0..=7
);

/// A place on the grid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Square {
    pub row: Row,
    pub column: Column,
}

/// What is drawn in one square.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Tile {
    /// Where track leaves the square. One end is a buffer stop and two are plain track. Three are a turnout's common,
    /// closed and thrown ends, and four are the two tracks of a crossing.
    pub ends: Vec<Edge>,
    pub turnout: Option<TurnoutNumber>,
    pub signal: Option<TurnoutNumber>,
    pub sensor: Option<SensorNumber>,
    pub route: Option<RouteNumber>,
    pub label: String,
}

/// The squares that are not empty. It is shared, so that a copy for saving is quick to make.
pub type Diagram = Arc<BTreeMap<Square, Arc<Tile>>>;
