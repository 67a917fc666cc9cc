//! Waiting for a device in a Tokio runtime.

#![expect(unsafe_code, reason = "Tokio cannot check that a descriptor outlives its registration")]

use std::io;
use std::os::fd::{AsFd, OwnedFd};

use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

/// Says when a device that never blocks has input, or has failed.
#[derive(Debug)]
pub struct Readiness(AsyncFd<OwnedFd>);

impl Readiness {
    /// Keeps the device open for as long as it lives. It must be made within a runtime.
    pub fn of(device: impl AsFd) -> io::Result<Self> {
        let copy = device.as_fd().try_clone_to_owned()?;
        // SAFETY: the registration owns this copy, and nothing here closes or replaces it.
        Ok(Self(unsafe { AsyncFd::register_with_interest(copy, Interest::READABLE | Interest::ERROR) }?))
    }

    /// Calls `read` whenever it may succeed, until it gives anything but `WouldBlock`.
    pub async fn read<T>(&self, mut read: impl FnMut() -> io::Result<T>) -> io::Result<T> {
        self.0.async_io(Interest::READABLE | Interest::ERROR, |_| read()).await
    }
}
