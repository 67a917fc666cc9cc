//! What is kept for each loco that has a node, beyond what the station knows of it. LCC calls such a node a train.

use std::collections::{BTreeMap, VecDeque};

use cs_core::{Loco, Motion};
use dcc_gen::{LocoAddress, Timestamp};

use super::echoes::Echoes;
use super::wire::{ListenerFlags, NodeId, Output, Search, Velocity};

const MOST_OUTPUTS: usize = 64;

pub(super) type Trains = BTreeMap<LocoAddress, Train>;

#[derive(Debug, Default)]
pub(super) struct Train {
    pub(super) node: NodeState,
    pub(super) memory: NodeMemory,
    pub(super) controller: Option<Controller>,
    pub(super) reserved_by: Option<NodeId>,
    pub(super) listeners: Vec<Listener>,
    pub(super) values: WrittenValues,
    pub(super) echoes: Echoes,
    pub(super) last_used: Timestamp,
}

impl Train {
    /// Whether nobody would miss its node.
    pub(super) fn is_idle(&self) -> bool {
        self.controller.is_none_or(|controller| controller.has_lapsed) && self.listeners.is_empty()
    }

    /// It keeps only its consist.
    pub(super) fn reboot(&mut self) {
        self.node.is_initialized = false;
        self.memory = NodeMemory::default();
        self.controller = None;
        self.reserved_by = None;
        self.listeners.retain(|listener| listener.node.loco().is_some());
    }

    pub(super) fn listener(&self, node: NodeId) -> Option<Listener> {
        self.listeners.iter().copied().find(|listener| listener.node == node)
    }
}

/// The node's dealings with the network.
#[derive(Debug, Default)]
pub(super) struct NodeState {
    /// It has told the network that it is there.
    pub(super) is_initialized: bool,
    /// What it has yet to say, the oldest first.
    pub(super) answers: Vec<Answer>,
    /// It is in the queue of nodes that have something to say.
    pub(super) is_queued: bool,
}

/// What a node can be asked for by a message that goes to all.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Answer {
    Alias,
    Id,
    IsTrain,
    Events,
    Match(Search),
}

/// What memory configuration keeps for a node. The station's own has one too.
#[derive(Debug, Default)]
pub(super) struct NodeMemory {
    /// A lock is advice, and keeps nobody out.
    pub(super) locked_by: Option<NodeId>,
    /// The first byte of its settings. It means nothing, as tools write anything there to try a node out.
    pub(super) spare_byte: u8,
}

/// The throttle that has been assigned to a train.
#[derive(Debug, Clone, Copy)]
pub(super) struct Controller {
    pub(super) node: NodeId,
    pub(super) last_heard: Timestamp,
    /// When it was asked for a heartbeat that it has not given yet.
    pub(super) asked_at: Option<Timestamp>,
    /// It has missed a heartbeat, and holds the loco no more until it speaks again.
    pub(super) has_lapsed: bool,
}

/// A node to which a train passes its commands on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Listener {
    pub(super) node: NodeId,
    pub(super) flags: ListenerFlags,
}

/// What throttles expect to read back, and the station does not keep.
#[derive(Debug, Default)]
pub(super) struct WrittenValues {
    /// The last speed exactly as it was sent, with the motion that it stood for.
    velocity: Option<(Velocity, Motion)>,
    /// The last few binary states and analog outputs, the newest first.
    outputs: VecDeque<(Output, u16)>,
}

impl WrittenValues {
    pub(super) fn set_velocity(&mut self, velocity: Velocity, motion: Motion) {
        self.velocity = Some((velocity, motion));
    }

    /// The throttle's own number, for as long as that is still the loco's speed.
    pub(super) fn velocity(&self, loco: &Loco) -> Velocity {
        match self.velocity {
            Some((velocity, motion)) if motion == loco.motion() => velocity,
            _ => Velocity::of(loco.motion()),
        }
    }

    pub(super) fn set_output(&mut self, output: Output, value: u16) {
        self.outputs.retain(|(known, _)| *known != output);
        self.outputs.truncate(MOST_OUTPUTS - 1);
        self.outputs.push_front((output, value));
    }

    pub(super) fn output(&self, output: Output, loco: &Loco) -> u16 {
        match output.function() {
            Some(function) => loco.functions().contains(function).into(),
            None => self.outputs.iter().find(|(known, _)| *known == output).map_or(0, |(_, value)| *value),
        }
    }
}
