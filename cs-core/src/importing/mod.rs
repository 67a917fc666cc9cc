//! What users have entered, as it travels to and from files; and how that joins what the station has.

mod contents;
mod merging;

pub use contents::{Contents, ImportSubject, RosterEntry, Verdict};
pub(crate) use merging::merge;
