//! Shares out a port's connections, so that no crowd can lock a newcomer and its stop out.
//!
//! While there is room, anyone may connect. Once there is none, the computer with the most connections gives one up.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::watch;
use tokio::time::Instant;

/// A connection that has said nothing for this long gives way to a newcomer from its own computer too.
const IDLE_TIME: Duration = Duration::from_secs(30);
/// A computer with more connections than this is a crowd, and gives way to its own newcomers however busy they all are.
const CROWD: usize = 32;
/// A client that has sent this many messages is taken for a throttle, and gives way last.
const MESSAGES_OF_A_THROTTLE: u8 = 4;
/// A program may only listen. But of one computer's connections that have never sent a whole message, only so many
/// may stay for longer than this.
const MOST_SILENT: usize = 64;
const SILENT_TIME: Duration = Duration::from_secs(10);

#[derive(Debug)]
struct Occupant {
    /// None for a device, which never gives way.
    peer: Option<IpAddr>,
    /// How many whole messages it has sent, up to [`MESSAGES_OF_A_THROTTLE`].
    messages: u8,
    active_at: Instant,
    /// It is dropped with the occupant, which is how the seat learns that it is lost.
    _lifeline: watch::Sender<()>,
}

#[derive(Debug, Default)]
struct Occupants {
    by_number: BTreeMap<u64, Occupant>,
    last_number: u64,
}

impl Occupants {
    /// The one that has to go for a newcomer from `peer`, if any has.
    fn least_entitled(&self, peer: IpAddr, now: Instant) -> Option<u64> {
        let mut counts: BTreeMap<IpAddr, usize> = BTreeMap::new();
        for other in self.by_number.values().filter_map(|occupant| occupant.peer) {
            *counts.entry(other).or_default() += 1;
        }
        let own_count = counts.get(&peer).copied().unwrap_or(0);

        let candidates = self.by_number.iter().filter_map(|(number, occupant)| {
            let (count, idle_time) = (counts[&occupant.peer?], now - occupant.active_at);
            let is_unused = occupant.messages == 0 || idle_time >= IDLE_TIME || count > CROWD;
            let gives_way = count > own_count + 1 || (is_unused && count >= own_count);
            gives_way.then_some(((count, Reverse(occupant.messages), idle_time), Reverse(*number)))
        });
        candidates.max().map(|(_, Reverse(number))| number)
    }
}

/// One port's.
#[derive(Debug, Clone)]
pub(crate) struct Seats {
    most: usize,
    occupants: Arc<Mutex<Occupants>>,
}

impl Seats {
    pub(crate) fn new(most: usize) -> Self {
        Self { most, occupants: Arc::default() }
    }

    fn occupants(&self) -> MutexGuard<'_, Occupants> {
        self.occupants.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// None if the port is full, and nobody has to give way.
    pub(crate) fn take(&self, peer: Option<IpAddr>) -> Option<Seat> {
        let (mut occupants, now) = (self.occupants(), Instant::now());
        let peer = peer.map(|peer| peer.to_canonical());
        if occupants.by_number.len() >= self.most {
            let loser = occupants.least_entitled(peer?, now)?;
            occupants.by_number.remove(&loser);
        }

        let (_lifeline, lifeline) = watch::channel(());
        occupants.last_number += 1;
        let number = occupants.last_number;
        occupants.by_number.insert(number, Occupant { peer, messages: 0, active_at: now, _lifeline });
        Some(Seat { seats: self.clone(), number, lifeline })
    }
}

/// One connection's. Dropping it makes room.
#[derive(Debug)]
pub(crate) struct Seat {
    seats: Seats,
    number: u64,
    lifeline: watch::Receiver<()>,
}

impl Seat {
    /// Its client has sent a whole message.
    pub(crate) fn note_message(&self) {
        self.set_messages(|messages| (messages + 1).min(MESSAGES_OF_A_THROTTLE));
    }

    /// Its client has had its answer, and loses nothing if the connection goes.
    pub(crate) fn note_finished(&self) {
        self.set_messages(|_| 0);
    }

