//! The protocols that throttles speak.
//!
//! Each is a [`Frontend`]: a state machine that takes bytes and events, gives bytes and commands, does no I/O and
//! reads no clock. The [`Hub`] joins them to the station, and [`transport`] carries their bytes.

#[doc(hidden)]
pub mod forms;
mod hub;
mod shared;
pub mod transport;

mod cbus;
mod dccex;
mod io;
mod lcc;
mod loconet;
mod web;
mod withrottle;
mod xpressnet;
mod z21;

use config::Config;
use dcc_gen::Track;

pub use hub::{
    Context, Endpoint, Frontend, Health, Hub, Input, LinkId, Maker, Observation, Options, Output, Port,
    PortHealth, Setup,
};
#[doc(hidden)]
pub use io::IoWord;
pub use shared::can;
pub use web::serve_web;
pub use xpressnet::{BusMaster, NineBitPort};

/// The frontends that a configuration asks for.
pub fn configured(config: &Config) -> Vec<Maker> {
    fn maker<S: Clone + Send + 'static, F: Frontend + 'static>(
        section: &Option<S>,
        new: impl Fn(&S, &Setup) -> F + Send + 'static,
    ) -> Option<Maker> {
        let section = section.clone()?;
        Some(Box::new(move |setup| Box::new(new(&section, setup))))
    }

    let (most_links, is_simulated) =
        (config.network.max_connections.get(), !config.track.is_real(Track::Main));
    let has_tunnel = config.z21.is_some();
    let makers = [
        maker(&config.loconet, move |section, setup| loconet::LocoNet::new(section, has_tunnel, setup)),
        maker(&config.xpressnet, move |section, _| xpressnet::XpressNet::new(section, most_links)),
        maker(&config.cbus, cbus::Cbus::new),
        maker(&config.lcc, lcc::Lcc::new),
        maker(&config.withrottle, withrottle::WiThrottle::new),
        maker(&config.z21, z21::Z21::new),
        maker(&config.web, move |section, _| web::Web::new(section, is_simulated)),
        maker(&config.dccex, |section, _| dccex::DccEx::new(section)),
        maker(&Some(config.io.clone()).filter(|io| !io.devices().is_empty()), |section, _| {
            io::Io::new(section)
        }),
    ];
    makers.into_iter().flatten().collect()
}

/// The frontends that have no section, and are needed for another's tunnel. They go after all others, since a
/// recording names each bus by its place.
#[doc(hidden)]
pub fn for_tunnels(config: &Config) -> Option<Maker> {
    if config.z21.is_none() || config.loconet.is_some() {
        return None;
    }
    let mut section = config::loconet::LocoNet::default();
    section.listen = config::Listen(None);
    Some(Box::new(move |setup| Box::new(loconet::LocoNet::new(&section, true, setup))))
}
