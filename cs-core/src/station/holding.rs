//! Who holds a loco.

use dcc_gen::{Functions, LocoAddress};

use super::Station;
use crate::loco::Holder;
use crate::scheduler::Place;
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
            None => {
                holders.push(Holder { client, can_be_told: claim.can_be_told, switched_on: Functions::NONE })
            }
        }

        if std::mem::replace(&mut loco.holders, holders) != loco.holders {
            for loser in losers {
                self.emit(Some(client), Change::Taken { address, loser: loser.client });
                self.end_momentary(place, loser.switched_on);
            }
            self.emit(Some(client), Change::Holders { address });
        }
        Ok(())
    }

    pub(super) fn release(&mut self, client: Client, address: LocoAddress) {
        let Some(place) = self.table.place_of(address) else { return };
        let loco = &mut self.table[place];
        let Some(index) = loco.holders.iter().position(|holder| holder.client == client) else { return };
        let gone = loco.holders.remove(index);
        loco.last_used = self.now;

        // With the last holder, nobody is left to let go of any key.
        let unattended = if loco.holders.is_empty() { Functions::ALL } else { gone.switched_on };
        self.emit(Some(client), Change::Holders { address });
        self.end_momentary(place, unattended);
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

    pub(super) fn release_keys(&mut self, client: Client, address: LocoAddress) {
        let Some(place) = self.table.place_of(address) else { return };
        if let Some(holder) = self.table[place].holders.iter().find(|holder| holder.client == client) {
            self.end_momentary(place, holder.switched_on);
        }
    }

    /// Switches off those of `functions` that are momentary.
    pub(super) fn end_momentary(&mut self, place: Place, functions: Functions) {
        let loco = &self.table[place];
        let ending = functions & loco.momentary & loco.functions;
        if !ending.is_empty() {
            self.switch_functions(None, place, ending, Functions::NONE);
        }
    }

    /// Some buses name another device for a function than for the hold, and then each of that bus's holders counts.
    pub(super) fn note_who_switched(&mut self, place: Place, switched: Functions) {
        let loco = &mut self.table[place];
        let is_holder = loco.holders().any(|holder| Some(holder) == self.cause);
        for holder in &mut loco.holders {
            let is_responsible = self.cause.is_some_and(|cause| {
                cause == holder.client || (!is_holder && cause.bus == holder.client.bus)
            });
            let on = if is_responsible { loco.functions } else { Functions::NONE };
            holder.switched_on = holder.switched_on.overlaid(switched, on);
        }
    }
}
