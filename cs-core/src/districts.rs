//! The bridges that share the main track's signal. Each is tried again after an overload as the main track is.

use dcc_gen::generator::{Cause, Failure};
use dcc_gen::{Milliamps, Timestamp, ranged};

use crate::current::CurrentMeter;
use crate::power::MainPower;
use crate::{Power, Settings};

ranged!(
    /// A power district. The first is the main track's own bridge.
    pub DistrictNumber(u8), "district", 1..=8
);

/// How one district behaves.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DistrictSettings {
    /// What users call it.
    pub name: String,
    /// After an overload the station tries its power again by itself.
    pub retry_after_overload: bool,
    /// The current at which it trips, for showing to people. Its monitor enforces it.
    pub current_limit: Option<Milliamps>,
}

/// The state of one district.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct DistrictStatus {
    /// Its own switch and faults. It is live only if the main track is on too.
    pub power: Power,
    /// Its mean current over the last 100 ms, if it has a sensor that answers.
    pub current: Option<Milliamps>,
}

/// One of the bridges.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bridge {
    District(DistrictNumber),
    /// It is switched on while it is joined.
    ProgrammingTrack,
}

#[derive(Debug, Default)]
pub(crate) struct BridgeState {
    pub(crate) is_switched_on: bool,
    retries: bool,
    power: MainPower,
    pub(crate) meter: CurrentMeter,
}

impl BridgeState {
    fn new(is_switched_on: bool, retries: bool) -> Self {
        let mut state = Self { retries, ..Self::default() };
        state.switch(is_switched_on, Timestamp::ZERO);
        state
    }

    pub(crate) fn power(&self) -> Power {
        self.power.status().power
    }

    pub(crate) fn should_be_live(&self) -> bool {
        self.power.rails_live()
    }

    pub(crate) fn switch(&mut self, is_on: bool, now: Timestamp) {
        self.is_switched_on = is_on;
        if is_on { self.power.switch_on(now) } else { self.power.switch_off() }
    }

    pub(crate) fn fail(&mut self, failure: Failure, now: Timestamp) {
        // The main track says that for all.
        if failure != Failure::Cut(Cause::Shutdown) {
            self.power.fail(failure, self.retries, now);
        }
    }

    pub(crate) fn handle_timeout(&mut self, now: Timestamp) {
        self.power.handle_timeout(now);
    }
}

#[derive(Debug)]
pub(crate) struct Districts(Vec<(Bridge, BridgeState)>);

impl Districts {
    pub(crate) fn new(settings: &Settings) -> Self {
        let districts = DistrictNumber::all().zip(&settings.districts).map(|(number, district)| {
            (Bridge::District(number), BridgeState::new(true, district.retry_after_overload))
        });
        let joined = settings.can_join.then(|| {
            (
                Bridge::ProgrammingTrack,
                BridgeState::new(settings.starts_joined, settings.retry_after_overload),
            )
        });
        Self(districts.chain(joined).collect())
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = (Bridge, &BridgeState)> {
        self.0.iter().map(|(bridge, state)| (*bridge, state))
    }

    pub(crate) fn get(&self, wanted: Bridge) -> Option<&BridgeState> {
        self.0.iter().find(|(bridge, _)| *bridge == wanted).map(|(_, state)| state)
    }

    pub(crate) fn get_mut(&mut self, wanted: Bridge) -> Option<&mut BridgeState> {
        self.0.iter_mut().find(|(bridge, _)| *bridge == wanted).map(|(_, state)| state)
    }

    /// Without the programming track.
    pub(crate) fn numbered(&self) -> impl Iterator<Item = (DistrictNumber, &BridgeState)> {
        self.0.iter().filter_map(|(bridge, state)| match bridge {
            Bridge::District(number) => Some((*number, state)),
            Bridge::ProgrammingTrack => None,
        })
    }

    pub(crate) fn switched_off(&self) -> impl Iterator<Item = DistrictNumber> {
        self.numbered().filter(|(_, state)| !state.is_switched_on).map(|(number, _)| number)
    }

    /// Whether some district is dead that is meant to be live.
    pub(crate) fn has_fault(&self) -> bool {
        self.numbered().any(|(_, state)| state.is_switched_on && !state.should_be_live())
    }

    pub(crate) fn next_deadline(&self) -> Option<Timestamp> {
        self.0.iter().filter_map(|(_, state)| state.power.next_deadline()).min()
    }
}