    fn set_messages(&self, change: impl FnOnce(u8) -> u8) {
        if let Some(occupant) = self.seats.occupants().by_number.get_mut(&self.number) {
            (occupant.messages, occupant.active_at) = (change(occupant.messages), Instant::now());
        }
    }

    /// Returns when it has been given to a newcomer.
    pub(crate) async fn given_away(&self) {
        // Nothing is ever sent, so this ends only with the sender.
        let _ = self.lifeline.clone().changed().await;
    }

    /// The same, or when it has been one silent connection too many for too long.
    pub(crate) async fn lost(&self) {
        if tokio::time::timeout(SILENT_TIME, self.given_away()).await.is_err() {
            self.leave_if_too_many_are_silent();
            self.given_away().await;
        }
    }

    fn leave_if_too_many_are_silent(&self) {
        let occupants = &mut self.seats.occupants().by_number;
        let Some(own) = occupants.get(&self.number).filter(|own| own.messages == 0 && own.peer.is_some())
        else {
            return;
        };
        if occupants.values().filter(|other| other.peer == own.peer && other.messages == 0).count()
            > MOST_SILENT
        {
            occupants.remove(&self.number);
        }
    }

    pub(crate) fn give_up(&self) {
        self.seats.occupants().by_number.remove(&self.number);
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        self.give_up();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn from(computer: u8) -> Option<IpAddr> {
        Some([127, 0, 0, computer].into())
    }

    fn is_kept(seat: &Seat) -> bool {
        seat.lifeline.has_changed().is_ok()
    }

    fn proven(seats: &Seats, computer: u8) -> Seat {
        let seat = seats.take(from(computer)).unwrap();
        seat.note_message();
        seat
    }

    #[tokio::test(start_paused = true)]
    async fn a_crowd_gives_way_to_another_computer_and_cannot_take_the_place_back() {
        let seats = Seats::new(4);
        let listener = seats.take(from(1)).unwrap();
        let crowd = [2; 3].map(|computer| proven(&seats, computer));

        let newcomer = seats.take(from(3)).unwrap();
        assert!(seats.take(from(2)).is_none());
        assert!(is_kept(&listener) && is_kept(&newcomer));
        assert_eq!(crowd.iter().filter(|seat| is_kept(seat)).count(), 2);
    }

    #[tokio::test(start_paused = true)]
    async fn on_one_computer_the_silent_give_way_first_and_then_the_idle() {
        let seats = Seats::new(2);
        let idle = proven(&seats, 1);
        let silent = seats.take(from(1)).unwrap();
        let busy = proven(&seats, 1);
        assert!(!is_kept(&silent) && seats.take(from(1)).is_none());

        tokio::time::advance(IDLE_TIME).await;
        busy.note_message();
        assert!(seats.take(from(1)).is_some());
        assert!(!is_kept(&idle) && is_kept(&busy));
    }

    #[tokio::test(start_paused = true)]
    async fn a_crowd_that_has_spoken_gives_way_to_its_own_newcomers_and_a_throttle_goes_last() {
        let seats = Seats::new(256);
        let throttle = proven(&seats, 1);
        (0..3).for_each(|_| throttle.note_message());
        tokio::time::advance(IDLE_TIME / 2).await;

        let crowd: Vec<Seat> = (0..1000).map(|_| proven(&seats, 1)).collect();
        assert_eq!(crowd.iter().filter(|seat| is_kept(seat)).count(), 255);
        assert!(is_kept(&throttle));
    }

    #[tokio::test(start_paused = true)]
    async fn only_so_many_silent_connections_of_one_computer_may_stay() {
        let seats = Seats::new(256);
        let crowd: Vec<Seat> = (0..100).map(|_| seats.take(from(2)).unwrap()).collect();
        let (driver, listener) = (proven(&seats, 2), seats.take(from(1)).unwrap());
        for seat in crowd.iter().chain([&driver, &listener]) {
            let _ = tokio::time::timeout(2 * SILENT_TIME, seat.lost()).await;
        }
        assert_eq!(crowd.iter().filter(|seat| is_kept(seat)).count(), MOST_SILENT);
        assert!(is_kept(&driver) && is_kept(&listener));
    }
}
