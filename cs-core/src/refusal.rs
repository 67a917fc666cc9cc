//! Why the station refuses a command.

use std::time::Duration;

use crate::{AutomationNumber, RouteNumber};

/// Why a command changed nothing.
///
/// No variant has fields, because programs cast it to a number. [`DetailedRefusal`] has the particulars.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// Every loco in the table is moving, held or in a consist.
    #[error("the loco table is full")]
    TableFull,
    /// A queue is full, the programming track has a job, or a loco has all the holders that it can have. It is
    /// worth trying again.
    #[error("the station is busy")]
    Busy,
    /// Someone else holds the loco.
    #[error("the loco is in use")]
    Held,
    /// The loco is moving.
    #[error("the loco is moving")]
    Moving,
    /// The loco is in a consist.
    #[error("the loco is in a consist")]
    InConsist,
    /// The loco follows no other.
    #[error("the loco is in no consist")]
    NotInConsist,
    /// The consist would lead itself, or a decoder consist would have a long address.
    #[error("that consist is not possible")]
    ImpossibleConsist,
    /// The packet is not one of those that are known to start nothing without the station's knowledge.
    #[error("the packet could start locos that the station does not control")]
    UnsafePacket,
    /// A name has more than [`LONGEST_NAME`](crate::LONGEST_NAME) bytes.
    #[error("a name can have {} bytes at most", crate::LONGEST_NAME)]
    NameTooLong,
    /// The roster has [`ROSTER_CAPACITY`](crate::ROSTER_CAPACITY) locos.
    #[error("the roster is full; delete a loco first")]
    RosterFull,
    /// The station makes no RailCom cutout.
    #[error("reading on the main track needs [railcom] in the configuration")]
    NoRailCom,
    /// There would be too many routes, automations or steps.
    #[error("there would be too many")]
    Limit,
    /// A step of a route or an automation is at fault.
    #[error("one of its steps is not possible")]
    BadStep,
    /// No route has that number.
    #[error("there is no such route")]
    NoSuchRoute,
    /// It cannot be deleted while a route or an automation names it.
    #[error("a route or an automation uses it")]
    InUse,
    /// No automation has that number.
    #[error("there is no such automation")]
    NoSuchAutomation,
    /// The automation is running with that loco.
    #[error("the automation is already running")]
    Running,
    /// No district has that number.
    #[error("there is no such district")]
    NoSuchDistrict,
    /// The programming track cannot be given the main signal.
    #[error("the programming track is not wired to take the main signal")]
    CannotJoin,
    /// A backup, or all of them together, would have too many CVs.
    #[error(
        "a backup can have {} CVs, and all together {}",
        crate::MOST_CVS_IN_A_BACKUP,
        crate::MOST_CVS_IN_ALL_BACKUPS
    )]
    TooManyCvs,
}

/// A [`Refusal`] with the particulars that a person needs to put it right.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DetailedRefusal {
    /// There is no more to say.
    #[error(transparent)]
    Plain(#[from] Refusal),
    /// There would be more of something than this limit.
    #[error("there can be {1} {0} at most")]
    Limit(&'static str, u16),
    /// The step of this number is at fault. Steps count from 1 in the order in which they are written, nested ones too.
    #[error("step {0}: {1}")]
    BadStep(u16, StepFault),
    /// It cannot be deleted while this route names it.
    #[error("route {0} uses it")]
    UsedByRoute(RouteNumber),
    /// It cannot be deleted while this automation names it.
    #[error("automation {0} uses it")]
    UsedByAutomation(AutomationNumber),
}

impl DetailedRefusal {
    /// The same, without its particulars.
    pub fn kind(self) -> Refusal {
        match self {
            Self::Plain(refusal) => refusal,
            Self::Limit(..) => Refusal::Limit,
            Self::BadStep(..) => Refusal::BadStep,
            Self::UsedByRoute(_) | Self::UsedByAutomation(_) => Refusal::InUse,
        }
    }
}

/// What is wrong with a step of a route or an automation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StepFault {
    /// It leads back to the list that it is in.
    #[error("it leads round in a circle")]
    Circle,
    /// It names a route that has not been made.
    #[error("there is no route {0}")]
    NoSuchRoute(RouteNumber),
    /// Its time is longer than this.
    #[error("the time can be {} s at most", .0.as_secs())]
    TooLong(Duration),
    /// There are too many steps before it.
    #[error("there are too many steps")]
    TooMany,
    /// It calls an automation that has not been made.
    #[error("there is no automation {0}")]
    NoSuchAutomation(AutomationNumber),
    /// It drives, and the automation has no loco.
    #[error("it needs a loco, and none is given")]
    NoLoco,
    /// It is nested in more than this many levels.
    #[error("steps can be nested {0} levels deep at most")]
    TooDeep(u8),
    /// It repeats no times.
    #[error("it must repeat at least once")]
    NoRounds,
    /// It repeats for ever, and none of its steps can wait.
    #[error("it repeats for ever without waiting")]
    NeverWaits,
    /// It follows a step that repeats for ever.
    #[error("it is never reached, as the step before it repeats for ever")]
    NeverReached,
}
