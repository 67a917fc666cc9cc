//! Joins each track's packets to its output, bridge and sensors, real or simulated.

mod bridges;
pub mod devices;
mod feeder;
pub(crate) mod io;

use std::sync::Arc;

use config::Config;
use config::track::Output as Kind;
use cs_core::rails::{CutoutLink, Rails, Source, Trackside};
use dcc_gen::Track;
use dcc_gen::generator::Interlock;
use hw::Clock;
use hw::gpio::Chip;
use hw::loopback::{Guard, Recorder};
use hw::monitor::Input;
use hw::output::Method;

use crate::Error;
use crate::detector::Detector;
use crate::layout::{SignalGuard, SimulatedLayout, TrackMonitor};
use crate::settings::{feeding, framing, simulated_board};
use bridges::{BridgeOpener, Bridges};
use feeder::{Feed, Heartbeat};
pub(crate) use feeder::{Feeder, NextStep};

/// Opens the devices that a configuration names, or their simulated equals.
struct Opener<'a> {
    config: &'a Config,
    clock: &'a Clock,
    /// Every track is simulated, whatever the configuration says.
    simulated: bool,
    /// None if no track is real.
    chip: Option<Chip>,
    button: Option<Arc<dyn Input>>,
}

impl<'a> Opener<'a> {
    fn new(config: &'a Config, clock: &'a Clock, simulated: bool) -> Result<Self, Error> {
        let mut opener = Self { config, clock, simulated, chip: None, button: None };
        let real: Vec<Track> = Track::ALL.into_iter().filter(|track| opener.is_real(*track)).collect();
        if !cfg!(feature = "alsa") && real.iter().any(|track| config.track.output(*track) == Kind::I2s) {
            return Err(Error::NoAlsa);
        }
        if !real.is_empty() {
            let chip = devices::chip(config)?;
            if let Some(line) = devices::stop_button(config) {
                opener.button = Some(Arc::new(chip.input(line)?));
            }
            opener.chip = Some(chip);
        }
        Ok(opener)
    }

    fn is_real(&self, track: Track) -> bool {
        !self.simulated && self.config.track.is_real(track)
    }

    /// None if that track is simulated.
    fn chip_of(&self, track: Track) -> Option<&Chip> {
        self.chip.as_ref().filter(|_| self.is_real(track))
    }

    fn heartbeat(&self, layout: &SimulatedLayout) -> Result<Option<Heartbeat>, Error> {
        Ok(match (devices::heartbeat(self.config), &self.chip) {
            (Some(line), Some(chip)) => Some(Heartbeat::Real(chip.output(line)?)),
            (Some(_), None) => Some(Heartbeat::Simulated(layout.simulator.heartbeat())),
            (None, _) => None,
        })
    }

    /// What listens to the main output, once that is open, if the configuration asks for anything. The main track's
    /// bridge is the first of those on that output.
    fn guard(
        &self,
        bridges: Vec<Arc<Interlock>>,
        cutout_link: Option<CutoutLink>,
        layout: &mut SimulatedLayout,
    ) -> Result<Option<SignalGuard>, Error> {
        let section = self.config.track.get(Track::Main);
        let recorder: Option<Box<dyn Recorder>> =
            match section.loopback.is_some() || self.config.has_cutouts() {
                true if !self.is_real(Track::Main) => Some(Box::new(layout.simulator.recorder())),
                #[cfg(feature = "alsa")]
                true => devices::recorder(self.config).transpose()?.map(|recorder| Box::new(recorder) as _),
                _ => None,
            };
        Ok(recorder.map(|recorder| match cutout_link.filter(|_| self.config.has_cutouts()) {
            Some(link) => SignalGuard::RailCom(
                Box::new(Detector::new(recorder, link, Arc::clone(&bridges[0]))),
                bridges.len() > 1,
            ),
            None => SignalGuard::Jumper(Box::new(Guard::new(recorder, section.sample_rate, bridges))),
        }))
    }

