//! The forms in which the station is saved. The `railhead` crate turns them into the state file.

pub(crate) mod checkpoint;
pub(crate) mod layout;
pub(crate) mod snapshot;
