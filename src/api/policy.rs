//! Choosing the order of the packets on the rails.
//!
//! Implement [`Policy`], and give it to [`Builder::policy`](crate::Builder::policy). [`FairPolicy`] is the station's
//! own, and `examples/newest_first` is a short one.

#[doc(inline)]
pub use cs_core::LOCO_CAPACITY;
#[doc(inline)]
pub use cs_core::scheduler::{Choice, Entry, FairPolicy, Item, OneOff, Part, Place, Policy, Reason, Turn};
