//! The way between the station and the real-time threads.
//!
//! Lock-free rings carry changes one way and reports the other. When a ring is full, what does not fit stays
//! with its sender, where a newer value replaces it. The generator empties its ring before every write, so a stop
//! never waits behind other work.

mod cutouts;
mod districts;
mod link;
mod main_track;
mod ring;
mod service;
mod source;

#[doc(hidden)]
pub use cutouts::CutoutLink;
pub use link::{Probe, Rails, Trackside};
pub use main_track::{CORE_STALL, MainSource};
pub use service::ServiceSource;
pub use source::Source;
