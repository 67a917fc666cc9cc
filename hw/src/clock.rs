//! The time, real or virtual.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime};

use dcc_gen::Timestamp;
use rustix::time::{ClockId, clock_gettime};

/// The run's clock. Its clones tell the same time.
#[derive(Debug, Clone)]
pub struct Clock(Kind);

#[derive(Debug, Clone)]
enum Kind {
    Real { monotonic_origin: Duration, unix_origin: Duration },
    Virtual(Arc<AtomicU64>),
}

/// The same clock that the kernel stamps GPIO edges with.
fn monotonic() -> Duration {
    clock_gettime(ClockId::Monotonic).try_into().unwrap_or_default()
}

impl Clock {
    /// The real time, counted from now.
    pub fn real() -> Self {
        let unix_origin = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self(Kind::Real { monotonic_origin: monotonic(), unix_origin })
    }

    /// A clock that moves only when someone sleeps on it.
    pub fn simulated() -> Self {
        Self(Kind::Virtual(Arc::default()))
    }

    /// The time.
    pub fn now(&self) -> Timestamp {
        match &self.0 {
            Kind::Real { .. } => self.at_monotonic(monotonic()),
            Kind::Virtual(nanoseconds) => Timestamp::from_nanos(nanoseconds.load(Ordering::SeqCst)),
        }
    }

    /// Returns at that time or later.
    pub fn sleep_until(&self, wake: Timestamp) {
        match &self.0 {
            Kind::Real { .. } => std::thread::sleep(wake - self.now()),
            Kind::Virtual(nanoseconds) => drop(nanoseconds.fetch_max(wake.as_nanos(), Ordering::SeqCst)),
        }
    }

    /// The Unix time of [`Timestamp::ZERO`]; zero for a virtual clock.
    pub fn unix_origin(&self) -> Duration {
        match self.0 {
            Kind::Real { unix_origin, .. } => unix_origin,
            Kind::Virtual(_) => Duration::ZERO,
        }
    }

    pub(crate) fn at_monotonic(&self, time: Duration) -> Timestamp {
        match self.0 {
            Kind::Real { monotonic_origin, .. } => Timestamp::ZERO + time.saturating_sub(monotonic_origin),
            Kind::Virtual(_) => self.now(),
        }
    }
}
