//! The further bridges on the main signal, the joined programming track, and which locos stand where.

use std::sync::Arc;

use dcc_gen::{LocoAddress, Track};

use super::capture::Wire;
use super::rails::Rails;
use super::{METRES_TO_A_SHORT_CIRCUIT, SimInput, SimPin, SimSensor, Simulator};

/// The rails of one bridge.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Section {
    /// Those of the main track's own bridge, which also feed the accessories.
    #[default]
    Main,
    Programming,
    /// A further district, by the order in which they were added, from 0.
    District(usize),
}

impl Section {
    pub(super) fn of(track: Track) -> Self {
        if track == Track::Main { Self::Main } else { Self::Programming }
    }

    /// None for a further district.
    pub(super) fn track(self) -> Option<Track> {
        Track::ALL.get(self.index()).copied()
    }
    /// Its place among the simulator's rails.
    pub(super) fn index(self) -> usize {
        match self {
            Self::Main => Track::Main as usize,
            Self::Programming => Track::Programming as usize,
            Self::District(index) => Track::ALL.len() + index,
        }
    }
}

/// What a further district has beyond its rails.
#[derive(Debug, Default)]
pub(super) struct District {
    reverse_pin: SimInput,
    /// A train stands across its gap to the main track, at the end that needs it reversed or at the other.
    crossing: Option<bool>,
}

/// The station's ends of a simulated district's wires.
#[doc(hidden)]
pub struct DistrictWires {
    pub enable: SimPin,
    pub reverse: SimInput,
    pub fault: SimInput,
    pub sensor: SimSensor,
}

#[doc(hidden)]
impl Simulator {
    /// Adds a bridge to the main signal, built like the main track's own.
    pub fn add_district(&mut self) -> DistrictWires {
        let (mut rails, district) = (Rails::new(Track::Main), District::default());
        rails.expect(Track::Main, self.speakers.is_some());
        rails.bridge.set_parts(self.rails[Track::Main as usize].bridge.parts());

        let wires = DistrictWires {
            enable: self.pin(Track::Main, Wire::District(self.districts.len())),
            reverse: district.reverse_pin.clone(),
            fault: rails.fault_pin.clone(),
            sensor: rails.sensor.clone(),
        };
        self.rails.push(rails);
        self.districts.push(district);
        wires
    }

    /// The pin that gives the programming track's bridge the main signal.
    pub fn join_pin(&self) -> SimPin {
        self.pin(Track::Main, Wire::Join)
    }

    /// The line by which boosters report a short circuit, which a test can set.
    pub fn booster_line(&self) -> SimInput {
        self.booster_line.clone()
    }

    /// Moves a loco to other rails. Each is on the main track's own until then.
    pub fn place_loco(&mut self, address: LocoAddress, section: Section) {
        self.layout.place(address, section);
    }

    /// Lays a screwdriver across some rails, or takes it away. The wire to it has its usual length unless one is given.
    pub fn short_section(&mut self, section: Section, is_shorted: bool, metres: Option<u32>) {
        self.rails[section.index()]
            .set_short_circuit(is_shorted.then(|| metres.unwrap_or(METRES_TO_A_SHORT_CIRCUIT)));
    }

    /// Puts a train across a district's gap, at the end that needs it reversed or at the other; or takes it away.
    pub fn set_crossing(&mut self, district: usize, needs_reversal: Option<bool>) {
        self.districts[district].crossing = needs_reversal;
    }

    pub fn is_section_live(&self, section: Section) -> bool {
        self.rails[section.index()].enabled
    }

    pub fn section_sensor(&self, section: Section) -> SimSensor {
        self.rails[section.index()].sensor.clone()
    }

    /// Whether any bridge is.
    pub fn is_any_live(&self) -> bool {
        self.rails.iter().any(|rails| rails.enabled)
    }

    pub(super) fn pin(&self, track: Track, wire: Wire) -> SimPin {
        SimPin { track, wire, switchings: Arc::clone(&self.switchings), clock: self.clock.clone() }
    }

    pub(super) fn sections(&self) -> impl Iterator<Item = Section> + use<> {
        [Section::Main, Section::Programming]
            .into_iter()
            .chain((0..self.districts.len()).map(Section::District))
    }

    /// A train across a gap shorts both bridges while their polarities differ.
    pub(super) fn note_crossings(&mut self) {
        let (is_main_live, mut is_any_crossed) = (self.is_section_live(Section::Main), false);
        for (district, rails) in self.districts.iter().zip(&mut self.rails[Track::ALL.len()..]) {
            let is_wrong_way = district.crossing.is_some_and(|needed| needed != district.reverse_pin.get());
            let is_crossed = is_wrong_way && rails.enabled && is_main_live;
            rails.set_crossed(is_crossed);
            is_any_crossed |= is_crossed;
        }
        self.rails[Track::Main as usize].set_crossed(is_any_crossed);
    }
}
