//! The table of locos.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use dcc_gen::LocoAddress;

use crate::Loco;
use crate::scheduler::Place;

/// How many locos the station knows at once.
pub const LOCO_CAPACITY: usize = 1024;

/// Each loco keeps one place, which is also its place in the scheduler's copy.
#[derive(Debug, Default)]
pub(crate) struct Table {
    places: Vec<Option<Loco>>,
    by_address: BTreeMap<LocoAddress, Place>,
    by_first_use: Vec<Place>,
}

impl Table {
    pub(crate) fn place_of(&self, address: LocoAddress) -> Option<Place> {
        self.by_address.get(&address).copied()
    }

    pub(crate) fn at(&self, place: Place) -> Option<&Loco> {
        self.places.get(place.index())?.as_ref()
    }

    /// In order of first use.
    pub(crate) fn places(&self) -> &[Place] {
        &self.by_first_use
    }

    pub(crate) fn is_full(&self) -> bool {
        self.by_first_use.len() == LOCO_CAPACITY
    }

    /// The table must have room, and not hold this address.
    pub(crate) fn insert(&mut self, loco: Loco) -> Place {
        let index = self.places.iter().position(Option::is_none).unwrap_or_else(|| {
            self.places.push(None);
            self.places.len() - 1
        });
        let place = Place::new(index);

        self.by_address.insert(loco.address, place);
        self.by_first_use.push(place);
        self.places[index] = Some(loco);
        place
    }

    pub(crate) fn remove(&mut self, place: Place) {
        if let Some(loco) = self.places[place.index()].take() {
            self.by_address.remove(&loco.address);
            self.by_first_use.retain(|other| *other != place);
        }
    }

    /// The locos that are stopped, unheld and in no consist.
    pub(crate) fn reclaimable(&self) -> impl Iterator<Item = Place> {
        self.by_first_use.iter().copied().filter(|place| {
            let loco = &self[*place];
            !loco.motion.speed.is_moving() && loco.holders.is_empty() && !loco.is_in_consist()
        })
    }
}

impl Index<Place> for Table {
    type Output = Loco;

    fn index(&self, place: Place) -> &Loco {
        self.at(place).expect("places are looked up within the command that uses them")
    }
}

impl IndexMut<Place> for Table {
    fn index_mut(&mut self, place: Place) -> &mut Loco {
        self.places[place.index()].as_mut().expect("places are looked up within the command that uses them")
    }
}
