//! The table of locos.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use dcc_gen::LocoAddress;

use crate::Loco;
use crate::scheduler::Place;

/// How many locos the station refreshes at once.
pub const LOCO_CAPACITY: usize = 1024;

/// Each loco keeps one place, which is also its place in the scheduler's copy.
#[derive(Debug, Default)]
pub(crate) struct Table {
    places: Vec<Option<Loco>>,
    by_address: BTreeMap<LocoAddress, Place>,
    by_first_use: Vec<Place>,
    /// Locos that are out of the table, and keep their place until their decoders have heard the last of them.
    leaving: BTreeMap<LocoAddress, Place>,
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
        self.room() == 0
    }

    /// How many places are free.
    pub(crate) fn room(&self) -> usize {
        LOCO_CAPACITY - self.by_first_use.len() - self.leaving.len()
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

    /// Takes a loco out of the table. It is leaving until [`Table::free`].
    pub(crate) fn withdraw(&mut self, place: Place) {
        let address = self[place].address;
        self.by_address.remove(&address);
        self.by_first_use.retain(|other| *other != place);
        self.leaving.insert(address, place);
    }

    /// Gives up the place of a loco that is leaving.
    pub(crate) fn free(&mut self, address: LocoAddress) -> Option<(Place, Loco)> {
        let place = self.leaving.remove(&address)?;
        Some((place, self.places[place.index()].take()?))
    }

    /// Puts a loco that is leaving back in the table.
    pub(crate) fn take_back(&mut self, address: LocoAddress) -> Option<Place> {
        let place = self.leaving.remove(&address)?;
        self.by_address.insert(address, place);
        self.by_first_use.push(place);
        Some(place)
    }

    pub(crate) fn leaving(&self) -> impl Iterator<Item = &Loco> {
        self.leaving.values().map(|place| &self[*place])
    }

    /// With those that are leaving.
    pub(crate) fn places_with_consist_changes(&self) -> Vec<Place> {
        let all = self.by_first_use.iter().chain(self.leaving.values()).copied();
        all.filter(|place| self[*place].consist_change.is_some()).collect()
    }
    /// The locos that are stopped, unheld and in no consist, and whose decoders know that.
    pub(crate) fn reclaimable(&self) -> impl Iterator<Item = Place> {
        self.by_first_use.iter().copied().filter(|place| {
            let loco = &self[*place];
            let is_at_rest = !loco.motion.speed.is_moving() && loco.consist_change.is_none();
            is_at_rest && loco.holders.is_empty() && !loco.is_in_consist()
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
