//! Imports and exports.
//!
//! The server reads and writes the files, on threads of its own. What they hold passes between it and the frontend in
//! pieces, as requests on one link. So a recording has them, and a stop never waits for more than one piece.

mod report;
mod routes;
mod transfers;

use cs_core::{AddressKind, Settings};
use dcc_gen::Numbering;
use serde::{Deserialize, Serialize};

pub(super) use routes::{IMPORT_PATH, export, import};
pub(super) use transfers::Transfers;

/// The pieces of one request or reply stop at this many bytes.
const BATCH: usize = 4 << 10;

#[derive(Serialize, Deserialize)]
#[serde(remote = "Numbering")]
enum NumberingForm {
    Linear,
    Lenz,
    Roco,
}

/// The settings that say what a file's numbers mean.
#[derive(Serialize, Deserialize)]
struct Conventions {
    is_long_from_100: Option<bool>,
    #[serde(with = "NumberingForm")]
    numbering: Numbering,
}

impl Conventions {
    fn of(settings: &Settings) -> Self {
        let is_long_from_100 = settings.addresses_100_to_127.map(|kind| kind == AddressKind::Long);
        Self { is_long_from_100, numbering: settings.numbering }
    }

    fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        let kind = |is_long| if is_long { AddressKind::Long } else { AddressKind::Short };
        (settings.addresses_100_to_127, settings.numbering) =
            (self.is_long_from_100.map(kind), self.numbering);
        settings
    }
}
