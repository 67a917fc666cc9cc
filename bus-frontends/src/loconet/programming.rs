//! The programming slot.

use cs_core::{Command, Outcome, ProgrammingError};

use super::wire::{Acknowledgement, Asked, ProgrammingFault, Reply, Task, TaskData};
use super::{LocoNet, THE_BUS, address_of};
use crate::Context;

impl LocoNet {
    pub(super) fn program(&mut self, data: TaskData, asked: Asked, context: &mut Context<'_>) {
        let running = context.station().programming().map(|(client, _)| client == context.client(THE_BUS));
        let answer = match data.task() {
            Task::Abort => match running {
                Some(true) => {
                    context.tell(THE_BUS, Command::AbortJob);
                    Acknowledgement::Started
                }
                Some(false) => Acknowledgement::Refused,
                None => Acknowledgement::SentBlind,
            },
            Task::Service(job) => match context.execute(THE_BUS, Command::Program(job)) {
                Ok(()) => {
                    self.task = data.with_fault(None);
                    Acknowledgement::Started
                }
                Err(_) => Acknowledgement::Refused,
            },
            Task::OnTheMain { address, cv, action } => {
                let Some(address) = address_of(address, context) else {
                    return self.refuse_task(data, ProgrammingFault::NoDecoder, asked, context);
                };
                match context.execute(THE_BUS, Command::ProgramOnMain { address, cv, action }) {
                    // An Intellibox follows even this with a slot read.
                    Ok(()) if asked == Asked::Packet => return self.end_at_once(data, asked, context),
                    Ok(()) => Acknowledgement::SentBlind,
                    Err(_) => Acknowledgement::Refused,
                }
            }
            Task::Impossible => {
                return self.refuse_task(data, ProgrammingFault::NoAcknowledgement, asked, context);
            }
        };
        self.acknowledge(asked, answer, context);
    }

    /// JMRI takes no notice of "not implemented", and would leave its user waiting for a timeout.
    fn refuse_task(
        &mut self,
        data: TaskData,
        fault: ProgrammingFault,
        asked: Asked,
        context: &mut Context<'_>,
    ) {
        self.end_at_once(data.with_fault(Some(fault)), asked, context);
    }

    fn end_at_once(&mut self, data: TaskData, asked: Asked, context: &mut Context<'_>) {
        self.acknowledge(asked, Acknowledgement::Started, context);
        self.say(Reply::Programmer(data, self.track_bits(context)), context);
    }

    pub(super) fn job_ended(&mut self, result: Result<Outcome, ProgrammingError>, context: &mut Context<'_>) {
        self.task = match result {
            Ok(Outcome::Value(_, value)) => self.task.with_value(value),
            Ok(_) => self.task,
            Err(error) => self.task.with_fault(Some(match error {
                ProgrammingError::NoDecoder | ProgrammingError::NoTrack => ProgrammingFault::NoDecoder,
                ProgrammingError::NoAcknowledgement => ProgrammingFault::NoAcknowledgement,
                _ => ProgrammingFault::Aborted,
            })),
        };
        self.say(Reply::Programmer(self.task, self.track_bits(context)), context);
    }
}
