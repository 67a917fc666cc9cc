//! Turnout positions, and the commands that wait for the rails.
//!
//! The scheduler times the pulses, as only it knows when a packet is really sent. It gets a few commands at a time.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use dcc_gen::{AccessoryAddress, Numbering, Position, Timestamp, TurnoutNumber};

use crate::scheduler::{PULSE_WINDOW, Update};
use crate::ticket::Ticket;
use crate::{Client, Refusal, WhenFull};

/// About ten seconds' worth.
pub(crate) const QUEUE_LIMIT: usize = 256;
const USUAL_SENDS: u8 = 3;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Throw {
    pub(crate) address: AccessoryAddress,
    /// A raw packet can reach a few addresses that have no number.
    pub(crate) turnout: Option<TurnoutNumber>,
    /// The output on the rails, after any inversion.
    pub(crate) position: Position,
    pub(crate) origin: Option<Client>,
    /// The buses have heard of it as a command, and so need to hear of its end.
    pub(crate) is_announced: bool,
    pub(crate) released: bool,
    /// How often the packet that switches it on is sent.
    pub(crate) sends: u8,
}

impl Throw {
    pub(crate) fn new(turnout: TurnoutNumber, position: Position, numbering: Numbering) -> Self {
        let address = numbering.address(turnout);
        Self {
            address,
            turnout: Some(turnout),
            position,
            origin: None,
            is_announced: false,
            released: false,
            sends: USUAL_SENDS,
        }
    }
}

/// A moment in the queue, by which to tell when the turnouts that were commanded before it have moved.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct QueueMark {
    /// How many commands there had been.
    count: u64,
    /// When the slow turnouts among them arrive.
    arrival: Timestamp,
}

impl QueueMark {
    pub(crate) fn next_deadline(self, now: Timestamp) -> Option<Timestamp> {
        Some(self.arrival).filter(|arrival| *arrival > now)
    }
}

#[derive(Debug, Clone, Copy)]
struct WaitingThrow {
    throw: Throw,
    /// How many commands there had been before it, or before the oldest that it has replaced.
    serial: u64,
}

#[derive(Debug)]
struct ScheduledThrow {
    throw: Throw,
    serial: u64,
    ticket: Ticket,
    release_told: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Turnouts {
    pub(crate) positions: BTreeMap<TurnoutNumber, Position>,
    waiting: VecDeque<WaitingThrow>,
    scheduled: Vec<ScheduledThrow>,
    last_ticket: Ticket,
    mark: QueueMark,
    /// The lowest serial among those that wait or are scheduled.
    oldest: Option<u64>,
}

impl Turnouts {
    /// Refuses if that many more commands would overfill the queue.
    pub(crate) fn check_room(
        &self,
        count: usize,
        when_full: WhenFull,
        rails_live: bool,
    ) -> Result<(), Refusal> {
        let is_full = count > 0 && self.waiting.len() + count > QUEUE_LIMIT;
        if is_full && rails_live && when_full == WhenFull::Refuse { Err(Refusal::Busy) } else { Ok(()) }
    }

    /// With the queue full or the rails dead, it takes the place of that turnout's older commands.
    pub(crate) fn push(&mut self, throw: Throw, rails_live: bool) {
        let mut serial = self.mark.count;
        if self.waiting.len() >= QUEUE_LIMIT || !rails_live {
            self.waiting.retain(|older| {
                let is_replaced = older.throw.address == throw.address;
                serial = if is_replaced { serial.min(older.serial) } else { serial };
                !is_replaced
            });
        }
        self.waiting.push_back(WaitingThrow { throw, serial });
        self.oldest.get_or_insert(serial);
        self.mark.count += 1;
    }

    /// The last command's turnout needs this long to move.
    pub(crate) fn allow_for_travel(&mut self, travel: Duration, now: Timestamp) {
        self.mark.arrival = self.mark.arrival.max(now + travel);
    }

    pub(crate) fn mark(&self) -> QueueMark {
        self.mark
    }

    /// Whether every turnout that was commanded before the mark has moved.
    pub(crate) fn has_passed(&self, mark: QueueMark, now: Timestamp) -> bool {
        mark.arrival <= now && self.oldest.is_none_or(|oldest| oldest >= mark.count)
    }

    /// Throttles differ in which output they name when a key is let go, so this goes by the turnout alone. Returns
    /// whether it had a pulse.
    pub(crate) fn release(&mut self, address: AccessoryAddress) -> bool {
        let scheduled = self.scheduled.iter_mut().map(|scheduled| &mut scheduled.throw);
        let waiting = self.waiting.iter_mut().map(|waiting| &mut waiting.throw);
        let mut has_pulse = false;
        for throw in scheduled.chain(waiting).filter(|throw| throw.address == address) {
            throw.released = true;
            has_pulse = true;
        }
        has_pulse
    }

    /// The commands whose pulses are not over, in order, each with its output on the rails.
    pub(crate) fn unfinished(&self) -> impl Iterator<Item = (TurnoutNumber, Position)> {
        let scheduled = self.scheduled.iter().map(|scheduled| &scheduled.throw);
        let all = scheduled.chain(self.waiting.iter().map(|waiting| &waiting.throw));
        all.filter_map(|throw| Some((throw.turnout?, throw.position)))
    }

    pub(crate) fn poll_update(&mut self, rails_live: bool) -> Option<Update> {
        if let Some(scheduled) =
            self.scheduled.iter_mut().find(|scheduled| scheduled.throw.released && !scheduled.release_told)
        {
            scheduled.release_told = true;
            return Some(Update::Release(scheduled.ticket));
        }
        if !rails_live || self.scheduled.len() == PULSE_WINDOW {
            return None;
        }

        let WaitingThrow { throw, serial } = self.waiting.pop_front()?;
        self.last_ticket = self.last_ticket.next();
        self.scheduled.push(ScheduledThrow { throw, serial, ticket: self.last_ticket, release_told: false });
        let Throw { address, position, sends, .. } = throw;
        Some(Update::Pulse { ticket: self.last_ticket, address, position, sends })
    }

    pub(crate) fn pulse_ended(&mut self, ticket: Ticket) -> Option<Throw> {
        let index = self.scheduled.iter().position(|scheduled| scheduled.ticket == ticket)?;
        let ended = self.scheduled.remove(index);

        let scheduled = self.scheduled.iter().map(|scheduled| scheduled.serial);
        self.oldest = scheduled.chain(self.waiting.iter().map(|waiting| waiting.serial)).min();
        Some(ended.throw)
    }
}
