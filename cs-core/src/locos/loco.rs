//! One loco's state.

use std::collections::BTreeMap;
use std::sync::Arc;

use dcc_gen::{Direction, Functions, LocoAddress, Speed, StepMode, Timestamp};

use crate::locos::consist_cvs::{ConsistCvs, WaitingChange};
use crate::locos::names::Names;
use crate::{Backup, BusId, Client, NameOf, SpeedLimit};

/// Speed and direction.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Motion {
    /// The direction, which every kind of stop keeps.
    pub direction: Direction,
    /// The speed, on the scale of whoever set it.
    pub speed: Speed,
}

impl Motion {
    pub(crate) fn flipped_if(self, flip: bool) -> Self {
        Self { direction: self.direction.flipped_if(flip), ..self }
    }
}

/// A loco's place in a consist.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Membership {
    /// The loco that it follows, which may follow another in turn.
    pub lead: LocoAddress,
    /// It faces the other way from its lead.
    pub reversed: bool,
    /// What keeps the two together.
    pub coupling: Coupling,
}

/// The ways of running a consist. In each, functions stay with their own loco.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Coupling {
    /// The station sends each loco its speed, and throttles see the follower as subordinate.
    Linked,
    /// The station sends each loco its speed, and throttles see the two as equals: a double header.
    Paired,
    /// The lead is a short address that the follower's decoder keeps in CV19: a multi-unit.
    Decoder,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Holder {
    pub(crate) client: Client,
    pub(crate) can_be_told: bool,
    /// Its claim cannot lapse, and another throttle has taken the standing train since it last drove.
    pub(crate) is_dormant: bool,
}

/// A loco.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Loco {
    pub(crate) address: LocoAddress,
    pub(crate) step_mode: StepMode,
    pub(crate) motion: Motion,
    pub(crate) functions: Functions,
    /// Every function that was ever set, to on or to off. Their groups are refreshed.
    pub(crate) used_functions: Functions,
    pub(crate) momentary: Functions,
    /// They are shared, so that a copy of the whole table for saving is quick to make.
    pub(crate) names: Arc<Names>,
    /// The step mode that a user has entered for it.
    pub(crate) roster_steps: Option<StepMode>,
    pub(crate) speed_limit: Option<SpeedLimit>,
    pub(crate) backup: Option<Arc<Backup>>,
    /// The bus that last set its step mode. The roster's comes back when that bus lets go.
    pub(crate) steps_set_by: Option<BusId>,
    pub(crate) holders: Vec<Holder>,
    /// It has a holder, or another loco of its consist has.
    pub(crate) is_consist_held: bool,
    /// Who switched on the functions that are on. The momentary ones end when that client goes.
    pub(crate) switched_on_by: BTreeMap<Client, Functions>,
    pub(crate) membership: Option<Membership>,
    pub(crate) followers: Vec<LocoAddress>,
    pub(crate) consist_cvs: ConsistCvs,
    /// Set until the decoder has been told `consist_cvs`.
    pub(crate) consist_change: Option<WaitingChange>,
    pub(crate) last_used: Timestamp,
}

impl Loco {
    pub(crate) fn new(address: LocoAddress, step_mode: StepMode) -> Self {
        Self {
            address,
            step_mode,
            motion: Motion::default(),
            functions: Functions::NONE,
            used_functions: Functions::NONE,
            momentary: Functions::NONE,
            names: Arc::default(),
            roster_steps: None,
            speed_limit: None,
            backup: None,
            steps_set_by: None,
            holders: Vec::new(),
            is_consist_held: false,
            switched_on_by: BTreeMap::new(),
            membership: None,
            followers: Vec::new(),
            consist_cvs: ConsistCvs::default(),
            consist_change: None,
            last_used: Timestamp::ZERO,
        }
    }

    /// Its address.
    pub fn address(&self) -> LocoAddress {
        self.address
    }

    /// The speed instruction that its decoder is sent.
    pub fn step_mode(&self) -> StepMode {
        self.step_mode
    }

    /// Its set speed and direction, which a hold does not change.
    pub fn motion(&self) -> Motion {
        self.motion
    }

    /// The functions that are on.
    pub fn functions(&self) -> Functions {
        self.functions
    }

    /// The functions that a throttle should switch on only while their key is down.
    pub fn momentary(&self) -> Functions {
        self.momentary
    }

    /// One of its names.
    pub fn name(&self, of: NameOf) -> Option<&str> {
        self.names.get(&of).map(String::as_str)
    }

    /// The fastest that it may be driven, by anyone.
    pub fn speed_limit(&self) -> Option<SpeedLimit> {
        self.speed_limit
    }

    /// The copy of its decoder's CVs.
    pub fn backup(&self) -> Option<&Backup> {
        self.backup.as_deref()
    }

    /// Whether a user has entered a name, a label, a step mode, a speed limit or CVs for it. No bus can make the station
    /// forget those.
    pub fn is_in_roster(&self) -> bool {
        !self.names.is_empty()
            || self.roster_steps.is_some()
            || self.speed_limit.is_some()
            || self.backup.is_some()
    }

    /// Who holds it.
    pub fn holders(&self) -> impl Iterator<Item = Client> {
        self.holders.iter().map(|holder| holder.client)
    }

    /// Whether anyone but `client` holds it.
    pub fn is_held_by_other_than(&self, client: Client) -> bool {
        self.holders().any(|holder| holder != client)
    }

    /// Whom it follows.
    pub fn membership(&self) -> Option<Membership> {
        self.membership
    }

    /// Who follows it directly, in the order in which they joined.
    pub fn followers(&self) -> &[LocoAddress] {
        &self.followers
    }

    pub(crate) fn decoder_lead(&self) -> Option<LocoAddress> {
        self.membership
            .filter(|membership| membership.coupling == Coupling::Decoder)
            .map(|membership| membership.lead)
    }

    /// Whether it leads or follows.
    pub fn is_in_consist(&self) -> bool {
        self.membership.is_some() || !self.followers.is_empty()
    }
}
