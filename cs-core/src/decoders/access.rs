//! Reading and writing one CV, in the same way on either track.

use dcc_gen::{Cv, CvAction, LocoAddress};

use super::DecoderFault;
use crate::{
    Change, Command, Decoder, Job, MainError, MainJob, MainOutcome, Outcome, ProgrammingError, Target,
};

/// How a decoder is reached.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// On the programming track, in direct mode.
    Direct,
    /// There, in paged mode.
    Paged,
    /// On the main track, by RailCom.
    Main,
}

/// What has come of a read or a write.
#[derive(Debug, Clone, Copy)]
pub(super) enum Answer {
    Value(u8),
    /// The decoder is there, and does not have the CV or does not take the value.
    Refused(DecoderFault),
    /// Either that, or it has lost contact.
    Silence(DecoderFault),
    Failed(DecoderFault),
}

impl Access {
    pub(super) fn read(self, loco: LocoAddress, cv: Cv, guess: u8) -> Command {
        match self.target(cv) {
            Some(target) => Command::Program(Job::Read(target, Some(guess))),
            None => Command::WorkOnMain(MainJob::Read(Decoder::Loco(loco), cv)),
        }
    }

    pub(super) fn write(self, loco: LocoAddress, cv: Cv, value: u8) -> Command {
        match self.target(cv) {
            Some(target) => Command::Program(Job::Write(target, value)),
            None => Command::WorkOnMain(MainJob::Write(Decoder::Loco(loco), cv, CvAction::WriteByte(value))),
        }
    }

    fn target(self, cv: Cv) -> Option<Target> {
        match self {
            Self::Direct => Some(Target::Direct(cv)),
            Self::Paged => Some(Target::Paged(cv)),
            Self::Main => None,
        }
    }
}

impl Answer {
    /// None if the change is not the end of a read or a write.
    pub(super) fn of(change: &Change) -> Option<Self> {
        Some(match *change {
            Change::JobEnded { result: Ok(Outcome::Value(_, value)), .. }
            | Change::MainJobEnded { result: Ok(MainOutcome::Value(value)), .. } => Self::Value(value),
            Change::JobEnded { result: Err(error @ ProgrammingError::NoAcknowledgement), .. } => {
                Self::Silence(error.into())
            }
            Change::JobEnded { result: Err(error), .. } => Self::Failed(error.into()),
            Change::MainJobEnded { result: Err(error), .. } => match error {
                MainError::Refused | MainError::NotTaken(_) => Self::Refused(error.into()),
                MainError::NoValue => Self::Silence(error.into()),
                _ => Self::Failed(error.into()),
            },
            _ => return None,
        })
    }
}
