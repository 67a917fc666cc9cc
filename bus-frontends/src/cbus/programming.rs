//! CVs on both tracks, and raw packets.

use cs_core::{Command, Job, Outcome, ProgrammingError};
use dcc_gen::{Cv, CvAction, LocoAddress, Packet};

use super::sessions::refused;
use super::wire::{Address, Reply, ServiceStatus, SessionError};
use super::{Cbus, THE_BUS};
use crate::Context;

impl Cbus {
    pub(super) fn write_on_the_main(
        &mut self,
        loco: Option<LocoAddress>,
        named: Address,
        write: Option<(Cv, CvAction)>,
        context: &mut Context<'_>,
    ) {
        let command =
            loco.zip(write).map(|(address, (cv, action))| Command::ProgramOnMain { address, cv, action });
        self.send(command, named, context);
    }

    pub(super) fn send_packet(&mut self, packet: Option<Packet>, sends: u8, context: &mut Context<'_>) {
        self.send(packet.map(|packet| Command::Send { packet, sends }), Address::NONE, context);
    }

    fn send(&mut self, command: Option<Command>, named: Address, context: &mut Context<'_>) {
        let outcome = command.ok_or(SessionError::Invalid(named));
        if let Err(error) = outcome
            .and_then(|command| context.execute(THE_BUS, command).map_err(|refusal| refused(refusal, named)))
        {
            self.say(Reply::Error(error), context);
        }
    }

    pub(super) fn program(&mut self, tag: u8, cv: u16, job: Option<Job>, context: &mut Context<'_>) {
        match job.map(|job| context.execute(THE_BUS, Command::Program(job))) {
            Some(Ok(())) => self.job = (tag, cv),
            Some(Err(_)) => self.say(Reply::Service { tag, status: ServiceStatus::Busy }, context),
            None => self.say(Reply::Service { tag, status: ServiceStatus::OutOfRange }, context),
        }
    }

    pub(super) fn job_ended(
        &mut self,
        job: Job,
        result: Result<Outcome, ProgrammingError>,
        context: &mut Context<'_>,
    ) {
        let (tag, cv) = self.job;
        let reply = match (job, result) {
            (Job::Read(..), Ok(Outcome::Value(_, value))) => Reply::Value { tag, cv, value },
            (_, Ok(_)) => Reply::Service { tag, status: ServiceStatus::Written },
            (_, Err(ProgrammingError::Overload)) => Reply::Service { tag, status: ServiceStatus::Overload },
            (_, Err(_)) => Reply::Service { tag, status: ServiceStatus::NoAcknowledgement },
        };
        self.say(reply, context);
    }
}
