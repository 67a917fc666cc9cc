//! What the scheduler has yet to hear from the station.

use std::collections::{BTreeMap, VecDeque};
use std::mem::take;

use dcc_gen::Packet;

use super::{ONE_OFF_WINDOW, Stop, Update};
use crate::Refusal;
use crate::scheduler::{Entry, Place};
use crate::table::Table;

const ONE_OFF_LIMIT: usize = 256;

/// A state that the scheduler follows. Its safe value gets through even if it lasted no time at all.
#[derive(Debug)]
struct Switch<const SAFE: bool> {
    wanted: bool,
    told: bool,
    safe_owed: bool,
}

impl<const SAFE: bool> Switch<SAFE> {
    const OFF: Self = Self { wanted: false, told: false, safe_owed: false };

    fn set(&mut self, value: bool) {
        self.safe_owed |= value == SAFE && self.wanted != SAFE;
        self.wanted = value;
    }

    fn poll_safe(&mut self) -> Option<bool> {
        take(&mut self.safe_owed).then(|| {
            self.told = SAFE;
            SAFE
        })
    }

    fn poll_wanted(&mut self) -> Option<bool> {
        (self.told != self.wanted).then(|| {
            self.told = self.wanted;
            self.wanted
        })
    }
}

#[derive(Debug)]
pub(crate) struct Outbox {
    power: Switch<false>,
    hold: Switch<true>,
    stop_all: bool,
    changed: VecDeque<Place>,
    stops: BTreeMap<Place, Stop>,
    one_offs: VecDeque<(Packet, u8)>,
    one_offs_handed: usize,
}

impl Outbox {
    pub(crate) fn new() -> Self {
        Self {
            power: Switch::OFF,
            hold: Switch::OFF,
            stop_all: false,
            changed: VecDeque::new(),
            stops: BTreeMap::new(),
            one_offs: VecDeque::new(),
            one_offs_handed: 0,
        }
    }

    pub(crate) fn set_track(&mut self, live: bool, hold: bool) {
        self.power.set(live);
        self.hold.set(hold);
    }

    pub(crate) fn stop_all(&mut self) {
        self.stop_all = true;
    }

    pub(crate) fn loco_changed(&mut self, place: Place, stop: Stop) {
        let strongest = self.stops.entry(place).or_insert_with(|| {
            self.changed.push_back(place);
            stop
        });
        *strongest = stop.max(*strongest);
    }

    pub(crate) fn loco_removed(&mut self, place: Place) {
        self.loco_changed(place, Stop::None);
        self.stops.insert(place, Stop::None);
    }

    pub(crate) fn has_room_for(&self, one_offs: usize) -> bool {
        self.one_offs.len() + one_offs <= ONE_OFF_LIMIT
    }

    pub(crate) fn send(&mut self, packet: Packet, sends: u8) -> Result<(), Refusal> {
        if !self.has_room_for(1) {
            return Err(Refusal::Busy);
        }
        self.one_offs.push_back((packet, sends));
        Ok(())
    }

    pub(crate) fn one_off_done(&mut self) {
        self.one_offs_handed = self.one_offs_handed.saturating_sub(1);
    }

    /// Whatever stops trains comes first, and whatever lets them run comes after their newest speeds.
    pub(crate) fn poll_update(&mut self, table: &Table) -> Option<Update> {
        (self.power.poll_safe().map(Update::Power))
            .or_else(|| self.hold.poll_safe().map(Update::Hold))
            .or_else(|| take(&mut self.stop_all).then_some(Update::StopAll))
            .or_else(|| self.poll_loco(table))
            .or_else(|| self.hold.poll_wanted().map(Update::Hold))
            .or_else(|| self.power.poll_wanted().map(Update::Power))
            .or_else(|| self.poll_one_off())
    }

    fn poll_loco(&mut self, table: &Table) -> Option<Update> {
        let place = self.changed.pop_front()?;
        let stop = self.stops.remove(&place).unwrap_or_default();
        Some(table.at(place).map_or(Update::Forget(place), |loco| Update::Loco(place, Entry::of(loco), stop)))
    }

    fn poll_one_off(&mut self) -> Option<Update> {
        if self.one_offs_handed == ONE_OFF_WINDOW {
            return None;
        }
        let (packet, sends) = self.one_offs.pop_front()?;
        self.one_offs_handed += 1;
        Some(Update::OneOff { packet, sends })
    }
}
