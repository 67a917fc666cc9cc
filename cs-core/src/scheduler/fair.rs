//! The station's own policy: stops, then changes, then their repeats, then refresh, with nothing starved.

use std::time::Duration;

use dcc_gen::Timestamp;

use super::shares::{Class, Shares};
use super::{Choice, Entry, Item, Part, Place, Policy, Reason, Turn};
use crate::LOCO_CAPACITY;

/// A change is sent this many more times, in case the wheels were on dirt.
const REPEATS: u8 = 2;
/// A repeat that has waited this long is left to the refresh.
const LONGEST_WAIT_FOR_A_REPEAT: Duration = Duration::from_secs(3);
/// The first packet of a stop can be lost on dirt. So a stop's repeat that has waited this long ranks as a change.
const LONGEST_WAIT_TO_REPEAT_A_STOP: Duration = Duration::from_millis(25);
/// A loco that was told to stop is refreshed like a moving one for this long, as it may have missed that.
const STOPPING_TIME: Duration = Duration::from_secs(3);
/// For this long a change is refreshed like a moving loco's functions.
const RECENT_CHANGE_TIME: Duration = Duration::from_secs(8);

/// A consist change ranks as a stop, and takes several packets. So a plain stop that comes this much later still goes first.
const HEAD_START_OF_PLAIN_STOPS: Duration = Duration::from_millis(200);
/// A line whose first has waited this long is a backlog, as when a thousand locos are stopped at once. It is then
/// served from both ends in turn, so that what a throttle asks for next does not wait for all of that.
const BACKLOG_OF_STOPS: Duration = Duration::from_millis(100);
const BACKLOG_OF_CHANGES: Duration = Duration::from_secs(1);

/// How many packets in a row may pass over a refresh that is overdue, by the tier that wants the next one.
const MOST_STOPS_IN_A_ROW: u32 = 32;
const MOST_CHANGES_IN_A_ROW: u32 = 8;
const MOST_REPEATS_IN_A_ROW: u32 = 1;

/// In order of precedence.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tier {
    Stop,
    Change,
    Repeat,
    Resend,
}

#[derive(Debug, Clone, Copy, Default)]
struct Record {
    waiting: Option<(Tier, Timestamp)>,
    repeats_left: u8,
    /// The newest value that was sent was a stop.
    has_sent_a_stop: bool,
    last_sent: Timestamp,
    changed: Option<Timestamp>,
    stopped: Option<Timestamp>,
}

impl Record {
    fn repeats_a_stop(&self) -> bool {
        self.has_sent_a_stop && matches!(self.waiting, Some((Tier::Repeat, _)))
    }

    fn class(&self, entry: &Entry, part: Part, now: Timestamp) -> Class {
        let within = |moment: Option<Timestamp>, time| moment.is_some_and(|moment| now - moment < time);
        match (part, entry.is_moving()) {
            (Part::Speed, true) => Class::Running,
            _ if within(self.stopped, STOPPING_TIME) => Class::Running,
            (_, true) => Class::Active,
            (Part::Speed, false) if entry.is_held() => Class::Held,
            _ if within(self.changed, RECENT_CHANGE_TIME) => Class::Active,
            _ => Class::Resting,
        }
    }
}

/// All that refresh needs to know of a loco whose every part is resting. Most are, and this spares looking at each.
#[derive(Debug, Clone, Copy)]
struct RestingLoco {
    parts: u8,
    oldest: Part,
    last_sent: Timestamp,
}

/// The first in line of the packets that wait.
#[derive(Default)]
struct Candidates {
    /// Of those allowed in this turn.
    allowed: Option<(Tier, Timestamp, Choice)>,
    /// The best tier of those not allowed.
    blocked: Option<Tier>,
    /// The tier whose newest goes first in this turn.
    newest_first: Option<Tier>,
}

impl Candidates {
    fn offer(&mut self, tier: Tier, since: Timestamp, choice: Choice, allowed: bool) {
        if !allowed {
            self.blocked = Some(self.blocked.map_or(tier, |best| best.min(tier)));
            return;
        }
        let is_ahead = match self.allowed {
            None => true,
            Some((best_tier, ..)) if tier != best_tier => tier < best_tier,
            Some((_, best_since, _)) if self.newest_first == Some(tier) => since > best_since,
            Some((_, best_since, _)) => since < best_since,
        };
        if is_ahead {
            self.allowed = Some((tier, since, choice));
        }
    }

