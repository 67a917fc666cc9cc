//! Finding acknowledgements in the programming track's measurements.

use std::collections::VecDeque;
use std::time::Duration;

use dcc_gen::{Measurement, Timestamp};

use super::BurstTimes;
use super::script::{Answer, Flaw};
use crate::AckSettings;

/// Two seconds of both kinds of measurement.
const MOST_SAMPLES: usize = 8192;
/// The current at rest is taken from this long before each step, during its resets.
const BASELINE_TIME: Duration = Duration::from_millis(22);
/// Its noise takes longer to judge.
const NOISE_TIME: Duration = Duration::from_millis(100);
/// A motor's commutator can interrupt a pulse for this long.
const LONGEST_DROPOUT: Duration = Duration::from_micros(1400);
/// A longer gap between samples could leave too little of a 5 ms acknowledgement.
const LONGEST_GAP: Duration = Duration::from_millis(3);
/// A UART's packet times are reckoned, not read.
const CLOCK_ERROR: Duration = Duration::from_millis(3);
/// Less than this above the bridge's own current is an empty track.
const LEAST_LOAD_MILLIAMPS: u32 = 2;

#[derive(Debug, Clone, Copy)]
struct Pulse {
    start: Timestamp,
    last_high: Timestamp,
    high: u32,
    samples: u32,
}

#[derive(Debug, Default)]
pub(super) struct Samples {
    currents: VecDeque<(Timestamp, u32)>,
    levels: VecDeque<(Timestamp, bool)>,
    /// The current when the track was last dead.
    dark_current: u32,
}

fn push<T>(samples: &mut VecDeque<T>, sample: T) {
    if samples.len() == MOST_SAMPLES {
        samples.pop_front();
    }
    samples.push_back(sample);
}

fn since<T: Copy>(
    samples: &VecDeque<(Timestamp, T)>,
    from: Timestamp,
) -> impl Iterator<Item = (Timestamp, T)> {
    samples.range(samples.partition_point(|(at, _)| *at < from)..).copied()
}

impl Samples {
    pub(super) fn add(&mut self, at: Timestamp, measurement: Measurement, track_is_dead: bool) {
        match measurement {
            Measurement::Current(current) if track_is_dead => self.dark_current = current.0,
            _ if track_is_dead => {}
            Measurement::Current(current) => push(&mut self.currents, (at, current.0)),
            Measurement::Comparator(active) => push(&mut self.levels, (at, active)),
            Measurement::Failed => {}
        }
    }

    fn currents_between(&self, from: Timestamp, until: Timestamp) -> Vec<u32> {
        since(&self.currents, from).take_while(|(at, _)| *at <= until).map(|(_, current)| current).collect()
    }

    fn has_gap(&self, from: Timestamp, until: Timestamp) -> bool {
        let times = || since(&self.currents, from).map(|(at, _)| at);
        let pairs = std::iter::once(from).chain(times()).zip(times());
        pairs.take_while(|(before, _)| *before < until).any(|(before, after)| after - before > LONGEST_GAP)
    }

    /// The answer to a step, once the measurements have gone far enough to tell. With both kinds of sensor the
    /// comparator decides, as it was fitted for this.
    pub(super) fn answer(&self, times: BurstTimes, watch: Duration, settings: AckSettings) -> Option<Answer> {
        let from = times.first_start - BASELINE_TIME;
        // The lower quartile is not moved by a stray pulse, and lies inside any noise.
        let mut resting = self.currents_between(from, times.first_end);
        resting.sort_unstable();
        let baseline = resting.get(resting.len() / 4).copied();
        let loaded = baseline.map(|baseline| baseline >= self.dark_current + LEAST_LOAD_MILLIAMPS);

        if !self.levels.is_empty() {
            // Its edges are timed by the kernel, so it has no gaps, however late we take them.
            let (stray, acknowledged) = find_pulses(since(&self.levels, from), times, watch, settings)?;
            return Some(Answer { acknowledged, stray, loaded, flaw: None });
        }

        let flaw = self.has_gap(from, times.end + watch + settings.longest).then_some(Flaw::Unwatched);
        let Some(baseline) = baseline else { return flaw.map(Answer::lost) };
        let noise_since = |from| noise_of(&self.currents_between(from, times.first_end));
        let threshold =
            baseline + settings.threshold.0.max(noise_since(from)).max(noise_since(from - NOISE_TIME));
        let levels = since(&self.currents, from).map(|(at, current)| (at, current >= threshold));
        let (stray, acknowledged) = find_pulses(levels, times, watch, settings)?;
        Some(Answer { acknowledged, stray, loaded, flaw })
    }
}

/// How far the current may wander by itself. Noise that crossed the threshold would pass for an answer. The median
/// change between samples is about a third of its range, and a pulse among them hardly moves that.
fn noise_of(currents: &[u32]) -> u32 {
    let mut changes: Vec<u32> = currents.windows(2).map(|pair| pair[0].abs_diff(pair[1])).collect();
    changes.sort_unstable();
    changes.get(changes.len() / 2).map_or(0, |median| median.saturating_mul(4))
}

/// Returns whether a pulse came before the step's first packet ended, and how long after that one came.
fn find_pulses(
    levels: impl Iterator<Item = (Timestamp, bool)>,
    times: BurstTimes,
    watch: Duration,
    settings: AckSettings,
) -> Option<(bool, Option<Duration>)> {
    let (mut stray, mut open) = (false, None::<Pulse>);
    // The first low sample after the last high one, and how many samples the pulse had before it.
    let mut fell = None;

    for (at, high) in levels {
        if let Some(pulse) = &mut open {
            pulse.samples += 1;
            if high {
                (pulse.last_high, pulse.high, fell) = (at, pulse.high + 1, None);
            } else {
                let (ended, samples) = *fell.get_or_insert((at, pulse.samples - 1));
                if at - pulse.last_high > LONGEST_DROPOUT {
                    let width = ended - pulse.start;
                    let valid =
                        (settings.shortest..=settings.longest).contains(&width) && 2 * pulse.high > samples;
                    match valid {
                        true if pulse.start + CLOCK_ERROR < times.first_end => stray = true,
                        true => return Some((stray, Some(pulse.start - times.first_end))),
                        false => {}
                    }
                    (open, fell) = (None, None);
                }
            }
        } else if high && at <= times.end + watch {
            open = Some(Pulse { start: at, last_high: at, high: 1, samples: 1 });
        }

        let pending = open.is_some_and(|pulse| at - pulse.start <= settings.longest + 2 * LONGEST_DROPOUT);
        if at >= times.end + watch && !pending {
            return Some((stray, None));
        }
    }
    None
}
