//! Passing a loco's changes on to the other nodes that listen to it.

use std::collections::BTreeSet;

use cs_core::{LocoChange, Motion};
use dcc_gen::{LocoAddress, Speed};

use super::bus::Bus;
use super::echoes::Echo;
use super::trains::{Listener, Train, Trains};
use super::wire::{Control, Message, NodeId, Output, TrainCommand, Velocity};

const MOST_SOUGHT: usize = 1024;

#[derive(Debug, Default)]
pub(super) struct Mirror {
    /// The nodes that we had something for, and whose aliases we have asked for.
    sought: BTreeSet<NodeId>,
}

impl Mirror {
    /// `origin` is the node that asked for the change, which need not be told.
    pub(super) fn loco_changed(
        &mut self,
        address: LocoAddress,
        changed: LocoChange,
        origin: Option<NodeId>,
        train: &mut Train,
        bus: &mut Bus<'_, '_>,
    ) {
        let Some(loco) = bus.station().loco(address) else { return };
        let (motion, on) = (loco.motion(), loco.functions());

        let listeners = outside_listeners(train, origin, bus);
        if (changed.speed || changed.direction) && !listeners.is_empty() {
            // What comes back has been through LCC's own scale.
            let speed = Velocity::of(motion).motion().map_or(motion.speed, |rounded| rounded.speed);
            train.echoes.note(Echo::Speed(speed), origin, bus.now());
            for listener in listeners {
                self.pass_on_motion(address, listener, changed, train, bus);
            }
        }
        for function in changed.functions.iter() {
            self.pass_on_output(
                address,
                Output::of(function),
                on.contains(function).into(),
                origin,
                train,
                bus,
            );
        }
    }

    fn pass_on_motion(
        &mut self,
        address: LocoAddress,
        listener: Listener,
        changed: LocoChange,
        train: &Train,
        bus: &mut Bus<'_, '_>,
    ) {
        let Some(loco) = bus.station().loco(address) else { return };
        let Motion { direction, speed } = loco.motion();
        let velocity = if listener.flags.is_reversed() {
            Velocity::of(Motion { direction: direction.flipped_if(true), speed })
        } else {
            train.values.velocity(loco)
        };

        // An emergency stop says nothing of the direction.
        let is_emergency = changed.speed && speed == Speed::EmergencyStop;
        if !is_emergency || changed.direction {
            self.forward(address, listener, TrainCommand::SetSpeed(velocity), bus);
        }
        if is_emergency {
            self.forward(address, listener, TrainCommand::EmergencyStop, bus);
        }
    }

    pub(super) fn pass_on_output(
        &mut self,
        address: LocoAddress,
        output: Output,
        value: u16,
        origin: Option<NodeId>,
        train: &mut Train,
        bus: &mut Bus<'_, '_>,
    ) {
        let mut listeners = outside_listeners(train, origin, bus);
        listeners.retain(|listener| listener.flags.passes(output));
        if !listeners.is_empty() {
            train.echoes.note(Echo::Output(output, value != 0), origin, bus.now());
        }
        for listener in listeners {
            self.forward(address, listener, TrainCommand::SetFunction(output, value), bus);
        }
    }

    fn forward(
        &mut self,
        address: LocoAddress,
        listener: Listener,
        command: TrainCommand,
        bus: &mut Bus<'_, '_>,
    ) {
        self.send_to_node(address, listener.node, &Message::Train(Ok(command), true), bus);
    }

    /// Sends a message from a loco's node. A node whose alias we do not know is asked for that instead.
    pub(super) fn send_to_node(
        &mut self,
        address: LocoAddress,
        node: NodeId,
        message: &Message,
        bus: &mut Bus<'_, '_>,
    ) {
        if let Some(alias) = bus.links.alias_of(node) {
            return bus.reply(NodeId::of(address), alias, message);
        }
        if self.sought.insert(node) {
            if self.sought.len() > MOST_SOUGHT {
                self.sought.pop_first();
            }
            bus.links.send_control(NodeId::of(address), Control::Enquire(Some(node)), bus.context);
        }
    }

    /// A node that we have asked for has missed something, and the speed is what must not stay wrong.
    pub(super) fn node_found(&mut self, node: NodeId, trains: &Trains, bus: &mut Bus<'_, '_>) {
        if !self.sought.remove(&node) {
            return;
        }
        let mut changed = LocoChange::default();
        changed.speed = true;
        for (address, train) in trains {
            if let Some(listener) = train.listener(node) {
                self.pass_on_motion(*address, listener, changed, train, bus);
            }
        }
    }
}

/// Our own locos are left out, as they follow through the station's consists instead.
fn outside_listeners(train: &Train, origin: Option<NodeId>, bus: &Bus<'_, '_>) -> Vec<Listener> {
    let is_outside =
        |listener: &Listener| Some(listener.node) != origin && bus.own_loco(listener.node).is_none();
    train.listeners.iter().copied().filter(is_outside).collect()
}
