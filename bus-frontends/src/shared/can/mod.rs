//! What CBUS and LCC have in common: CAN frames, their text form, and a bus made of several links.

mod frame;
mod grid_connect;
mod segment;

pub use frame::{Frame, Identifier};
pub(crate) use grid_connect::Text;
pub use grid_connect::{Dialect, Reader};
pub(crate) use segment::{Handling, Segment};
