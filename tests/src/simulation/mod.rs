//! An operating evening, at random: throttles of every bus, lost connections, full tables, short circuits and restarts.
//!
//! A seed gives a [`script`]. It is played against a station, and judged on the virtual decoders by a small model of
//! what the throttles have asked for. A script that breaks a rule is shrunk to the few steps that matter.

mod actions;
mod at_rest;
mod belongings;
mod coils;
mod evening;
mod filling;
mod furnishing;
mod permissions;
mod random;
mod roster;
mod shrink;
mod step;

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use railhead::Builder;

use evening::Evening;
pub use random::script;
pub use shrink::shrink;
pub use step::{Filling, LayoutAction, RosterAction, Seat, Step};

/// Changes a station before it starts.
pub type Tampering = fn(Builder) -> Builder;

/// A rule that was broken.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fault {
    /// The same words for every breach of that rule.
    pub rule: &'static str,
    /// What was seen.
    pub details: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", self.rule, self.details)
    }
}

type Verdict = Result<(), Fault>;

fn require(holds: bool, rule: &'static str, details: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(Fault { rule, details: details() }) }
}

/// Plays a script to its end, and returns how much virtual time that took.
pub fn play(steps: &[Step], tamper: Tampering) -> Result<Duration, Fault> {
    let played = catch_unwind(AssertUnwindSafe(|| {
        let mut evening = Evening::begin(tamper)?;
        steps.iter().try_for_each(|step| evening.take(step))?;
        at_rest::judge(&mut evening)?;
        Ok(evening.now)
    }));
    played.unwrap_or_else(|panic| {
        let details = panic.downcast_ref::<String>().cloned().unwrap_or_default();
        Err(Fault { rule: "something panics", details })
    })
}

/// Plays the evening of a seed. The error has the fault, and the shortest script that was found to cause it.
pub fn hunt(seed: u64, tamper: Tampering) -> Result<Duration, String> {
    let steps = script(seed);
    play(&steps, tamper).map_err(|fault| {
        let (steps, fault) = shrink(steps, fault, |steps| play(steps, tamper).err());
        let lines: String = steps.iter().map(|step| format!("\n    {step:?},")).collect();
        format!("seed {seed}: {fault}{lines}")
    })
}
