//! The way between the station and the real-time threads.
//!
//! Lock-free rings carry changes one way and reports the other. When a ring is full, what does not fit stays
//! with its sender, where a newer value replaces it. The generator empties its ring before every write, so a stop
//! never waits behind other work.

mod link;
mod main_track;
mod outbox;
mod ring;
mod service;
mod source;

use dcc_gen::generator::Failure;
use dcc_gen::{AccessoryAddress, Packet, Position};

pub use link::{Probe, Rails, Trackside};
pub use main_track::{CORE_STALL, MainSource};
pub(crate) use outbox::Outbox;
pub use service::ServiceSource;
pub(crate) use service::{Burst, BurstTimes, ServiceReport, ServiceUpdate};
pub use source::Source;

use crate::PulseSettings;
use crate::scheduler::{Entry, Place};

/// How many turnout commands the scheduler has at once: those that are on, those being switched off, and the next.
pub(crate) const PULSE_WINDOW: usize = 2 * PulseSettings::MOST_AT_ONCE as usize;

/// How many one-off packets the scheduler has at once.
pub(crate) const ONE_OFF_WINDOW: usize = 16;

/// Names a turnout command, a one-off packet, a change of consist or a burst on both threads.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Ticket(u32);

impl Ticket {
    pub(crate) fn next(self) -> Self {
        Self(self.0.wrapping_add(1))
    }
}

/// From the station to the scheduler.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Update {
    Power(bool),
    Hold(bool),
    StopAll,
    Loco(Place, Entry, Stop),
    /// The loco leaves its place, in this last state.
    Forget(Place, Entry),
    /// A loco that the table has no room for is to stop.
    StopOutsider(Entry),
    Pulse {
        ticket: Ticket,
        address: AccessoryAddress,
        position: Position,
        sends: u8,
    },
    Release(Ticket),
    OneOff {
        ticket: Ticket,
        packet: Packet,
        sends: u8,
    },
}

/// The strongest stop that a loco was given since its last update, whatever has followed it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stop {
    #[default]
    None,
    Normal,
    Emergency,
}

/// From the scheduler to the station.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Report {
    Failed(Failure),
    /// The scheduler has put itself on hold.
    CoreStalled,
    Underrun,
    PulseEnded(Ticket),
    OneOffDone(Ticket),
    /// The decoder has heard its consist address, and its speed after that.
    ConsistTold(Place, Ticket),
    Unencodable(Packet),
}
