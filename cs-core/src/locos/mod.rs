//! What is known of each loco, and the tables that keep that. The rules that change it are in `station`.

pub(crate) mod consist_cvs;
pub(crate) mod loco;
pub(crate) mod names;
pub(crate) mod speed_limit;
pub(crate) mod stored_locos;
pub(crate) mod table;
