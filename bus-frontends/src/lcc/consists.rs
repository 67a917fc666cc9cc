//! Attaching listeners. One of our own locos that listens to another is a consist of the station's, which has no
//! loops and which every bus can drive.

use cs_core::{Command, Coupling, Loco, Membership, Motion, Station};
use dcc_gen::LocoAddress;

use super::wire::{Code, ListenerFlags, NodeId, Output};
use super::{Lcc, THE_BUS};
use crate::Context;

const MOST_LISTENERS: usize = 32;

/// Of two locos, the one that follows the other directly, and how.
fn coupling_between(
    first: LocoAddress,
    second: LocoAddress,
    station: &Station,
) -> Option<(LocoAddress, Membership)> {
    let follows = |follower, lead| {
        Some((follower, station.loco(follower)?.membership().filter(|membership| membership.lead == lead)?))
    };
    follows(first, second).or_else(|| follows(second, first))
}

fn run_together(first: LocoAddress, second: LocoAddress, station: &Station) -> bool {
    station.consist(first).any(|member| member.address() == second)
}

impl Lcc {
    /// A DCC loco's id is ours, unless another station has claimed it.
    pub(super) fn own_loco(&self, node: NodeId) -> Option<LocoAddress> {
        node.loco().filter(|_| self.link.is_permitted(node) || self.link.alias_of(node).is_none())
    }

    fn flags_between(&self, train: LocoAddress, listener: LocoAddress) -> Option<ListenerFlags> {
        let listeners = &self.fleet.trains.get(&train)?.listeners;
        listeners.iter().find(|(node, _)| *node == NodeId::of(listener)).map(|(_, flags)| *flags)
    }

    fn are_attached(&self, first: LocoAddress, second: LocoAddress) -> bool {
        self.flags_between(first, second).or(self.flags_between(second, first)).is_some()
    }

    /// Those that were attached, and then the loco's partners from other buses.
    pub(super) fn listeners_of(
        &self,
        address: LocoAddress,
        station: &Station,
    ) -> Vec<(NodeId, ListenerFlags)> {
        let loco = station.loco_or_new(address);
        let partners = loco
            .membership()
            .map(|membership| membership.lead)
            .into_iter()
            .chain(loco.followers().iter().copied());
        let partners =
            partners.filter(|partner| !self.are_attached(address, *partner)).filter_map(|partner| {
                Some((
                    NodeId::of(partner),
                    ListenerFlags::facing(coupling_between(address, partner, station)?.1.reversed),
                ))
            });
        self.fleet
            .trains
            .get(&address)
            .into_iter()
            .flat_map(|train| train.listeners.iter().copied())
            .chain(partners)
            .collect()
    }

    /// The loco, and those of ours that a function of its is passed on to, each once.
    pub(super) fn sharing_output(&self, address: LocoAddress, output: Output) -> Vec<LocoAddress> {
        let (mut members, mut next) = (vec![address], 0);
        while let Some(train) = members.get(next).and_then(|member| self.fleet.trains.get(member)) {
            for member in train
                .listeners
                .iter()
                .filter(|(_, flags)| flags.passes(output))
                .filter_map(|(node, _)| self.own_loco(*node))
            {
                if !members.contains(&member) && self.fleet.trains.contains_key(&member) {
                    members.push(member);
                }
            }
            next += 1;
        }
        members
    }

    pub(super) fn attach(
        &mut self,
        address: LocoAddress,
        node: NodeId,
        flags: ListenerFlags,
        context: &mut Context<'_>,
    ) -> Result<(), Code> {
        let listeners = &self.fleet.trains.get(&address).ok_or(Code::NotFound)?.listeners;
        let place = listeners.iter().position(|(listener, _)| *listener == node);
        if node == NodeId::of(address) {
            return Err(Code::OwnId);
        }
        // Throttles do not always detach, so one whose alias has gone makes room.
        let is_full = place.is_none() && listeners.len() == MOST_LISTENERS;
        let is_gone = |(listener, _): &(NodeId, _)| {
            listener.loco().is_none() && self.link.alias_of(*listener).is_none()
        };
        let place = if is_full { Some(listeners.iter().position(is_gone).ok_or(Code::Busy)?) } else { place };

        if let Some(follower) = self.own_loco(node) {
            couple(address, follower, flags.is_reversed(), context).ok_or(Code::Busy)?;
        }
        let listeners = &mut self.fleet.trains.get_mut(&address).ok_or(Code::NotFound)?.listeners;
        match place {
            Some(place) => listeners[place] = (node, flags),
            None => listeners.push((node, flags)),
        }
        Ok(())
    }

