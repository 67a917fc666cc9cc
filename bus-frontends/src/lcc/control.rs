//! Driving a loco's node, and its controller.

use std::time::Duration;

use cs_core::{Claim, Command, Loco, Manner, Motion};
use dcc_gen::{Functions, LocoAddress, Operation, Speed};

use super::Lcc;
use super::fleet::{Controller, Train};
use super::listeners::Echo;
use super::wire::{Alias, Message, NodeId, Output, TrainCommand, TrainReply, Velocity};
use crate::Context;

const HEARTBEAT_CHECK_INTERVAL: Duration = Duration::from_millis(250);
const MOST_OUTPUTS: usize = 64;
/// Stands for the id of a node that we know only by its alias.
const UNKNOWN_NODE: u64 = 1 << 48;

/// A loco that stands, with no key down, comes to no harm if its throttle has gone.
fn needs_watching(loco: &Loco) -> bool {
    loco.motion().speed.is_moving() || loco.functions().overlaps(loco.momentary())
}

impl Train {
    pub(super) fn velocity(&self, loco: &Loco) -> Velocity {
        self.written
            .filter(|(_, motion)| *motion == loco.motion())
            .map_or(Velocity::of(loco.motion()), |(velocity, _)| velocity)
    }
}

impl Lcc {
    /// A train obeys any node, as OpenMRN's do.
    pub(super) fn control(
        &mut self,
        address: LocoAddress,
        from: Alias,
        command: TrainCommand,
        is_forwarded: bool,
        context: &mut Context<'_>,
    ) -> Option<TrainReply> {
        // A throttle names itself in these, and may have joined the bus before we did.
        if let TrainCommand::Assign(node) | TrainCommand::Attach(node, _) = command
            && node.loco().is_none()
            && (self.link.their_node(from), self.link.alias_of(node)) == (None, None)
        {
            self.link.learn(from, node);
        }
        let sender = self.link.their_node(from).unwrap_or(NodeId(UNKNOWN_NODE | u64::from(from.0)));
        self.heard_from(address, sender, context);

        let (now, loco) = (context.now(), context.station().loco_or_new(address));
        let train = self.fleet.trains.get_mut(&address)?;
        match command {
            TrainCommand::SetSpeed(velocity) => {
                let motion = velocity.motion()?;
                if !is_forwarded || !train.echoes.is_echo(Echo::Speed(motion.speed), sender, now) {
                    train.written = Some((velocity, motion));
                    context.tell(sender.0, Command::Drive { address, motion });
                } else if !motion.speed.is_moving() && loco.motion().speed.is_moving() {
                    context.tell(sender.0, Command::SetSpeed { address, speed: Speed::Stop });
                }
            }
            TrainCommand::EmergencyStop => {
                context.tell(sender.0, Command::SetSpeed { address, speed: Speed::EmergencyStop })
            }
            TrainCommand::SetFunction(output, value) => {
                if !is_forwarded || !train.echoes.is_echo(Echo::Output(output, value != 0), sender, now) {
                    for member in self.sharing_output(address, output) {
                        self.set_output(member, output, value, sender, context);
                    }
                }
            }

            TrainCommand::QuerySpeed => {
                let (set, is_emergency) =
                    (train.velocity(&loco), loco.motion().speed == Speed::EmergencyStop);
                let held = Velocity::of(Motion { speed: Speed::Stop, ..loco.motion() });
                return Some(TrainReply::Speed {
                    set,
                    is_emergency,
                    commanded: if context.station().track().hold { held } else { set },
                });
            }
            TrainCommand::QueryFunction(output) => {
                let other =
                    train.outputs.iter().find(|(known, _)| *known == output).map_or(0, |(_, value)| *value);
                return Some(TrainReply::Function(
                    output,
                    output.function().map_or(other, |function| loco.functions().contains(function).into()),
                ));
            }

            TrainCommand::Assign(node) => {
                return Some(TrainReply::Assigned { granted: self.assign(address, node, context) });
            }
            TrainCommand::Release(node) => {
                if train.controller.take_if(|controller| controller.node == node).is_some() {
                    context.tell(node.0, Command::Release { address });
                }
            }
            // A throttle on another bus is spoken for by the station.
            TrainCommand::QueryController => {
                let own = train
                    .controller
                    .filter(|controller| !controller.has_lapsed || loco.holders().next().is_none());
                let node = own.map(|controller| controller.node).or(loco.holders().next().map(|_| self.id));
                return Some(TrainReply::Controller(node.map(|node| (node, self.link.alias_of(node)))));
            }

            TrainCommand::Attach(node, flags) => {
                return Some(TrainReply::Attached(node, self.attach(address, node, flags, context)));
            }
            TrainCommand::Detach(node) => {
                return Some(TrainReply::Detached(node, self.detach(address, node, context)));
            }
            TrainCommand::QueryListeners(index) => {
                let listeners = self.listeners_of(address, context.station());
                let one = index.and_then(|index| {
                    listeners.get(usize::from(index)).map(|(node, flags)| (index, *node, *flags))
                });
                return Some(TrainReply::Listeners { count: listeners.len().min(0xFF) as u8, one });
            }

            TrainCommand::Reserve => {
                return Some(TrainReply::Reserved {
                    granted: *train.reserved_by.get_or_insert(sender) == sender,
                });
            }
            TrainCommand::Unreserve => {
                train.reserved_by = train.reserved_by.filter(|holder| *holder != sender)
            }
            TrainCommand::NoOperation | TrainCommand::ControllerChanged(_) => {}
        }
        None
    }

