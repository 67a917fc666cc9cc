//! The simulator, with the monitors that watch its tracks.

use std::ops::Range;
use std::time::Duration;

use bus_frontends::Observation;
use config::sim::TrackName;
use config::{Bounded, Config};
use cs_core::rails::Probe;
use cs_core::{Motion, SensorNumber};
use dcc_gen::decoder::Finding;
use dcc_gen::{Cv, LocoAddress, Numbering, Timestamp, Track, TurnoutNumber};
use hw::Clock;
use hw::loopback::Guard;
use hw::monitor::{Monitor, Sensors};
use hw::sim::{Quirks, RailComDecoder, Section, ServiceDecoder, Sighting, Simulator, TrainPlace};
use tracing::error;

use crate::detector::{self, Detector};
use crate::settings::{settings, simulated_bridge, simulated_fault};

/// A track's monitor, and its way to the station.
pub(crate) struct TrackMonitor {
    pub(crate) monitor: Monitor,
    pub(crate) probe: Probe,
    pub(crate) due: Timestamp,
}

impl TrackMonitor {
    pub(crate) fn step(&mut self, now: Timestamp) {
        self.monitor.step(now, &mut |at, measurement| self.probe.measured(at, measurement));
        self.due = now + self.monitor.interval();
    }
}

/// What listens to the main output's recording, and its way to the log.
pub(crate) enum SignalGuard {
    Jumper(Box<Guard>),
    /// The flag says that a programming track may have the output, which then has no cutouts.
    RailCom(Box<Detector>, bool),
}

impl SignalGuard {
    pub(crate) fn interval(&self) -> Duration {
        if matches!(self, Self::Jumper(_)) { Guard::INTERVAL } else { detector::INTERVAL }
    }

    pub(crate) fn step(&mut self, now: Timestamp) {
        match self {
            Self::Jumper(guard) => {
                guard.step(now).into_iter().for_each(|wrong| error!("the rails are kept off, as {wrong}"));
            }
            Self::RailCom(detector, is_shared) => {
                if detector.step(now) && !(*is_shared && detector.has_ever_heard()) {
                    error!(
                        "no cutout comes back, so the main track is kept off; is RailCom's circuit fitted?"
                    );
                }
            }
        }
    }
}

pub(crate) struct SimulatedLayout {
    pub(crate) simulator: Simulator,
    pub(crate) monitors: Vec<TrackMonitor>,
    pub(crate) guard: Option<SignalGuard>,
    short_circuits: Vec<ShortCircuit>,
    /// The indices of those that lie on the rails.
    laid: Vec<usize>,
}

/// One that the configuration asks for.
struct ShortCircuit {
    section: Section,
    time: Range<Timestamp>,
    metres: Option<u32>,
}

impl SimulatedLayout {
    pub(crate) fn new(config: &Config, clock: &Clock) -> Self {
        let mut simulator = Simulator::new(clock.clone());
        simulator.set_service_decoder(config.sim.prog_decoder.as_ref().map(|decoder| {
            let cvs = decoder.cvs.iter().map(|(cv, value)| (Cv::saturating(cv.get()), value.get()));
            ServiceDecoder::new(cvs, Quirks::default())
        }));
        Track::ALL.into_iter().for_each(|track| simulator.set_bridge(track, simulated_bridge(config)));
        simulator.set_port_fault(simulated_fault(config));
        if config.has_cutouts() {
            simulator.fit_railcom(config.sim.locos.iter().zip(1..).map(railcom_decoder).collect());
        }
        simulator.set_sound_decoders(config.sim.sound_decoders.map_or(0, Bounded::get));

        if config.sim.passing_loop {
            let [west, east] =
                [1, 2].map(|number| settings(config).numbering.address(TurnoutNumber::saturating(number)));
            simulator.lay_passing_loop(west, east);
        }

        let short_circuits = config.sim.short_circuits.iter().map(|short| {
            let section = match (short.track, short.district.map(Bounded::get)) {
                (TrackName::Prog, _) => Section::Programming,
                (TrackName::Main, Some(number @ 2..)) => Section::District(usize::from(number) - 2),
                (TrackName::Main, _) => Section::Main,
            };
            let start = Timestamp::ZERO + short.at_ms.duration();
            ShortCircuit {
                section,
                time: start..start + short.for_ms.duration(),
                metres: short.wire_m.map(Bounded::get),
            }
        });
        Self {
            simulator,
            monitors: Vec::new(),
            guard: None,
            short_circuits: short_circuits.collect(),
            laid: Vec::new(),
        }
    }

    /// A current sensor; or the comparator, if that is all that the configuration has. The fault pin is wired too,
    /// unless this stands in for a real track without one.
    pub(crate) fn sensors(&mut self, config: &Config, track: Track) -> Sensors {
        let (section, mut sensors) = (config.track.get(track), Sensors::default());
        if section.fault_pin.is_some() || !config.track.is_real(track) {
            sensors.fault = Some(Box::new(self.simulator.fault_pin(track)));
        }
        if section.ack_pin.is_some() {
            sensors.comparator = Some(Box::new(self.simulator.comparator(settings(config).ack.threshold)));
        }
        if section.ack_pin.is_none() || section.sensor.is_some() {
            sensors.current = Some(Box::new(self.simulator.sensor(track)));
        }
        sensors
    }

