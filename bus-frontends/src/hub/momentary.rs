//! Which link switched each function on. When a link goes, the momentary ones among those end, even on a bus whose
//! throttles keep their locos without a connection.

use std::collections::BTreeMap;

use cs_core::{Change, Station};
use dcc_gen::{Function, Functions, LocoAddress};

use crate::LinkId;

/// Only functions that are on are here, which bounds it.
#[derive(Debug, Default)]
pub(crate) struct KeysDown(BTreeMap<(LocoAddress, Function), LinkId>);

impl KeysDown {
    /// `link` is the one whose message led to the change, if any did.
    pub(crate) fn note(&mut self, change: &Change, link: Option<LinkId>, station: &Station) {
        match *change {
            Change::Loco { address, changed } if !changed.functions.is_empty() => {
                let on = station.loco_or_new(address).functions();
                for function in changed.functions.iter() {
                    match link.filter(|_| on.contains(function)) {
                        Some(link) => self.0.insert((address, function), link),
                        None => self.0.remove(&(address, function)),
                    };
                }
            }
            Change::LocoRemoved { address } => {
                self.0
                    .extract_if((address, Function::MIN)..=(address, Function::MAX), |_, _| true)
                    .for_each(drop);
            }
            _ => {}
        }
    }

    /// Forgets a link, and returns the momentary functions that it has left on.
    pub(crate) fn take(&mut self, link: LinkId, station: &Station) -> Vec<(LocoAddress, Functions)> {
        let left_on = self.0.extract_if(.., |_, by| *by == link).map(|(key, _)| key);
        left_on
            .filter(|(address, function)| station.loco_or_new(*address).momentary().contains(*function))
            .map(|(address, function)| (address, Functions::only(function)))
            .collect()
    }
}
