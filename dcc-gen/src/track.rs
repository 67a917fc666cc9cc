//! The station's two outputs.

use std::fmt;

/// Which pair of rails.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Track {
    /// The layout, in operations mode.
    Main,
    /// The programming track, in service mode.
    Programming,
}

impl Track {
    /// Both tracks.
    pub const ALL: [Self; 2] = [Self::Main, Self::Programming];
}

impl fmt::Display for Track {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Main => "main track",
            Self::Programming => "programming track",
        })
    }
}
