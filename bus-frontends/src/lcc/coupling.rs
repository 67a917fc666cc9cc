//! Working out the commands that make one of our locos run with another, whatever consists they are in already.

use cs_core::{Command, Coupling, Membership, Motion, Station};
use dcc_gen::LocoAddress;

/// One loco following another.
#[derive(Debug, Clone, Copy)]
pub(super) struct Follower {
    pub(super) address: LocoAddress,
    pub(super) membership: Membership,
}

impl Follower {
    fn of(address: LocoAddress, station: &Station) -> Option<Self> {
        Some(Self { address, membership: station.loco(address)?.membership()? })
    }

    /// Of two locos, the one that follows the other directly.
    pub(super) fn between(first: LocoAddress, second: LocoAddress, station: &Station) -> Option<Self> {
        let following = |address, lead| Self::of(address, station).filter(|it| it.membership.lead == lead);
        following(first, second).or_else(|| following(second, first))
    }
}

pub(super) fn run_together(first: LocoAddress, second: LocoAddress, station: &Station) -> bool {
    station.consist(first).any(|member| member.address() == second)
}

/// Makes a listener run with its train, at the train's speed. None if that cannot be done.
pub(super) fn commands(
    train: LocoAddress,
    listener: LocoAddress,
    reversed: bool,
    station: &Station,
) -> Option<Vec<Command>> {
    if let Some(Follower { address, membership }) = Follower::between(train, listener, station)
        && membership.reversed != reversed
    {
        let membership = Membership { reversed, ..membership };
        return Some(vec![Command::Unlink { address }, Command::Link { address, membership }]);
    }
    if run_together(train, listener, station) {
        return Some(Vec::new());
    }

    let path = path_to_the_top(listener, station);
    if path.iter().all(|follower| follower.membership.coupling == Coupling::Paired) {
        // A loco follows only one other, so the listener's own consist is first turned round to follow it.
        let mut commands = turn_round(&path);
        commands.push(pair(listener, train, reversed));
        return Some(commands);
    }

    // Another bus's consist cannot be turned round, so the train follows that instead, if it is free to. The consist
    // takes the train's speed first, or the train would take the consist's.
    let loco = station.loco_or_new(train);
    if loco.membership().is_some() {
        return None;
    }
    let Motion { direction, speed } = loco.motion();
    let motion = Motion { direction: direction.flipped_if(reversed), speed };
    Some(vec![Command::Drive { address: listener, motion }, pair(train, listener, reversed)])
}

/// The loco, its lead, and so on, for as long as each follows another.
fn path_to_the_top(address: LocoAddress, station: &Station) -> Vec<Follower> {
    let above = |follower: &Follower| Follower::of(follower.membership.lead, station);
    std::iter::successors(Follower::of(address, station), above).collect()
}

/// Makes each lead on a path follow its follower.
fn turn_round(path: &[Follower]) -> Vec<Command> {
    let unlinks = path.iter().map(|follower| Command::Unlink { address: follower.address });
    let links = path.iter().map(|old| pair(old.membership.lead, old.address, old.membership.reversed));
    unlinks.chain(links).collect()
}

fn pair(address: LocoAddress, lead: LocoAddress, reversed: bool) -> Command {
    Command::Link { address, membership: Membership { lead, reversed, coupling: Coupling::Paired } }
}
