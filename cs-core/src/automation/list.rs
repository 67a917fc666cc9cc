//! An automation, as a user gives it.

use std::time::Duration;

use dcc_gen::{Direction, Function, Hour, LocoAddress, Minute, Position, Speed, TurnoutNumber, ranged};

use crate::{RouteNumber, SensorNumber};

/// How many automations there can be.
pub const AUTOMATION_CAPACITY: usize = 256;

ranged!(
    /// An automation.
    pub AutomationNumber(u16), "automation", 1..=32_767
);

ranged!(
    /// A stretch of track that one train at a time may use. The station knows only who has reserved it.
    pub SectionNumber(u16), "section", 1..=256
);

/// A list of steps.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Automation {
    /// What users call it. It may be empty.
    pub name: String,
    /// The loco that it drives, unless whoever starts it names another.
    pub loco: Option<LocoAddress>,
    /// What starts it, besides a command.
    pub start: Option<Start>,
    /// In order.
    pub steps: Vec<Step>,
}

/// What starts an automation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// The fast clock runs on to this time.
    Clock(Hour, Minute),
    /// A sensor becomes active, or inactive.
    Sensor(SensorNumber, bool),
    /// A turnout is sent to this position, even if it is there already.
    Turnout(TurnoutNumber, Position),
}

/// One step of an automation.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Sets the loco's speed, and its direction if one is given.
    Drive(Speed, Option<Direction>),
    /// Switches one of its functions on or off.
    Function(Function, bool),
    /// Switches a turnout, and waits until it has moved.
    Turnout(TurnoutNumber, Position),
    /// Sets a route, and waits until that is done.
    Route(RouteNumber),
    /// Gives a signal an aspect.
    Signal(TurnoutNumber, u8),
    /// Waits for this long.
    Wait(Duration),
    /// Waits until a sensor is active, or inactive, for this long at most. With no time given, a moving train waits
    /// for a minute, and a standing one for ever.
    WaitFor(SensorNumber, bool, Option<Duration>),
    /// Takes the first steps if the condition holds, and the second if not.
    If(Condition, Vec<Step>, Vec<Step>),
    /// Takes the steps this many times, or for ever.
    Repeat(Option<u16>, Vec<Step>),
    /// Takes the steps of another automation, with this one's loco.
    Call(AutomationNumber),
    /// Reserves a section. While someone else has it, the train stands.
    Reserve(SectionNumber),
    /// Frees a section, if this train has it.
    Free(SectionNumber),
}

/// What a branch depends on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// The sensor is active, or inactive.
    Sensor(SensorNumber, bool),
    /// The turnout is in this position.
    Turnout(TurnoutNumber, Position),
    /// The section could be reserved at once, or could not.
    SectionFree(SectionNumber, bool),
}
