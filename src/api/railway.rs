//! The railway: its addresses and speeds, the [`Command`]s that change it, and the [`Event`]s that say what has changed.
//!
//! The [`Station`] has the only copy of its state.

#[doc(inline)]
pub use cs_core::{
    AddressKind, Automation, AutomationNumber, Change, Claim, Client, ClockReading, Command, Condition,
    Coupling, Decoder, DistrictNumber, Element, Ending, Event, Job, Loco, LocoChange, LocoReport, MainError,
    MainJob, MainOutcome, Manner, Membership, Motion, NameOf, Outcome, Power, ProgrammingError, Refusal,
    Route, RouteNumber, RouteStep, SectionNumber, SensorNumber, Settings, Start, Station, Step, Target,
    TrackStatus, WhenFull,
};
#[doc(inline)]
pub use dcc_gen::{
    Cv, CvAction, Direction, Function, Functions, LocoAddress, Packet, Position, Speed, StepMode, Timestamp,
    Track, TurnoutNumber,
};
