//! Why a station cannot start.

use std::io;
use std::path::PathBuf;

/// Something that stops a station from starting. The rails have not been live.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The configuration is wrong.
    #[error(transparent)]
    Config(#[from] config::ConfigError),
    /// A device that the rails depend on cannot be used.
    #[error("{0}; `railhead doctor` says how to mend it")]
    Device(#[from] hw::DeviceError),
    /// I2S was asked of a build that lacks it.
    #[error("this build has no I2S output; install libasound2-dev and build with `--features alsa`")]
    NoAlsa,
    /// A port cannot be listened on.
    #[error("{bus} cannot listen on {place}: {cause}")]
    Port {
        /// The frontend.
        bus: &'static str,
        /// The address and port.
        place: String,
        /// The reason.
        cause: io::Error,
    },
    /// A file or folder cannot be used.
    #[error("{}: {cause}", path.display())]
    File {
        /// Which.
        path: PathBuf,
        /// The reason.
        cause: String,
    },
    /// The system refused a thread or the like.
    #[error("cannot start: {0}")]
    System(#[from] io::Error),
}

impl Error {
    pub(crate) fn file(path: impl Into<PathBuf>, cause: impl ToString) -> Self {
        Self::File { path: path.into(), cause: cause.to_string() }
    }
}
