//! Feeds a physical bus no faster than it can carry.
//!
//! What waits here can still be replaced by a newer value, or overtaken by a reply. What has gone to the device
//! cannot, so the device is kept only just ahead.

use std::collections::VecDeque;
use std::time::Duration;

use dcc_gen::Timestamp;

/// How much the device is given in advance.
const LEAD: Duration = Duration::from_millis(8);
/// Room for a reply from each of 1024 locos to a few enquiries at once.
const MOST_WAITING: usize = 8192;
const MOST_URGENT: usize = 512;

#[derive(Debug)]
pub(crate) struct Pacer<Message, Subject> {
    urgent: VecDeque<Message>,
    waiting: VecDeque<(Option<Subject>, Message)>,
    /// When the bus will have carried all that it was given.
    free_at: Timestamp,
}

impl<Message, Subject: PartialEq> Pacer<Message, Subject> {
    pub(crate) fn new() -> Self {
        Self { urgent: VecDeque::new(), waiting: VecDeque::new(), free_at: Timestamp::ZERO }
    }

    /// Goes before all that is not urgent. Returns false if the oldest such message had to make room.
    #[must_use]
    pub(crate) fn push_urgent(&mut self, message: Message) -> bool {
        let lost = self.urgent.len() == MOST_URGENT && self.urgent.pop_front().is_some();
        self.urgent.push_back(message);
        !lost
    }

    /// Takes the place of a waiting message on the same subject. Returns false if another had to make room.
    #[must_use]
    pub(crate) fn push(&mut self, message: Message, subject: Option<Subject>) -> bool {
        if subject.is_some()
            && let Some(older) = self.waiting.iter_mut().find(|(older, _)| *older == subject)
        {
            older.1 = message;
            return true;
        }
        // A subject's newest value is worth more than a flood's oldest message.
        let is_full = self.waiting.len() == MOST_WAITING;
        if is_full {
            self.waiting.remove(self.waiting.iter().position(|(subject, _)| subject.is_none()).unwrap_or(0));
        }
        self.waiting.push_back((subject, message));
        !is_full
    }

    pub(crate) fn clear_urgent(&mut self) {
        self.urgent.clear();
    }

    /// The bus has had a newer word on this subject.
    pub(crate) fn cancel(&mut self, subject: &Subject) {
        self.waiting.retain(|(waiting, _)| waiting.as_ref() != Some(subject));
    }

    /// The next message, if the bus is ready for it. `time_of` says how long one occupies the bus.
    pub(crate) fn pop(&mut self, now: Timestamp, time_of: impl Fn(&Message) -> Duration) -> Option<Message> {
        if self.free_at > now + LEAD {
            return None;
        }
        let message = self.urgent.pop_front().or_else(|| Some(self.waiting.pop_front()?.1))?;
        self.free_at = self.free_at.max(now) + time_of(&message);
        Some(message)
    }

    pub(crate) fn next_deadline(&self) -> Option<Timestamp> {
        (!self.urgent.is_empty() || !self.waiting.is_empty()).then(|| self.free_at - LEAD / 2)
    }
}
