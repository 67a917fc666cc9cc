//! Playing the wires' changes in order of time, to everything that is on the rails.

use dcc_gen::decoder::Finding;
use dcc_gen::{Milliamps, Timestamp, Track};

use super::capture::Wire;
use super::line::Line;
use super::railcom::Speakers;
use super::rails::SupplyFault;
use super::wiring::Switching;
use super::{Section, Sighting, Simulator, VirtualLoco, WireChange, input};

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
        self.passing_loop.iter_mut().for_each(|track| track.advance(self.time, &self.layout, seen));
    }

    /// Takes in what the station has done to its outputs and enable pins.
    fn collect_changes(&mut self, until: Timestamp) {
        // An output is stopped after its bridge is disabled. In this order, we never see the stop alone.
        self.lines.iter_mut().for_each(Line::receive);
        while let Some(Switching { at, track, wire, enabled }) = self.switchings.pop() {
            // Two threads can switch a pin in one order and read the clock in the other.
            let last = self.changes.iter().map(|change| change.at).fold(self.time, Timestamp::max);
            self.changes.push(WireChange { at: at.max(last), track, wire, level: enabled });
        }
        for line in &mut self.lines {
            let may_be_live = |track: &Track| {
                let is_switched = |change: &WireChange| {
                    change.track == *track && !matches!(change.wire, Wire::Signal | Wire::Cutout)
                };
                let mut districts = self.rails[Track::ALL.len()..].iter();
                let is_followed =
                    *track == Track::Main && (self.is_joined || districts.any(|rails| rails.enabled));
                self.rails[*track as usize].enabled || is_followed || self.changes.iter().any(is_switched)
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
        match (wire, track) {
            (Wire::Join, _) => self.is_joined = level,
            (Wire::District(index), _) => self.set_enabled(Section::District(index), level, at, seen),
            (Wire::Enable, _) => self.set_enabled(Section::of(track), level, at, seen),
            (Wire::Signal, Track::Programming) if self.is_joined => {}
            (Wire::Signal, Track::Programming) => self.set_level(Section::Programming, level, at, seen),
            (Wire::Signal, Track::Main) => {
                let is_joined = self.is_joined;
                for section in self.sections().filter(|section| is_joined || *section != Section::Programming)
                {
                    self.set_level(section, level, at, seen);
                }
            }
            (Wire::Cutout, _) => {
                self.capture.iter_mut().for_each(|capture| capture.change(at, track, wire, level));
                if level && self.is_live(track) {
                    self.answer_in_cutout(at);
                }
            }
        }
    }

    fn note_in_capture(&mut self, section: Section, wire: Wire, level: bool, at: Timestamp) {
        if let Some((capture, track)) = self.capture.as_mut().zip(section.track()) {
            capture.change(at, track, wire, level);
        }
    }

    fn set_level(
        &mut self,
        section: Section,
        level: bool,
        at: Timestamp,
        seen: &mut impl FnMut(Sighting<'_>),
    ) {
        self.note_in_capture(section, Wire::Signal, level, at);
        // Most edges end no packet, and an empty list allocates nothing.
        let mut findings = Vec::new();
        self.rails[section.index()]
            .set_level(level, at, &mut |finding, is_heard| findings.push((finding, is_heard)));
        for (finding, is_heard) in findings {
            if is_heard {
                self.hear(section, &finding, at, seen);
            }
            show(section, finding, seen);
        }
    }

    fn hear(
        &mut self,
        section: Section,
        finding: &Finding,
        at: Timestamp,
        seen: &mut impl FnMut(Sighting<'_>),
    ) {
        if let Some(speakers) = self.speakers.as_mut().filter(|_| section == Section::Main) {
            speakers.hear(finding, at);
        }
        let Finding::Packet(received) = finding else { return };
        let decoder = self.service_decoder.as_mut().filter(|_| section == Section::Programming);
        if let Some((cv, value)) = decoder.and_then(|decoder| decoder.hear(received)) {
            seen(Sighting::ServiceCv(cv, value));
        }
        if section != Section::Programming || self.is_joined {
            self.layout.hear(received, section, seen);
        }
    }

    fn set_enabled(
        &mut self,
        section: Section,
        is_on: bool,
        at: Timestamp,
        seen: &mut impl FnMut(Sighting<'_>),
    ) {
        if self.is_section_live(section) == is_on {
            return;
        }
        self.note_in_capture(section, Wire::Enable, is_on, at);
        let rails = &mut self.rails[section.index()];
        rails.set_enabled(is_on, at, &mut |finding, _| show(section, finding, seen));

        if section == Section::Programming {
            let signal = if self.is_joined { Track::Main } else { Track::Programming };
            rails.expect(signal, self.is_joined && self.speakers.is_some());
            self.service_decoder.iter_mut().for_each(|decoder| decoder.set_power(is_on, at));
            // The resets of service mode stop a loco that stands there.
            if is_on && !self.is_joined {
                self.layout.change_all(Some(section), VirtualLoco::lose_power, seen);
            }
        }
        seen(match section {
            Section::Main => Sighting::Power(Track::Main, is_on, at),
            Section::Programming => Sighting::Power(Track::Programming, is_on, at),
            Section::District(index) => Sighting::District(index as u8 + 2, is_on),
        });
    }

    fn answer_in_cutout(&mut self, began: Timestamp) {
        let Some(speakers) = &mut self.speakers else { return };
        let mut input = self.lines.iter_mut().find_map(|line| line.input.as_mut());
        speakers.answer(began, &self.layout, &mut |current| {
            input.iter_mut().for_each(|input| input.add_current(current.clone()))
        });
    }

    fn apply_supply_faults(&mut self, at: Timestamp, seen: &mut impl FnMut(Sighting<'_>)) {
        for section in self.sections() {
            let rails = &mut self.rails[section.index()];
            match rails.new_supply_fault(at) {
                Some(SupplyFault::PowerLoss) => {
                    self.layout.change_all(Some(section), VirtualLoco::lose_power, seen);
                    self.speakers
                        .iter_mut()
                        .filter(|_| section == Section::Main)
                        .for_each(Speakers::lose_power);
                }
                Some(SupplyFault::DirectCurrent) if section != Section::Programming || self.is_joined => {
                    let polarity = rails.level;
                    seen(Sighting::DirectCurrent);
                    self.layout.change_all(Some(section), |loco| loco.feel_direct_current(polarity), seen);
                }
                _ => {}
            }
        }
    }

    fn measure(&mut self) {
        self.note_crossings();
        for section in self.sections() {
            let steady = match (section, &mut self.service_decoder) {
                (Section::Programming, decoder) if !self.is_joined => {
                    decoder.as_mut().map_or(Milliamps(0), |decoder| decoder.current(self.time))
                }
                _ => self.layout.current(section),
            };
            let current = self.rails[section.index()].measure(steady, self.time);
            if let (Section::Programming, Some(detector)) = (section, &mut self.comparator) {
                detector.measure(current, self.time);
            }
        }
    }
}

/// A district's packets are the main track's, so only its faults are worth showing.
fn show(section: Section, finding: Finding, seen: &mut impl FnMut(Sighting<'_>)) {
    match (section.track(), &finding) {
        (Some(track), _) => seen(Sighting::Signal(track, finding)),
        (None, Finding::Breach(..)) => seen(Sighting::Signal(Track::Main, finding)),
        (None, _) => {}
    }
}
