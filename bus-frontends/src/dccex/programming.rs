//! The programming track. A job's reply comes when it ends, in the form of its request.

use cs_core::{Identity, Job, Outcome, Station, Target};
use dcc_gen::{Cv, LocoAddress};

use super::wire::{Cab, Programming, Reply, Which};

/// None if it asks for an address that there cannot be.
pub(super) fn job(request: Programming, station: &Station) -> Option<Job> {
    Some(match request {
        Programming::Read { cv, guess, .. } => Job::Read(Target::Direct(cv), guess),
        // A failed verify would not tell the other value from silence.
        Programming::ReadBit(cv, _) => Job::Read(Target::Direct(cv), None),
        Programming::Write { cv, value, .. } => Job::Write(Target::Direct(cv), value),
        Programming::WriteBit { cv, position, bit, .. } => Job::WriteBit(cv, position, bit),
        Programming::ReadAddress(_) => Job::Identify,
        Programming::SetAddress(cab) => Job::SetAddress(cab.address(station)?),
        Programming::SetConsist { unit, is_reversed } => Job::Write(
            Target::Direct(Cv::CONSIST_ADDRESS),
            unit | if is_reversed { Cv::CONSIST_REVERSED } else { 0 },
        ),
    })
}

/// There is no outcome if the job has failed.
pub(super) fn reply(request: Programming, outcome: Option<Outcome>, station: &Station) -> Reply {
    let value = if let Some(Outcome::Value(_, value)) = outcome { Some(value) } else { None };
    match request {
        Programming::Read { cv, tags: None, .. } => Reply::Value(cv, value),
        Programming::Read { cv, tags, .. } | Programming::Write { cv, tags, .. } => {
            Reply::Result(tags, cv, value)
        }
        Programming::ReadBit(cv, position) => Reply::Bit(cv, position, value.map(|value| position.of(value))),
        Programming::WriteBit { cv, position, bit, tags } => {
            Reply::BitResult(tags, cv, position, outcome.and(Some(bit)))
        }
        Programming::ReadAddress(which) => match outcome {
            Some(Outcome::Identity(identity)) => address(which, identity, station),
            _ => Reply::Address(which, None),
        },
        Programming::SetAddress(cab) => Reply::NewAddress(outcome.and(Some(cab))),
        Programming::SetConsist { unit, is_reversed } => {
            Reply::NewConsist(outcome.and(Some(unit)), is_reversed)
        }
    }
}

fn address(which: Which, identity: Identity, station: &Station) -> Reply {
    let consist = identity
        .consist
        .map(|(unit, _)| LocoAddress::Short(unit))
        .or(identity.long_consist.map(|(unit, _)| LocoAddress::Long(unit)));
    let address = match which {
        Which::Active => consist.or(identity.address),
        Which::Own => identity.address,
        Which::Consist if consist.is_none() => return Reply::Address(which, Some(0)),
        Which::Consist => consist,
    };
    match address {
        // The app would go on to drive another loco of that number.
        Some(address) if Cab::of(address, station).is_none() => {
            Reply::UnsupportedAddress(which, address.number())
        }
        _ => Reply::Address(which, address.map(LocoAddress::number)),
    }
}
