//! CVs on both tracks, and raw packets.

use cs_core::{Command, Job, Outcome, ProgrammingError};
use dcc_gen::{Cv, CvAction, LocoAddress, Packet};

use super::bus::{Bus, THE_BUS};
use super::wire::{Address, Reply, ServiceStatus, SessionError};

/// What the answer to our job on the programming track has to repeat.
#[derive(Debug, Default)]
pub(super) struct Programmer {
    tag: u8,
    cv: u16,
}

impl Programmer {
    /// There is no job if the request was out of range.
    pub(super) fn program(&mut self, tag: u8, cv: u16, job: Option<Job>, bus: &mut Bus<'_, '_>) {
        let Some(job) = job else {
            return bus.say(Reply::Service { tag, status: ServiceStatus::OutOfRange });
        };
        match bus.context.execute(THE_BUS, Command::Program(job)) {
            Ok(()) => *self = Self { tag, cv },
            Err(_) => bus.say(Reply::Service { tag, status: ServiceStatus::Busy }),
        }
    }

    pub(super) fn job_ended(
        &self,
        job: Job,
        result: Result<Outcome, ProgrammingError>,
        bus: &mut Bus<'_, '_>,
    ) {
        let Self { tag, cv } = *self;
        bus.say(match (job, result) {
            (Job::Read(..), Ok(Outcome::Value(_, value))) => Reply::Value { tag, cv, value },
            (_, Ok(_)) => Reply::Service { tag, status: ServiceStatus::Written },
            (_, Err(ProgrammingError::Overload)) => Reply::Service { tag, status: ServiceStatus::Overload },
            (_, Err(_)) => Reply::Service { tag, status: ServiceStatus::NoAcknowledgement },
        });
    }
}

/// There is no loco, or no write, if the request was out of range.
pub(super) fn write_on_the_main(
    loco: Option<LocoAddress>,
    named: Address,
    write: Option<(Cv, CvAction)>,
    bus: &mut Bus<'_, '_>,
) -> Result<(), SessionError> {
    let (address, (cv, action)) = loco.zip(write).ok_or(SessionError::Invalid(named))?;
    bus.execute(THE_BUS, Command::ProgramOnMain { address, cv, action }, named)
}

pub(super) fn send_packet(
    packet: Option<Packet>,
    sends: u8,
    bus: &mut Bus<'_, '_>,
) -> Result<(), SessionError> {
    let packet = packet.ok_or(SessionError::Invalid(Address::NONE))?;
    bus.execute(THE_BUS, Command::Send { packet, sends }, Address::NONE)
}
