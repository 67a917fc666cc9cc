//! What the station tells every frontend.

use dcc_gen::{Functions, LocoAddress, Position, TurnoutNumber};

use crate::diagram::Square;
use crate::{
    AutomationNumber, Client, DistrictNumber, Element, Job, LastRun, MainError, MainJob, MainOutcome,
    Outcome, Power, ProgrammingError, RouteNumber, SectionNumber, SensorNumber, TrackStatus,
};

/// Something that happened. Ask the station for the state that it led to.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event {
    /// The client that asked for exactly this. None for the station's own doing, which includes the side effects
    /// of a command, such as a consist's other members moving. A bus on which everyone heard the request has no
    /// need to repeat an event that has its own client here.
    pub origin: Option<Client>,
    /// What happened.
    pub change: Change,
}

/// The kinds of event.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Change {
    /// Power or hold changed, or were asked for as they already were.
    Track { before: TrackStatus, after: TrackStatus },
    /// Every loco was emergency-stopped. Those that were moving have events of their own too.
    AllStopped,
    /// A loco's state changed.
    Loco { address: LocoAddress, changed: LocoChange },
    /// A loco joined the table, in the state that it has always read as.
    LocoAdded { address: LocoAddress },
    /// A loco left the table. The roster may still have it.
    LocoRemoved { address: LocoAddress },
    /// A loco gained or lost holders.
    Holders { address: LocoAddress },
    /// `loser` no longer holds the loco, and did not ask for that.
    Taken { address: LocoAddress, loser: Client },
    /// `follower` joined or left `lead`.
    Consist { follower: LocoAddress, lead: LocoAddress },
    /// A turnout was commanded.
    Turnout { turnout: TurnoutNumber, position: Position },
    /// That command's pulse has been on the rails, and is over.
    PulseEnded { turnout: TurnoutNumber, position: Position },
    /// A turnout's feedback gave a new position.
    TurnoutReported { turnout: TurnoutNumber, position: Position },
    /// A sensor changed, or reported for the first time.
    Sensor { sensor: SensorNumber, active: bool },
    /// The fast clock was set.
    ClockSet,
    /// The fast clock reached a new minute.
    ClockTick,
    /// The programming track became busy.
    JobStarted { job: Job },
    /// It is free again. The origin is the client that started the job.
    JobEnded { job: Job, result: Result<Outcome, ProgrammingError> },
    /// Every turnout's position became unknown.
    TurnoutsForgotten,
    /// A job on the main track is over. The origin is the client that started it.
    MainJobEnded { job: MainJob, result: Result<MainOutcome, MainError> },
    /// A loco has reported something new by RailCom, has been found on the rails, or has stopped answering.
    LocoReported { address: LocoAddress },
    /// A local detector saw a loco enter or leave its zone.
    LocoDetected { address: LocoAddress, zone: u16, is_present: bool },
    /// A loco has announced itself, and is being given this address.
    LoggedOn { address: LocoAddress },
    /// A decoder talks out of turn, so there is no logon until the next power-on.
    LogonDisturbed,
    /// The accessory decoder of this number reports one of RCN-217's errors.
    AccessoryFault { decoder: u16, code: u8 },
    /// A turnout, signal or sensor was named or inverted, has failed, or works again.
    Element { element: Element },
    /// A signal was told what to show.
    Signal { signal: TurnoutNumber, aspect: u8 },
    /// A route was made, replaced or deleted.
    RouteEdited { route: RouteNumber },
    /// A route became active or inactive.
    Route { route: RouteNumber, active: bool },
    /// A loco's followers are in another order.
    FollowersOrdered { lead: LocoAddress },
    /// An automation was made, replaced or deleted.
    AutomationEdited { automation: AutomationNumber },
    /// A run of an automation has started, or has come to another step.
    AutomationProgressed { automation: AutomationNumber },
    /// One has ended, or its trigger could not start it.
    AutomationEnded { automation: AutomationNumber, last_run: LastRun },
    /// A section was reserved or freed.
    Section { section: SectionNumber },
    /// A district was switched, has tripped or has come back.
    District { district: DistrictNumber, power: Power },
    /// The same for the programming track as a part of the layout. It is [`Power::Off`] while it is not joined.
    Joined { power: Power },
    /// A user wants the roster sent to the handsets that keep a library of their own.
    RosterOffered,
    /// A square of the track diagram has changed.
    #[doc(hidden)]
    Drawn { square: Square },
}

/// Which parts of a loco changed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LocoChange {
    /// Its speed.
    pub speed: bool,
    /// Its direction.
    pub direction: bool,
    /// Its step mode.
    pub step_mode: bool,
    /// The functions that were switched.
    pub functions: Functions,
    /// Which functions are momentary.
    pub momentary: bool,
    /// One of its names.
    pub names: bool,
    /// Its speed limit, or its backup.
    pub details: bool,
}