    /// Joins a feed to the output that a track's section names.
    fn feeder(
        &self,
        track: Track,
        feed: Feed,
        layout: &mut SimulatedLayout,
    ) -> Result<(Box<dyn Feeder>, Method), Error> {
        let Self { config, clock, .. } = *self;
        Ok(match config.track.output(track) {
            Kind::Uart if self.is_real(track) => {
                feed.through(devices::uart(config, track, clock)?, framing(config), false)
            }
            #[cfg(feature = "alsa")]
            Kind::I2s if self.is_real(track) => {
                let output = devices::i2s(config, track, clock)?;
                if let Some(reason) = output.why_not_overwriting() {
                    tracing::warn!("the {track} has only the plain queue, so a stall will cut it: {reason}");
                }
                feed.through(output, framing(config), true)
            }
            _ => {
                let tracks: Vec<Track> = feed.bridges.iter().map(|(track, _)| *track).collect();
                let output =
                    layout.simulator.board_output(&tracks, feeding(config, track), simulated_board(config));
                // A Pi has one I2S port, so a second output stops between jobs, as its UART would.
                feed.through(output, framing(config), track == Track::Main)
            }
        })
    }
}

pub(crate) struct Wiring {
    pub(crate) feeders: Vec<Box<dyn Feeder>>,
    /// By track. None for one that has no output.
    pub(crate) methods: [Option<Method>; 2],
    pub(crate) bridges: Vec<Arc<Interlock>>,
    /// Of the real tracks. The layout has the others.
    pub(crate) monitors: Vec<TrackMonitor>,
    /// Of a real main track, likewise.
    pub(crate) guard: Option<SignalGuard>,
    pub(crate) layout: SimulatedLayout,
}

impl Wiring {
    /// Opens what the configuration names, with every bridge off. If `simulated`, that is nothing.
    pub(crate) fn open(
        config: &Config,
        trackside: Trackside,
        rails: &mut Rails,
        clock: &Clock,
        simulated: bool,
    ) -> Result<Self, Error> {
        let opener = Opener::new(config, clock, simulated)?;
        let mut layout = SimulatedLayout::new(config, clock);
        let Bridges { of_tracks: bridges, of_districts, monitors } =
            BridgeOpener::new(&opener, &mut layout, rails).open(trackside.probes)?;
        rails.connect_main_bridge(Arc::clone(&bridges[0].1));

        let heartbeat = opener.heartbeat(&layout)?;
        let (main, service) = (Some(trackside.main), Some(trackside.service));
        let feeds = match config.track.output(Track::Programming) {
            Kind::Main | Kind::None => {
                vec![Feed { source: Source::new(main, service), bridges: bridges.clone(), heartbeat }]
            }
            _ => vec![
                Feed { source: Source::new(main, None), bridges: bridges[..1].to_vec(), heartbeat },
                Feed { source: Source::new(None, service), bridges: bridges[1..].to_vec(), heartbeat: None },
            ],
        };

        let on_main_output = feeds[0].bridges.iter().map(|(_, bridge)| Arc::clone(bridge)).collect();
        let (mut feeders, mut methods) = (Vec::new(), [None; 2]);
        for (track, feed) in Track::ALL.into_iter().zip(feeds) {
            let served: Vec<Track> = feed.bridges.iter().map(|(track, _)| *track).collect();
            let (feeder, method) = opener.feeder(track, feed, &mut layout)?;
            served.into_iter().for_each(|track| methods[track as usize] = Some(method));
            feeders.push(feeder);
        }

        let mut guard = opener.guard(on_main_output, rails.take_cutout_link(), &mut layout)?;
        layout.guard = guard.take_if(|_| !opener.is_real(Track::Main));
        Ok(Self {
            guard,
            feeders,
            methods,
            bridges: bridges.into_iter().map(|(_, bridge)| bridge).chain(of_districts).collect(),
            monitors,
            layout,
        })
    }
}
