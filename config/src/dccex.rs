//! `[dccex]`.

use serde::Deserialize;

use crate::{Bounded, Client, Listen, Name};

/// `[dccex]`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DccEx {
    /// Its TCP port.
    pub listen: Listen<2560>,
    /// The program or handset on that port. None needs anything special here.
    pub client: Option<Client>,
    /// Serial ports on which the station poses as a DCC-EX command station.
    pub serial: Vec<Serial>,
    /// Closed and thrown change places, as on a DCC-EX without `DCC_TURNOUTS_RCN_213`.
    pub invert_turnouts: bool,
    /// The trains that a client drives stop when its connection ends.
    pub stop_on_close: bool,
}

/// `[[dccex.serial]]`.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Serial {
    /// The port.
    pub device: Name,
    /// The station makes a pseudo-terminal, and `device` becomes a link to it.
    #[serde(default)]
    pub pseudo_terminal: bool,
    /// Its rate.
    #[serde(default = "usual_baud")]
    pub baud: Bounded<u32, 9600, 1_000_000>,
}

fn usual_baud() -> Bounded<u32, 9600, 1_000_000> {
    Bounded(115_200)
}
