//! Everything in the state's lists, in the order in which it last changed. A client needs only its place in that order,
//! so a change costs the same however many clients there are.

use std::collections::BTreeMap;
use std::ops::Range;

use cs_core::{Change, SensorNumber, Station};
use dcc_gen::{LocoAddress, TurnoutNumber};

use crate::web::texts::Subject;

/// Something that can change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Topic {
    Listed(Subject),
    Turnout(TurnoutNumber),
    Sensor(SensorNumber),
    /// A loco's description, labels and momentary keys, which a client asks for only if it shows them.
    Labels(LocoAddress),
}

/// Each topic is in it once, which bounds it.
#[derive(Debug, Default)]
pub(crate) struct Journal {
    /// The place that the next change gets.
    end: u64,
    topics: BTreeMap<u64, Topic>,
    places: BTreeMap<Topic, u64>,
}

impl Journal {
    /// Begins with all that a station has from its saved state.
    pub(crate) fn of(station: &Station) -> Self {
        let mut journal = Self::default();
        Subject::all_of(station).for_each(|subject| journal.changed(subject));
        station.turnouts().for_each(|(turnout, _)| journal.add(Topic::Turnout(turnout)));
        station.sensors().for_each(|(sensor, _)| journal.add(Topic::Sensor(sensor)));
        journal
    }

    pub(crate) fn changed(&mut self, subject: Subject) {
        self.add(Topic::Listed(subject));
    }

    /// Takes the changes that are no subject's.
    pub(crate) fn note(&mut self, change: &Change) {
        match *change {
            Change::Turnout { turnout, .. } | Change::TurnoutReported { turnout, .. } => {
                self.add(Topic::Turnout(turnout))
            }
            Change::Sensor { sensor, .. } => self.add(Topic::Sensor(sensor)),
            Change::Loco { address, changed } if changed.names || changed.momentary => {
                self.add(Topic::Labels(address))
            }
            // It may show in the parts that every update has, so it takes a place too.
            _ => self.end += 1,
        }
    }

    fn add(&mut self, topic: Topic) {
        if let Some(old) = self.places.insert(topic, self.end) {
            self.topics.remove(&old);
        }
        self.topics.insert(self.end, topic);
        self.end += 1;
    }

    pub(super) fn end(&self) -> u64 {
        self.end
    }

    /// Returns the first topic in `places`, and leaves only the places after it.
    pub(super) fn take_first(&self, places: &mut Range<u64>) -> Option<Topic> {
        let first = self.topics.range(places.clone()).next();
        places.start = first.map_or(places.end, |(place, _)| place + 1);
        first.map(|(_, topic)| *topic)
    }
}
