//! The one way to a bridge's enable pin.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64};
use std::time::Duration;

use super::{District, Failure, OutputError, Pin};
use crate::Timestamp;

const UNWATCHED: u64 = u64::MAX;
const CATCH_UP: Duration = Duration::from_millis(100);
/// A bit beside those of the causes.
const WRONG_SIGNAL: u8 = 1 << 7;

/// Why the rails were cut. When there are several reasons, the first listed here is the one reported.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    /// The process is ending.
    #[error("the station is shutting down")]
    Shutdown,
    /// The emergency-stop button.
    #[error("the emergency-stop button is pressed")]
    Button,
    /// The current, the fault pin or the button cannot be read.
    #[error("a sensor does not answer, so the track would be unprotected")]
    SensorFailure,
    /// Too much current, or the bridge's fault pin.
    #[error("overload or short circuit")]
    Overload,
    /// The signal was about to run out.
    #[error("the signal generator stalled")]
    Stall,
}

impl Cause {
    const ALL: [Self; 5] = [Self::Shutdown, Self::Button, Self::SensorFailure, Self::Overload, Self::Stall];

    const fn bit(self) -> u8 {
        1 << self as u8
    }
}

/// Guards a bridge. Only the generator can enable it; anyone can cut it, from any thread or a signal handler,
/// without a lock and without the generator's help.
pub struct Interlock {
    pin: Box<dyn Pin>,
    enabled: AtomicBool,
    /// Causes that the generator has yet to see.
    cuts: AtomicU8,
    /// Causes that still hold.
    blocks: AtomicU8,
    /// When the signal will be about to run out, in nanoseconds.
    deadline: AtomicU64,
    /// When the track's monitor must next have shown life, likewise.
    guarded_until: AtomicU64,
    /// When the supervisor last looked, likewise.
    last_look: AtomicU64,
    /// The monitor has been given time to catch up, and has not shown life since.
    is_excused: AtomicBool,
    /// The breaks that have been seen in the signal while the rails were live.
    gaps: AtomicU64,
    awaits_proof: AtomicBool,
    /// Whatever cuts this interlock cuts them too.
    districts: Vec<Arc<District>>,
}

impl Interlock {
    /// Takes over an enable pin that is inactive.
    pub fn new(pin: impl Pin + 'static) -> Self {
        Self {
            pin: Box::new(pin),
            enabled: AtomicBool::new(false),
            cuts: AtomicU8::new(0),
            blocks: AtomicU8::new(0),
            deadline: AtomicU64::new(UNWATCHED),
            guarded_until: AtomicU64::new(UNWATCHED),
            last_look: AtomicU64::new(0),
            is_excused: AtomicBool::new(false),
            gaps: AtomicU64::new(0),
            awaits_proof: AtomicBool::new(false),
            districts: Vec::new(),
        }
    }

    /// Adds the bridges that are live only while this interlock is.
    #[doc(hidden)]
    pub fn with_districts(self, districts: Vec<Arc<District>>) -> Self {
        Self { districts, ..self }
    }

    /// Whether the rails are live.
    pub fn is_enabled(&self) -> bool {
        self.enabled.load(SeqCst)
    }

    /// Switches the rails off now. They can come on again once the generator has passed the cause on.
    pub fn cut(&self, cause: Cause) {
        self.cuts.fetch_or(cause.bit(), SeqCst);
        self.drop_pin();
    }

    /// Switches the rails off now, for a source that is about to tell the generator so.
    #[doc(hidden)]
    pub fn switch_off(&self) {
        self.drop_pin();
    }

    /// Switches the rails off now, and keeps them off until [`Interlock::unblock`].
    pub fn block(&self, cause: Cause) {
        self.blocks.fetch_or(cause.bit(), SeqCst);
        self.cut(cause);
    }

    /// Lets the rails be switched on again, without doing so.
    pub fn unblock(&self, cause: Cause) {
        self.blocks.fetch_and(!cause.bit(), SeqCst);
    }

    /// Switches the rails off now, because the output does not send what it is given.
    #[doc(hidden)]
    pub fn cut_for_wrong_signal(&self) {
        self.cuts.fetch_or(WRONG_SIGNAL, SeqCst);
        self.drop_pin();
    }

