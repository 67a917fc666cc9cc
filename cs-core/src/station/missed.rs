//! What decoders may have missed while their district was dead.
//!
//! The other districts run on, so the scheduler sends consist changes and turnout pulses as usual. Nothing refreshes those,
//! and the station does not know which decoder is where. So they are sent again when the district is back.

use std::collections::BTreeMap;
use std::time::Duration;

use dcc_gen::{Position, Timestamp, TurnoutNumber};

use super::Station;
use crate::districts::Bridge;
use crate::locos::consist_cvs::ConsistChange;
use crate::scheduler::Place;
use crate::ticket::Ticket;
use crate::turnouts::Throw;

/// A short circuit has tripped within this time, whatever allowance its district has.
const LONGEST_TRIP: Duration = Duration::from_millis(1500);
/// A decoder has started this long after its power came.
const START_TIME: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub(super) struct Missed {
    /// The consist changes that have been on the rails, and when. They go on waiting until they are known to have been
    /// in every district.
    consists: BTreeMap<Place, (Ticket, Timestamp)>,
    /// Likewise for the turnouts' pulses.
    pulses: BTreeMap<TurnoutNumber, Timestamp>,
    /// The bridges that are dead although locos may stand there.
    dead: Vec<Bridge>,
    /// When the decoders of those that have come back will have started.
    returning: Vec<(Bridge, Timestamp)>,
}

impl Missed {
    fn has_all_districts(&self) -> bool {
        self.absent().all(|bridge| bridge == Bridge::ProgrammingTrack)
    }

    fn absent(&self) -> impl Iterator<Item = Bridge> {
        self.dead.iter().copied().chain(self.returning.iter().map(|(bridge, _)| *bridge))
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        let told = self
            .consists
            .values()
            .map(|(_, at)| *at + LONGEST_TRIP)
            .filter(|_| self.absent().next().is_none());
        told.chain(self.returning.iter().map(|(_, at)| *at)).min()
    }
}

impl Station {
    pub(super) fn consist_was_on_the_rails(&mut self, place: Place, ticket: Ticket) {
        if !self.missed.returning.is_empty()
            && self.table.at(place).is_some_and(|loco| loco.consist_change.is_some())
        {
            // Nobody knows at which moment the decoder begins to listen.
            self.tell_consist_cvs(place, self.table[place].consist_cvs, ConsistChange::default());
        } else if self.bridges_in_use().next().is_some() {
            self.missed.consists.insert(place, (ticket, self.now));
        } else {
            self.consist_told(place, ticket);
        }
    }

    pub(super) fn pulse_was_on_the_rails(&mut self, turnout: TurnoutNumber) {
        if !self.settings.districts.is_empty() {
            self.missed.pulses.insert(turnout, self.now);
        }
    }

    /// The pulses that a district may have missed, each with its output on the rails.
    pub(super) fn missed_pulses(&self) -> impl Iterator<Item = (TurnoutNumber, Position)> {
        let turnouts = self.missed.pulses.keys().copied().filter(|_| !self.missed.has_all_districts());
        turnouts.filter_map(|turnout| {
            Some((turnout, self.turnout(turnout)?.inverted_if(self.is_inverted(turnout))))
        })
    }

    /// Every district, and the programming track if it is joined; with whether each has power whenever the main track has.
    fn bridges_in_use(&self) -> impl Iterator<Item = (Bridge, bool)> {
        self.districts.all().filter_map(|(bridge, state)| match bridge {
            Bridge::District(_) => Some((bridge, state.should_be_live())),
            Bridge::ProgrammingTrack => state
                .is_switched_on
                .then(|| (bridge, state.should_be_live() && !self.programmer.is_powered())),
        })
    }

    pub(super) fn make_up_for_dead_districts(&mut self) {
        let now = self.now;
        let dead: Vec<Bridge> =
            self.bridges_in_use().filter(|(_, is_live)| !is_live).map(|(bridge, _)| bridge).collect();
        let before = std::mem::replace(&mut self.missed.dead, dead);
        let Missed { dead, returning, .. } = &mut self.missed;
        returning.retain(|(bridge, _)| !dead.contains(bridge));

        let count = returning.len();
        returning.extend(
            before
                .into_iter()
                .filter(|bridge| !dead.contains(bridge))
                .map(|bridge| (bridge, now + START_TIME)),
        );
        let has_returned = returning.len() > count;
        let has_started = |(_, at): &(Bridge, Timestamp)| *at <= now;
        let has_a_district_started =
            returning.iter().any(|entry| has_started(entry) && entry.0 != Bridge::ProgrammingTrack);

        if has_returned {
            self.tell_consists_again();
        }
        if has_a_district_started {
            self.pulse_again();
        }
        self.missed.returning.retain(|entry| !has_started(entry));
        self.forget_what_all_have_heard();
    }

    fn tell_consists_again(&mut self) {
        self.missed.consists.clear();
        for place in self.table.places_with_consist_changes() {
            self.tell_consist_cvs(place, self.table[place].consist_cvs, ConsistChange::default());
        }
    }

    fn pulse_again(&mut self) {
        for (turnout, output) in self.missed_pulses().collect::<Vec<_>>() {
            let throw = Throw { released: true, ..Throw::new(turnout, output, self.settings.numbering) };
            self.turnouts.push(throw, self.power.rails_live());
        }
        self.missed.pulses.clear();
    }

    fn forget_what_all_have_heard(&mut self) {
        let is_sure = |at: Timestamp| at + LONGEST_TRIP <= self.now;
        if self.missed.has_all_districts() {
            self.missed.pulses.retain(|_, at| !is_sure(*at));
        }
        if self.missed.absent().next().is_none() {
            let sure: Vec<_> = self.missed.consists.extract_if(.., |_, (_, at)| is_sure(*at)).collect();
            sure.into_iter().for_each(|(place, (ticket, _))| self.consist_told(place, ticket));
        }
    }
}
