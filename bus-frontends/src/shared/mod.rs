//! Parts that more than one protocol is built from.

pub mod can;
pub(crate) mod commands;
pub(crate) mod handset_library;
pub(crate) mod line_reader;
pub(crate) mod loco_text;
pub(crate) mod loconet_tunnel;
pub(crate) mod main_jobs;
pub(crate) mod operated;
pub(crate) mod options;
pub(crate) mod pacer;
pub(crate) mod sensor_list;
pub(crate) mod service_mode;

use dcc_gen::Timestamp;

/// The earliest of some deadlines.
pub(crate) fn earliest(deadlines: impl IntoIterator<Item = Option<Timestamp>>) -> Option<Timestamp> {
    deadlines.into_iter().flatten().min()
}
