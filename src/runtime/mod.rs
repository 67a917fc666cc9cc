//! The station in real time: its threads, and the order in which they start and stop.

mod core_thread;
mod devices;
mod discovery;
mod file_writer;
mod layout_thread;
mod ports;
mod state_saver;
mod threads;
mod track_threads;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use bus_frontends::Port;
use bus_frontends::transport::Switchboard;
use dcc_gen::generator::Interlock;
use hw::Clock;

use crate::engine::Engine;
use crate::state::Store;
use crate::wiring::Wiring;
use crate::wiring::devices::state_folder;
use crate::{Builder, Error, recording};
use core_thread::Core;
use discovery::Discovery;
use file_writer::FileWriter;
use state_saver::StateSaver;
pub use threads::Stopper;
use threads::{Stage, Threads};

/// A station that is running. Dropping it switches the rails off and saves the state.
pub struct Running {
    threads: Threads,
    ports: Vec<(&'static str, Port)>,
    _discovery: Option<Discovery>,
}

impl Running {
    /// Whatever can fail comes before any thread that could make the rails live, and whatever replaces a file comes
    /// after the signs of another station.
    pub(crate) fn start(builder: Builder) -> Result<Self, Error> {
        let sockets = ports::bind(builder.ports())?;
        let Builder { config, text, makers, policy, recording, .. } = builder;
        let (store, state, is_saved) = Store::open(state_folder(&config))?;

        config.cautions().iter().for_each(|caution| tracing::warn!("{caution}"));
        let clock = Clock::real();
        let (mut engine, trackside) = Engine::new(&config, makers, policy, state.clone());
        let wiring = Wiring::open(&config, trackside, engine.rails_mut(), &clock, false)?;
        engine.connect(&wiring);
        let Wiring { feeders, bridges, monitors, guard, layout, .. } = wiring;

        let mut threads = Threads::new(bridges);
        let capture = config
            .sim
            .capture
            .as_ref()
            .map(|path| FileWriter::create(path.path(), &mut threads))
            .transpose()?;
        let mut recorder = recording.map(|path| FileWriter::create(&path, &mut threads)).transpose()?;
        if let Some(recorder) = &mut recorder {
            recorder.write(recording::heading_line(&text, state.to_text()));
        }

        let switchboard = Switchboard::new(&config.network);
        let ports = ports::serve(&config, sockets, &engine.hub, &switchboard, &clock, &mut threads)?;
        let state_saver = StateSaver::start(store, is_saved.then_some(state), &mut threads)?;
        let layout_news = layout_thread::start(layout, capture, &config, &clock, &mut threads)?;
        guard.map(|guard| track_threads::guard(guard, &clock, &mut threads)).transpose()?;
        let generators = track_threads::start(feeders, monitors, &config, &clock, &mut threads)?;

        let core = Core { engine, switchboard, state_saver, recorder, layout_news, generators, clock };
        threads.spawn("core", Stage::Core, move |control| core.run(control))?;
        let _discovery = config.network.discovery.then(|| Discovery::announce(&ports)).flatten();
        Ok(Self { threads, ports, _discovery })
    }

    /// Each frontend's name with each of its ports. A port that was given as 0 has its real number.
    pub fn ports(&self) -> &[(&'static str, Port)] {
        &self.ports
    }

    /// The bridges, for [`hw::failsafe::cut_on_crash`].
    pub fn bridges(&self) -> Vec<Arc<Interlock>> {
        self.threads.control.bridges.clone()
    }

    /// A way to stop the station from any thread.
    pub fn stopper(&self) -> Stopper {
        Stopper(Arc::clone(&self.threads.control))
    }

    /// Waits for this long at most, and returns whether the station has been stopped or has failed.
    pub fn has_ended(&self, longest: Duration) -> bool {
        self.threads.control.wait(Stage::Rails, longest)
    }

    /// Whether the core has done any work since this was last asked.
    pub fn is_responsive(&self) -> bool {
        self.threads.control.core_alive.swap(false, Ordering::Relaxed)
    }

    /// Switches the rails off, saves the state, and ends the threads. Returns false if one of them had failed.
    pub fn stop(mut self) -> bool {
        self.threads.stop()
    }
}
