//! What automations are doing, and how they have ended.

use dcc_gen::LocoAddress;

use super::{AutomationNumber, SectionNumber};
use crate::{DetailedRefusal, Element, SensorNumber};

/// How many automations can run at once.
pub const RUN_CAPACITY: usize = 64;

/// A step, by its automation and its number there. Steps count from 1 in the order in which they are written.
pub type StepPlace = (AutomationNumber, u16);

/// One run of an automation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct RunStatus {
    /// The automation that was started.
    pub automation: AutomationNumber,
    /// Its train.
    pub loco: Option<LocoAddress>,
    /// Its last step, which may be one of an automation that it has called. None before the first.
    pub step: Option<StepPlace>,
    /// What that step waits for.
    pub awaits: Option<Awaited>,
}

/// What a step can wait for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Awaited {
    /// Its time to pass.
    Time,
    /// A sensor.
    Sensor(SensorNumber),
    /// Turnouts to move.
    Turnouts,
    /// A section to be freed.
    Section(SectionNumber),
}

/// Who has reserved a section.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Owner {
    /// A train. It keeps the section when its automation ends, as it may be standing there.
    Loco(LocoAddress),
    /// An automation with no train, for as long as it runs.
    Automation(AutomationNumber),
}

/// How an automation's last run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct LastRun {
    /// Its train.
    pub loco: Option<LocoAddress>,
    /// The step that it had come to.
    pub step: Option<StepPlace>,
    /// Why it ended.
    pub ending: Ending,
}

/// Why a run ended. Its train is stopped in every case, unless a throttle has given it a speed of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Ending {
    /// It took its last step.
    #[error("it has finished")]
    Finished,
    /// Someone ended or deleted it.
    #[error("it was ended by hand")]
    Cancelled,
    /// Someone stopped its train, or all trains.
    #[error("its train was stopped")]
    Stopped,
    /// Someone else took or drove its train, or changed its consist.
    #[error("a throttle has taken its train")]
    Taken,
    /// A sensor did not come in time.
    #[error("sensor {0} did not come in time")]
    SensorLate(SensorNumber),
    /// It depends on something whose device does not answer.
    #[error("the device of {0} does not answer")]
    Failed(Element),
    /// It branches on something that has never reported.
    #[error("the state of {0} is not known")]
    Unknown(Element),
    /// A turnout was sent the other way while it waited for that.
    #[error("one of its turnouts was sent the other way")]
    Overruled,
    /// It has used up its step budget.
    #[error("it takes step after step without ever waiting")]
    Endless,
    /// The station refused its start, or one of its steps.
    #[error("{0}")]
    Refused(DetailedRefusal),
}

impl Ending {
    /// Whether the run went wrong, as opposed to finishing or being ended by someone.
    pub fn is_fault(self) -> bool {
        !matches!(self, Self::Finished | Self::Cancelled | Self::Stopped | Self::Taken)
    }
}
