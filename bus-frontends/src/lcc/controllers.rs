//! Which throttle has been assigned to each train, and whether it is still there.

use std::time::Duration;

use cs_core::{Claim, Command, Loco, Manner};
use dcc_gen::{LocoAddress, Timestamp};

use super::bus::Bus;
use super::mirror::Mirror;
use super::trains::{Controller, Train, Trains};
use super::wire::{Message, NodeId, TrainCommand, TrainReply};

const CHECK_INTERVAL: Duration = Duration::from_millis(250);

#[derive(Debug)]
pub(super) struct Controllers {
    /// How long a controller has to answer. Zero turns heartbeats off.
    heartbeat_seconds: u8,
    /// None while there is no controller to watch.
    next_check: Option<Timestamp>,
}

impl Controllers {
    pub(super) fn new(heartbeat_seconds: u8) -> Self {
        Self { heartbeat_seconds, next_check: None }
    }

    /// The new controller steals the loco. Returns whether it has it.
    pub(super) fn assign(
        &mut self,
        address: LocoAddress,
        node: NodeId,
        train: &mut Train,
        bus: &mut Bus<'_, '_>,
    ) -> bool {
        let claim = Claim { manner: Manner::Steal, can_be_told: true };
        if node == NodeId::NONE || bus.context.execute(node.0, Command::Acquire { address, claim }).is_err() {
            return false;
        }
        train.controller =
            Some(Controller { node, last_heard: bus.now(), asked_at: None, has_lapsed: false });
        self.plan_check(bus.now());
        true
    }

    /// Any message from the controller is its heartbeat.
    pub(super) fn heard_from(
        &mut self,
        address: LocoAddress,
        sender: NodeId,
        train: &mut Train,
        bus: &mut Bus<'_, '_>,
    ) {
        let Some(controller) = train.controller.as_mut().filter(|controller| controller.node == sender)
        else {
            return;
        };
        controller.last_heard = bus.now();
        controller.asked_at = None;

        if controller.has_lapsed {
            controller.has_lapsed = false;
            let claim = Claim { manner: Manner::Share, can_be_told: true };
            bus.context.tell(sender.0, Command::Acquire { address, claim });
            self.plan_check(bus.now());
        }
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        self.next_check
    }

    /// A controller that has been silent for half the time is asked for a heartbeat, and lapses if it gives none.
    pub(super) fn check_heartbeats(
        &mut self,
        trains: &mut Trains,
        mirror: &mut Mirror,
        bus: &mut Bus<'_, '_>,
    ) {
        let now = bus.now();
        if self.next_check.take_if(|due| *due <= now).is_none() {
            return;
        }
        let seconds = self.heartbeat_seconds;
        let time_to_answer = Duration::from_secs(seconds.into());
        let stop = bus.station().settings().stop_on_lapse;

        for (&address, train) in trains {
            let Some(controller) = train.controller.as_mut().filter(|controller| !controller.has_lapsed)
            else {
                continue;
            };
            self.plan_check(now);
            match controller.asked_at {
                _ if !bus.station().loco(address).is_some_and(needs_watching) => controller.asked_at = None,
                None if now - controller.last_heard >= time_to_answer / 2 => {
                    controller.asked_at = Some(now);
                    let request = Message::TrainReply(TrainReply::Heartbeat { seconds });
                    mirror.send_to_node(address, controller.node, &request, bus);
                }
                Some(asked_at) if now - asked_at >= time_to_answer => lapse(address, stop, train, bus),
                _ => {}
            }
        }
    }

    fn plan_check(&mut self, now: Timestamp) {
        if self.heartbeat_seconds > 0 {
            self.next_check.get_or_insert(now + CHECK_INTERVAL);
        }
    }
}

/// A loco that stands, with no key down, comes to no harm if its throttle has gone.
fn needs_watching(loco: &Loco) -> bool {
    loco.motion().speed.is_moving() || loco.functions().overlaps(loco.momentary())
}

pub(super) fn release(address: LocoAddress, node: NodeId, train: &mut Train, bus: &mut Bus<'_, '_>) {
    if train.controller.take_if(|controller| controller.node == node).is_some() {
        bus.context.tell(node.0, Command::Release { address });
    }
}

pub(super) fn lapse(address: LocoAddress, stop: bool, train: &mut Train, bus: &mut Bus<'_, '_>) {
    if let Some(controller) = &mut train.controller {
        controller.has_lapsed = true;
        bus.context.tell(controller.node.0, Command::Lapse { address, stop });
    }
}

/// Who has the loco. The station's own node speaks for a throttle on another bus.
pub(super) fn controller_of(address: LocoAddress, train: &Train, bus: &Bus<'_, '_>) -> Option<NodeId> {
    let is_held = bus.station().loco(address).is_some_and(|loco| loco.holders().next().is_some());
    match train.controller {
        Some(controller) if !controller.has_lapsed || !is_held => Some(controller.node),
        _ => is_held.then_some(bus.station_id()),
    }
}

/// Tells a controller that `winner` has its loco, or with none, that another bus has. We do not wait for it to agree,
/// as JMRI never answers.
pub(super) fn loco_taken(
    address: LocoAddress,
    loser: NodeId,
    winner: Option<NodeId>,
    trains: &mut Trains,
    mirror: &mut Mirror,
    bus: &mut Bus<'_, '_>,
) {
    if let Some(train) = trains.get_mut(&address) {
        train.controller.take_if(|controller| controller.node == loser);
    }
    let winner = winner.filter(|winner| *winner != NodeId::NONE).unwrap_or(bus.station_id());
    mirror.send_to_node(
        address,
        loser,
        &Message::Train(Ok(TrainCommand::ControllerChanged(winner)), false),
        bus,
    );
}

/// The node may only be changing its alias, so its trains run on until it misses a heartbeat.
pub(super) fn node_left(node: NodeId, trains: &mut Trains, bus: &mut Bus<'_, '_>) {
    for (&address, train) in trains {
        train.reserved_by.take_if(|holder| *holder == node);
        if train.controller.is_some_and(|controller| controller.node == node) {
            bus.context.tell(node.0, Command::ReleaseKeys { address });
        }
    }
}