    /// While the signal is known to be wrong, the rails cannot be switched on.
    #[doc(hidden)]
    pub fn set_signal_is_wrong(&self, is_wrong: bool) {
        match is_wrong {
            true => self.blocks.fetch_or(WRONG_SIGNAL, SeqCst),
            false => self.blocks.fetch_and(!WRONG_SIGNAL, SeqCst),
        };
    }

    /// While the signal has yet to be seen to be right, a power-on waits for that, and fails if it does not come.
    #[doc(hidden)]
    pub fn set_awaits_proof(&self, awaits_proof: bool) {
        self.awaits_proof.store(awaits_proof, SeqCst);
    }

    pub(super) fn awaits_proof(&self) -> bool {
        self.awaits_proof.load(SeqCst)
    }

    /// Counts a break in the signal.
    #[doc(hidden)]
    pub fn note_gap(&self) {
        self.gaps.fetch_add(1, SeqCst);
    }

    /// How many have been counted.
    #[doc(hidden)]
    pub fn gaps(&self) -> u64 {
        self.gaps.load(SeqCst)
    }

    /// A monitor's promise to look at the track again by this time.
    pub fn guard_until(&self, deadline: Timestamp) {
        self.guarded_until.store(deadline.as_nanos(), SeqCst);
        self.is_excused.store(false, SeqCst);
    }

    /// The supervisor's part: cuts the rails if the signal is about to run out, or if a monitor has hung while the
    /// signal ran on. Returns when to look again, if a signal is running.
    pub fn supervise(&self, now: Timestamp) -> Option<Timestamp> {
        let last_look = Timestamp::from_nanos(self.last_look.swap(now.as_nanos(), SeqCst));
        // A deep buffer can outlast a stall that the monitor's promise does not.
        if now - last_look > CATCH_UP && !self.is_excused.swap(true, SeqCst) {
            self.let_the_monitor_catch_up(now);
        }

        match self.deadline.load(SeqCst) {
            UNWATCHED => None,
            deadline if deadline <= now.as_nanos() => {
                self.let_the_monitor_catch_up(now);
                self.cut(Cause::Stall);
                None
            }
            deadline => {
                if self.guarded_until.load(SeqCst) <= now.as_nanos() {
                    self.block(Cause::SensorFailure);
                }
                Some(Timestamp::from_nanos(deadline))
            }
        }
    }

    /// If the whole process stood still, the monitor is not to blame.
    fn let_the_monitor_catch_up(&self, now: Timestamp) {
        self.guarded_until.fetch_max((now + CATCH_UP).as_nanos(), SeqCst);
    }

    pub(super) fn watch_until(&self, deadline: Timestamp) {
        self.deadline.store(deadline.as_nanos(), SeqCst);
    }

    /// Forgets cuts made while the rails were off anyway.
    pub(super) fn forget_cuts(&self) {
        self.cuts.store(0, SeqCst);
    }

    pub(super) fn forget_stall(&self) {
        self.cuts.fetch_and(!Cause::Stall.bit(), SeqCst);
    }

    /// Why the rails must be off, if they must.
    pub(super) fn failure(&self) -> Option<Failure> {
        let causes = self.cuts.load(SeqCst) | self.blocks.load(SeqCst);
        let cause = Cause::ALL.into_iter().find(|cause| causes & cause.bit() != 0);
        cause.map(Failure::Cut).or((causes & WRONG_SIGNAL != 0).then_some(Failure::NoSignal))
    }

    /// Returns whether the rails are now live.
    pub(super) fn enable(&self) -> Result<bool, OutputError> {
        if self.failure().is_none() {
            self.enabled.store(true, SeqCst);
            self.pin.set(true)?;
        }
        // A cut that raced with the lines above may have dropped the pin before we raised it.
        if self.failure().is_some() {
            self.drop_pin();
            return Ok(false);
        }
        Ok(true)
    }

    pub(super) fn lead_districts(&self) -> Result<(), OutputError> {
        self.districts.iter().try_for_each(|district| district.follow(self))
    }
    pub(super) fn disable(&self) {
        self.drop_pin();
        self.deadline.store(UNWATCHED, SeqCst);
        self.districts.iter().for_each(|district| district.give_up());
    }

    fn drop_pin(&self) {
        // Nothing more can be done here about a pin that will not drop; the external watchdog is for that.
        let _ = self.pin.set(false);
        self.enabled.store(false, SeqCst);
        self.districts.iter().for_each(|district| district.cut());
    }
}
