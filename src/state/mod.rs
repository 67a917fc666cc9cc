//! What outlasts a restart.

mod additions;
mod folder;
mod format;
mod layout;
mod migration;
pub(crate) mod station_options;
mod store;

use std::collections::BTreeMap;

use bus_frontends::Options;
use cs_core::{Checkpoint, SavedStation};
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub(crate) use store::Store;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct State {
    /// A random number, made once.
    pub(crate) identity: u64,
    pub(crate) railway: SavedStation,
    /// By bus, and then by name.
    overrides: BTreeMap<String, BTreeMap<String, Override>>,
}

/// An option that was changed from a bus. It holds until the configuration's value changes, so that whichever was
/// set last wins.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Override {
    configured: Value,
    value: Value,
}

/// A state that is quick to take on the core's thread, and is finished on another.
pub(crate) struct StateCopy {
    identity: u64,
    railway: Checkpoint,
    overrides: BTreeMap<String, BTreeMap<String, Override>>,
}

impl StateCopy {
    pub(crate) fn finish(self) -> State {
        State { identity: self.identity, railway: self.railway.into_saved(), overrides: self.overrides }
    }
}

impl State {
    pub(crate) fn fresh() -> Self {
        Self { identity: fastrand::u64(..1 << 48), ..Self::default() }
    }

    pub(crate) fn options_in_force(
        &self,
        configured: &BTreeMap<String, Options>,
    ) -> BTreeMap<String, Options> {
        let mut in_force = configured.clone();
        for (bus, options) in &mut in_force {
            for (name, value) in options {
                let saved = self.overrides.get(bus).and_then(|overrides| overrides.get(name));
                if let Some(saved) = saved.filter(|saved| saved.configured == *value) {
                    value.clone_from(&saved.value);
                }
            }
        }
        in_force
    }

    pub(crate) fn updated(
        &self,
        railway: Checkpoint,
        configured: &BTreeMap<String, Options>,
        current: &BTreeMap<String, Options>,
    ) -> StateCopy {
        let mut overrides = self.overrides.clone();
        for (bus, options) in configured {
            let changed = options.iter().filter_map(|(name, configured)| {
                let value = current.get(bus)?.get(name).filter(|value| *value != configured)?;
                Some((name.clone(), Override { configured: configured.clone(), value: value.clone() }))
            });
            overrides.insert(bus.clone(), changed.collect());
        }
        overrides.retain(|_, options| !options.is_empty());
        StateCopy { identity: self.identity, railway, overrides }
    }
}
