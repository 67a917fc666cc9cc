//! Slows down the guessing of passwords, for each computer by itself.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use tokio::time::Instant;

/// What each wrong password adds to the time before its computer gets any answer.
const PENALTY: Duration = Duration::from_millis(250);
/// A computer that is further behind than this is refused, and its password is not looked at.
const LONGEST_DELAY: Duration = Duration::from_secs(4);
const MOST_COMPUTERS: usize = 1024;

/// When each computer's penalties are over.
#[derive(Debug, Default)]
pub(super) struct Guesses(BTreeMap<IpAddr, Instant>);

impl Guesses {
    /// Counts a password, and returns when it may be answered. None if it may not be.
    ///
    /// The penalty is booked here and not served by waiting, so hanging up does not escape it.
    pub(super) fn count(&mut self, peer: IpAddr, is_right: bool, now: Instant) -> Option<Instant> {
        self.0.retain(|_, over| *over > now);
        let over = self.0.get(&peer).copied().unwrap_or(now);
        if over - now > LONGEST_DELAY {
            return None;
        }
        if is_right {
            return Some(over);
        }

        if self.0.len() >= MOST_COMPUTERS && !self.0.contains_key(&peer) {
            let soonest = self.0.iter().min_by_key(|(_, over)| **over).map(|(other, _)| *other)?;
            self.0.remove(&soonest);
        }
        self.0.insert(peer, over + PENALTY);
        Some(over + PENALTY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrong_passwords_delay_only_their_own_computer_whether_or_not_it_waits() {
        let (mut guesses, now) = (Guesses::default(), Instant::now());
        let [guesser, owner]: [IpAddr; 2] = [[127, 0, 0, 2].into(), [127, 0, 0, 1].into()];
        (0..8).for_each(|_| _ = guesses.count(guesser, false, now));
        assert_eq!(guesses.count(owner, true, now), Some(now));
        assert_eq!(guesses.count(guesser, true, now), Some(now + Duration::from_secs(2)));

        (0..100).for_each(|_| _ = guesses.count(guesser, false, now));
        assert_eq!(guesses.count(guesser, true, now), None);
        let later = now + Duration::from_secs(5);
        assert_eq!(guesses.count(guesser, true, later), Some(later));
    }
}
