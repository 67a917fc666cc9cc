//! How far one paced client has read, and its next update.

use std::ops::Range;
use std::time::Duration;

use dcc_gen::Timestamp;

use super::journal::{Journal, Topic};
use crate::Context;
use crate::web::socket::LONGEST_SILENCE;
use crate::web::texts::{Subject, Texts};
use crate::web::updates::{GATHERING_TIME, LONGEST_PAUSE};
use crate::web::wire::{Object, view};

/// With two, one is on its way while the other is being answered.
const MOST_UNSEEN: u8 = 2;
/// Two updates of this size delay a reply by 0.13 s at 2 Mbit/s.
const MOST_BYTES: usize = 16 << 10;
/// A topic that leads to no entry counts as this many bytes, so that the work on an update is bounded too.
const LEAST_BYTES: usize = 32;

#[derive(Debug)]
pub(crate) struct Reader {
    /// The places from before it subscribed that it has yet to be sent.
    history: Range<u64>,
    /// Likewise from after. These go first.
    news: Range<u64>,
    unseen: u8,
    last_sent: Timestamp,
    /// None once its silence has been dealt with.
    last_heard: Option<Timestamp>,
}

impl Reader {
    pub(crate) fn new(journal: &Journal, now: Timestamp) -> Self {
        let end = journal.end();
        Self { history: 0..end, news: end..end, unseen: 0, last_sent: now, last_heard: Some(now) }
    }

    pub(crate) fn note_request(&mut self, now: Timestamp) {
        self.last_heard = Some(now);
    }

    pub(crate) fn note_seen(&mut self) {
        self.unseen = self.unseen.saturating_sub(1);
    }

    pub(crate) fn is_behind(&self) -> bool {
        self.unseen == MOST_UNSEEN
    }

    pub(crate) fn lapses_at(&self) -> Option<Timestamp> {
        Some(self.last_heard? + LONGEST_SILENCE)
    }

    /// True once for each silence.
    pub(crate) fn take_lapse(&mut self, now: Timestamp) -> bool {
        self.last_heard.take_if(|heard| *heard + LONGEST_SILENCE <= now).is_some()
    }

    pub(crate) fn update_due(&self, journal: &Journal) -> Option<Timestamp> {
        let pause = if !self.history.is_empty() || !self.news.is_empty() {
            Duration::ZERO
        } else if self.news.end < journal.end() {
            GATHERING_TIME
        } else {
            LONGEST_PAUSE
        };
        (!self.is_behind()).then(|| self.last_sent + pause)
    }

    /// Adds the next entries to a message that has the small parts of the state.
    pub(crate) fn fill(
        &mut self,
        mut message: Object<'_>,
        journal: &Journal,
        texts: &mut Texts,
        context: &Context<'_>,
    ) -> String {
        let mut entries = Entries::default();
        self.news.end = journal.end();
        while entries.bytes < MOST_BYTES {
            match journal.take_first(&mut self.news) {
                Some(topic) => entries.add(topic, texts, context),
                None => match journal.take_first(&mut self.history) {
                    // A client that has just come has no labels that could be out of date.
                    Some(Topic::Labels(_)) => entries.bytes += LEAST_BYTES,
                    Some(topic) => entries.add(topic, texts, context),
                    None => break,
                },
            }
        }

        entries.put_into(&mut message);
        message.set("complete", self.history.is_empty() && self.news.is_empty());
        self.unseen += 1;
        self.last_sent = context.now();
        message.into_line()
    }
}

/// Each is JSON.
#[derive(Default)]
struct Entries {
    listed: [Vec<String>; Subject::LISTS.len()],
    turnouts: Vec<String>,
    sensors: Vec<String>,
    removed: Vec<String>,
    relabelled: Vec<String>,
    bytes: usize,
}

fn json(value: impl serde::Serialize) -> String {
    serde_json::to_string(&value).expect("all its keys are text")
}

impl Entries {
    fn add(&mut self, topic: Topic, texts: &mut Texts, context: &Context<'_>) {
        let station = context.station();
        let id = |address| Some(json(view::id(address, station.settings())));
        let (list, text) = match topic {
            Topic::Listed(subject @ Subject::Loco(address)) => match station.loco(address) {
                Some(loco) => {
                    (&mut self.listed[subject.list()], Some(view::brief_loco(loco, context).into_json()))
                }
                None => (&mut self.removed, id(address)),
            },
            Topic::Listed(subject) => (&mut self.listed[subject.list()], texts.get(subject, context)),
            Topic::Turnout(number) => (
                &mut self.turnouts,
                station.turnout(number).map(|position| json(view::turnout((number, position)))),
            ),
            Topic::Sensor(number) => {
                (&mut self.sensors, station.sensor(number).map(|active| json(view::sensor((number, active)))))
            }
            Topic::Labels(address) => (&mut self.relabelled, id(address)),
        };
        self.bytes += text.as_ref().map_or(0, String::len).max(LEAST_BYTES);
        list.extend(text);
    }

    fn put_into(self, message: &mut Object<'_>) {
        Subject::LISTS.into_iter().zip(self.listed).for_each(|(name, list)| message.set_list(name, list));
        message.set_list("turnouts", self.turnouts);
        message.set_list("sensors", self.sensors);
        message.set_list("removed", self.removed);
        message.set_list("relabelled", self.relabelled);
    }
}
