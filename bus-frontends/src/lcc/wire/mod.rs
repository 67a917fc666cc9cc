//! LCC's bytes.

mod event;
mod header;
mod memory;
mod message;
mod search;
mod train;

use std::fmt;

use dcc_gen::LocoAddress;

pub(super) use event::{ClockEvent, ClockValue, EventId, Meaning};
pub(super) use header::{Carried, Control, Part, handling};
pub(super) use memory::{Location, MemoryReply, MemoryRequest, Space};
pub(super) use message::{Code, Identified, Message, Role};
pub(super) use search::Search;
pub(super) use train::{ListenerFlags, Output, TrainCommand, TrainReply, Velocity};

const LOCO_NODES: u64 = 0x0601_0000_0000;
const LONG: u16 = 0xC000;

/// A node's name on one CAN bus: 12 bits, and never zero.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Alias(pub(super) u16);

/// A node's name everywhere: 48 bits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NodeId(pub(super) u64);

impl NodeId {
    pub(super) const NONE: Self = Self(0);

    pub(super) fn from_bytes(bytes: [u8; 6]) -> Self {
        Self(bytes.into_iter().fold(0, |number, byte| number << 8 | u64::from(byte)))
    }

    /// From the front of some bytes.
    fn parse(bytes: &[u8]) -> Option<Self> {
        bytes.first_chunk().copied().map(Self::from_bytes)
    }

    fn bytes(self) -> [u8; 6] {
        let [_, _, bytes @ ..] = self.0.to_be_bytes();
        bytes
    }

    pub(super) fn of(address: LocoAddress) -> Self {
        Self(
            LOCO_NODES
                | u64::from(
                    address.number() | if matches!(address, LocoAddress::Long(_)) { LONG } else { 0 },
                ),
        )
    }

    pub(super) fn loco(self) -> Option<LocoAddress> {
        match u16::try_from(self.0.checked_sub(LOCO_NODES)?).ok()? {
            number @ LONG.. => LocoAddress::long(number - LONG).ok(),
            number => LocoAddress::short(number.try_into().ok()?).ok(),
        }
    }
}

fn dotted(bytes: &[u8]) -> String {
    dcc_gen::Hex(bytes).to_string().replace(' ', ".")
}

impl fmt::Debug for NodeId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&dotted(&self.bytes()))
    }
}

impl fmt::Debug for Alias {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:03X}", self.0)
    }
}
