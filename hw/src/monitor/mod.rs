//! Watches one track's current, fault pin and stop button, and cuts the rails itself.

mod booster;
mod reverser;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use dcc_gen::generator::{Cause, District, Interlock, Pin};
use dcc_gen::{Measurement, Milliamps, Timestamp, Track};

use booster::BoosterLine;
use reverser::Reverser;

/// One failed read can be noise from the track; this many in a row are a broken sensor.
const FAILURES_TOLERATED: u8 = 3;
/// Time spent under the limit makes up for time over it this many times more slowly, so a short still trips when
/// the bridge chops it.
const RECOVERY_RATIO: u32 = 4;
/// A bridge that chops releases its fault pin at each edge of the signal, so a look can miss it. Faults that are seen
/// no further apart than this are one.
const LONGEST_FAULT_GAP: Duration = Duration::from_millis(9);
/// How long a call to [`Monitor::step`] may be late or hang before the supervisor cuts the rails.
const LONGEST_SILENCE: Duration = Duration::from_millis(500);

/// Measures a bridge's supply current.
pub trait CurrentSensor: Send {
    /// The current now.
    fn read(&mut self) -> io::Result<Milliamps>;
}

/// A digital input.
pub trait Input: Send + Sync {
    /// Whether it is at its active level.
    fn is_active(&self) -> io::Result<bool>;
}

/// A circuit that signals a decoder's acknowledgement.
pub trait Comparator: Send {
    /// The oldest edge not yet taken: when it was, and whether the output became active.
    fn next_edge(&mut self) -> io::Result<Option<(Timestamp, bool)>>;
}

/// What counts as an overload.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limits {
    /// The most current.
    pub current: Milliamps,
    /// For this long after a power-on, decoders may charge their capacitors. The trip time begins after it.
    pub inrush: Duration,
    /// How long too much current, or the fault pin, must last.
    pub trip_time: Duration,
}

impl Limits {
    /// For the programming track these are S-9.2.3's. An acknowledgement may exceed them, but only for 6 ms.
    pub fn usual(track: Track) -> Self {
        let (current, trip_time) = match track {
            Track::Main => (3000, 20),
            Track::Programming => (250, 100),
        };
        Self {
            current: Milliamps(current),
            inrush: Duration::from_millis(100),
            trip_time: Duration::from_millis(trip_time),
        }
    }
}

/// What a track has to be watched with. All of it is optional.
#[derive(Default)]
pub struct Sensors {
    /// The supply current.
    pub current: Option<Box<dyn CurrentSensor>>,
    /// The bridge's fault output.
    pub fault: Option<Box<dyn Input>>,
    /// The emergency-stop button, which both tracks share.
    pub button: Option<Arc<dyn Input>>,
    /// An acknowledgement detector.
    pub comparator: Option<Box<dyn Comparator>>,
}

/// The signs of an overload, at one look.
#[derive(Debug, Clone, Copy)]
struct Signs {
    fault_pin: bool,
    over_limit: bool,
}

/// Protects one track.
pub struct Monitor {
    track: Track,
    bridge: Arc<Interlock>,
    sensors: Sensors,
    limits: Limits,
    live_since: Option<Timestamp>,
    last_step: Timestamp,
    time_over: Duration,
    /// When the fault pin was first and last seen active, with no long gap between.
    fault_seen: Option<(Timestamp, Timestamp)>,
    failures: u8,
    comparator_active: bool,

    reverser: Option<Reverser>,
    booster_line: Option<BoosterLine>,
    /// The programming track as a district, with the limits that it has while it is that.
    join: Option<(Arc<District>, Limits)>,
    is_joined: bool,
}

impl Monitor {
    /// A monitor for the track that `bridge` drives.
    pub fn new(track: Track, bridge: Arc<Interlock>, sensors: Sensors, limits: Limits) -> Self {
        let (last_step, time_over) = (Timestamp::ZERO, Duration::ZERO);
        Self {
            track,
            bridge,
            sensors,
            limits,
            live_since: None,
            last_step,
            time_over,
            fault_seen: None,
            failures: 0,
            comparator_active: false,
            reverser: None,
            booster_line: None,
            join: None,
            is_joined: false,
        }
    }

    /// Has it turn the polarity round by this pin at the first sign of an overload.
    #[doc(hidden)]
    pub fn with_reverser(self, pin: Box<dyn Pin>) -> Self {
        Self { reverser: Some(Reverser::new(pin)), ..self }
    }

    /// Has it trip when boosters have reported a short circuit for this long.
    #[doc(hidden)]
    pub fn with_booster_line(self, input: Box<dyn Input>, trip_time: Duration) -> Self {
        Self { booster_line: Some(BoosterLine::new(input, trip_time)), ..self }
    }

