//! LocoNet's bytes. The rest of the frontend sees only typed messages.

mod aliases;
mod detectors;
mod frame;
mod framing;
mod options;
mod programming;
mod reply;
mod request;
mod routes;
mod slot;

pub(super) use aliases::{Alias, AliasRequest};
pub(super) use detectors::Whereabouts;
pub(super) use frame::Frame;
pub(super) use framing::{BadLine, BinaryReader, TextReader, text_line};
pub(super) use options::{OptionBank, OptionSwitches};
pub(crate) use programming::record_of_write_on_the_main;
pub(super) use programming::{ProgrammingFault, Task, TaskData};
pub(super) use reply::{Acknowledgement, Reply, Statistics};
pub(super) use request::{Asked, Request, Subject};
pub(super) use routes::{RouteEntry, RoutePage, RouteRequest};
pub(super) use slot::{DISPATCH, LocoNumber, SlotData, SpeedByte, TrackBits, foreign_id, short_id};
