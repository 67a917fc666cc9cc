//! The commands that a throttle sends to a loco's node. A train obeys any node, as OpenMRN's do.

use cs_core::{Command, Motion};
use dcc_gen::{LocoAddress, Operation, Speed};

use super::bus::Bus;
use super::consists;
use super::controllers::{self, Controllers};
use super::echoes::Echo;
use super::mirror::Mirror;
use super::trains::{Train, Trains};
use super::wire::{Alias, NodeId, Output, TrainCommand, TrainReply, Velocity};
use crate::shared::commands::function_command;

/// With an alias added, this stands for the id of a node that we know by nothing else.
const UNKNOWN_NODE: u64 = 1 << 48;

/// Which train a command is for, and where it has come from.
#[derive(Debug, Clone, Copy)]
pub(super) struct Envelope {
    pub(super) address: LocoAddress,
    pub(super) sender: NodeId,
    /// Another train has passed it on to us as its listener.
    pub(super) is_forwarded: bool,
}

/// The id of the node that has sent a command.
pub(super) fn identify_sender(from: Alias, command: TrainCommand, bus: &mut Bus<'_, '_>) -> NodeId {
    // A throttle names itself in these, and may have joined the bus before we did.
    if let TrainCommand::Assign(node) | TrainCommand::Attach(node, _) = command
        && node.loco().is_none()
        && bus.links.their_node(from).is_none()
        && bus.links.alias_of(node).is_none()
    {
        bus.links.learn(from, node);
    }
    bus.links.their_node(from).unwrap_or(NodeId(UNKNOWN_NODE | u64::from(from.0)))
}

/// Returns the reply, if the command has one.
pub(super) fn serve(
    command: TrainCommand,
    envelope: Envelope,
    trains: &mut Trains,
    controllers: &mut Controllers,
    mirror: &mut Mirror,
    bus: &mut Bus<'_, '_>,
) -> Option<TrainReply> {
    let Envelope { address, sender, .. } = envelope;
    let train = trains.get_mut(&address)?;
    train.last_used = bus.now();
    controllers.heard_from(address, sender, train, bus);

    let mut reply = None;
    match command {
        TrainCommand::SetSpeed(velocity) => set_speed(velocity, envelope, train, bus),
        TrainCommand::EmergencyStop => {
            bus.context.tell(sender.0, Command::SetSpeed { address, speed: Speed::EmergencyStop })
        }
        TrainCommand::SetFunction(output, value) => set_output(output, value, envelope, trains, mirror, bus),
        TrainCommand::QuerySpeed => reply = Some(speed_of(address, train, bus)),
        TrainCommand::QueryFunction(output) => {
            let value = train.values.output(output, &bus.station().loco_or_new(address));
            reply = Some(TrainReply::Function(output, value));
        }

        TrainCommand::Assign(node) => {
            reply = Some(TrainReply::Assigned { granted: controllers.assign(address, node, train, bus) })
        }
        TrainCommand::Release(node) => controllers::release(address, node, train, bus),
        TrainCommand::QueryController => {
            let node = controllers::controller_of(address, train, bus);
            reply = Some(TrainReply::Controller(node.map(|node| (node, bus.links.alias_of(node)))));
        }
        TrainCommand::Reserve => {
            reply = Some(TrainReply::Reserved { granted: *train.reserved_by.get_or_insert(sender) == sender })
        }
        TrainCommand::Unreserve => train.reserved_by = train.reserved_by.filter(|holder| *holder != sender),

        TrainCommand::Attach(node, flags) => {
            reply = Some(TrainReply::Attached(node, consists::attach(address, node, flags, trains, bus)))
        }
        TrainCommand::Detach(node) => {
            reply = Some(TrainReply::Detached(node, consists::detach(address, node, trains, bus)))
        }
        TrainCommand::QueryListeners(index) => {
            reply = Some(consists::query(address, index, trains, bus.station()))
        }
        TrainCommand::NoOperation | TrainCommand::ControllerChanged(_) => {}
    }
    reply
}

fn is_echo(echo: Echo, envelope: Envelope, train: &Train, bus: &Bus<'_, '_>) -> bool {
    envelope.is_forwarded && train.echoes.is_echo(echo, envelope.sender, bus.now())
}

fn set_speed(velocity: Velocity, envelope: Envelope, train: &mut Train, bus: &mut Bus<'_, '_>) {
    let Envelope { address, sender, .. } = envelope;
    let Some(motion) = velocity.motion() else { return };
    if !is_echo(Echo::Speed(motion.speed), envelope, train, bus) {
        train.values.set_velocity(velocity, motion);
        return bus.context.tell(sender.0, Command::Drive { address, motion });
    }

    // What looks like an echo may be someone's real stop.
    let is_moving = bus.station().loco_or_new(address).motion().speed.is_moving();
    if is_moving && !motion.speed.is_moving() {
        bus.context.tell(sender.0, Command::SetSpeed { address, speed: Speed::Stop });
    }
}

fn speed_of(address: LocoAddress, train: &Train, bus: &Bus<'_, '_>) -> TrainReply {
    let loco = bus.station().loco_or_new(address);
    let set = train.values.velocity(&loco);
    let standing = Velocity::of(Motion { speed: Speed::Stop, ..loco.motion() });
    TrainReply::Speed {
        set,
        is_emergency: loco.motion().speed == Speed::EmergencyStop,
        commanded: if bus.station().track().hold { standing } else { set },
    }
}

/// An output is a function, a binary state or an analog value. It goes to the listeners that take it, too.
fn set_output(
    output: Output,
    value: u16,
    envelope: Envelope,
    trains: &mut Trains,
    mirror: &mut Mirror,
    bus: &mut Bus<'_, '_>,
) {
    let echo = Echo::Output(output, value != 0);
    if trains.get(&envelope.address).is_some_and(|train| is_echo(echo, envelope, train, bus)) {
        return;
    }
    let sender = envelope.sender;
    for address in consists::sharing_output(envelope.address, output, trains, bus) {
        if let Some(function) = output.function() {
            bus.context.tell(sender.0, function_command(address, function, value != 0));
        } else if let Some((instruction, train)) = output.instruction(value).zip(trains.get_mut(&address)) {
            // The station keeps none of these, so no event will come to pass it on.
            bus.context.tell(sender.0, Command::send(Operation::Loco(address, instruction).to_packet()));
            train.values.set_output(output, value);
            mirror.pass_on_output(address, output, value, Some(sender), train, bus);
        }
    }
}
