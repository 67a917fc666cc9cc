//! Who holds a loco.

use dcc_gen::{Functions, LocoAddress};

use super::Station;
use crate::loco::Holder;
use crate::{Change, Claim, Client, Manner, Refusal};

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
            }
            self.emit(Some(client), Change::Holders { address });
        }
        Ok(())
    }

    pub(super) fn release(&mut self, client: Client, address: LocoAddress) {
        let Some(place) = self.table.place_of(address) else { return };
        let loco = &mut self.table[place];
        if let Some(index) = loco.holders.iter().position(|holder| holder.client == client) {
            loco.holders.remove(index);
            loco.last_used = self.now;
            self.emit(Some(client), Change::Holders { address });
        }
    }

    pub(super) fn lapse(&mut self, client: Client, address: LocoAddress, stop: bool) {
        let held = |place: &_| self.table[*place].holders().any(|holder| holder == client);
        let Some(place) = self.table.place_of(address).filter(held) else { return };
        self.release(client, address);

        // Nobody is left to let go of the horn.
        let loco = &self.table[place];
        let stuck = loco.momentary & loco.functions;
        if loco.holders.is_empty() && !stuck.is_empty() {
            // It is in the table, so this cannot be refused.
            let _ = self.set_functions(None, address, stuck, Functions::NONE);
        }

        let driven =
            self.consist_places(place).iter().any(|(member, _)| !self.table[*member].holders.is_empty());
        if stop && !driven {
            self.stop_consist(place);
        }
    }
}
