//! The loop between a packet source and an output.
//!
//! A stopped output leaves one polarity standing, and DC on the rails sends a loco off at full speed. So the
//! bridge is enabled only once the device is seen to be sending, and is disabled before the signal ends, whatever
//! ends it. Once a generator is made, nothing here allocates, locks or reads a clock.

mod district;
mod interlock;
mod output;
mod overwriting;
mod queue;
mod source;
mod stream;

use std::sync::Arc;
use std::time::Duration;

use arrayvec::ArrayVec;

#[doc(hidden)]
pub use district::District;
pub use interlock::{Cause, Interlock};
pub use output::{Output, OutputError, Pin, Room};
#[doc(hidden)]
pub use overwriting::{Ring, RingPosition, RingShape};
pub use source::{Failure, Notice, PacketSource};
use stream::Stream;

use crate::line::Framing;
use crate::{Timestamp, Track};

/// This many underruns within [`UNDERRUN_WINDOW`] switch the power off.
pub const UNDERRUN_LIMIT: usize = 10;
/// See [`UNDERRUN_LIMIT`].
pub const UNDERRUN_WINDOW: Duration = Duration::from_secs(10);

/// How long an output may take to begin sending.
const START_TIMEOUT: Duration = Duration::from_millis(500);

/// Keeps one output fed.
pub struct Generator<O: Output, S: PacketSource> {
    stream: Stream<O>,
    source: S,
    /// The bridges that this output is wired to, by track.
    bridges: [Option<Arc<Interlock>>; 2],
    heartbeat: Option<Heartbeat>,
    has_constant_signal: bool,
    supply: Option<Supply>,
    recent_underruns: ArrayVec<Timestamp, UNDERRUN_LIMIT>,
}

struct Heartbeat {
    pin: Box<dyn Pin>,
    level: bool,
}

impl Heartbeat {
    fn toggle(&mut self) -> Result<(), OutputError> {
        self.level = !self.level;
        self.pin.set(self.level)
    }

    /// The watchdog counts only rising edges. From here the first toggle is one, so it holds no power-on back.
    fn rest(&mut self) {
        self.level = false;
        // A pin that fails is noticed at the next toggle.
        let _ = self.pin.set(false);
    }
}

/// One track's use of the signal, from when it is asked for until the bridge is disabled.
#[derive(Clone, Copy)]
struct Supply {
    track: Track,
    began: Timestamp,
    is_live: bool,
}

impl<O: Output, S: PacketSource> Generator<O, S> {
    /// A generator with no bridge yet.
    pub fn new(output: O, source: S) -> Self {
        Self {
            stream: Stream::new(output),
            source,
            bridges: [None, None],
            heartbeat: None,
            has_constant_signal: false,
            supply: None,
            recent_underruns: ArrayVec::new(),
        }
    }

    /// Names a bridge that the output is wired to. Of two, only one is ever enabled at a time.
    pub fn with_bridge(mut self, track: Track, bridge: Arc<Interlock>) -> Self {
        self.bridges[track as usize] = Some(bridge);
        self
    }

    /// Toggles a pin after each good write, for an external watchdog.
    pub fn with_heartbeat(mut self, pin: impl Pin + 'static) -> Self {
        self.heartbeat = Some(Heartbeat { pin: Box::new(pin), level: false });
        self
    }

    /// Keeps the output running while the bridges are off. Some I2S drivers do not start again after a stop.
    pub fn with_constant_signal(mut self) -> Self {
        self.has_constant_signal = true;
        self
    }

    /// Chooses what the main track's signal has around its packets.
    #[doc(hidden)]
    pub fn with_framing(mut self, framing: Framing) -> Self {
        self.stream.set_framing(framing);
        self
    }

    /// Whether the signal is running. If not, only a change in the source calls for another step.
    pub fn is_running(&self) -> bool {
        self.stream.is_running()
    }

    /// Whether a track is live, or about to be.
    #[doc(hidden)]
    pub fn is_supplying(&self) -> bool {
        self.supply.is_some()
    }

    /// When the next step is due, if a timer has to pace them instead of [`Generator::wait`].
    #[doc(hidden)]
    pub fn next_step(&self) -> Option<Timestamp> {
        self.stream.next_step()
    }

    /// The output.
    pub fn output(&self) -> &O {
        &self.stream.output
    }

