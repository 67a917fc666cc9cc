//! What the rest of the station tells the automations. Nothing here takes a step: it only marks runs for their next turn.

use dcc_gen::{LocoAddress, Speed};

use crate::automation::{Run, Wait};
use crate::scheduler::{Place, Stop};
use crate::station::Station;
use crate::{Client, Element, Ending, Motion, SensorNumber, Start, Switch};

impl Station {
    /// A loco has been given a motion. One that changes nothing may be a mere keep-alive, unless it is a stop.
    pub(in crate::station) fn tell_automations_of_motion(
        &mut self,
        address: LocoAddress,
        old: Motion,
        new: Motion,
        stop: Stop,
    ) {
        if stop != Stop::None || old != new {
            let ending = if stop == Stop::None { Ending::Taken } else { Ending::Stopped };
            let is_its_own = |run: &Run| {
                stop == Stop::None && !run.is_standing_for_wait && new == Motion { speed: run.speed, ..old }
            };
            self.interrupt_runs(|run| run.loco == Some(address) && !is_its_own(run), ending);
        }
    }

    /// A speed limit is about to lower a loco's speed. If that was a run's, so is the lower one: a run stops its train
    /// when it ends only if that still has its speed.
    pub(in crate::station) fn tell_automations_of_limit(
        &mut self,
        address: LocoAddress,
        from: Speed,
        to: Speed,
    ) {
        let runs =
            self.automations.runs.iter_mut().filter(|run| run.loco == Some(address) && run.speed == from);
        runs.for_each(|run| run.speed = to);
    }

    /// A client has claimed a loco, and so the whole of its consist; or, with no client, that consist has changed.
    pub(in crate::station) fn tell_automations_of_takeover(&mut self, client: Option<Client>, place: Place) {
        if self.automations.runs.is_empty() {
            return;
        }
        for (member, _) in self.consist_places(place) {
            let address = self.table[member].address;
            self.interrupt_runs(|run| run.loco == Some(address) && Some(run.client) != client, Ending::Taken);
        }
    }

    pub(in crate::station) fn tell_automations_of_removal(&mut self, address: LocoAddress) {
        self.interrupt_runs(|run| run.loco == Some(address), Ending::Taken);
    }

    /// It ends those with no train too, as they could start others.
    pub(in crate::station) fn tell_automations_of_stop_all(&mut self) {
        self.automations.triggers.due.clear();
        self.keep_routes_from_starting_trains();
        self.interrupt_runs(|_| true, Ending::Stopped);
    }

    /// The station keeps trains stopped after a hold or a spell without power, and that goes for those that wait too.
    pub(in crate::station) fn tell_automations_not_to_resume(&mut self) {
        self.interrupt_runs(|run| run.loco.is_some(), Ending::Stopped);
    }

    pub(in crate::station) fn tell_automations_of_power(&mut self) {
        self.automations.clock.set_running(self.can_trains_run(), self.now);
        self.automations
            .triggers
            .note_power(self.power.rails_live() && !self.districts.has_fault(), self.now);
        if !self.can_trains_run() {
            self.keep_routes_from_starting_trains();
        }
    }

    fn keep_routes_from_starting_trains(&mut self) {
        self.routes.being_set.values_mut().for_each(|setting| setting.may_start_trains = false);
    }

    /// The station does not know which detectors are in the district, so any that sees a train now may be about to lose it.
    pub(in crate::station) fn tell_automations_of_district_switch(&mut self) {
        let occupied: Vec<SensorNumber> =
            self.sensors().filter(|(_, active)| *active).map(|(sensor, _)| sensor).collect();
        let triggers = &mut self.automations.triggers;
        match self.districts.switched_off().next() {
            Some(_) => triggers.maybe_unpowered.extend(occupied),
            None => triggers.maybe_unpowered.clear(),
        }
        triggers.note_power(false, self.now);
        self.tell_automations_of_power();
    }

    /// `before` is none for a sensor's first report, which says where trains stand and not that one has come.
    pub(in crate::station) fn tell_automations_of_sensor(
        &mut self,
        sensor: SensorNumber,
        before: Option<bool>,
        active: bool,
    ) {
        if active {
            self.automations.triggers.maybe_unpowered.remove(&sensor);
        }
        if !self.is_sensor_surely(sensor, active) {
            return;
        }
        // A short contact must not be missed, even during a hold.
        for run in &mut self.automations.runs {
            if let Some(Wait::Sensor { sensor: awaited, active: wanted, has_come, .. }) = &mut run.wait {
                *has_come |= (*awaited, *wanted) == (sensor, active);
            }
        }
        if before.is_some() && self.automations.triggers.are_sensors_settled(self.now) {
            self.trigger(Start::Sensor(sensor, active));
        }
    }

    pub(in crate::station) fn tell_automations_of_turnout(&mut self, (turnout, position): Switch) {
        self.trigger(Start::Turnout(turnout, position));
    }

    pub(in crate::station) fn tell_automations_of_clock(&mut self, is_tick: bool) {
        let times = self.automations.triggers.note_clock(self.clock.read(self.now), is_tick);
        times.for_each(|time| self.trigger(time));
    }

    /// A trigger that comes while trains cannot run is lost, or the train would leave at some later power-on.
    fn trigger(&mut self, start: Start) {
        if self.automations.clock.is_running() {
            self.automations.triggers.due.extend(self.automations.library.started_by(start));
        }
    }

    /// Whether a sensor is in that state because of a train, and not because of a fault or dead rails.
    pub(super) fn is_sensor_surely(&self, sensor: SensorNumber, active: bool) -> bool {
        let triggers = &self.automations.triggers;
        let can_be_believed =
            active || (triggers.are_sensors_settled(self.now) && !triggers.maybe_unpowered.contains(&sensor));
        self.sensor(sensor) == Some(active) && can_be_believed && !self.has_failed(Element::Sensor(sensor))
    }
}
