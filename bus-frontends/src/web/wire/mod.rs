//! The API's JSON, one value to a line.

mod request;
pub(super) mod view;

pub(super) use request::{Envelope, Request};
