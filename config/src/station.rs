//! `[station]` and `[turnouts]`.

use serde::Deserialize;

use crate::values::words;
use crate::{Bounded, Milliseconds, Name};

/// `[station]`.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Station {
    /// Where the state is kept. The default is the user's XDG state folder.
    pub state_dir: Option<Name>,
    /// What a restart brings back.
    pub start_mode: StartMode,
    /// After a hold or a spell without power, trains take up their set speeds.
    pub resume_speeds: bool,
    /// A loco stops when its last driver's keep-alive runs out.
    pub stop_on_lapse: bool,
    /// After an overload the power is tried again.
    pub retry_after_overload: bool,
    /// The fast clock goes to the rails as DCC model time.
    pub send_model_time: bool,
    /// A standing loco that nobody holds is still refreshed.
    pub refresh_released: bool,
    /// The step mode of a new loco.
    pub default_steps: Steps,
    /// What these numbers mean on LocoNet, XpressNet, Z21 and DCC-EX.
    pub addresses_100_to_127: Addresses,
}

impl Default for Station {
    fn default() -> Self {
        Self {
            state_dir: None,
            start_mode: StartMode::Off,
            resume_speeds: true,
            stop_on_lapse: true,
            retry_after_overload: true,
            send_model_time: false,
            refresh_released: true,
            default_steps: Steps::Steps128,
            addresses_100_to_127: Addresses::Native,
        }
    }
}

words! {
    /// What a restart brings back, beyond locos, consists and turnout positions.
    StartMode {
        /// Nothing.
        Off = "off",
        /// The power, if it was on.
        Power = "power",
        /// The power and the speeds.
        Automatic = "automatic",
    }
}

words! {
    /// A step mode.
    #[expect(missing_docs, reason = "the names say it all")]
    Steps {
        Steps14 = "14",
        Steps27 = "27",
        Steps28 = "28",
        Steps128 = "128",
    }
}

words! {
    /// What the loco numbers 100 to 127 mean.
    Addresses {
        /// As each bus has it.
        Native = "native",
        /// Short addresses everywhere.
        Short = "short",
        /// Long addresses everywhere.
        Long = "long",
    }
}

/// `[turnouts]`.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Turnouts {
    /// How numbers become addresses.
    pub numbering: Numbering,
    /// A pulse lasts this long even if its key is let go at once.
    pub shortest_pulse_ms: Milliseconds<20, 10_000>,
    /// A pulse ends by this time even if its key is never let go.
    pub longest_pulse_ms: Milliseconds<50, 60_000>,
    /// How many outputs may be on together.
    pub at_once: Bounded<u8, 1, 16>,
}

impl Default for Turnouts {
    fn default() -> Self {
        Self {
            numbering: Numbering::Linear,
            shortest_pulse_ms: Bounded(100),
            longest_pulse_ms: Bounded(1000),
            at_once: Bounded(4),
        }
    }
}

words! {
    /// Whose turnout numbers to follow.
    Numbering {
        /// RCN-213, Digitrax and most others.
        Linear = "linear",
        /// The Lenz LZV100.
        Lenz = "lenz",
        /// Roco stations.
        Roco = "roco",
    }
}