    /// A stop or change that only lacks a spacer gets the shortest one, unless its equal can go instead.
    fn first(&self) -> Option<(Tier, Choice)> {
        match (self.allowed, self.blocked.filter(|tier| *tier <= Tier::Change)) {
            (Some((tier, _, choice)), blocked) if blocked.is_none_or(|blocked| tier <= blocked) => {
                Some((tier, choice))
            }
            (_, blocked) => blocked.map(|tier| (tier, Choice::Idle)),
        }
    }
}

/// The default [`Policy`].
///
/// Within a tier the longest wait goes first, and a newer value keeps the older one's place in line. Refresh is shared
/// out among moving locos, their functions and everything else, by how much each needs.
#[derive(Debug)]
pub struct FairPolicy {
    records: Box<[[Record; Part::COUNT]]>,
    /// By place. It is dropped whenever one of that loco's records changes.
    resting: Box<[Option<RestingLoco>]>,
    shares: Shares,
    since_refresh: u32,
    /// The next repeat of a stop waits from then, so that hundreds of them take turns with the throttles.
    last_repeat_of_a_stop: Timestamp,
    /// The tier that has a backlog, and whose oldest has just been sent.
    newest_first: Option<Tier>,
}

impl Default for FairPolicy {
    fn default() -> Self {
        let records = vec![[Record::default(); Part::COUNT]; LOCO_CAPACITY].into_boxed_slice();
        Self {
            records,
            resting: vec![None; LOCO_CAPACITY].into(),
            shares: Shares::default(),
            since_refresh: 0,
            last_repeat_of_a_stop: Timestamp::ZERO,
            newest_first: None,
        }
    }
}

impl FairPolicy {
    fn record(&mut self, item: Item) -> &mut Record {
        self.resting[item.place.index()] = None;
        &mut self.records[item.place.index()][item.part.index()]
    }

    fn scan(&mut self, turn: &Turn<'_>) -> Candidates {
        let mut candidates = Candidates { newest_first: self.newest_first, ..Candidates::default() };
        self.shares.begin_scan(turn.start());

        for (place, entry) in turn.locos() {
            match self.resting[place.index()].filter(|_| !entry.is_held()) {
                Some(_) if !entry.wants_refresh() => {}
                Some(RestingLoco { parts, oldest, last_sent }) => {
                    let item = Item { place, part: oldest };
                    self.shares.count(Class::Resting, parts, item, last_sent, || turn.allows(item));
                }
                None => self.scan_loco(place, entry, turn, &mut candidates),
            }
        }

        if let Some(one_off) = turn.one_off() {
            let tier = if one_off.is_repeat { Tier::Repeat } else { Tier::Change };
            candidates.offer(tier, one_off.since, Choice::OneOff, one_off.allowed);
        }
        candidates
    }

    fn scan_loco(&mut self, place: Place, entry: &Entry, turn: &Turn<'_>, candidates: &mut Candidates) {
        let (now, records, mut is_at_rest) = (turn.start(), &mut self.records[place.index()], true);
        for part in entry.parts() {
            let (item, record) = (Item { place, part }, &mut records[part.index()]);
            record
                .waiting
                .take_if(|(tier, since)| *tier == Tier::Repeat && now - *since > LONGEST_WAIT_FOR_A_REPEAT);
            if let Some((tier, since)) = record.waiting {
                let is_overdue = record.repeats_a_stop()
                    && now - since.max(self.last_repeat_of_a_stop) > LONGEST_WAIT_TO_REPEAT_A_STOP;
                let tier = if is_overdue { Tier::Change } else { tier };
                let yields = tier == Tier::Stop && entry.consist_change.is_some();
                let since = if yields { since + HEAD_START_OF_PLAIN_STOPS } else { since };
                candidates.offer(tier, since, Choice::Loco(item), turn.allows(item));
            }

            // What waits for its first send needs no refresh, and must not jump the line as one.
            let is_refreshable =
                || record.waiting.is_none_or(|(tier, _)| tier >= Tier::Repeat) && turn.allows(item);
            let class = record.class(entry, part, now);
            if class != Class::Resting || entry.wants_refresh() {
                self.shares.count(class, 1, item, record.last_sent, is_refreshable);
            }
            is_at_rest &= class == Class::Resting && record.waiting.is_none();
        }

        self.resting[place.index()] = None;
        if is_at_rest {
            let last_sent = |part: &Part| records[part.index()].last_sent;
            let rest = |oldest| RestingLoco {
                parts: entry.parts().count() as u8,
                oldest,
                last_sent: last_sent(&oldest),
            };
            self.resting[place.index()] = entry.parts().min_by_key(last_sent).map(rest);
        }
    }

