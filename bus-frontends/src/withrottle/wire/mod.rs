//! WiThrottle's lines.

mod reply;
mod request;

use std::fmt;

use dcc_gen::{LocoAddress, StepMode};

pub(super) use reply::{Consist, LocoNews, Property, Reply, plain};
pub(super) use request::{Action, ConsistEdit, Named, Request};

const STEP_MODES: [(StepMode, &str); 4] =
    [(StepMode::Steps128, "1"), (StepMode::Steps28, "2"), (StepMode::Steps27, "4"), (StepMode::Steps14, "8")];

/// One of a phone's throttles, which the phone names by a character.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Throttle {
    /// It can have several locos.
    Multiple(char),
    /// One of the two that old apps have. It has one loco, and its own kind of replies.
    Single(char),
}

/// A loco on one of a phone's throttles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Assignment {
    pub(super) throttle: Throttle,
    /// The address as the phone has named it.
    pub(super) key: LocoAddress,
    pub(super) address: LocoAddress,
}

/// A loco as `S3` or `L1234`.
struct Key(LocoAddress);

impl Key {
    fn parse(text: &str) -> Option<LocoAddress> {
        match text.split_at_checked(1)? {
            ("S", number) => LocoAddress::short(number.parse().ok()?).ok(),
            ("L", number) => LocoAddress::long(number.parse().ok()?).ok(),
            _ => None,
        }
    }

    /// As `3(S)`, which is how the older messages have it.
    fn in_brackets(&self) -> String {
        format!("{}({})", self.0.number(), self.kind())
    }
    fn kind(&self) -> char {
        if matches!(self.0, LocoAddress::Long(_)) { 'L' } else { 'S' }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{}", self.kind(), self.0.number())
    }
}
