//! The locos that have most lately announced themselves by RailCom.

use std::collections::VecDeque;

use cs_core::{Change, Station};
use dcc_gen::LocoAddress;

use super::wire::view;

const MOST_KEPT: usize = 16;

/// The newest is first.
#[derive(Debug, Default)]
pub(super) struct Arrivals(VecDeque<LocoAddress>);

impl Arrivals {
    pub(super) fn note(&mut self, change: &Change) {
        if let Change::LoggedOn { address } = *change {
            self.0.retain(|earlier| *earlier != address);
            self.0.push_front(address);
            self.0.truncate(MOST_KEPT);
        }
    }

    pub(super) fn ids(&self, station: &Station) -> Vec<String> {
        let known = self.0.iter().filter(|address| station.loco(**address).is_some());
        known.map(|address| view::id(*address, station.settings())).collect()
    }
}
