//! XpressNet's bytes. The Z21 frontend borrows those that it shares.

mod frame;
mod framing;
mod reply;
mod request;

pub(crate) use frame::{Frame, Number};
pub(super) use framing::{BusRecord, Call, Fault, Framing, Reader};
pub(crate) use reply::Reply;
pub(super) use reply::{ConsistError, Feedback, LocoInformation, Role, Status};
pub(super) use request::{Dialect, FunctionRange, InterfaceRequest, Search};
pub(crate) use request::{Request, cv_access};
