//! Who holds a loco.

use dcc_gen::{Functions, LocoAddress};

use super::Station;
use crate::locos::loco::Holder;
use crate::{Change, Claim, Client, Loco, Manner, Refusal};

const MOST_HOLDERS: usize = 256;

impl Station {
    pub(super) fn acquire(
        &mut self,
        client: Client,
        address: LocoAddress,
        claim: Claim,
    ) -> Result<(), Refusal> {
        let place = self.admit(address)?;
        let loco = &mut self.table[place];
        if claim.manner == Manner::IfFree && loco.is_held_by_other_than(client) {
            return Err(Refusal::Held);
        }

        let loses =
            |holder: &Holder| claim.manner == Manner::Steal && holder.can_be_told && holder.client != client;
        let (losers, mut holders): (Vec<Holder>, Vec<Holder>) = loco.holders.iter().copied().partition(loses);
        match holders.iter().position(|holder| holder.client == client) {
            Some(index) => holders[index].can_be_told = claim.can_be_told,
            None if holders.len() == MOST_HOLDERS => return Err(Refusal::Busy),
            None => holders.push(Holder { client, can_be_told: claim.can_be_told }),
        }

        if std::mem::replace(&mut loco.holders, holders) != loco.holders {
            for loser in losers {
                self.emit(Some(client), Change::Taken { address, loser: loser.client });
                self.release_keys(loser.client, address);
            }
            self.emit(Some(client), Change::Holders { address });
        }
        Ok(())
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
    }

    pub(super) fn lapse(&mut self, client: Client, address: LocoAddress, stop: bool) {
        let held = |place: &_| self.table[*place].holders().any(|holder| holder == client);
        let Some(place) = self.table.place_of(address).filter(held) else { return };
        self.release(client, address);

        let driven =
            self.consist_places(place).iter().any(|(member, _)| !self.table[*member].holders.is_empty());
        if stop && !driven {
            self.stop_consist(place);
        }
    }

    pub(super) fn locos_held_by(&self, client: Client) -> Vec<LocoAddress> {
        self.stack().filter(|loco| loco.holders().any(|holder| holder == client)).map(Loco::address).collect()
    }
}