    fn note_backlog(&mut self, sent: Option<(Tier, Timestamp)>, now: Timestamp) {
        let (tier, since, limit) = match sent {
            Some((Tier::Stop, since)) => (Tier::Stop, since, BACKLOG_OF_STOPS),
            Some((Tier::Change, since)) => (Tier::Change, since, BACKLOG_OF_CHANGES),
            _ => return,
        };
        let was_oldest = self.newest_first != Some(tier);
        self.newest_first = Some(tier).filter(|_| was_oldest && now - since > limit);
    }

    fn sent(&mut self, item: Item, now: Timestamp) {
        let waiting = self.record(item).waiting;
        self.note_backlog(waiting, now);
        if self.record(item).repeats_a_stop() {
            self.last_repeat_of_a_stop = now;
        }

        let record = self.record(item);
        record.has_sent_a_stop = record.repeats_a_stop() || matches!(record.waiting, Some((Tier::Stop, _)));
        record.repeats_left = match record.waiting {
            Some((Tier::Stop | Tier::Change, _)) => REPEATS,
            Some((Tier::Repeat, _)) => record.repeats_left.saturating_sub(1),
            Some((Tier::Resend, _)) | None => 0,
        };
        record.waiting = (record.repeats_left > 0).then_some((Tier::Repeat, now));
        record.last_sent = now;
    }
}

impl Policy for FairPolicy {
    fn changed(&mut self, item: Item, reason: Reason, at: Timestamp) {
        let record = self.record(item);
        match (reason, record.waiting) {
            (Reason::Stop, Some((Tier::Stop, _)))
            | (Reason::Changed, Some((Tier::Stop | Tier::Change, _))) => {}
            (Reason::Stop, _) => record.waiting = Some((Tier::Stop, at)),
            (Reason::Changed, _) => record.waiting = Some((Tier::Change, at)),
            (Reason::Resend, Some((Tier::Stop, _))) => {}
            (Reason::Resend, _) => record.waiting = Some((Tier::Resend, at)),
        }

        // The clock for being overdue starts here, or all that is sent again would be overdue at once.
        if reason == Reason::Resend {
            record.last_sent = at;
        } else {
            record.changed = Some(at);
        }
        if reason == Reason::Stop {
            record.stopped = Some(at);
        }
    }

    fn answered(&mut self, item: Item) {
        self.record(item).waiting.take_if(|(tier, _)| *tier == Tier::Repeat);
    }

    fn forgotten(&mut self, place: Place) {
        (self.records[place.index()], self.resting[place.index()]) = Default::default();
    }

    fn choose(&mut self, turn: &Turn<'_>) -> Choice {
        let first = self.scan(turn).first();
        let refresh = match first {
            None => self.shares.pick(),
            Some((tier, _)) => {
                let most_in_a_row = match tier {
                    Tier::Stop => MOST_STOPS_IN_A_ROW,
                    Tier::Change => MOST_CHANGES_IN_A_ROW,
                    Tier::Repeat | Tier::Resend => MOST_REPEATS_IN_A_ROW,
                };
                (self.since_refresh >= most_in_a_row)
                    .then(|| self.shares.pick_overdue(tier <= Tier::Change))
                    .flatten()
            }
        };

        // With nothing to refresh, nothing is being passed over.
        let at_rest = refresh.is_some() || first.is_none();
        self.since_refresh = if at_rest { 0 } else { self.since_refresh.saturating_add(1) };

        let choice = refresh.map(Choice::Loco).or(first.map(|(_, choice)| choice)).unwrap_or(Choice::Idle);
        if let Choice::Loco(item) = choice {
            self.sent(item, turn.start());
        }
        choice
    }
}