    /// Blocks until a running output wants another step.
    pub fn wait(&mut self) {
        self.stream.output.wait();
    }

    /// Does whatever is due, without blocking while the rails are live.
    pub fn step(&mut self, now: Timestamp) {
        let wanted = self.source.poll(now);
        if self.supply.map(|supply| supply.track) != wanted {
            self.switch_off();
        }
        if let Some(Err(failure)) = wanted.map(|track| self.supply_track(track, now)) {
            self.switch_off_for(failure);
            self.source.notify(Notice::Failed(failure), now);
        }
        if self.has_constant_signal && self.supply.is_none() {
            self.stream.keep_running(now);
        }
    }

    fn supply_track(&mut self, track: Track, now: Timestamp) -> Result<(), Failure> {
        let bridge = self.bridges[track as usize].clone().ok_or(Failure::NoBridge)?;
        match self.supply {
            Some(supply) => self
                .top_up(supply, &bridge, now)
                .or_else(|failure| self.recover(failure, track, &bridge, now)),
            None => {
                bridge.forget_cuts();
                self.begin(track, &bridge, now)
            }
        }
    }

    fn begin(&mut self, track: Track, bridge: &Interlock, now: Timestamp) -> Result<(), Failure> {
        if let Some(failure) = bridge.failure() {
            return Err(failure);
        }
        self.supply = Some(Supply { track, began: now, is_live: false });
        Ok(self.stream.hand_over(track, &mut self.source)?)
    }

    fn top_up(&mut self, supply: Supply, bridge: &Interlock, now: Timestamp) -> Result<(), Failure> {
        if let Some(failure) = bridge.failure() {
            return Err(failure);
        }
        let is_overdue = !supply.is_live && now - supply.began > START_TIMEOUT + self.output().depth();
        if is_overdue && bridge.awaits_proof() {
            return Err(Failure::NoSignal);
        }
        // Room in a buffer that we had filled is the proof that the device is sending.
        let Some(deadline) = self.stream.feed(&mut self.source)? else {
            return if is_overdue { Err(Failure::NoSignal) } else { Ok(()) };
        };
        bridge.watch_until(deadline);

        if let Some(heartbeat) = &mut self.heartbeat {
            heartbeat.toggle()?;
        }
        // Until then the output is still sending what was meant for no track, or for the other.
        let is_own_signal = self.stream.handed_over_at().is_some_and(|at| at <= now);
        if !supply.is_live && is_own_signal && !bridge.awaits_proof() && bridge.enable()? {
            self.supply = Some(Supply { is_live: true, ..supply });
            self.source.notify(Notice::Live, now);
        }
        Ok(bridge.lead_districts()?)
    }

    /// Restarts after an underrun, unless there have been too many. Any other failure stands.
    fn recover(
        &mut self,
        failure: Failure,
        track: Track,
        bridge: &Interlock,
        now: Timestamp,
    ) -> Result<(), Failure> {
        if !matches!(failure, Failure::Output(OutputError::Underrun) | Failure::Cut(Cause::Stall)) {
            return Err(failure);
        }
        self.switch_off_for(failure);
        bridge.forget_stall();
        self.source.notify(Notice::Underrun, now);

        self.recent_underruns.retain(|earlier| now - *earlier < UNDERRUN_WINDOW);
        self.recent_underruns.push(now);
        if self.recent_underruns.is_full() {
            self.recent_underruns.clear();
            return Err(Failure::Underruns);
        }
        self.begin(track, bridge, now)
    }

    fn switch_off(&mut self) {
        if self.supply.take().is_some() {
            self.bridges.iter().flatten().for_each(|bridge| bridge.disable());
            self.heartbeat.iter_mut().for_each(Heartbeat::rest);
        }
        if !self.has_constant_signal {
            self.stream.stop();
        }
    }

    /// Even a constant signal is stopped when the output is at fault.
    fn switch_off_for(&mut self, failure: Failure) {
        self.switch_off();
        if matches!(failure, Failure::Output(_) | Failure::NoSignal) {
            self.stream.stop();
        }
    }
}

impl<O: Output, S: PacketSource> Drop for Generator<O, S> {
    /// Also runs when a panic unwinds the thread, and before the output is closed.
    fn drop(&mut self) {
        self.switch_off();
        self.stream.stop();
    }
}