    pub(super) fn set_output(
        &mut self,
        address: LocoAddress,
        output: Output,
        value: u16,
        sender: NodeId,
        context: &mut Context<'_>,
    ) {
        if let Some(mask) = output.function().map(Functions::only) {
            return context.tell(
                sender.0,
                Command::SetFunctions { address, mask, on: if value == 0 { Functions::NONE } else { mask } },
            );
        }
        let (Some(instruction), Some(train)) =
            (output.instruction(value), self.fleet.trains.get_mut(&address))
        else {
            return;
        };
        context.tell(sender.0, Command::send(Operation::Loco(address, instruction).to_packet()));

        train.outputs.retain(|(known, _)| *known != output);
        train.outputs.truncate(MOST_OUTPUTS - 1);
        train.outputs.push_front((output, value));
        self.forward_output(address, output, value, Some(sender), context);
    }

    /// Any word from the controller is its heartbeat.
    fn heard_from(&mut self, address: LocoAddress, sender: NodeId, context: &mut Context<'_>) {
        let Some(train) = self.fleet.trains.get_mut(&address) else { return };
        train.last_used = context.now();
        let Some(controller) = train.controller.as_mut().filter(|controller| controller.node == sender)
        else {
            return;
        };

        (controller.heard, controller.asked) = (context.now(), None);
        if std::mem::take(&mut controller.has_lapsed) {
            context.tell(
                sender.0,
                Command::Acquire { address, claim: Claim { manner: Manner::Share, can_be_told: true } },
            );
            self.watch_heartbeats(context);
        }
    }

    fn assign(&mut self, address: LocoAddress, node: NodeId, context: &mut Context<'_>) -> bool {
        let claim = Claim { manner: Manner::Steal, can_be_told: true };
        let granted =
            node != NodeId::NONE && context.execute(node.0, Command::Acquire { address, claim }).is_ok();
        if let Some(train) = self.fleet.trains.get_mut(&address).filter(|_| granted) {
            train.controller =
                Some(Controller { node, heard: context.now(), asked: None, has_lapsed: false });
            self.watch_heartbeats(context);
        }
        granted
    }

    /// We do not wait for the old controller to agree, as JMRI never answers.
    pub(super) fn controller_lost(
        &mut self,
        address: LocoAddress,
        loser: NodeId,
        winner: Option<NodeId>,
        context: &mut Context<'_>,
    ) {
        if let Some(train) = self.fleet.trains.get_mut(&address) {
            train.controller.take_if(|controller| controller.node == loser);
        }
        let notice = TrainCommand::ControllerChanged(
            winner.filter(|winner| *winner != NodeId::NONE).unwrap_or(self.id),
        );
        self.send_to_node(address, loser, &Message::Train(Ok(notice), false), context);
    }

    /// It may only be changing its alias, so its trains run on until it misses a heartbeat.
    pub(super) fn node_left(&mut self, node: NodeId, context: &mut Context<'_>) {
        for (address, train) in &mut self.fleet.trains {
            train.reserved_by.take_if(|holder| *holder == node);
            if train.controller.is_some_and(|controller| controller.node == node) {
                context.tell(node.0, Command::ReleaseKeys { address: *address });
            }
        }
    }

    pub(super) fn lapse_controller(&mut self, address: LocoAddress, stop: bool, context: &mut Context<'_>) {
        if let Some(controller) =
            self.fleet.trains.get_mut(&address).and_then(|train| train.controller.as_mut())
        {
            controller.has_lapsed = true;
            context.tell(controller.node.0, Command::Lapse { address, stop });
        }
    }

    fn watch_heartbeats(&mut self, context: &Context<'_>) {
        if self.config.heartbeat_s.get() > 0 {
            self.next_heartbeats.get_or_insert(context.now() + HEARTBEAT_CHECK_INTERVAL);
        }
    }

    pub(super) fn check_heartbeats(&mut self, context: &mut Context<'_>) {
        let (now, seconds) = (context.now(), self.config.heartbeat_s.get());
        if self.next_heartbeats.take_if(|due| *due <= now).is_none() {
            return;
        }
        let (deadline, mut to_ask, mut silent, mut any) =
            (Duration::from_secs(seconds.into()), Vec::new(), Vec::new(), false);

        for (address, train) in &mut self.fleet.trains {
            let Some(controller) = train.controller.as_mut().filter(|controller| !controller.has_lapsed)
            else {
                continue;
            };
            any = true;
            match controller.asked {
                _ if !context.station().loco(*address).is_some_and(needs_watching) => controller.asked = None,
                None if now - controller.heard >= deadline / 2 => {
                    controller.asked = Some(now);
                    to_ask.push((*address, controller.node));
                }
                Some(asked) if now - asked >= deadline => silent.push(*address),
                _ => {}
            }
        }

        for (address, node) in to_ask {
            self.send_to_node(
                address,
                node,
                &Message::TrainReply(TrainReply::Heartbeat { seconds }),
                context,
            );
        }
        let stop = context.station().settings().stop_on_lapse;
        silent.into_iter().for_each(|address| self.lapse_controller(address, stop, context));
        if any {
            self.watch_heartbeats(context);
        }
    }
}
