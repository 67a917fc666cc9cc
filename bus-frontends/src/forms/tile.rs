//! A square of the track diagram as JSON.

use std::collections::BTreeSet;
use std::sync::Arc;

use cs_core::diagram::{Column, Edge, Row, Square, Tile};
use cs_core::{LONGEST_NAME, Refusal, RouteNumber, SensorNumber};
use dcc_gen::TurnoutNumber;
use serde::{Deserialize, Serialize};

use super::Checked;

const MOST_ENDS: usize = 4;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TileForm {
    x: u8,
    y: u8,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ends: Vec<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    turnout: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    signal: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sensor: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    route: Option<u16>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    label: String,
}

impl TileForm {
    pub fn of(square: Square, tile: &Tile) -> Self {
        Self {
            x: square.column.get(),
            y: square.row.get(),
            ends: tile.ends.iter().map(|end| end.get()).collect(),
            turnout: tile.turnout.map(TurnoutNumber::get),
            signal: tile.signal.map(TurnoutNumber::get),
            sensor: tile.sensor.map(SensorNumber::get),
            route: tile.route.map(RouteNumber::get),
            label: tile.label.clone(),
        }
    }

    pub fn read(&self) -> Checked<(Square, Arc<Tile>)> {
        if self.ends.len() > MOST_ENDS || BTreeSet::from_iter(&self.ends).len() < self.ends.len() {
            return Err(format!("a square can have {MOST_ENDS} ends at most, which must differ").into());
        }
        if self.label.len() > LONGEST_NAME {
            return Err(Refusal::NameTooLong.into());
        }
        let tile = Tile {
            ends: self.ends.iter().copied().map(Edge::new).collect::<Result<_, _>>()?,
            turnout: self.turnout.map(TurnoutNumber::new).transpose()?,
            signal: self.signal.map(TurnoutNumber::new).transpose()?,
            sensor: self.sensor.map(SensorNumber::new).transpose()?,
            route: self.route.map(RouteNumber::new).transpose()?,
            label: self.label.clone(),
        };
        Ok((Square { row: Row::new(self.y)?, column: Column::new(self.x)? }, Arc::new(tile)))
    }
}
