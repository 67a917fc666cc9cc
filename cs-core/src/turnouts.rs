//! Turnout positions, and the commands that wait for the rails.
//!
//! The scheduler times the pulses, as only it knows when a packet is really sent. It gets a few commands at a time.

use std::collections::{BTreeMap, VecDeque};

use dcc_gen::{Numbering, Position, TurnoutNumber};

use crate::rails::{PULSE_WINDOW, Ticket, Update};
use crate::{Client, Refusal, WhenFull};

/// About ten seconds' worth.
const QUEUE_LIMIT: usize = 256;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Throw {
    pub(crate) turnout: TurnoutNumber,
    pub(crate) position: Position,
    pub(crate) origin: Client,
    released: bool,
}

#[derive(Debug)]
struct Handed {
    throw: Throw,
    ticket: Ticket,
    release_told: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Turnouts {
    pub(crate) positions: BTreeMap<TurnoutNumber, Position>,
    waiting: VecDeque<Throw>,
    handed: Vec<Handed>,
    last_ticket: Ticket,
}

impl Turnouts {
    pub(crate) fn throw(
        &mut self,
        origin: Client,
        turnout: TurnoutNumber,
        position: Position,
        when_full: WhenFull,
        rails_live: bool,
    ) -> Result<(), Refusal> {
        let full = self.waiting.len() >= QUEUE_LIMIT;
        if full && rails_live && when_full == WhenFull::Refuse {
            return Err(Refusal::Busy);
        }
        if full || !rails_live {
            self.waiting.retain(|throw| throw.turnout != turnout);
        }
        self.waiting.push_back(Throw { turnout, position, origin, released: false });
        self.positions.insert(turnout, position);
        Ok(())
    }

    /// Throttles differ in which output they name when a key is let go, so this goes by the turnout alone.
    pub(crate) fn release(&mut self, turnout: TurnoutNumber) {
        let handed = self.handed.iter_mut().map(|handed| &mut handed.throw);
        for throw in handed.chain(&mut self.waiting).filter(|throw| throw.turnout == turnout) {
            throw.released = true;
        }
    }

    pub(crate) fn poll_update(&mut self, numbering: Numbering, rails_live: bool) -> Option<Update> {
        if let Some(handed) =
            self.handed.iter_mut().find(|handed| handed.throw.released && !handed.release_told)
        {
            handed.release_told = true;
            return Some(Update::Release(handed.ticket));
        }
        if !rails_live || self.handed.len() == PULSE_WINDOW {
            return None;
        }

        let throw = self.waiting.pop_front()?;
        self.last_ticket = self.last_ticket.next();
        self.handed.push(Handed { throw, ticket: self.last_ticket, release_told: false });
        Some(Update::Pulse(self.last_ticket, numbering.address(throw.turnout), throw.position))
    }

    pub(crate) fn pulse_ended(&mut self, ticket: Ticket) -> Option<Throw> {
        let index = self.handed.iter().position(|handed| handed.ticket == ticket)?;
        Some(self.handed.remove(index).throw)
    }
}
