//! XpressNet's bytes. The Z21 frontend borrows those that it shares.

mod frame;
mod framing;
mod reply;
mod request;

pub(crate) use frame::{Frame, Number};
pub(super) use framing::{BusRecord, Call, Fault, Framing, Reader};
pub(super) use reply::{ConsistError, Feedback, LocoInformation, Place, Reply, Status};
pub(crate) use request::Request;
pub(super) use request::{Dialect, FunctionRange, InterfaceRequest, Search};
