//! Gives each bridge its interlock and its monitor: the two tracks', and the districts'.

use std::sync::Arc;

use config::track::{Output, Section};
use cs_core::DistrictNumber;
use cs_core::rails::{Probe, Rails};
use dcc_gen::generator::{District, Interlock, OutputError, Pin};
use dcc_gen::{Milliamps, Track};
use hw::monitor::{Input, Limits, Monitor, Sensors};

use super::{Opener, devices};
use crate::Error;
use crate::layout::{SimulatedLayout, TrackMonitor};
use crate::settings::{limits, limits_of};

/// With districts, the main track's interlock has no pin of its own: it cuts them all.
struct NoPin;

impl Pin for NoPin {
    fn set(&self, _: bool) -> Result<(), OutputError> {
        Ok(())
    }
}

/// One bridge's wires.
struct Wires {
    bridge: Interlock,
    sensors: Sensors,
    reverse: Option<Box<dyn Pin>>,
}

/// Every bridge, switched off.
#[derive(Default)]
pub(super) struct Bridges {
    /// Those that a generator enables, the main track's first.
    pub(super) of_tracks: Vec<(Track, Arc<Interlock>)>,
    pub(super) of_districts: Vec<Arc<Interlock>>,
    /// Those of the real bridges. The layout has the others.
    pub(super) monitors: Vec<TrackMonitor>,
}

pub(super) struct BridgeOpener<'a> {
    opener: &'a Opener<'a>,
    layout: &'a mut SimulatedLayout,
    rails: &'a mut Rails,
    made: Bridges,
    /// Those that follow the main track's interlock.
    districts: Vec<Arc<District>>,
}

impl<'a> BridgeOpener<'a> {
    pub(super) fn new(opener: &'a Opener<'a>, layout: &'a mut SimulatedLayout, rails: &'a mut Rails) -> Self {
        Self { opener, layout, rails, made: Bridges::default(), districts: Vec::new() }
    }

    /// The main track comes last, as its interlock has to know all the others.
    pub(super) fn open(mut self, [main_probe, programming_probe]: [Probe; 2]) -> Result<Bridges, Error> {
        let tracks = &self.opener.config.track;
        if tracks.output(Track::Programming) != Output::None {
            self.add_programming_track(programming_probe)?;
        }

        let mut main = self.track_wires(Track::Main)?;
        if tracks.districts().len() > 0 {
            let own = std::mem::replace(
                &mut main,
                Wires { bridge: Interlock::new(NoPin), sensors: Sensors::default(), reverse: None },
            );
            self.add_district(DistrictNumber::MIN, own, &tracks.get(Track::Main));
            for (number, section) in DistrictNumber::all().skip(1).zip(tracks.districts()) {
                let wires = self.district_wires(&section)?;
                self.add_district(number, wires, &section);
            }
        }
        self.add_main_track(main, main_probe)?;
        Ok(self.made)
    }

    fn add_main_track(&mut self, Wires { bridge, sensors, .. }: Wires, probe: Probe) -> Result<(), Error> {
        let section = self.opener.config.track.get(Track::Main);
        let bridge = Arc::new(bridge.with_districts(std::mem::take(&mut self.districts)));
        let mut monitor = self.track_monitor(Track::Main, &bridge, sensors);

        if let Some(line) = devices::line(section.booster_short_pin, section.booster_short_active_low) {
            let input: Box<dyn Input> = match self.opener.chip_of(Track::Main) {
                Some(chip) => Box::new(chip.input(line)?),
                None => Box::new(self.layout.simulator.booster_line()),
            };
            monitor = monitor.with_booster_line(input, section.booster_short_ms.duration());
        }
        self.made.of_tracks.insert(0, (Track::Main, bridge));
        self.add_monitor(Track::Main, monitor, probe);
        Ok(())
    }

