//! Switching districts, and joining the programming track to the main signal.

use arrayvec::ArrayVec;
use dcc_gen::generator::{Cause, Failure};
use dcc_gen::{Measurement, Timestamp};

use super::Station;
use crate::districts::{Bridge, BridgeState};
use crate::{Change, Client, DistrictNumber, DistrictStatus, Power, Refusal};

/// Every district, and the programming track.
const MOST_BRIDGES: usize = DistrictNumber::MAX.get() as usize + 1;

impl Station {
    /// Every district, by number. There are none on a layout with only the main track's bridge.
    pub fn districts(&self) -> impl Iterator<Item = (DistrictNumber, DistrictStatus)> {
        let status =
            |state: &BridgeState| DistrictStatus { power: state.power(), current: state.meter.reading };
        self.districts.numbered().map(move |(number, state)| (number, status(state)))
    }

    /// Whether the programming track has the main signal between jobs, which shows as [`Power::On`]. None if the
    /// wiring does not allow that.
    pub fn joined(&self) -> Option<Power> {
        self.districts.get(Bridge::ProgrammingTrack).map(BridgeState::power)
    }

    pub(super) fn switch_district(
        &mut self,
        origin: Option<Client>,
        number: DistrictNumber,
        is_on: bool,
    ) -> Result<(), Refusal> {
        self.switch_bridge(origin, Bridge::District(number), is_on).ok_or(Refusal::NoSuchDistrict)?;
        // Its detectors see their trains come or go.
        self.tell_automations_of_district_switch();
        Ok(())
    }

    pub(super) fn join(&mut self, origin: Option<Client>, is_joined: bool) -> Result<(), Refusal> {
        self.switch_bridge(origin, Bridge::ProgrammingTrack, is_joined).ok_or(Refusal::CannotJoin)
    }

    fn switch_bridge(&mut self, origin: Option<Client>, bridge: Bridge, is_on: bool) -> Option<()> {
        self.districts.get_mut(bridge)?.switch(is_on, self.now);
        self.announce_bridge(origin, bridge);
        Some(())
    }

    /// A throttle has only one key for the power, so that also tries the districts that are off for a fault.
    pub(super) fn retry_districts(&mut self) {
        let now = self.now;
        self.change_each_bridge(|state| state.switch(state.is_switched_on, now));
    }

    pub(super) fn advance_districts(&mut self) {
        let now = self.now;
        self.change_each_bridge(|state| state.handle_timeout(now));
    }

    fn change_each_bridge(&mut self, change: impl Fn(&mut BridgeState)) {
        for bridge in self.districts.all().map(|(bridge, _)| bridge).collect::<ArrayVec<_, MOST_BRIDGES>>() {
            self.change_bridge(bridge, &change);
        }
    }

    fn change_bridge(&mut self, bridge: Bridge, change: impl FnOnce(&mut BridgeState)) {
        let Some(state) = self.districts.get_mut(bridge) else { return };
        let before = (state.power(), state.should_be_live());
        change(state);

        let after = (state.power(), state.should_be_live());
        if before.1 != after.1 {
            self.tell_automations_of_power();
        }
        if before.0 != after.0 {
            self.announce_bridge(None, bridge);
        }
    }

    fn announce_bridge(&mut self, origin: Option<Client>, bridge: Bridge) {
        let power = self.districts.get(bridge).map(BridgeState::power).unwrap_or_default();
        self.emit(
            origin,
            match bridge {
                Bridge::District(district) => Change::District { district, power },
                Bridge::ProgrammingTrack => Change::Joined { power },
            },
        );
    }

    /// The programming track parts from the main signal for as long as it has power of its own.
    pub(crate) fn should_be_live(&self, bridge: Bridge) -> bool {
        let is_serving = bridge == Bridge::ProgrammingTrack && self.programmer.is_powered();
        !is_serving
            && self.power.rails_live()
            && self.districts.get(bridge).is_some_and(BridgeState::should_be_live)
    }

    pub(crate) fn bridge_failed(&mut self, bridge: Bridge, failure: Failure, now: Timestamp) {
        self.now = now;
        self.counters.overloads += u64::from(failure == Failure::Cut(Cause::Overload));
        self.change_bridge(bridge, |state| state.fail(failure, now));
        self.make_up_for_dead_districts();
    }

    pub(crate) fn bridge_measured(&mut self, bridge: Bridge, at: Timestamp, measurement: Measurement) {
        self.districts.get_mut(bridge).into_iter().for_each(|state| state.meter.add(at, measurement));
    }
}