    /// Gives the programming track other limits for while it has the main signal.
    #[doc(hidden)]
    pub fn with_join(self, district: Arc<District>, limits: Limits) -> Self {
        Self { join: Some((district, limits)), ..self }
    }

    fn limits(&self) -> Limits {
        self.join.as_ref().filter(|_| self.is_joined).map_or(self.limits, |(_, limits)| *limits)
    }

    /// How soon the next step is due. An acknowledgement of 5 ms gets ten samples.
    pub fn interval(&self) -> Duration {
        Duration::from_micros(match (self.live_since, self.track) {
            (Some(_), Track::Programming) if !self.is_joined => 500,
            (Some(_), _) => 2000,
            (None, _) => 10_000,
        })
    }

    /// Reads everything once, and passes on what was measured, in order of time.
    pub fn step(&mut self, now: Timestamp, measured: &mut impl FnMut(Timestamp, Measurement)) {
        self.bridge.guard_until(now + LONGEST_SILENCE);
        let elapsed = (now - std::mem::replace(&mut self.last_step, now)).min(2 * self.interval());
        let is_joined = self.join.as_ref().is_some_and(|(district, _)| district.is_taken());
        if std::mem::replace(&mut self.is_joined, is_joined) != is_joined {
            // The bridge has been off in between, even if no look has seen that.
            self.live_since = None;
        }
        self.live_since = self.bridge.is_enabled().then(|| self.live_since.unwrap_or(now));

        match self.read(now, measured).and_then(|signs| self.serve_extras(signs, elapsed, now)) {
            Ok(signs) => {
                self.failures = 0;
                self.bridge.unblock(Cause::SensorFailure);
                self.judge(signs, elapsed, now);
            }
            Err(_) => {
                self.failures = self.failures.saturating_add(1);
                if self.failures >= FAILURES_TOLERATED {
                    self.bridge.block(Cause::SensorFailure);
                    measured(now, Measurement::Failed);
                }
            }
        }
    }

    fn read(
        &mut self,
        now: Timestamp,
        measured: &mut impl FnMut(Timestamp, Measurement),
    ) -> io::Result<Signs> {
        if let Some(button) = &self.sensors.button {
            if button.is_active()? {
                self.bridge.block(Cause::Button);
            } else {
                self.bridge.unblock(Cause::Button);
            }
        }

        if let Some(comparator) = &mut self.sensors.comparator {
            // A line that oscillates must not keep us from the overload check.
            for _ in 0..256 {
                let Some((at, active)) = comparator.next_edge()? else { break };
                self.comparator_active = active;
                measured(at.min(now), Measurement::Comparator(active));
            }
            measured(now, Measurement::Comparator(self.comparator_active));
        }

        let fault_pin = self.sensors.fault.as_ref().map_or(Ok(false), |fault| fault.is_active())?;
        let (limit, mut over_limit) = (self.limits().current, false);
        if let Some(sensor) = &mut self.sensors.current {
            let current = sensor.read()?;
            over_limit = current > limit;
            measured(now, Measurement::Current(current));
        }
        Ok(Signs { fault_pin, over_limit })
    }

    /// Passes the signs on.
    fn serve_extras(&mut self, signs: Signs, elapsed: Duration, now: Timestamp) -> io::Result<Signs> {
        let is_live = self.live_since.is_some();
        if let Some(reverser) =
            self.reverser.as_mut().filter(|_| is_live && (signs.fault_pin || signs.over_limit))
        {
            reverser.try_the_other_way(now)?;
        }
        if let Some(line) = &mut self.booster_line
            && line.has_tripped(is_live, elapsed)?
        {
            self.bridge.cut(Cause::Overload);
        }
        Ok(signs)
    }
    fn judge(&mut self, signs: Signs, elapsed: Duration, now: Timestamp) {
        let is_past_inrush = self.live_since.is_some_and(|since| now - since > self.limits().inrush);
        if !is_past_inrush {
            (self.time_over, self.fault_seen) = (Duration::ZERO, None);
            return;
        }
        if signs.fault_pin {
            let goes_on = self.fault_seen.filter(|(_, last)| now - *last <= LONGEST_FAULT_GAP);
            let first = goes_on.map_or(now, |(first, _)| first);
            self.fault_seen = Some((first, now));
            self.time_over = self.time_over.max(now - first);
        }
        if !signs.fault_pin && !signs.over_limit {
            self.time_over = self.time_over.saturating_sub(elapsed / RECOVERY_RATIO);
            return;
        }

        self.time_over = (self.time_over + elapsed).min(self.limits().trip_time);
        if self.time_over == self.limits().trip_time {
            self.bridge.cut(Cause::Overload);
        }
    }
}
