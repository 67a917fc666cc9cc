//! What can happen in an evening. Any list of steps is a valid script, which is what lets one be shrunk.

use crate::Bus;
use crate::throttle::Action;

/// The locos that throttles drive.
pub(super) const LOCOS: [u16; 7] = [3, 4, 5, 9, 1225, 1226, 9990];
/// The addresses that decoder consists are given. The last is a real loco's too.
pub(super) const UNITS: [u8; 3] = [10, 11, 5];
/// What CV19 is set to. With 12 in CV20, the last two make the addresses of real locos.
pub(super) const CV19_VALUES: [u8; 7] = [0, 0, 10, 0x8A, 11, 25, 26];
/// The locos that only fill a table.
pub(super) const FILLERS: std::ops::Range<u16> = 2000..3100;
/// The turnouts that are judged, from 1.
pub(super) const TURNOUTS: u16 = 6;

/// One of a bus's throttles. It connects when it is first needed, and again after it has been cut off.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Seat(pub Bus, pub u8);

/// What is filled to its limit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Filling {
    /// The loco table, with locos that stand.
    StandingLocos,
    /// The same, with locos that move.
    MovingLocos,
    /// The same, with locos that have names.
    NamedLocos,
    /// LocoNet's slots and CBUS's sessions.
    Slots,
    /// The queue of writes on the main.
    Writes,
    /// The queue of turnout commands.
    Turnouts,
}

/// One thing that happens. No time passes between two steps.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Step {
    /// A user does something.
    Act(Seat, Action),
    /// A throttle hears nothing until after it has next spoken, as behind a slow network.
    Lag(Seat),
    /// A throttle loses its connection.
    Unplug(Seat),
    /// A throttle sends rubbish.
    Garbage(Seat, Vec<u8>),
    /// Every throttle goes, without letting go of anything, and stays away until it has been missed.
    EveryoneLeaves,
    /// Some milliseconds pass.
    Wait(u64),
    /// A screwdriver lies on the rails for this many milliseconds.
    ShortCircuit(u64),
    /// The thread that makes the signal stands still for this many.
    Stall(u64),
    /// A table or queue is filled.
    Fill(Filling),
    /// The state is saved for the last time before a [`Step::Kill`].
    Save,
    /// The station starts again from that state, if it is recent enough to be the newest.
    Kill,
    /// The station ends in good order and starts again, with this value for `resume_speeds`.
    Restart(bool),
    /// The station starts again with RailCom and logon, and has them for the rest of the evening.
    FitRailCom,
    /// Likewise with routes, automations and a second district. It does nothing once a turnout has been switched.
    Furnish,
    /// Someone works those, if the evening has them.
    Layout(LayoutAction),
    /// Someone works on the roster.
    Roster(RosterAction),
}

/// What can be done on a layout that has been furnished.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LayoutAction {
    /// Starts automation 1 or 2 with this loco.
    Start(u16, u16),
    /// Ends every run of an automation.
    End(u16),
    /// Frees the section that they share.
    FreeSection,
    /// Sets a route.
    SetRoute,
    /// Enters one of the names, routes and automations again. Any number names one.
    Redefine(usize),
    /// Switches the second district.
    SwitchYard(bool),
    /// A screwdriver lies there for this many milliseconds.
    ShortInTheYard(u64),
    /// Joins the programming track, or parts it.
    Join(bool),
}

/// What can be done to the roster, through the web API.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RosterAction {
    /// Limits a loco's speed to this many per cent.
    Limit(u16, u8),
    /// Imports a file with every loco, and with this limit for one. It may replace what they have, save their names.
    Import(u16, u8, bool),
    /// Exports everything, and imports that again.
    RoundTrip,
    /// Gives one of the commands for a loco's decoder or its backup, or sends the handsets their library. Any number
    /// names one.
    Other(u16, usize),
}
