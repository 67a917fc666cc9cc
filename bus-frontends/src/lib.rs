//! The protocols that throttles speak.
//!
//! Each is a [`Frontend`]: a state machine that takes bytes and events, gives bytes and commands, does no I/O and
//! reads no clock. The [`Hub`] joins them to the station, and [`transport`] carries their bytes.

mod context;
mod frontend;
mod hub;
mod lines;
mod loconet;
mod log;
mod pacer;
mod port;
pub mod transport;
mod words;

use config::Config;

pub use context::{Context, Health, PortHealth};
pub use frontend::{Frontend, LinkId, Maker, Observation, Options, Setup};
pub use hub::{Hub, Input, Output};
pub use port::{Endpoint, Port};

/// A decoder acts on the second of two identical writes on the main, so this gives it two chances.
const CV_WRITE_SENDS: u8 = 4;

/// The frontends that a configuration asks for.
pub fn configured(config: &Config) -> Vec<Maker> {
    fn maker<S: Clone + Send + 'static, F: Frontend + 'static>(
        section: &Option<S>,
        new: fn(&S, &Setup) -> F,
    ) -> Option<Maker> {
        let section = section.clone()?;
        Some(Box::new(move |setup| Box::new(new(&section, setup))))
    }

    let makers = [maker(&config.loconet, loconet::LocoNet::new)];
    makers.into_iter().flatten().collect()
}
