//! Locos, routes, automations and the diagram as JSON, which the web API, backups and the state file share. A form that
//! has been released must go on being read.

mod automation;
mod backup;
mod backup_file;
mod loco;
pub(crate) mod pieces;
mod route;
mod tile;

use std::error::Error;

pub use automation::AutomationForm;
pub use backup::BackupForm;
pub use backup_file::{read_file, write_backup};
use dcc_gen::{Position, TurnoutNumber};
pub use route::RouteForm;
use serde::{Deserialize, Serialize};
pub use tile::TileForm;

/// The error says, for people, what is wrong.
pub type Checked<T> = Result<T, Box<dyn Error>>;

/// A turnout, with one of its positions.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SwitchForm {
    number: u16,
    closed: bool,
}

impl SwitchForm {
    pub(crate) fn of((turnout, position): cs_core::Switch) -> Self {
        Self { number: turnout.get(), closed: position.bit() }
    }

    fn read(self) -> Checked<cs_core::Switch> {
        Ok((TurnoutNumber::new(self.number)?, Position::from_bit(self.closed)))
    }
}

fn in_step(number: usize, error: impl std::fmt::Display) -> Box<dyn Error> {
    format!("step {number}: {error}").into()
}
