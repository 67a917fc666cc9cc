//! The part of the station that is the same in real and in virtual time: the hub, joined to the rails.

use std::collections::BTreeMap;
use std::time::Duration;

use bus_frontends::{Hub, Maker, Observation, Options};
use config::Config;
use cs_core::rails::{Rails, Trackside};
use cs_core::scheduler::Policy;
use cs_core::{BusId, Client, Command, Counters, Station};
use dcc_gen::{Timestamp, Track};
use hw::output::Method;
use tracing::{info, warn};

use crate::layout::LayoutNews;
use crate::settings::settings;
use crate::state::{State, StateCopy, station_options};
use crate::wiring::Wiring;

/// The client behind what comes from no frontend.
pub(crate) const NO_BUS: Client = Client { bus: BusId(u8::MAX), device: 0 };
const WARNING_INTERVAL: Duration = Duration::from_secs(1);

pub(crate) struct Engine {
    pub(crate) hub: Hub,
    rails: Rails,
    /// Each option as the configuration has it, by bus.
    configured: BTreeMap<String, Options>,
    /// It keeps the options of buses that are not running this time.
    loaded: State,
    /// The faults that have been logged, and when more may be.
    logged: Counters,
    next_warning: Timestamp,
}

impl Engine {
    pub(crate) fn new(
        config: &Config,
        mut makers: Vec<Maker>,
        policy: Box<dyn Policy>,
        mut state: State,
    ) -> (Self, Trackside) {
        let mut settings = settings(config);
        settings.railcom.station_id = (state.identity as u16).max(1);
        let station = Station::new(settings);
        let (rails, trackside) = Rails::new(&station, policy);
        makers.extend(bus_frontends::for_tunnels(config));
        let mut hub = Hub::new(station, makers, state.identity);

        let configured = options(&mut hub);
        let saved = state.options_in_force(&configured);
        station_options::apply(&saved, hub.station_mut());
        hub.station_mut().restore_saved(&std::mem::take(&mut state.railway), Timestamp::ZERO);
        hub.start(&saved, Timestamp::ZERO);

        let engine = Self {
            hub,
            rails,
            configured,
            loaded: state,
            logged: Counters::default(),
            next_warning: Timestamp::ZERO,
        };
        (engine, trackside)
    }

    /// Does what is due, and brings the station and the rails up to date with each other. Returns whether a generator
    /// has something new to see.
    pub(crate) fn exchange(&mut self, now: Timestamp) -> bool {
        let mut news = self.rails.exchange(self.hub.station_mut(), now);
        self.hub.handle_timeout(now);
        news |= self.rails.exchange(self.hub.station_mut(), now);
        if self.hub.station().waiting_events() > 0 {
            self.hub.handle_timeout(now);
        }

        while let Some((track, packet)) = self.rails.poll_sent() {
            self.hub.observe(&Observation::Packet(track, packet));
        }
        self.warn_of_faults(now);
        news
    }

    /// For the wiring to join its devices to.
    pub(crate) fn rails_mut(&mut self) -> &mut Rails {
        &mut self.rails
    }

    /// Says how each track's output is fed.
    pub(crate) fn connect(&mut self, wiring: &Wiring) {
        let names = wiring.methods.map(|method| method.map(Method::name));
        self.hub.set_output_methods(names);
        for (track, name) in Track::ALL.into_iter().zip(names) {
            if let Some(name) = name {
                info!("the {track}'s output uses the method \"{name}\"");
            }
        }
    }

    /// The simulator's sensors are read as real ones are. The rest is only shown.
    pub(crate) fn take_from_simulator(&mut self, news: &LayoutNews, now: Timestamp) {
        match *news {
            LayoutNews::Sensor(sensor, active) => {
                // It cannot be refused.
                let _ = self.hub.station_mut().execute(NO_BUS, Command::ReportSensor { sensor, active }, now);
            }
            LayoutNews::Seen(ref observation) => self.hub.observe(observation),
        }
    }
    pub(crate) fn state(&mut self) -> StateCopy {
        self.loaded.updated(self.hub.station().checkpoint(), &self.configured, &options(&mut self.hub))
    }

    fn warn_of_faults(&mut self, now: Timestamp) {
        let (old, new) = (self.logged, self.hub.station().counters());
        if new == old || now < self.next_warning {
            return;
        }
        self.logged = new;
        self.next_warning = now + WARNING_INTERVAL;

        if new.underruns > old.underruns {
            warn!(
                "an output's buffer ran dry, and its track was dead for a moment ({} so far)",
                new.underruns
            );
        }
        if new.gaps > old.gaps {
            warn!("the main track's signal had a gap, in which a packet may be lost ({} so far)", new.gaps);
        }
        if new.core_stalls > old.core_stalls {
            warn!("the station stood still for a second, so the trains were stopped; resume when it is safe");
        }
        if let Some(packet) = new.last_unencodable.filter(|_| new.unencodable > old.unencodable) {
            warn!("a UART cannot make the packet {packet}, so it was not sent; the I2S output can");
        }
    }
}

fn options(hub: &mut Hub) -> BTreeMap<String, Options> {
    let mut options = hub.options();
    options.extend([station_options::of(hub.station().settings())]);
    options
}
