//! Joins each track's packets to its output, bridge and sensors, real or simulated.

pub mod devices;

use std::sync::Arc;

use config::Config;
use config::track::Output as Kind;
use cs_core::rails::{Source, Trackside};
use dcc_gen::generator::{Generator, Interlock, Output};
use dcc_gen::{Timestamp, Track};
use hw::Clock;
use hw::gpio::OutputPin;
use hw::monitor::{Input, Monitor, Sensors};

use crate::Error;
use crate::layout::{SimulatedLayout, TrackMonitor};
use crate::settings::limits;

/// A generator, whatever its output.
pub(crate) trait Feeder: Send {
    /// Returns whether the signal is running.
    fn step(&mut self, now: Timestamp) -> bool;
    fn wait(&mut self);
}

impl<O: Output> Feeder for Generator<O, Source> {
    fn step(&mut self, now: Timestamp) -> bool {
        Generator::step(self, now);
        self.is_running()
    }

    fn wait(&mut self) {
        Generator::wait(self);
    }
}

/// All that one generator needs but its output.
struct Feed {
    source: Source,
    bridges: Vec<(Track, Arc<Interlock>)>,
    heartbeat: Option<OutputPin>,
}

impl Feed {
    fn through(self, output: impl Output + 'static) -> Box<dyn Feeder> {
        let generator = Generator::new(output, self.source);
        let generator = self
            .bridges
            .into_iter()
            .fold(generator, |generator, (track, bridge)| generator.with_bridge(track, bridge));
        match self.heartbeat {
            Some(pin) => Box::new(generator.with_heartbeat(pin)),
            None => Box::new(generator),
        }
    }
}

pub(crate) struct Wiring {
    pub(crate) feeders: Vec<Box<dyn Feeder>>,
    pub(crate) bridges: Vec<Arc<Interlock>>,
    /// Of the real tracks. The layout has the others.
    pub(crate) monitors: Vec<TrackMonitor>,
    pub(crate) layout: SimulatedLayout,
}

impl Wiring {
    /// Opens what the configuration names, with every bridge off. If `simulated`, that is nothing.
    pub(crate) fn open(
        config: &Config,
        trackside: Trackside,
        clock: &Clock,
        simulated: bool,
    ) -> Result<Self, Error> {
        let is_real = |track| !simulated && config.track.is_real(track);
        if !cfg!(feature = "alsa")
            && Track::ALL.into_iter().any(|track| is_real(track) && config.track.output(track) == Kind::I2s)
        {
            return Err(Error::NoAlsa);
        }
        let chip = Track::ALL.into_iter().any(is_real).then(|| devices::chip(config)).transpose()?;
        let button = chip
            .as_ref()
            .zip(devices::stop_button(config))
            .map(|(chip, line)| chip.input(line))
            .transpose()?;
        let button = button.map(|button| Arc::new(button) as Arc<dyn Input>);

        let (mut layout, mut monitors, mut bridges) =
            (SimulatedLayout::new(config, clock), Vec::new(), Vec::new());
        for (track, probe) in Track::ALL.into_iter().zip(trackside.probes) {
            let (bridge, sensors, monitors) = match chip.as_ref().filter(|_| is_real(track)) {
                _ if config.track.output(track) == Kind::None => continue,
                Some(chip) => {
                    let bridge = Interlock::new(chip.output(devices::enable(config, track))?);
                    (
                        bridge,
                        Sensors { button: button.clone(), ..devices::sensors(config, track, chip, clock)? },
                        &mut monitors,
                    )
                }
                None => {
                    let sensors = layout.sensors(config, track);
                    (Interlock::new(layout.simulator.enable_pin(track)), sensors, &mut layout.monitors)
                }
            };
            let bridge = Arc::new(bridge);
            let monitor = Monitor::new(track, Arc::clone(&bridge), sensors, limits(config, track));
            monitors.push(TrackMonitor { monitor, probe, due: clock.now() });
            bridges.push((track, bridge));
        }

        let heartbeat = chip
            .as_ref()
            .zip(devices::heartbeat(config))
            .map(|(chip, line)| chip.output(line))
            .transpose()?;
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

        let mut feeders = Vec::new();
        for (track, feed) in Track::ALL.into_iter().zip(feeds) {
            feeders.push(match config.track.output(track) {
                Kind::Uart if is_real(track) => feed.through(devices::uart(config, track, clock)?),
                #[cfg(feature = "alsa")]
                Kind::I2s if is_real(track) => feed.through(devices::i2s(config, track, clock)?),
                _ => {
                    let tracks: Vec<Track> = feed.bridges.iter().map(|(track, _)| *track).collect();
                    feed.through(
                        layout.simulator.output(&tracks, config.track.get(track).buffer_ms.duration()),
                    )
                }
            });
        }
        Ok(Self {
            feeders,
            bridges: bridges.into_iter().map(|(_, bridge)| bridge).collect(),
            monitors,
            layout,
        })
    }
}
