//! What the programmer and the programming track's real-time thread say to each other.

use dcc_gen::generator::Failure;
use dcc_gen::{ServicePacket, Timestamp};

use crate::ticket::Ticket;

/// One step of service mode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Burst {
    pub(crate) packet: ServicePacket,
    /// The least number of resets since the last burst.
    pub(crate) resets: u8,
    pub(crate) sends: u8,
    /// Resets that belong to this burst.
    pub(crate) recovery: u8,
}

/// When a burst leaves the output.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BurstTimes {
    pub(crate) first_start: Timestamp,
    pub(crate) first_end: Timestamp,
    /// Of the last packet, or of the recovery.
    pub(crate) end: Timestamp,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum ServiceUpdate {
    Power(bool),
    Burst(Ticket, Burst),
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum ServiceReport {
    /// The burst's last packet is in the output's buffer.
    Sending(Ticket, BurstTimes),
    /// A burst is off our hands, and ends at this time.
    Done(Timestamp),
    Underrun,
    Failed(Failure),
}
