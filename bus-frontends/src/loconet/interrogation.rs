//! Asking the detectors to report, and answering when someone else asks.
//!
//! An interrogation is a series of eight messages, each for one group of detectors.

use std::time::Duration;

use cs_core::{Command, SensorNumber};
use dcc_gen::{Timestamp, TurnoutNumber};

use super::bus::{Bus, THE_BUS};
use super::wire::Reply;
use crate::shared::sensor_list;

const GROUPS: u8 = 8;
/// Detectors need the track signal for a moment before they know anything.
const FIRST_DELAY: Duration = Duration::from_millis(400);
/// A group's reports take this long.
const GROUP_DELAY: Duration = Duration::from_millis(100);
/// JMRI leaves half a second between the messages of its interrogation.
const SAME_SERIES: Duration = Duration::from_secs(2);

/// The next message of our own series.
#[derive(Debug, Clone, Copy)]
struct Question {
    group: u8,
    due: Timestamp,
}

/// Someone else's series, so far.
#[derive(Debug, Clone, Copy)]
struct HeardSeries {
    /// A bit for each group.
    groups: u8,
    last_heard: Timestamp,
}

#[derive(Debug, Default)]
pub(super) struct Interrogation {
    next_question: Option<Question>,
    heard: Option<HeardSeries>,
    /// The next sensor that we have to answer for.
    next_answer: Option<SensorNumber>,
}

impl Interrogation {
    pub(super) fn begin(&mut self, now: Timestamp) {
        self.next_question = Some(Question { group: 0, due: now + FIRST_DELAY });
    }

    /// Other buses' detectors cannot hear the question, so we answer for them, once in each series. The message is
    /// also the end of a pulse of switch `number`.
    pub(super) fn heard(&mut self, group: u8, number: u16, bus: &mut Bus<'_, '_>) {
        bus.context.tell(THE_BUS, Command::EndPulse { turnout: TurnoutNumber::saturating(number) });

        let now = bus.context.now();
        let bit = 1 << group;
        let is_continued =
            |series: &HeardSeries| series.groups & bit == 0 && now - series.last_heard < SAME_SERIES;
        if let Some(series) = self.heard.filter(is_continued) {
            self.heard = Some(HeardSeries { groups: series.groups | bit, last_heard: now });
        } else {
            self.heard = Some(HeardSeries { groups: bit, last_heard: now });
            self.next_answer = Some(SensorNumber::MIN);
            self.answer_some(bus);
        }
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        match self.next_answer {
            Some(_) => Some(Timestamp::ZERO),
            None => self.next_question.map(|question| question.due),
        }
    }

    pub(super) fn handle_timeout(&mut self, bus: &mut Bus<'_, '_>) {
        let now = bus.context.now();
        if let Some(Question { group, .. }) = self.next_question.take_if(|question| question.due <= now) {
            bus.say(Reply::Interrogate { group });
            let next = Question { group: group + 1, due: now + GROUP_DELAY };
            self.next_question = (next.group < GROUPS).then_some(next);
        }
        self.answer_some(bus);
    }

    fn answer_some(&mut self, bus: &mut Bus<'_, '_>) {
        for (sensor, active) in sensor_list::take_some(&mut self.next_answer, bus.station()) {
            bus.links.send_in_turn(&Reply::Sensor { sensor, active }, bus.context);
        }
    }
}
