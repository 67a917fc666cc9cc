//! Seeing what the decoders have really heard, in a test.
//!
//! [`Testbed::simulator`](crate::Testbed::simulator) gives the [`Simulator`], and
//! [`Testbed::watch`](crate::Testbed::watch) shows each [`Sighting`], which is one thing that happens on its rails.

#[doc(inline)]
pub use dcc_gen::decoder::Finding;
#[doc(inline)]
pub use hw::sim::{Layout, Quirks, ServiceDecoder, Sighting, Simulator, VirtualLoco};
