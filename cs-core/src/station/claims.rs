//! Who holds a loco.

use dcc_gen::{Functions, LocoAddress};

use super::Station;
use crate::locos::loco::Holder;
use crate::scheduler::{Place, Stop};
use crate::{BusId, Change, Claim, Client, Loco, Manner, Refusal};

const MOST_HOLDERS: usize = 256;

impl Station {
    pub(super) fn acquire(
        &mut self,
        client: Client,
        address: LocoAddress,
        claim: Claim,
    ) -> Result<(), Refusal> {
        let place = self.admit(address)?;
        let loco = &self.table[place];
        let gives_way = |holder: &Holder| self.gives_way(holder, client, loco);
        let blocks = |holder: &Holder| holder.client != client && !gives_way(holder);
        if claim.manner == Manner::IfFree && loco.holders.iter().any(blocks) {
            return Err(Refusal::Held);
        }

        let loses =
            |holder: &Holder| claim.manner != Manner::Share && holder.can_be_told && holder.client != client;
        let (losers, mut holders): (Vec<Holder>, Vec<Holder>) = loco.holders.iter().copied().partition(loses);
        match holders.iter().position(|holder| holder.client == client) {
            Some(index) => holders[index].can_be_told = claim.can_be_told,
            None if holders.len() == MOST_HOLDERS => return Err(Refusal::Busy),
            None => holders.push(Holder { client, can_be_told: claim.can_be_told, is_dormant: false }),
        }

        let is_unchanged = holders == loco.holders;
        let is_newcomer = loco.holders().all(|holder| holder != client);
        self.tell_automations_of_takeover(Some(client), place);
        if is_unchanged {
            return Ok(());
        }
        self.table[place].holders = holders;
        if is_newcomer {
            self.note_dormant_claims(place, client);
            self.slots.end_dispatch_of_loco(address);
        }
        for loser in &losers {
            self.emit(Some(client), Change::Taken { address, loser: loser.client });
            self.release_keys(loser.client, address);
        }
        self.emit(Some(client), Change::Holders { address });
        for loser in losers {
            self.restore_roster_steps(place, loser.client.bus);
        }
        self.note_whether_held(place);
        Ok(())
    }

    /// Whether anyone but `excepted` has a claim on the consist that would not give way to `client`.
    pub(super) fn is_consist_held_against(
        &self,
        client: Client,
        place: Place,
        excepted: Option<Client>,
    ) -> bool {
        self.consist_places(place).into_iter().any(|(member, _)| {
            let loco = &self.table[member];
            loco.holders
                .iter()
                .any(|holder| Some(holder.client) != excepted && !self.gives_way(holder, client, loco))
        })
    }

    /// Ends a client's claim, if it has one, and tells it so.
    pub(super) fn hand_over(&mut self, loser: Client, address: LocoAddress) {
        if self.loco(address).is_some_and(|loco| loco.holders().any(|holder| holder == loser)) {
            self.emit(None, Change::Taken { address, loser });
            self.release(loser, address);
        }
    }
    /// A claim that cannot lapse may be days old, and some handsets cannot ask for a steal. Its own bus keeps its own
    /// manners.
    fn gives_way(&self, holder: &Holder, newcomer: Client, loco: &Loco) -> bool {
        let bus = holder.client.bus;
        bus != newcomer.bus && self.buses_without_lapse.contains(&bus) && !loco.motion.speed.is_moving()
    }

    fn note_dormant_claims(&mut self, place: Place, newcomer: Client) {
        for (member, _) in self.consist_places(place) {
            for index in 0..self.table[member].holders.len() {
                let loco = &self.table[member];
                if self.gives_way(&loco.holders[index], newcomer, loco) {
                    self.table[member].holders[index].is_dormant = true;
                }
            }
        }
    }

    /// The client has set a speed, so its claim is a live one.
    pub(super) fn note_driver(&mut self, client: Client, address: LocoAddress) {
        let Some(place) = self.table.place_of(address) else { return };
        let holders = self.table[place].holders.iter_mut();
        holders.filter(|holder| holder.client == client).for_each(|holder| holder.is_dormant = false);
    }

    pub(super) fn set_claims_lapse(&mut self, bus: BusId, can_lapse: bool) {
        if can_lapse {
            self.buses_without_lapse.remove(&bus);
        } else {
            self.buses_without_lapse.insert(bus);
        }
    }

    /// For after a change to the holders or the members of a consist.
    pub(super) fn note_whether_held(&mut self, place: Place) {
        let members = self.consist_places(place);
        let is_held = members.iter().any(|(member, _)| !self.table[*member].holders.is_empty());
        for (member, _) in members {
            if self.table[member].is_consist_held != is_held {
                self.table[member].is_consist_held = is_held;
                self.outbox.loco_changed(member, Stop::None);
            }
        }
    }

    pub(super) fn release(&mut self, client: Client, address: LocoAddress) {
        let Some(place) = self.table.place_of(address) else { return };
        let loco = &mut self.table[place];
        let Some(index) = loco.holders.iter().position(|holder| holder.client == client) else { return };
        loco.holders.remove(index);
        loco.last_used = self.now;
        self.emit(Some(client), Change::Holders { address });

        self.release_keys(client, address);
        // With the last holder, nobody is left to let go of any key.
        if self.table[place].holders.is_empty() {
            self.end_momentary(place, Functions::ALL);
        }
        self.restore_roster_steps(place, client.bus);
        self.note_whether_held(place);
    }

    pub(super) fn lapse(&mut self, client: Client, address: LocoAddress, stop: bool) {
        let held = |place: &_| self.table[*place].holders().any(|holder| holder == client);
        let Some(place) = self.table.place_of(address).filter(held) else { return };
        self.release(client, address);

        if stop && !self.has_driver(place) {
            self.stop_consist(place);
        }
    }

    /// Whether anyone has a live claim on a loco of this consist.
    pub(super) fn has_driver(&self, place: Place) -> bool {
        let is_driven =
            |(member, _): &(Place, _)| self.table[*member].holders.iter().any(|holder| !holder.is_dormant);
        self.consist_places(place).iter().any(is_driven)
    }

    pub(super) fn locos_held_by(&self, client: Client) -> Vec<LocoAddress> {
        self.stack().filter(|loco| loco.holders().any(|holder| holder == client)).map(Loco::address).collect()
    }
}