    /// The monitors look at the simulator's own time, so a late thread loses no acknowledgement.
    pub(crate) fn advance(&mut self, until: Timestamp, seen: &mut impl FnMut(Sighting<'_>)) {
        while let Some(due) =
            self.monitors.iter().map(|monitor| monitor.due).min().filter(|due| *due <= until)
        {
            self.lay_short_circuits(due);
            self.simulator.advance(due, seen);
            self.monitors
                .iter_mut()
                .filter(|monitor| monitor.due == due)
                .for_each(|monitor| monitor.step(due));
        }
        self.simulator.advance(until, seen);
        self.guard.iter_mut().for_each(|guard| guard.step(until));
    }

    /// How long it may be left before it is advanced again. The programmer waits for its measurements.
    pub(crate) fn longest_sleep(&self) -> Duration {
        match (&self.guard, self.simulator.is_any_live()) {
            _ if self.simulator.is_live(Track::Programming) => Duration::from_millis(1),
            (Some(guard), true) => guard.interval(),
            _ => Duration::from_millis(32),
        }
    }

    fn lay_short_circuits(&mut self, now: Timestamp) {
        let is_due = |index: &usize| self.short_circuits[*index].time.contains(&now);
        let due: Vec<usize> = (0..self.short_circuits.len()).filter(is_due).collect();
        if due == self.laid {
            return;
        }
        // Of several on the same rails, the first counts.
        let (old, new) =
            (self.laid.iter().map(|index| (index, false)), due.iter().rev().map(|index| (index, true)));
        for (index, is_shorted) in old.chain(new) {
            let ShortCircuit { section, metres, .. } = self.short_circuits[*index];
            self.simulator.short_section(section, is_shorted, metres);
        }
        self.laid = due;
    }
}

/// `serial` tells it from the others when it logs on.
fn railcom_decoder((loco, serial): (&config::sim::Loco, u32)) -> RailComDecoder {
    let number = loco.address.get();
    let address = LocoAddress::from_parts(number, number > 127).expect("the configuration has checked it");
    let mut decoder = RailComDecoder::loco(
        address,
        loco.cvs.iter().map(|(cv, value)| (Cv::saturating(cv.get()), value.get())),
    );
    decoder.habits.has_xpom = loco.xpom.unwrap_or(true);
    if loco.logon.unwrap_or(true) { decoder.with_logon(serial, &loco.name) } else { decoder }
}

/// What the station learns of a sighting.
pub(crate) enum LayoutNews {
    Sensor(SensorNumber, bool),
    /// It is only for people to look at.
    Seen(Observation),
}

impl LayoutNews {
    pub(crate) fn of(sighting: &Sighting<'_>) -> Option<Self> {
        Some(match *sighting {
            Sighting::Loco(loco) => {
                let motion = Motion { direction: loco.direction(), speed: loco.speed() };
                Self::Seen(Observation::VirtualLoco(loco.address(), motion, loco.functions()))
            }
            Sighting::Train(loco, TrainPlace { millimetres, track, .. }) => {
                Self::Seen(Observation::VirtualTrain { loco, millimetres, track })
            }
            Sighting::Sensor(number, is_active) => Self::Sensor(SensorNumber::saturating(number), is_active),
            _ => return None,
        })
    }
}

/// A sighting in words, with turnouts by the numbers that throttles show. None for a mere packet.
pub fn describe(sighting: &Sighting<'_>, numbering: Numbering) -> Option<String> {
    let number = |address| {
        numbering.turnout(address).map_or(format!("at address {address}"), |number| number.to_string())
    };
    Some(match sighting {
        Sighting::Power(track, live, _) => format!("the {track} is {}", if *live { "live" } else { "dead" }),
        Sighting::Signal(track, Finding::Breach(_, breach)) => format!("on the {track}, {breach}"),
        Sighting::District(number, live) => {
            format!("district {number} is {}", if *live { "live" } else { "dead" })
        }
        Sighting::Sensor(number, active) => {
            format!("sensor {number}: {}", if *active { "active" } else { "free" })
        }
        Sighting::Collision(first, second) => format!("locos {first} and {second} collide"),
        Sighting::Derailment(loco, address) => format!("loco {loco} derails at turnout {}", number(*address)),
        Sighting::DirectCurrent => "DC on the main track starts the locos".into(),
        Sighting::Loco(loco) => loco.to_string(),
        Sighting::LocoCv(address, cv, value) => format!("loco {address} stores CV{cv} = {value}"),
        Sighting::Turnout(address, position) => format!("turnout {}: {position}", number(*address)),
        Sighting::Aspect(address, aspect) => format!("signal {}: aspect {aspect}", number(*address)),
        Sighting::ServiceCv(cv, value) => {
            format!("the decoder on the programming track stores CV{cv} = {value}")
        }
        _ => return None,
    })
}
