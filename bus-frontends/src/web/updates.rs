//! Gathers changes, so that a plain WebSocket gets the newest of each a few times a second however busy the railway is.

use std::collections::{BTreeSet, VecDeque};
use std::mem::take;
use std::time::Duration;

use cs_core::{Change, SensorNumber};
use dcc_gen::{Timestamp, TurnoutNumber};

use super::texts::{Subject, Texts};
use super::wire::{Object, view};
use crate::Context;

pub(super) const GATHERING_TIME: Duration = Duration::from_millis(40);
/// With nothing to say there is still the current, and a page can tell that the connection lives.
pub(super) const LONGEST_PAUSE: Duration = Duration::from_millis(500);
/// The entries of one update stop at this many bytes. The rest follow in the next, so that a change to every loco
/// neither delays a stop nor floods a page.
const MOST_BYTES: usize = 32 << 10;

#[derive(Debug, Default)]
pub(super) struct Updates {
    /// None while nobody is subscribed.
    due: Option<Timestamp>,
    /// In the order in which they changed, and the same as a set.
    subjects: VecDeque<Subject>,
    queued: BTreeSet<Subject>,
    turnouts: BTreeSet<TurnoutNumber>,
    sensors: BTreeSet<SensorNumber>,
}

impl Updates {
    pub(super) fn start(&mut self, now: Timestamp) {
        self.due.get_or_insert(now + LONGEST_PAUSE);
    }

    pub(super) fn stop(&mut self) {
        *self = Self::default();
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        self.due
    }

    /// Returns whether anyone is listening.
    pub(super) fn hurry(&mut self, now: Timestamp) -> bool {
        self.due = self.due.map(|due| due.min(now + GATHERING_TIME));
        self.due.is_some()
    }

    pub(super) fn changed(&mut self, subject: Subject, now: Timestamp) {
        if self.hurry(now) && self.queued.insert(subject) {
            self.subjects.push_back(subject);
        }
    }

    pub(super) fn note(&mut self, change: &Change, now: Timestamp) {
        match *change {
            _ if !self.hurry(now) => {}
            Change::Turnout { turnout, .. } | Change::TurnoutReported { turnout, .. } => {
                self.turnouts.extend([turnout])
            }
            Change::Sensor { sensor, .. } => self.sensors.extend([sensor]),
            _ => {}
        }
    }

    pub(super) fn take(
        &mut self,
        mut update: Object<'_>,
        texts: &mut Texts,
        context: &Context<'_>,
    ) -> String {
        let station = context.station();
        let turnouts = take(&mut self.turnouts)
            .into_iter()
            .filter_map(|number| Some((number, station.turnout(number)?)));
        let sensors =
            take(&mut self.sensors).into_iter().filter_map(|number| Some((number, station.sensor(number)?)));

        update.set("type", "update");
        update.set("turnouts", turnouts.map(view::turnout).collect::<Vec<_>>());
        update.set("sensors", sensors.map(view::sensor).collect::<Vec<_>>());
        self.take_subjects(&mut update, texts, context);

        self.due =
            Some(context.now() + if self.subjects.is_empty() { LONGEST_PAUSE } else { GATHERING_TIME });
        update.into_line()
    }

    fn take_subjects(&mut self, update: &mut Object<'_>, texts: &mut Texts, context: &Context<'_>) {
        let mut lists: [Vec<String>; Subject::LISTS.len()] = Default::default();
        let (mut removed, mut bytes) = (Vec::new(), 0);
        while bytes < MOST_BYTES
            && let Some(subject) = self.subjects.pop_front()
        {
            self.queued.remove(&subject);
            let text = texts.get(subject, context);
            bytes += text.as_ref().map_or(0, String::len);
            match (subject, text) {
                (_, Some(text)) => lists[subject.list()].push(text),
                (Subject::Loco(address), None) => {
                    removed.push(view::id(address, context.station().settings()))
                }
                (_, None) => {}
            }
        }

        Subject::LISTS.into_iter().zip(lists).for_each(|(name, list)| update.set_list(name, list));
        update.set("removed", removed);
    }
}