    pub(super) fn detach(
        &mut self,
        address: LocoAddress,
        node: NodeId,
        context: &mut Context<'_>,
    ) -> Result<(), Code> {
        if self.listeners_of(address, context.station()).iter().all(|(listener, _)| *listener != node) {
            return Err(Code::NotFound);
        }
        self.fleet
            .trains
            .entry(address)
            .and_modify(|train| train.listeners.retain(|(listener, _)| *listener != node));

        let other = self.own_loco(node).filter(|other| !self.are_attached(address, *other));
        let Some((follower, _)) = other.and_then(|other| coupling_between(address, other, context.station()))
        else {
            return Ok(());
        };
        let members: Vec<LocoAddress> = context.station().consist(address).map(Loco::address).collect();
        context.execute(THE_BUS, Command::Unlink { address: follower }).map_err(|_| Code::Busy)?;

        // In a ring, the attachment that was one too many now holds the two parts together.
        for first in &members {
            let listeners =
                self.fleet.trains.get(first).map(|train| train.listeners.clone()).unwrap_or_default();
            for (listener, flags) in listeners {
                let second = listener.loco().filter(|second| members.contains(second));
                if let Some(second) =
                    second.filter(|second| !run_together(*first, *second, context.station()))
                {
                    couple(*first, second, flags.is_reversed(), context);
                }
            }
        }
        Ok(())
    }

    /// A consist that another bus has taken apart must not live on in the listeners.
    pub(super) fn consist_changed(
        &mut self,
        follower: LocoAddress,
        lead: LocoAddress,
        context: &mut Context<'_>,
    ) {
        let station = context.station();
        let members: Vec<LocoAddress> =
            station.consist(follower).chain(station.consist(lead)).map(Loco::address).collect();
        for member in members.iter().filter(|_| !run_together(follower, lead, station)) {
            let is_parted = |node: NodeId| {
                node.loco()
                    .is_some_and(|other| members.contains(&other) && !run_together(*member, other, station))
            };
            self.fleet
                .trains
                .entry(*member)
                .and_modify(|train| train.listeners.retain(|(node, _)| !is_parted(*node)));
        }
        for address in [follower, lead]
            .into_iter()
            .filter(|address| context.station().loco(*address).is_some())
            .collect::<Vec<_>>()
        {
            self.enlist(address, context);
        }
    }

    /// The attachments between our own locos: train, listener and flags.
    pub(super) fn saved_listeners(&self) -> Vec<(u64, u64, u8)> {
        let all = self
            .fleet
            .trains
            .iter()
            .flat_map(|(address, train)| train.listeners.iter().map(move |listener| (address, listener)));
        all.filter(|(_, (node, _))| node.loco().is_some())
            .map(|(address, (node, flags))| (NodeId::of(*address).0, node.0, flags.0))
            .collect()
    }

    pub(super) fn restore_listeners(&mut self, saved: Vec<(u64, u64, u8)>) {
        for (train, listener, flags) in saved {
            if let Some(address) = NodeId(train).loco() {
                self.fleet
                    .trains
                    .entry(address)
                    .or_default()
                    .listeners
                    .push((NodeId(listener), ListenerFlags(flags)));
            }
        }
    }
}

/// Makes a listener run with its train, at the train's speed, whatever consists they are in already.
fn couple(
    train: LocoAddress,
    listener: LocoAddress,
    reversed: bool,
    context: &mut Context<'_>,
) -> Option<()> {
    let commands = coupling_commands(train, listener, reversed, context.station())?;
    commands.into_iter().try_for_each(|command| context.execute(THE_BUS, command)).ok()
}

fn coupling_commands(
    train: LocoAddress,
    listener: LocoAddress,
    reversed: bool,
    station: &Station,
) -> Option<Vec<Command>> {
    let pair = |address, lead, reversed| Command::Link {
        address,
        membership: Membership { lead, reversed, coupling: Coupling::Paired },
    };
    if let Some((address, old)) =
        coupling_between(train, listener, station).filter(|(_, old)| old.reversed != reversed)
    {
        let membership = Membership { reversed, ..old };
        return Some(vec![Command::Unlink { address }, Command::Link { address, membership }]);
    }
    if run_together(train, listener, station) {
        return Some(Vec::new());
    }

    let step_up = |address| Some((address, station.loco(address)?.membership()?));
    let path: Vec<_> =
        std::iter::successors(step_up(listener), |(_, membership)| step_up(membership.lead)).collect();
    if path.iter().all(|(_, membership)| membership.coupling == Coupling::Paired) {
        // A loco follows only one other, so the listener's own consist is first turned round to follow it.
        let mut commands: Vec<Command> =
            path.iter().map(|(address, _)| Command::Unlink { address: *address }).collect();
        commands.extend(
            path.iter().map(|(address, membership)| pair(membership.lead, *address, membership.reversed)),
        );
        commands.push(pair(listener, train, reversed));
        return Some(commands);
    }

    // Another bus's consist cannot be turned round, so the train follows that instead, if it is free to. The consist
    // takes the train's speed first, or the train would take the consist's.
    let loco = station.loco_or_new(train);
    let Motion { direction, speed } = loco.motion();
    let motion = Motion { direction: direction.flipped_if(reversed), speed };
    let commands = vec![Command::Drive { address: listener, motion }, pair(train, listener, reversed)];
    loco.membership().is_none().then_some(commands)
}
