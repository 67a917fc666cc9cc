//! Adding a protocol, or some automation.
//!
//! Implement [`Frontend`], and give it to [`Builder::frontend`](crate::Builder::frontend). It reaches the station and
//! its own connections through a [`Context`]. `examples/frontend.rs` and `examples/shuttle.rs` are each a whole one.

#[doc(inline)]
pub use bus_frontends::{Context, Endpoint, Frontend, LinkId, Options, Port, Setup};
