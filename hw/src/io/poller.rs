//! Keeps one device working, and says what has changed on it.

use std::time::Duration;

use super::{Debounce, Device};
use crate::{Clock, DeviceError};

/// One failed exchange can be noise from the track. This many in a row are a fault.
const FAILURES_TOLERATED: u8 = 3;
const REOPEN_INTERVAL: Duration = Duration::from_millis(500);

/// What is known of one input or output.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PointState {
    /// An input is active, or is not.
    Input(bool),
    /// An output can be set. It has forgotten whatever it was told before.
    Ready,
    /// The device does not answer.
    Failed,
}

type Opener = Box<dyn FnMut() -> Result<Box<dyn Device>, DeviceError> + Send>;

pub struct Poller {
    open: Opener,
    clock: Clock,
    device: Option<Box<dyn Device>>,
    failures: u8,
    fault: Option<String>,
    /// For each point. An output has none.
    debounces: Vec<Option<Debounce>>,
    reported: Vec<Option<PointState>>,
}

impl Poller {
    pub fn new(open: Opener, debounces: Vec<Option<Debounce>>, clock: Clock) -> Self {
        Self {
            open,
            clock,
            device: None,
            failures: 0,
            fault: None,
            reported: vec![None; debounces.len()],
            debounces,
        }
    }

    /// Why the device does not work.
    pub fn fault(&self) -> Option<&str> {
        self.fault.as_deref()
    }

    /// How long after the start of one step the next is due.
    pub fn interval(&self) -> Duration {
        self.device.as_ref().map_or(REOPEN_INTERVAL, |device| device.interval())
    }

    /// Has the next step report every point, for a new listener.
    pub fn forget_reports(&mut self) {
        self.reported.fill(None);
    }

    pub fn set_output(&mut self, index: usize, is_thrown: bool) {
        self.device.iter_mut().for_each(|device| device.set_output(index, is_thrown));
    }

    /// Returns the points that have changed.
    pub fn step(&mut self) -> Vec<(usize, PointState)> {
        let states = match self.exchange() {
            Ok(inputs) => self.states_of(&inputs),
            Err(_) if self.device.is_some() && self.fault.is_none() && self.failures < FAILURES_TOLERATED => {
                Vec::new()
            }
            Err(fault) => self.fail(fault),
        };

        let mut changes = Vec::new();
        for (index, (state, reported)) in states.into_iter().zip(&mut self.reported).enumerate() {
            changes.extend(
                state.filter(|state| reported.replace(*state) != Some(*state)).map(|state| (index, state)),
            );
        }
        changes
    }

    fn exchange(&mut self) -> Result<Vec<bool>, String> {
        let device = match &mut self.device {
            Some(device) => device,
            None => self.device.insert((self.open)().map_err(|error| error.to_string())?),
        };
        let outcome = device.exchange().map_err(|error| error.to_string());
        self.failures = if outcome.is_ok() { 0 } else { self.failures.saturating_add(1) };
        outcome
    }

    /// None for an input that has not settled.
    fn states_of(&mut self, inputs: &[bool]) -> Vec<Option<PointState>> {
        self.fault = None;
        let now = self.clock.now();
        let state = |(index, debounce): (usize, &mut Option<Debounce>)| match debounce {
            Some(debounce) => debounce.sample(*inputs.get(index)?, now).map(PointState::Input),
            None => Some(PointState::Ready),
        };
        self.debounces.iter_mut().enumerate().map(state).collect()
    }

    fn fail(&mut self, fault: String) -> Vec<Option<PointState>> {
        (self.device, self.fault) = (None, Some(fault));
        self.debounces.iter_mut().flatten().for_each(Debounce::begin_again);
        vec![Some(PointState::Failed); self.reported.len()]
    }
}
