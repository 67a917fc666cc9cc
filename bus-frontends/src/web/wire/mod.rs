//! The API's JSON, one value to a line.

mod commands;
pub(super) mod decoders;
pub(super) mod layout;
mod object;
pub(super) mod railcom;
mod request;
pub(super) mod view;

pub(super) use commands::commands_for;
pub(super) use object::Object;
pub(super) use request::{DecoderOrder, Envelope, Request};
