//! The station: the only copy of the truth about the railway, and the scheduler that puts it on the rails.
//!
//! Frontends give the [`Station`] a [`Command`] and hear [`Event`]s. Nothing here does I/O or reads a clock, and
//! nothing here knows the bytes of any bus.
//!
//! ```
//! use cs_core::{BusId, Client, Command, Settings, Station};
//! use dcc_gen::{LocoAddress, Speed, StepMode, Timestamp};
//!
//! let mut station = Station::new(Settings::default());
//! let (throttle, address) = (Client { bus: BusId(0), device: 1 }, LocoAddress::long(1234)?);
//! let speed = Speed::from_step(StepMode::Steps28, 14)?;
//!
//! station.execute(throttle, Command::SetSpeed { address, speed }, Timestamp::ZERO)?;
//! assert_eq!(station.loco_or_new(address).motion().speed.step_in(StepMode::Steps128), 63);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod automation;
mod client;
mod clock;
mod command;
mod current;
#[doc(hidden)]
pub mod decoders;
#[doc(hidden)]
pub mod diagram;
mod districts;
mod elements;
mod event;
#[doc(hidden)]
pub mod importing;
mod locos;
mod one_offs;
mod power;
mod programming;
mod railcom;
pub mod rails;
mod refusal;
mod routes;
mod saving;
pub mod scheduler;
mod sensors;
mod settings;
#[doc(hidden)]
mod slot_table;
mod station;
mod ticket;
mod turnouts;
#[doc(hidden)]
pub mod views;

pub use automation::{
    AUTOMATION_CAPACITY, Automation, AutomationNumber, Awaited, Condition, Ending, LastRun, Owner,
    RUN_CAPACITY, RunStatus, SectionNumber, Start, Step, StepPlace,
};
pub use client::{BusId, Claim, Client, Manner};
pub use clock::{ClockReading, Rate};
pub use command::{Command, WhenFull};
pub use decoders::{Backup, CvName, MOST_CVS_IN_A_BACKUP, MOST_CVS_IN_ALL_BACKUPS};
pub use districts::{DistrictNumber, DistrictSettings, DistrictStatus};
pub use elements::Element;
pub use event::{Change, Event, LocoChange};
pub use locos::loco::{Coupling, Loco, Membership, Motion};
pub use locos::names::{LONGEST_NAME, NameOf};
pub use locos::speed_limit::SpeedLimit;
pub use locos::stored_locos::ROSTER_CAPACITY;
pub use locos::table::LOCO_CAPACITY;
pub use power::{Power, TrackStatus};
pub use programming::{Identity, Job, Outcome, ProgrammingError, Target};
pub use railcom::{Decoder, LocoReport, MainError, MainJob, MainOutcome};
pub use refusal::{DetailedRefusal, Refusal, StepFault};
pub use routes::{ROUTE_CAPACITY, Route, RouteNumber, RouteStep, Switch};
pub use saving::snapshot::{SavedLoco, Snapshot};
pub use sensors::SensorNumber;
pub use settings::{
    AckSettings, AddressKind, ProgrammingTrack, PulseSettings, RailComSettings, Settings, StartMode,
};
pub use station::{Counters, Station, Waiting};
#[doc(hidden)]
pub use {
    elements::Elements,
    locos::consist_cvs::{ConsistChange, ConsistCvs},
    one_offs::WaitingPacket,
    railcom::Registry,
    saving::checkpoint::Checkpoint,
    saving::layout::SavedLayout,
    saving::snapshot::{LocoDetails, SavedStation},
};
