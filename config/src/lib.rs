//! The configuration file. Each struct is one section, and each field one key.
//!
//! ```
//! let config = config::Config::parse("[loconet]\nlisten = \"0.0.0.0:1234\"", "railhead.toml".as_ref())?;
//! assert!(config.loconet.is_some() && config.xpressnet.is_none());
//! # Ok::<(), config::ConfigError>(())
//! ```

mod cautions;
pub mod cbus;
mod checks;
mod client;
pub mod dccex;
mod error;
pub mod io;
pub mod lcc;
mod load;
pub mod loconet;
pub mod network;
pub mod railcom;
pub mod sim;
pub mod station;
pub mod track;
mod values;
pub mod xpressnet;

use serde::Deserialize;

pub use client::Client;
pub use error::ConfigError;
pub use load::{decode_text, read_text, without_password};
pub use values::{Bounded, Listen, Milliseconds, Name};

/// A whole file. The default is an empty one: the simulator, and no frontend.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each section's type describes it")]
pub struct Config {
    pub station: station::Station,
    pub turnouts: station::Turnouts,
    pub track: track::Tracks,
    pub gpio: track::Gpio,
    pub io: io::Io,
    pub railcom: Option<railcom::RailCom>,
    pub sim: sim::Sim,
    pub network: network::Network,

    pub loconet: Option<loconet::LocoNet>,
    pub xpressnet: Option<xpressnet::XpressNet>,
    pub cbus: Option<cbus::Cbus>,
    pub lcc: Option<lcc::Lcc>,
    pub withrottle: Option<network::WiThrottle>,
    pub z21: Option<network::Z21>,
    pub dccex: Option<dccex::DccEx>,
    pub web: Option<network::Web>,
}

impl Config {
    /// Whether a cutout follows each packet on the main track.
    pub fn has_cutouts(&self) -> bool {
        self.railcom.as_ref().is_some_and(|railcom| railcom.cutout)
    }

    /// What runs when there is no file: every network frontend on loopback, and a decoder to program.
    pub const WITHOUT_A_FILE: &str = "\
[sim.prog_decoder]
cvs = { 1 = 3, 7 = 1, 8 = 13, 29 = 6 }
[loconet]
[xpressnet]
[cbus]
[lcc]
[withrottle]
[z21]
[dccex]
[web]
";
}
