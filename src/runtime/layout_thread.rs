//! Runs the simulated layout in real time, and says what happens on it.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use config::Config;
use dcc_gen::decoder::Finding;
use dcc_gen::{LocoAddress, Numbering, Timestamp};
use hw::Clock;
use hw::sim::Sighting;
use tracing::{info, warn};

use super::file_writer::FileWriter;
use super::threads::{Stage, Threads};
use crate::layout::{LayoutNews, SimulatedLayout, describe};
use crate::settings::settings;

const CAPTURE_INTERVAL: Duration = Duration::from_millis(30);
/// A wrong signal breaks the standard at every edge, which would fill the log.
const WARNINGS_A_SECOND: u8 = 10;

/// What the core has not taken.
#[derive(Clone, Default)]
pub(super) struct WaitingNews(Arc<Mutex<Waiting>>);

#[derive(Default)]
struct Waiting {
    /// The newest of each loco, and of each train.
    locos: BTreeMap<LocoAddress, LayoutNews>,
    trains: BTreeMap<LocoAddress, LayoutNews>,
    /// In order. Trains stop when the core does, so only a few can gather.
    sensors: Vec<LayoutNews>,
}

impl WaitingNews {
    pub(super) fn take(&self) -> impl Iterator<Item = LayoutNews> + use<> {
        let Waiting { locos, trains, sensors } =
            std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        sensors.into_iter().chain(locos.into_values()).chain(trains.into_values())
    }

    fn note(&self, sighting: &Sighting<'_>, numbering: Numbering, warnings_left: &mut u8) {
        if let Some(news) = LayoutNews::of(sighting) {
            let mut waiting = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            match sighting {
                Sighting::Loco(loco) => drop(waiting.locos.insert(loco.address(), news)),
                Sighting::Train(loco, _) => drop(waiting.trains.insert(*loco, news)),
                _ => waiting.sensors.push(news),
            }
        }

        match (sighting, describe(sighting, numbering)) {
            (Sighting::DirectCurrent | Sighting::Signal(_, Finding::Breach(..)), Some(words)) => {
                if let Some(left) = warnings_left.checked_sub(1) {
                    *warnings_left = left;
                    warn!("simulator: {words}");
                }
            }
            (Sighting::Collision(..) | Sighting::Derailment(..), Some(words)) => warn!("simulator: {words}"),
            (Sighting::Power(..) | Sighting::District(..), _) | (_, None) => {}
            (_, Some(words)) => info!("simulator: {words}"),
        }
    }
}

pub(super) fn start(
    mut layout: SimulatedLayout,
    mut capture: Option<FileWriter>,
    config: &Config,
    clock: &Clock,
    threads: &mut Threads,
) -> io::Result<WaitingNews> {
    let news = WaitingNews::default();
    if layout.monitors.is_empty() {
        return Ok(news);
    }
    if capture.is_some() {
        layout.simulator.start_capture();
    }

    let (seen, clock, numbering) = (news.clone(), clock.clone(), settings(config).numbering);
    threads.spawn("simulator", Stage::Ports, move |control| {
        let mut next_capture = Timestamp::ZERO;
        let (mut warnings_left, mut next_second) = (0, Timestamp::ZERO);
        loop {
            let (is_last, now) = (control.is_ending(Stage::Ports), clock.now());
            if now >= next_second {
                (warnings_left, next_second) = (WARNINGS_A_SECOND, now + Duration::from_secs(1));
            }
            layout.advance(now, &mut |sighting| seen.note(&sighting, numbering, &mut warnings_left));
            if let Some(capture) = capture.as_mut().filter(|_| is_last || now >= next_capture) {
                capture.write(layout.simulator.take_capture());
                next_capture = now + CAPTURE_INTERVAL;
            }
            if is_last {
                return;
            }
            std::thread::park_timeout(layout.longest_sleep());
        }
    })?;
    Ok(news)
}
