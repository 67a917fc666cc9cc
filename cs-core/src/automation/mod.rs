//! Automations: lists of steps that drive trains and work the layout. `station/automation/` carries them out.

mod clock;
mod library;
mod list;
mod program;
mod run;
mod status;
mod triggers;

pub(crate) use clock::RunningClock;
pub(crate) use library::Library;
pub use list::{AUTOMATION_CAPACITY, Automation, AutomationNumber, Condition, SectionNumber, Start, Step};
pub(crate) use program::{Instruction, Program};
pub(crate) use run::{Run, Wait};
pub use status::{Awaited, Ending, LastRun, Owner, RUN_CAPACITY, RunStatus, StepPlace};
pub(crate) use triggers::Triggers;
