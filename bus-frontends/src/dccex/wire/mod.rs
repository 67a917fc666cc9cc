//! DCC-EX's text: each message is between `<` and `>`.

mod framing;
mod reply;
mod request;

use cs_core::Station;
use dcc_gen::LocoAddress;

pub(super) use framing::Reader;
pub(super) use reply::{LocoState, Reply, RosterEntry};
pub(super) use request::{
    Accessory, Driving, Listing, PowerTarget, Programming, Request, Switching, Tags, Which,
};

/// A loco's number. Those up to 127 are short.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Cab(pub(super) u16);

impl Cab {
    pub(super) fn address(self, station: &Station) -> Option<LocoAddress> {
        Some(station.loco_meant_by(LocoAddress::from_parts(self.0, self.0 > 127)?))
    }

    /// None if this protocol has no number for the loco.
    pub(super) fn of(address: LocoAddress, station: &Station) -> Option<Self> {
        Some(Self(address.number())).filter(|cab| cab.address(station) == Some(address))
    }
}
