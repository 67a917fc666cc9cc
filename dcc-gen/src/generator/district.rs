//! A further bridge on the main track's signal.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use super::{Failure, Interlock, OutputError, Pin};
use crate::Timestamp;

/// Its signal is watched through the main track's interlock, so its own supervision is only for its monitor.
const NO_DEADLINE: Timestamp = Timestamp::from_nanos(u64::MAX - 1);

/// A bridge that is live only while the main track's interlock is, and can be cut without that one.
///
/// The programming track's bridge is one while it is joined, and belongs to its own generator the rest of the time.
#[doc(hidden)]
pub struct District {
    bridge: Arc<Interlock>,
    /// Passes the main signal to a bridge that has another of its own.
    selector: Option<Box<dyn Pin>>,
    is_wanted: AtomicBool,
    /// The main generator has the bridge. Nothing else changes this.
    is_taken: AtomicBool,
}

impl District {
    pub fn new(bridge: Arc<Interlock>, selector: Option<Box<dyn Pin>>) -> Self {
        Self { bridge, selector, is_wanted: AtomicBool::new(false), is_taken: AtomicBool::new(false) }
    }

    /// Switches it off now, or lets the generator switch it on. Returns whether that is a change.
    pub fn set_wanted(&self, is_wanted: bool) -> bool {
        let is_change = self.is_wanted.load(SeqCst) != is_wanted;
        if is_change && is_wanted {
            self.bridge.forget_cuts();
        }
        self.is_wanted.store(is_wanted, SeqCst);
        if is_change && !is_wanted {
            self.cut();
        }
        is_change
    }

    /// Why it is off although it is wanted. It stays off until it has been unwanted.
    pub fn failure(&self) -> Option<Failure> {
        self.bridge.failure().filter(|_| self.is_wanted.load(SeqCst))
    }

    /// Whether the bridge has the main signal, or may yet be given it.
    pub fn is_taken(&self) -> bool {
        self.is_taken.load(SeqCst)
    }

    /// For any thread, or a signal handler.
    pub(super) fn cut(&self) {
        if self.is_taken() {
            self.bridge.switch_off();
        }
    }

    /// The generator's part, at each of its steps.
    pub(super) fn follow(&self, main: &Interlock) -> Result<(), OutputError> {
        let may_be_live = || main.is_enabled() && self.is_wanted.load(SeqCst);
        if !self.is_taken() && may_be_live() && !self.bridge.is_enabled() && self.bridge.failure().is_none() {
            self.is_taken.store(true, SeqCst);
            // Whoever has just unwanted it may have found it free, and given it to the other generator.
            if !may_be_live() {
                self.is_taken.store(false, SeqCst);
                return Ok(());
            }
            self.selector.iter().try_for_each(|selector| selector.set(true))?;
            self.bridge.watch_until(NO_DEADLINE);
            self.bridge.enable()?;
        }

        // This also makes up for a cut that has raced with the lines above.
        if !may_be_live() || !self.bridge.is_enabled() {
            self.give_up();
        }
        Ok(())
    }

    /// For the generator alone.
    pub(super) fn give_up(&self) {
        if self.is_taken() {
            self.bridge.disable();
            // A selector that fails is noticed when it is next set.
            let _ = self.selector.iter().try_for_each(|selector| selector.set(false));
            self.is_taken.store(false, SeqCst);
        }
    }
}