    fn add_programming_track(&mut self, probe: Probe) -> Result<(), Error> {
        let (config, track) = (self.opener.config, Track::Programming);
        let Wires { bridge, sensors, .. } = self.track_wires(track)?;
        let bridge = Arc::new(bridge);
        let mut monitor = self.track_monitor(track, &bridge, sensors);

        if config.track.can_join() {
            let section = config.track.get(track);
            let selector: Option<Box<dyn Pin>> =
                match (self.opener.chip_of(track), devices::line(section.join_pin, false)) {
                    (Some(chip), Some(line)) => Some(Box::new(chip.output(line)?)),
                    (Some(_), None) => None,
                    (None, _) => Some(Box::new(self.layout.simulator.join_pin())),
                };
            let district = Arc::new(District::new(Arc::clone(&bridge), selector));
            let limits = Limits { current: Milliamps(section.joined_limit()), ..Limits::usual(Track::Main) };
            monitor = monitor.with_join(Arc::clone(&district), limits);
            self.rails.connect_joined_track(Arc::clone(&district));
            self.districts.push(district);
        }
        self.made.of_tracks.push((track, bridge));
        self.add_monitor(track, monitor, probe);
        Ok(())
    }

    fn add_district(
        &mut self,
        number: DistrictNumber,
        Wires { bridge, sensors, reverse }: Wires,
        section: &Section,
    ) {
        let bridge = Arc::new(bridge);
        let monitor =
            Monitor::new(Track::Main, Arc::clone(&bridge), sensors, limits_of(section, Track::Main));
        let monitor = reverse.into_iter().fold(monitor, Monitor::with_reverser);

        let district = Arc::new(District::new(Arc::clone(&bridge), None));
        let probe = self.rails.connect_district(number, Arc::clone(&district));
        self.districts.push(district);
        self.made.of_districts.push(bridge);
        self.add_monitor(Track::Main, monitor, probe);
    }

    fn track_monitor(&self, track: Track, bridge: &Arc<Interlock>, sensors: Sensors) -> Monitor {
        let button = self.opener.button.clone().filter(|_| self.opener.is_real(track));
        Monitor::new(
            track,
            Arc::clone(bridge),
            Sensors { button, ..sensors },
            limits(self.opener.config, track),
        )
    }

    fn add_monitor(&mut self, track: Track, monitor: Monitor, probe: Probe) {
        let owner =
            if self.opener.is_real(track) { &mut self.made.monitors } else { &mut self.layout.monitors };
        owner.push(TrackMonitor { monitor, probe, due: self.opener.clock.now() });
    }

    fn track_wires(&mut self, track: Track) -> Result<Wires, Error> {
        if let Some(wires) = self.real_wires(track, &self.opener.config.track.get(track))? {
            return Ok(wires);
        }
        let bridge = Interlock::new(self.layout.simulator.enable_pin(track));
        Ok(Wires { bridge, sensors: self.layout.sensors(self.opener.config, track), reverse: None })
    }

    fn district_wires(&mut self, section: &Section) -> Result<Wires, Error> {
        if let Some(wires) = self.real_wires(Track::Main, section)? {
            return Ok(wires);
        }
        let wires = self.layout.simulator.add_district();
        let sensors = Sensors {
            current: Some(Box::new(wires.sensor)),
            fault: Some(Box::new(wires.fault)),
            ..Sensors::default()
        };
        let reverse = section.reverse_pin.map(|_| Box::new(wires.reverse) as _);
        Ok(Wires { bridge: Interlock::new(wires.enable), sensors, reverse })
    }

    /// None if that track's signal is simulated.
    fn real_wires(&self, track: Track, section: &Section) -> Result<Option<Wires>, Error> {
        let Some(chip) = self.opener.chip_of(track) else { return Ok(None) };
        let enable = devices::line(section.enable_pin, section.enable_active_low)
            .expect("the configuration has checked it");
        let bridge = Interlock::new(chip.output(enable)?);
        let reverse = devices::line(section.reverse_pin, false).map(|line| chip.output(line)).transpose()?;
        let sensors = devices::sensors(section, chip, self.opener.clock)?;
        Ok(Some(Wires { bridge, sensors, reverse: reverse.map(|pin| Box::new(pin) as _) }))
    }
}
