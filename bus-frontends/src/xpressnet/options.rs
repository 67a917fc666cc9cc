//! The station variables of version 3.8, which are kept but mean nothing here.

use std::collections::BTreeMap;

use serde_json::json;

use super::wire::Reply;
use crate::Options;
use crate::shared::options::restore;

/// Each value, by its variable's number.
#[derive(Debug, Default)]
pub(super) struct Variables(BTreeMap<u8, u8>);

impl Variables {
    /// Writes the variable if there is a value, and reads it either way.
    pub(super) fn access(&mut self, number: u8, value: Option<u8>) -> Reply {
        if let Some(value) = value {
            self.0.insert(number, value);
        }
        Reply::Variable { number, value: self.0.get(&number).copied().unwrap_or(0) }
    }

    pub(super) fn save(&self) -> Options {
        let pairs: Vec<(&u8, &u8)> = self.0.iter().collect();
        [("variables".into(), json!(pairs))].into()
    }

    pub(super) fn restore(options: &Options) -> Self {
        let mut pairs: Vec<(u8, u8)> = Vec::new();
        restore(options, "variables", &mut pairs);
        Self(pairs.into_iter().collect())
    }
}
