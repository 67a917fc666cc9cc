//! Playing the wires' changes in order of time, to everything that is on the rails.

use std::sync::atomic::Ordering;

use dcc_gen::decoder::Finding;
use dcc_gen::{Milliamps, Timestamp, Track};

use super::capture::Wire;
use super::line::Line;
use super::railcom::Speakers;
use super::rails::SupplyFault;
use super::wiring::Switching;
use super::{Sighting, Simulator, VirtualLoco, WireChange, input};

impl Simulator {
    /// Plays everything up to `until`, which must not be later than the clock.
    pub fn advance(&mut self, until: Timestamp, seen: &mut impl FnMut(Sighting<'_>)) {
        self.collect_changes(until);

        let mut changes = std::mem::take(&mut self.changes);
        changes.sort_by_key(|change| (change.at, change.wire));
        let due = changes.partition_point(|change| change.at <= until);
        for change in changes.drain(..due) {
            self.apply_supply_faults(change.at, seen);
            self.play(change, seen);
        }
        self.changes = changes;
        self.lines.iter_mut().flat_map(|line| &mut line.input).for_each(input::Input::deliver);

        self.time = self.time.max(until);
        self.apply_supply_faults(self.time, seen);
        self.measure();
    }

    /// Takes in what the station has done to its outputs and enable pins.
    fn collect_changes(&mut self, until: Timestamp) {
        // An output is stopped after its bridge is disabled. In this order, we never see the stop alone.
        self.lines.iter_mut().for_each(Line::receive);
        while let Some(Switching { at, track, enabled }) = self.switchings.pop() {
            // Two threads can switch a pin in one order and read the clock in the other.
            let last = self.changes.iter().map(|change| change.at).fold(self.time, Timestamp::max);
            self.changes.push(WireChange { at: at.max(last), track, wire: Wire::Enable, level: enabled });
        }
        for line in &mut self.lines {
            let may_be_live = |track: &Track| {
                let is_switched = |change: &WireChange| change.track == *track && change.wire == Wire::Enable;
                self.rails[*track as usize].enabled || self.changes.iter().any(is_switched)
            };
            if self.capture.is_none() && !line.tracks.iter().any(may_be_live) {
                line.skip(until);
            }
            line.play(until, |tracks, wire, at, level| {
                for &track in tracks.iter().filter(|track| wire == Wire::Signal || **track == Track::Main) {
                    self.changes.push(WireChange { at: at.max(self.time), track, wire, level });
                }
            });
        }
    }

    fn play(&mut self, change: WireChange, seen: &mut impl FnMut(Sighting<'_>)) {
        let WireChange { at, track, wire, level } = change;
        let rails = &mut self.rails[track as usize];
        if wire == Wire::Enable && rails.enabled == level {
            return;
        }
        if let Some(capture) = &mut self.capture {
            capture.change(at, track, wire, level);
        }

        let mut found = |finding: Finding, is_heard: bool| {
            if let Some(speakers) = self.speakers.as_mut().filter(|_| is_heard && track == Track::Main) {
                speakers.hear(&finding, at);
            }
            match (&finding, track, &mut self.service_decoder) {
                _ if !is_heard => {}
                (Finding::Packet(received), Track::Main, _) => self.layout.hear(received, seen),
                (Finding::Packet(received), Track::Programming, Some(decoder)) => {
                    if let Some((cv, value)) = decoder.hear(received) {
                        seen(Sighting::ServiceCv(cv, value));
                    }
                }
                _ => {}
            }
            seen(Sighting::Signal(track, finding));
        };
        match wire {
            Wire::Signal => rails.set_level(level, at, &mut found),
            Wire::Cutout if level && rails.enabled => self.answer_in_cutout(at),
            Wire::Cutout => {}
            Wire::Enable => {
                rails.set_enabled(level, at, &mut found);
                if let (Track::Programming, Some(decoder)) = (track, &mut self.service_decoder) {
                    decoder.set_power(level, at);
                }
                seen(Sighting::Power(track, level, at));
            }
        }
    }

    fn answer_in_cutout(&mut self, began: Timestamp) {
        let Some(speakers) = &mut self.speakers else { return };
        let mut input = self.lines.iter_mut().find_map(|line| line.input.as_mut());
        speakers.answer(began, &self.layout, &mut |current| {
            input.iter_mut().for_each(|input| input.add_current(current.clone()))
        });
    }

    fn apply_supply_faults(&mut self, at: Timestamp, seen: &mut impl FnMut(Sighting<'_>)) {
        self.rails[Track::Programming as usize].new_supply_fault(at);
        let main = &mut self.rails[Track::Main as usize];
        match main.new_supply_fault(at) {
            Some(SupplyFault::PowerLoss) => {
                self.layout.change_all(VirtualLoco::lose_power, seen);
                self.speakers.iter_mut().for_each(Speakers::lose_power);
            }
            Some(SupplyFault::DirectCurrent) => {
                let polarity = main.level;
                seen(Sighting::DirectCurrent);
                self.layout.change_all(|loco| loco.feel_direct_current(polarity), seen);
            }
            None => {}
        }
    }

    fn measure(&mut self) {
        for (track, rails) in Track::ALL.into_iter().zip(&mut self.rails) {
            let steady = match (track, &mut self.service_decoder) {
                (Track::Main, _) => self.layout.current(),
                (Track::Programming, decoder) => {
                    decoder.as_mut().map_or(Milliamps(0), |decoder| decoder.current(self.time))
                }
            };
            rails.bridge.advance(self.time);
            rails.fault_pin.set(rails.bridge.shows_fault());
            let current = rails.bridge.supply_current(steady);
            rails.sensor.milliamps.store(current.0, Ordering::Relaxed);

            if let (Track::Programming, Some(detector)) = (track, &mut self.comparator) {
                detector.measure(current, self.time);
            }
        }
    }
}
