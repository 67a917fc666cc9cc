//! Service mode, on the buses that end it with the same word that switches the track on.
//!
//! The main track never stops for the programming track here. So that word, from a device that has asked to program,
//! must not start anything.

use cs_core::{Command, Job, Refusal};

use crate::Context;

/// One device's stay in service mode.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum ServiceMode {
    #[default]
    Outside,
    /// It has asked, and has had no job. It leaves in the same way all the same.
    Refused,
    Inside,
}

/// What has come of a device's "resume".
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Resumed {
    /// The main track is on, and any hold is over.
    MainTrack,
    /// The main track is as it was. The device is owed a "resumed", and then the truth if that differs.
    LeftServiceMode,
}

impl ServiceMode {
    /// Starts a job.
    pub(crate) fn program(
        &mut self,
        device: u64,
        job: Job,
        context: &mut Context<'_>,
    ) -> Result<(), Refusal> {
        self.refuse();
        context.execute(device, Command::Program(job))?;
        *self = Self::Inside;
        Ok(())
    }

    /// The device has asked for a job that makes no sense.
    pub(crate) fn refuse(&mut self) {
        if *self == Self::Outside {
            *self = Self::Refused;
        }
    }

    pub(crate) fn resume(&mut self, device: u64, context: &mut Context<'_>) -> Resumed {
        if std::mem::take(self) == Self::Outside {
            context.tell(device, Command::Resume);
            return Resumed::MainTrack;
        }
        if context.station().programming().is_some_and(|(client, _)| client == context.client(device)) {
            context.tell(device, Command::AbortJob);
        }
        Resumed::LeftServiceMode
    }

    /// The device now believes the track is off, so its next "resume" means what it says.
    pub(crate) fn power_off(&mut self, device: u64, context: &mut Context<'_>) {
        *self = Self::Outside;
        context.tell(device, Command::PowerOff);
    }
}
