//! Attaching listeners. One of our own locos that listens to another is a consist of the station's, which has no
//! loops and which every bus can drive.

use cs_core::{Command, Loco, Station};
use dcc_gen::LocoAddress;
use serde::{Deserialize, Serialize};

use super::bus::{Bus, THE_BUS};
use super::coupling::{self, Follower, run_together};
use super::trains::{Listener, Trains};
use super::wire::{Code, ListenerFlags, NodeId, Output, TrainReply};

const MOST_LISTENERS: usize = 32;

pub(super) fn attach(
    address: LocoAddress,
    node: NodeId,
    flags: ListenerFlags,
    trains: &mut Trains,
    bus: &mut Bus<'_, '_>,
) -> Result<(), Code> {
    let listeners = &mut trains.get_mut(&address).ok_or(Code::NotFound)?.listeners;
    if node == NodeId::of(address) {
        return Err(Code::OwnId);
    }
    let mut replaced = listeners.iter().position(|listener| listener.node == node);
    if replaced.is_none() && listeners.len() == MOST_LISTENERS {
        // Throttles do not always detach, so one whose alias has gone makes room.
        let is_gone = |listener: &Listener| {
            listener.node.loco().is_none() && bus.links.alias_of(listener.node).is_none()
        };
        replaced = Some(listeners.iter().position(is_gone).ok_or(Code::Busy)?);
    }

    if let Some(follower) = bus.own_loco(node) {
        couple(address, follower, flags, bus)?;
    }
    match replaced {
        Some(index) => listeners[index] = Listener { node, flags },
        None => listeners.push(Listener { node, flags }),
    }
    Ok(())
}

pub(super) fn detach(
    address: LocoAddress,
    node: NodeId,
    trains: &mut Trains,
    bus: &mut Bus<'_, '_>,
) -> Result<(), Code> {
    if listeners_of(address, trains, bus.station()).iter().all(|listener| listener.node != node) {
        return Err(Code::NotFound);
    }
    if let Some(train) = trains.get_mut(&address) {
        train.listeners.retain(|listener| listener.node != node);
    }

    // Two locos stay together for as long as either listens to the other.
    let other = bus.own_loco(node).filter(|other| !are_attached(address, *other, trains));
    let Some(follower) = other.and_then(|other| Follower::between(address, other, bus.station())) else {
        return Ok(());
    };
    let members: Vec<LocoAddress> = bus.station().consist(address).map(Loco::address).collect();
    bus.context.execute(THE_BUS, Command::Unlink { address: follower.address }).map_err(|_| Code::Busy)?;
    couple_those_still_attached(&members, trains, bus);
    Ok(())
}

/// In a ring, the attachment that was one too many now holds the two parts together.
fn couple_those_still_attached(members: &[LocoAddress], trains: &Trains, bus: &mut Bus<'_, '_>) {
    for &member in members {
        for listener in attached_to(member, trains) {
            if let Some(other) = listener.node.loco()
                && members.contains(&other)
                && !run_together(member, other, bus.station())
            {
                // If they cannot be coupled, the two parts stay apart, and the follower's has stopped.
                let _ = couple(member, other, listener.flags, bus);
            }
        }
    }
}

fn couple(
    train: LocoAddress,
    listener: LocoAddress,
    flags: ListenerFlags,
    bus: &mut Bus<'_, '_>,
) -> Result<(), Code> {
    for command in
        coupling::commands(train, listener, flags.is_reversed(), bus.station()).ok_or(Code::Busy)?
    {
        bus.context.execute(THE_BUS, command).map_err(|_| Code::Busy)?;
    }
    Ok(())
}

/// Says how many listeners a train has, and which is at `index`.
pub(super) fn query(
    address: LocoAddress,
    index: Option<u8>,
    trains: &Trains,
    station: &Station,
) -> TrainReply {
    let listeners = listeners_of(address, trains, station);
    let one = index.and_then(|index| {
        let listener = listeners.get(usize::from(index))?;
        Some((index, listener.node, listener.flags))
    });
    TrainReply::Listeners { count: listeners.len().try_into().unwrap_or(u8::MAX), one }
}

/// Those that were attached, and then the loco's partners from other buses.
fn listeners_of(address: LocoAddress, trains: &Trains, station: &Station) -> Vec<Listener> {
    let mut listeners = attached_to(address, trains).to_vec();
    let loco = station.loco_or_new(address);
    let lead = loco.membership().map(|membership| membership.lead);

    for &partner in lead.iter().chain(loco.followers()) {
        if !are_attached(address, partner, trains)
            && let Some(follower) = Follower::between(address, partner, station)
        {
            let flags = ListenerFlags::facing(follower.membership.reversed);
            listeners.push(Listener { node: NodeId::of(partner), flags });
        }
    }
    listeners
}

fn attached_to(address: LocoAddress, trains: &Trains) -> &[Listener] {
    trains.get(&address).map_or(&[], |train| &train.listeners)
}

/// Whether either listens to the other.
fn are_attached(first: LocoAddress, second: LocoAddress, trains: &Trains) -> bool {
    let listens_to =
        |loco, train| attached_to(train, trains).iter().any(|listener| listener.node == NodeId::of(loco));
    listens_to(first, second) || listens_to(second, first)
}

/// The loco, and those of ours that an output of its is passed on to, each once.
pub(super) fn sharing_output(
    address: LocoAddress,
    output: Output,
    trains: &Trains,
    bus: &Bus<'_, '_>,
) -> Vec<LocoAddress> {
    let mut members = vec![address];
    let mut next = 0;
    while let Some(&member) = members.get(next) {
        let listeners = attached_to(member, trains).iter().filter(|listener| listener.flags.passes(output));
        for loco in listeners.filter_map(|listener| bus.own_loco(listener.node)) {
            if !members.contains(&loco) && trains.contains_key(&loco) {
                members.push(loco);
            }
        }
        next += 1;
    }
    members
}

/// A consist that another bus has taken apart must not live on in the listeners.
pub(super) fn detach_parted(
    follower: LocoAddress,
    lead: LocoAddress,
    trains: &mut Trains,
    station: &Station,
) {
    if run_together(follower, lead, station) {
        return;
    }
    let members: Vec<LocoAddress> =
        station.consist(follower).chain(station.consist(lead)).map(Loco::address).collect();
    for &member in &members {
        let is_parted = |other| members.contains(&other) && !run_together(member, other, station);
        if let Some(train) = trains.get_mut(&member) {
            train.listeners.retain(|listener| !listener.node.loco().is_some_and(is_parted));
        }
    }
}

/// An attachment between two locos. Version 1 of the state file has it as an array, which reads the same.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct SavedListener {
    train: u64,
    listener: u64,
    flags: u8,
}

pub(super) fn save(trains: &Trains) -> Vec<SavedListener> {
    let mut saved = Vec::new();
    for (address, train) in trains {
        for Listener { node, flags } in
            train.listeners.iter().filter(|listener| listener.node.loco().is_some())
        {
            saved.push(SavedListener { train: NodeId::of(*address).0, listener: node.0, flags: flags.0 });
        }
    }
    saved
}

pub(super) fn restore(saved: Vec<SavedListener>, trains: &mut Trains) {
    for SavedListener { train, listener, flags } in saved {
        if let Some(address) = NodeId(train).loco() {
            let listener = Listener { node: NodeId(listener), flags: ListenerFlags(flags) };
            trains.entry(address).or_default().listeners.push(listener);
        }
    }
}
