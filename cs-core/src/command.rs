//! What a frontend can ask of the station.

use std::sync::Arc;

use dcc_gen::{
    Cv, CvAction, Direction, Functions, LocoAddress, Packet, Position, Speed, StepMode, TurnoutNumber,
};

use crate::diagram::{Square, Tile};
use crate::importing::Contents;
use crate::{
    Automation, AutomationNumber, Backup, Claim, ClockReading, DistrictNumber, Element, Job, MainJob,
    Membership, Motion, NameOf, Route, RouteNumber, SectionNumber, SensorNumber, SpeedLimit, StartMode,
};

/// How often a packet is sent for a bus that does not say. A decoder acts on the second of two identical CV writes, so
/// this gives it two chances.
pub(crate) const USUAL_SENDS: u8 = 4;

/// A request. One that names a loco adds it to the table if need be.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Command {
    /// Switches the main track off. Set speeds are kept.
    PowerOff,
    /// Switches the main track on, and leaves a hold in force.
    PowerOn,
    /// Puts emergency stop on the rails until the hold ends. Set speeds are kept, and may be changed.
    Hold,
    /// Ends a hold, and leaves the power as it is.
    EndHold,
    /// Switches the main track on and ends a hold.
    Resume,
    /// Sets every loco's speed to emergency stop. Each moves again on its next command.
    StopAll,

    /// Sets speed and direction. For a member of a consist this drives the whole consist, as do the next two.
    Drive { address: LocoAddress, motion: Motion },
    /// Sets the speed, and keeps the direction.
    SetSpeed { address: LocoAddress, speed: Speed },
    /// Sets the direction, and keeps the speed.
    SetDirection { address: LocoAddress, direction: Direction },
    /// Chooses the speed instruction for the decoder.
    SetStepMode { address: LocoAddress, mode: StepMode },
    /// Switches the functions in `mask`: on if they are in `on`, else off.
    SetFunctions { address: LocoAddress, mask: Functions, on: Functions },
    /// Marks the functions in `mask`: momentary if they are in `momentary`, else latching.
    SetMomentary { address: LocoAddress, mask: Functions, momentary: Functions },
    /// Deletes a loco from the table and the roster, if it is stopped and in no consist. Its holders lose it. This is
    /// for a user who means that; a bus that tidies its own slots wants [`Command::ClearFromStack`].
    Forget { address: LocoAddress },
    /// Names a loco or one of its functions. Empty text takes the name away.
    SetName { address: LocoAddress, of: NameOf, text: String },

    /// Claims a loco.
    Acquire { address: LocoAddress, claim: Claim },
    /// Lets go of a loco, and leaves its speed alone. Momentary functions end with their holder, however it goes.
    Release { address: LocoAddress },
    /// The client's keep-alive ran out. It lets go, and if `stop`, the loco stops unless someone else drives it.
    Lapse { address: LocoAddress, stop: bool },

    /// Makes a loco follow another, at that one's speed.
    Link { address: LocoAddress, membership: Membership },
    /// Takes a loco away from its lead, and stops it.
    Unlink { address: LocoAddress },

    /// Starts a pulse on one output of a turnout. The station ends it.
    Throw { turnout: TurnoutNumber, position: Position, when_full: WhenFull },
    /// The key was let go, so the pulse may end as soon as it has had its least length.
    EndPulse { turnout: TurnoutNumber },
    /// A turnout's own feedback says where it is. Nothing goes to the rails.
    ReportTurnout { turnout: TurnoutNumber, position: Position },
    /// A sensor says whether it is active.
    ReportSensor { sensor: SensorNumber, active: bool },
    /// Sets the fast clock.
    SetClock(ClockReading),

    /// Puts a packet on the main track `sends` times, without refresh: programming on the main, an aspect, a
    /// binary state. A packet for something that the station keeps (a speed, functions, a
    /// consist address, a turnout) changes that instead. One that is not known to be safe is refused.
    Send { packet: Packet, sends: u8 },

    /// Starts a job on the programming track. An event brings its result.
    Program(Job),
    /// Ends the programming track's job, whoever started it.
    AbortJob,

    /// Changes [`Settings::default_steps`](crate::Settings::default_steps).
    SetDefaultSteps(StepMode),
    /// Changes [`Settings::start_mode`](crate::Settings::start_mode).
    SetStartMode(StartMode),
    /// Stops every loco, dissolves every consist and empties the table. The roster stays.
    ForgetLocos,
    /// Makes every turnout's position unknown.
    ForgetTurnouts,

    /// As [`Command::Forget`], but the roster keeps the loco's names, labels and steps.
    ClearFromStack { address: LocoAddress },
    /// As [`Command::SetStepMode`], for a mode that a user has entered, which the roster keeps.
    SetRosterSteps { address: LocoAddress, mode: StepMode },
    /// Programs one of a loco's CVs on the main track. A write to CV19 or CV20 changes its consist.
    ProgramOnMain { address: LocoAddress, cv: Cv, action: CvAction },
    /// Ends the momentary functions that the client has switched on, for when a throttle behind it has gone.
    ReleaseKeys { address: LocoAddress },
    /// [`Command::Release`], for every loco that the client holds.
    ReleaseAll,
    /// [`Command::Lapse`], for every loco that the client holds.
    LapseAll { stop: bool },
    /// [`Command::Release`], and the loco then waits for the next throttle that asks for a dispatched one, as a FRED
    /// does. It takes the place of any that was waiting.
    Dispatch { address: LocoAddress },
    /// Says whether the claims of the client's bus end when its throttles go silent, as they are taken to at first.
    /// One that cannot does not keep a standing loco from another bus.
    SetClaimsLapse(bool),

    /// Starts a job on the main track, which needs RailCom. An event brings its result.
    WorkOnMain(MainJob),
    /// Ends this client's reads on the main track.
    AbortReadsOnMain,
    /// A local detector says that a loco has entered or left its zone, which counts from 1.
    ReportZone { address: LocoAddress, zone: u16, is_present: bool },
    /// Names a turnout, a signal or a sensor. Empty text takes the name away.
    NameElement { element: Element, name: String },
    /// Says whether a turnout's two outputs are wired the other way round. Nothing moves.
    InvertTurnout { turnout: TurnoutNumber, is_inverted: bool },
    /// The device that a turnout or a sensor is wired to has stopped answering, or answers again. A sensor that has failed
    /// is active, so give its true state before you take the failure back.
    ReportFailure { element: Element, has_failed: bool },
    /// Tells a signal what to show.
    SetSignal { signal: TurnoutNumber, aspect: u8 },

    /// Makes a route, or replaces it.
    DefineRoute { number: RouteNumber, route: Route },
    /// Deletes a route that nothing else names.
    DeleteRoute { number: RouteNumber },
    /// Queues all the steps of a route, or none.
    SetRoute { number: RouteNumber, when_full: WhenFull },
    /// Puts these followers of a loco first, in this order. Nothing goes to the rails.
    OrderFollowers { lead: LocoAddress, first: Vec<LocoAddress> },
    /// Makes an automation, or replaces it. A run that has begun keeps its old steps.
    DefineAutomation { number: AutomationNumber, automation: Automation },
    /// Deletes an automation that no other calls, and ends its runs.
    DeleteAutomation { number: AutomationNumber },
    /// Starts an automation, with this loco or its own. No other client may hold that.
    StartAutomation { number: AutomationNumber, loco: Option<LocoAddress> },
    /// Ends an automation's run with this loco, or all its runs, and stops their trains.
    EndAutomation { number: AutomationNumber, loco: Option<LocoAddress> },
    /// Frees a section, whoever has it. A train that waits for it then starts.
    FreeSection { section: SectionNumber },
    /// Switches one district. It is live while both it and the main track are on.
    SwitchDistrict { district: DistrictNumber, is_on: bool },
    /// Gives the programming track the main signal between jobs, or takes that away.
    Join(bool),
    /// Limits a loco's speed, and that of any consist that it is in. One that is faster slows down. 100 % is no limit.
    SetSpeedLimit { address: LocoAddress, limit: SpeedLimit },
    /// Keeps a copy of CVs with a loco, in place of any other. An empty one deletes that. Nothing goes to the rails.
    StoreBackup { address: LocoAddress, backup: Arc<Backup> },
    /// Takes in all of a file's contents, or none. What users have entered stays, unless it `replaces` that.
    #[doc(hidden)]
    Import { contents: Arc<Contents>, replaces: bool },
    /// Has the roster's names sent to the handsets that keep a library of their own.
    OfferRoster,
    /// Replaces one square of the track diagram. An empty tile clears it.
    #[doc(hidden)]
    Draw { square: Square, tile: Arc<Tile> },
}

impl Command {
    /// [`Command::Send`], for a bus that does not say how often.
    pub fn send(packet: Packet) -> Self {
        Self::Send { packet, sends: USUAL_SENDS }
    }
}

/// What to do with a turnout command when the queue is full.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum WhenFull {
    /// Answer [`Refusal::Busy`](crate::Refusal::Busy).
    Refuse,
    /// Drop that turnout's older waiting commands instead, for buses with no word for "busy".
    KeepNewest,
}
