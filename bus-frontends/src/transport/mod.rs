//! Carries bytes between sockets or devices and the hub's thread.
//!
//! Everything here is bounded. A link has one piece of input on its way at a time, so a flood from one waits its turn
//! behind all the others. A link whose output piles up is closed.

mod admission;
mod connection;
mod switchboard;
mod tcp;
mod udp;

use std::time::{Duration, Instant};

pub(crate) use admission::{Admission, Permit};
pub use connection::{Connection, Entrance};
pub use switchboard::Switchboard;
pub(crate) use tcp::accept;
pub use tcp::serve_tcp;
pub use udp::serve_udp;

/// Lets a warning through once in a while.
#[derive(Debug, Default)]
pub(crate) struct RateLimitedWarning(Option<Instant>);

impl RateLimitedWarning {
    pub(crate) fn warn(&mut self, what: impl std::fmt::Display) {
        if self.0.is_none_or(|last| last.elapsed() > Duration::from_secs(5)) {
            self.0 = Some(Instant::now());
            tracing::warn!("{what}");
        }
    }
}
