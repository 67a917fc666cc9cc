//! The sessions.

use dcc_gen::{LocoAddress, Timestamp};

/// Sessions are numbered from 1, and JMRI uses 255 as a tag for programming.
const MOST_SESSIONS: usize = 254;

#[derive(Debug, Clone, Copy)]
struct Session {
    address: LocoAddress,
    /// Zero once it has ended.
    cabs: u16,
    heard: Timestamp,
}

/// A number that has ended is given to another loco as late as possible, in case some cab still uses it.
#[derive(Debug, Default)]
pub(super) struct Table(Vec<Session>);

impl Table {
    pub(super) fn is_unused(&self) -> bool {
        self.0.is_empty()
    }

    fn all(&self) -> impl Iterator<Item = (u8, &Session)> {
        (1..=u8::MAX).zip(&self.0)
    }

    pub(super) fn live(&self) -> impl Iterator<Item = (u8, LocoAddress)> {
        self.all().filter(|(_, session)| session.cabs > 0).map(|(number, session)| (number, session.address))
    }

    fn get(&mut self, number: u8) -> Option<&mut Session> {
        self.0.get_mut(usize::from(number).checked_sub(1)?).filter(|session| session.cabs > 0)
    }

    pub(super) fn session_of(&self, address: LocoAddress) -> Option<u8> {
        self.live().find(|(_, own)| *own == address).map(|(number, _)| number)
    }

    /// The number that a loco has, had, or would get.
    pub(super) fn number_for(&self, address: LocoAddress) -> Option<u8> {
        let own = self.all().find(|(_, session)| session.address == address).map(|(number, _)| number);
        let fresh = (self.0.len() < MOST_SESSIONS).then(|| self.0.len() as u8 + 1);
        let ended =
            || self.all().filter(|(_, session)| session.cabs == 0).min_by_key(|(_, session)| session.heard);
        own.or(fresh).or_else(|| ended().map(|(number, _)| number))
    }

    /// Adds a cab, at the number that [`Table::number_for`] gave.
    pub(super) fn join(&mut self, number: u8, address: LocoAddress, now: Timestamp) {
        let cabs = self.get(number).map_or(1, |session| session.cabs.saturating_add(1));
        let session = Session { address, cabs, heard: now };
        match self.0.get_mut(usize::from(number) - 1) {
            Some(place) => *place = session,
            None => self.0.push(session),
        }
    }

    /// The session's loco. Its timeout starts again.
    pub(super) fn touch(&mut self, number: u8, now: Timestamp) -> Option<LocoAddress> {
        let session = self.get(number)?;
        session.heard = now;
        Some(session.address)
    }

    pub(super) fn address(&mut self, number: u8) -> Option<LocoAddress> {
        Some(self.get(number)?.address)
    }

    /// Takes one cab off, and returns whether it was the last.
    pub(super) fn leave(&mut self, number: u8) -> bool {
        self.get(number).is_some_and(|session| {
            session.cabs -= 1;
            session.cabs == 0
        })
    }

    /// Returns its loco, if it had not ended already.
    pub(super) fn end(&mut self, number: u8) -> Option<LocoAddress> {
        let session = self.get(number)?;
        session.cabs = 0;
        Some(session.address)
    }

    pub(super) fn longest_silent(&self) -> Option<(u8, Timestamp)> {
        let live = self.all().filter(|(_, session)| session.cabs > 0);
        live.map(|(number, session)| (number, session.heard)).min_by_key(|(_, heard)| *heard)
    }
}
