//! Finding a CAN ID that no other node has. We ask every node to answer, and take an ID that none has used.

use std::ops::RangeInclusive;
use std::time::Duration;

use dcc_gen::Timestamp;

use super::bus::Bus;
use super::wire::{CommandError, Reply};

const TIME_TO_ANSWER: Duration = Duration::from_millis(100);
/// Those above are kept for nodes with fixed ones.
pub(super) const FREE_IDS: RangeInclusive<u8> = 1..=99;

#[derive(Debug, Clone, Copy)]
struct Run {
    ends: Timestamp,
    /// A tool has asked for it, and waits to hear that it is over.
    was_asked: bool,
}

#[derive(Debug, Default)]
pub(super) struct Enumeration {
    running: Option<Run>,
    /// A bit for each ID that has been heard since it began.
    answered: u128,
    /// Programs use an ID without answering for it, so one that has clashed is not taken again.
    clashed: u128,
}

impl Enumeration {
    pub(super) fn asked_for(&mut self, bus: &mut Bus<'_, '_>) {
        self.clashed = 0;
        self.begin(true, bus);
    }

    pub(super) fn id_seen(&mut self, id: u8, bus: &mut Bus<'_, '_>) {
        self.answered |= 1 << id;
        if id == bus.variables.can_id {
            self.clashed |= 1 << id;
            self.begin(false, bus);
        }
    }

    fn begin(&mut self, was_asked: bool, bus: &mut Bus<'_, '_>) {
        if let Some(run) = &mut self.running {
            run.was_asked |= was_asked;
            return;
        }
        self.running = Some(Run { ends: bus.now() + TIME_TO_ANSWER, was_asked });
        self.answered = 0;
        bus.say(Reply::Enumeration);
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        self.running.map(|run| run.ends)
    }

    pub(super) fn finish_if_due(&mut self, bus: &mut Bus<'_, '_>) {
        let Some(run) = self.running.take_if(|run| run.ends <= bus.now()) else { return };
        let used = self.answered | self.clashed;
        let Some(id) = FREE_IDS.into_iter().find(|id| used >> id & 1 == 0) else {
            self.clashed = 0;
            return bus.say(Reply::Refused(CommandError::CanId));
        };
        bus.variables.can_id = id;
        if run.was_asked {
            bus.say(Reply::NodeNumberTaken);
        }
    }
}
