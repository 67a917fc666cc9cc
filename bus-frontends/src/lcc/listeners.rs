//! Passing a loco's changes on to the other nodes that listen to it.

use std::collections::VecDeque;
use std::time::Duration;

use cs_core::{LocoChange, Motion};
use dcc_gen::{LocoAddress, Speed, Timestamp};

use super::Lcc;
use super::fleet::Train;
use super::wire::{Control, ListenerFlags, Message, NodeId, Output, TrainCommand, Velocity};
use crate::Context;

/// Far longer than a command takes round any ring of trains.
const ECHO_TIME: Duration = Duration::from_millis(500);
const MOST_ECHOES: usize = 32;
const MOST_UNFOUND: usize = 1024;

/// Something that was passed on. A ring can turn the direction round, so that is left out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Echo {
    Speed(Speed),
    Output(Output, bool),
}

/// What a train has lately passed on, and from whom it had it.
#[derive(Debug, Default)]
pub(super) struct Echoes(VecDeque<(Echo, Option<NodeId>, Timestamp)>);

impl Echoes {
    fn note(&mut self, echo: Echo, origin: Option<NodeId>, now: Timestamp) {
        self.0.retain(|(.., at)| now - *at < ECHO_TIME);
        self.0.truncate(MOST_ECHOES - 1);
        self.0.push_front((echo, origin, now));
    }

    /// Whether this is our own word, come back from the other side of a ring.
    pub(super) fn is_echo(&self, echo: Echo, sender: NodeId, now: Timestamp) -> bool {
        self.0
            .iter()
            .any(|(passed, origin, at)| *passed == echo && *origin != Some(sender) && now - *at < ECHO_TIME)
    }
}

impl Lcc {
    /// Our own locos follow through the station's consists instead.
    fn outside_listeners(
        &self,
        address: LocoAddress,
        origin: Option<NodeId>,
    ) -> Vec<(NodeId, ListenerFlags)> {
        let listeners = self.fleet.trains.get(&address).map_or(&[][..], |train| &train.listeners);
        listeners
            .iter()
            .copied()
            .filter(|(node, _)| Some(*node) != origin && self.own_loco(*node).is_none())
            .collect()
    }

    pub(super) fn tell_listeners(
        &mut self,
        address: LocoAddress,
        changed: LocoChange,
        origin: Option<NodeId>,
        context: &mut Context<'_>,
    ) {
        let listeners = self.outside_listeners(address, origin);
        let (Some(train), Some(loco)) =
            (self.fleet.trains.get_mut(&address), context.station().loco(address))
        else {
            return;
        };
        let (motion, on) = (loco.motion(), loco.functions());

        if (changed.speed || changed.direction) && !listeners.is_empty() {
            let speed = Velocity::of(motion).motion().map_or(motion.speed, |rounded| rounded.speed);
            train.echoes.note(Echo::Speed(speed), origin, context.now());
            for (node, flags) in listeners {
                self.tell_motion(address, node, flags, changed, context);
            }
        }
        for function in changed.functions.iter() {
            self.forward_output(address, Output::of(function), on.contains(function).into(), origin, context);
        }
    }

    fn tell_motion(
        &mut self,
        address: LocoAddress,
        node: NodeId,
        flags: ListenerFlags,
        changed: LocoChange,
        context: &mut Context<'_>,
    ) {
        let (Some(train), Some(loco)) = (self.fleet.trains.get(&address), context.station().loco(address))
        else {
            return;
        };
        let Motion { direction, speed } = loco.motion();
        let velocity = if flags.is_reversed() {
            Velocity::of(Motion { direction: direction.flipped_if(true), speed })
        } else {
            train.velocity(loco)
        };

        // An emergency stop says nothing of the direction.
        let is_emergency = changed.speed && speed == Speed::EmergencyStop;
        let set_speed = (!is_emergency || changed.direction).then_some(TrainCommand::SetSpeed(velocity));
        for command in set_speed.into_iter().chain(is_emergency.then_some(TrainCommand::EmergencyStop)) {
            self.send_to_node(address, node, &Message::Train(Ok(command), true), context);
        }
    }

    pub(super) fn forward_output(
        &mut self,
        address: LocoAddress,
        output: Output,
        value: u16,
        origin: Option<NodeId>,
        context: &mut Context<'_>,
    ) {
        let listeners: Vec<_> = self
            .outside_listeners(address, origin)
            .into_iter()
            .filter(|(_, flags)| flags.passes(output))
            .collect();
        if let Some(train) = self.fleet.trains.get_mut(&address).filter(|_| !listeners.is_empty()) {
            train.echoes.note(Echo::Output(output, value != 0), origin, context.now());
        }
        for (node, _) in listeners {
            self.send_to_node(
                address,
                node,
                &Message::Train(Ok(TrainCommand::SetFunction(output, value)), true),
                context,
            );
        }
    }

    /// A node whose alias we do not know is asked for it instead.
    pub(super) fn send_to_node(
        &mut self,
        address: LocoAddress,
        node: NodeId,
        message: &Message,
        context: &mut Context<'_>,
    ) {
        match self.link.alias_of(node) {
            Some(alias) => self.reply(NodeId::of(address), alias, message, context),
            None if self.unfound.insert(node) => {
                if self.unfound.len() > MOST_UNFOUND {
                    self.unfound.pop_first();
                }
                self.link.send_control(NodeId::of(address), Control::Enquire(Some(node)), context);
            }
            None => {}
        }
    }

    /// It has missed something, and the speed is what must not stay wrong.
    pub(super) fn listener_found(&mut self, node: NodeId, context: &mut Context<'_>) {
        if !self.unfound.remove(&node) {
            return;
        }
        let of_train = |(address, train): (&LocoAddress, &Train)| {
            train
                .listeners
                .iter()
                .find(|(listener, _)| *listener == node)
                .map(|(_, flags)| (*address, *flags))
        };
        let mut changed = LocoChange::default();
        changed.speed = true;
        for (address, flags) in self.fleet.trains.iter().filter_map(of_train).collect::<Vec<_>>() {
            self.tell_motion(address, node, flags, changed, context);
        }
    }
}
