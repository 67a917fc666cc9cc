//! Why a device could not be opened.

use std::io;

/// A device that cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{device}: {cause}")]
pub struct DeviceError {
    /// Its path or name.
    pub device: String,
    /// What is wrong. Its kind tells a missing device from a forbidden, busy or unsuitable one.
    pub cause: io::Error,
}

impl DeviceError {
    pub(crate) fn new(device: impl ToString, cause: impl Into<io::Error>) -> Self {
        Self { device: device.to_string(), cause: cause.into() }
    }

    /// The device is there, but cannot do what we need.
    pub(crate) fn unsuitable(device: impl ToString, why: impl ToString) -> Self {
        Self::new(device, io::Error::new(io::ErrorKind::Unsupported, why.to_string()))
    }
}
