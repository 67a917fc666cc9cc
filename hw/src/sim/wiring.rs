//! The simulator's pins and sensors, as the station sees them.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use crossbeam_queue::ArrayQueue;
use dcc_gen::generator::{OutputError, Pin};
use dcc_gen::{Milliamps, Timestamp, Track};

use super::capture::Wire;
use crate::Clock;
use crate::monitor::{Comparator, CurrentSensor, Input};

/// An enable pin was set, or the one that joins the tracks.
#[derive(Debug)]
pub(super) struct Switching {
    pub(super) at: Timestamp,
    pub(super) track: Track,
    pub(super) wire: Wire,
    pub(super) enabled: bool,
}

pub(super) type Switchings = Arc<ArrayQueue<Switching>>;

/// A simulated bridge's enable pin.
#[derive(Debug)]
pub struct SimPin {
    pub(super) track: Track,
    pub(super) wire: Wire,
    pub(super) switchings: Switchings,
    pub(super) clock: Clock,
}

impl Pin for SimPin {
    fn set(&self, active: bool) -> Result<(), OutputError> {
        self.switchings.force_push(Switching {
            at: self.clock.now(),
            track: self.track,
            wire: self.wire,
            enabled: active,
        });
        Ok(())
    }
}

/// A simulated current sensor. Its clones read the same.
#[derive(Debug, Clone, Default)]
pub struct SimSensor {
    pub(super) milliamps: Arc<AtomicU32>,
    broken: Arc<AtomicBool>,
}

impl SimSensor {
    /// Makes it stop answering, or answer again.
    pub fn set_broken(&self, broken: bool) {
        self.broken.store(broken, Ordering::Relaxed);
    }
}

impl CurrentSensor for SimSensor {
    fn read(&mut self) -> io::Result<Milliamps> {
        if self.broken.load(Ordering::Relaxed) {
            return Err(io::ErrorKind::TimedOut.into());
        }
        Ok(Milliamps(self.milliamps.load(Ordering::Relaxed)))
    }
}

/// A simulated button or fault pin. Its clones read the same.
#[derive(Debug, Clone, Default)]
pub struct SimInput(Arc<AtomicBool>);

impl SimInput {
    /// Presses or releases it.
    pub fn set(&self, active: bool) {
        self.0.store(active, Ordering::Relaxed);
    }

    pub(super) fn get(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl Pin for SimInput {
    fn set(&self, active: bool) -> Result<(), OutputError> {
        SimInput::set(self, active);
        Ok(())
    }
}

impl Input for SimInput {
    fn is_active(&self) -> io::Result<bool> {
        Ok(self.get())
    }
}

/// A simulated acknowledgement detector with a fixed threshold.
#[derive(Debug)]
pub struct SimComparator(pub(super) Arc<ArrayQueue<(Timestamp, bool)>>);

impl Comparator for SimComparator {
    fn next_edge(&mut self) -> io::Result<Option<(Timestamp, bool)>> {
        Ok(self.0.pop())
    }
}
