//! Writing the roster for other programs.

mod jmri;
mod table;

pub use jmri::{jmri_backup, jmri_roster};
pub use table::csv;
