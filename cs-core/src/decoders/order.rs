//! What is asked of a job on a whole decoder, and what comes of it.

use dcc_gen::{LocoAddress, maker_name};

use super::{Access, CvName};
use crate::{MainError, ProgrammingError, Refusal};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    BackUp,
    Compare,
    Restore,
}

#[derive(Debug, Clone)]
pub struct Order {
    pub purpose: Purpose,
    /// Whose backup it is.
    pub loco: LocoAddress,
    pub access: Access,
    /// With none, those of the last backup, and for a new one CV1 to CV256 as well.
    pub cvs: Option<Vec<CvName>>,
    /// More that are not to be restored.
    pub read_only: Vec<CvName>,
    /// The decoder need not be the one that the backup is of.
    pub is_forced: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Difference {
    pub name: CvName,
    pub in_backup: u8,
    pub in_decoder: u8,
}

/// What a job has found so far.
#[derive(Debug, Clone, Default)]
pub struct Findings {
    /// In a restore, those that have been written.
    pub differences: Vec<Difference>,
    /// Those that the decoder does not have, or in a restore has not taken.
    pub unanswered: Vec<CvName>,
    /// Those that differ and have been left alone, each with the reason.
    pub skipped: Vec<(CvName, &'static str)>,
}

/// Why a job cannot begin, or go on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum DecoderFault {
    #[error(transparent)]
    Programming(#[from] ProgrammingError),
    #[error(transparent)]
    Main(#[from] MainError),
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("the loco has no backup of those CVs")]
    NoBackup,
    #[error("the decoder on the track has {}", .0.map_or("no address".into(), |found| format!("the address {found}")))]
    OtherAddress(Option<LocoAddress>),
    #[error("the backup is of a decoder by {}, and this one is by {}", maker(*.in_backup), maker(*.in_decoder))]
    OtherMaker { in_backup: u8, in_decoder: u8 },
}

fn maker(number: u8) -> String {
    maker_name(number).map_or_else(|| format!("maker {number}"), String::from)
}
