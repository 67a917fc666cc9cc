//! Consists. Each member's own state always shows what it is really doing, so every bus reads it back rightly.

use dcc_gen::{Instruction, LocoAddress, Operation, ShortAddress, Speed};

use super::Station;
use crate::rails::Stop;
use crate::scheduler::Place;
use crate::{Change, Client, Coupling, Loco, Membership, Motion, Refusal};

/// A consist instruction is never refreshed, and a loco that misses it runs with the wrong train.
const CONSIST_SENDS: u8 = 4;

impl Station {
    /// Every loco of the consist that `address` is in, the top first. For a loco in none, that loco alone.
    pub fn consist(&self, address: LocoAddress) -> impl Iterator<Item = &Loco> {
        let members = self.table.place_of(address).map(|place| self.consist_places(place));
        members.into_iter().flatten().map(|(place, _)| &self.table[place])
    }

    /// As [`Station::consist`], with whether each faces the other way from the loco at `place`.
    pub(super) fn consist_places(&self, place: Place) -> Vec<(Place, bool)> {
        let (mut top, mut top_reversed) = (place, false);
        while let Some(membership) = self.table[top].membership
            && let Some(lead) = self.table.place_of(membership.lead)
        {
            (top, top_reversed) = (lead, top_reversed != membership.reversed);
        }

        let mut members = vec![(top, top_reversed)];
        let mut next = 0;
        while let Some(&(lead, lead_reversed)) = members.get(next) {
            for follower in
                self.table[lead].followers.iter().filter_map(|address| self.table.place_of(*address))
            {
                let reversed = self.table[follower].membership.is_some_and(|membership| membership.reversed);
                members.push((follower, reversed != lead_reversed));
            }
            next += 1;
        }
        members
    }

    /// Gives the loco at `place` this motion, and the rest of its consist the same.
    pub(super) fn drive_consist(&mut self, origin: Option<Client>, place: Place, motion: Motion, stop: Stop) {
        for (member, reversed) in self.consist_places(place) {
            self.set_motion(origin.filter(|_| member == place), member, motion.flipped_if(reversed), stop);
        }
    }

    pub(super) fn link(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        membership: Membership,
    ) -> Result<(), Refusal> {
        self.check_link(address, membership)?;
        let consist_address = match (membership.coupling, membership.lead) {
            (Coupling::Decoder, _) if !self.outbox.has_room_for(1) => return Err(Refusal::Busy),
            (Coupling::Decoder, LocoAddress::Short(short)) => Some(short),
            _ => None,
        };

        self.couple(origin, address, membership)?;
        if consist_address.is_some() {
            self.set_consist_address(address, consist_address, membership.reversed)?;
        }
        Ok(())
    }

    pub(super) fn check_link(&self, address: LocoAddress, membership: Membership) -> Result<(), Refusal> {
        let lead = membership.lead;
        if self.loco(address).is_some_and(|loco| loco.membership.is_some()) {
            return Err(Refusal::InConsist);
        }
        let leads_itself = address == lead || self.consist(lead).any(|member| member.address == address);
        if leads_itself || matches!((membership.coupling, lead), (Coupling::Decoder, LocoAddress::Long(_))) {
            return Err(Refusal::ImpossibleConsist);
        }
        Ok(())
    }

    pub(super) fn couple(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        membership: Membership,
    ) -> Result<(), Refusal> {
        let lead = membership.lead;
        let lead_place = self.admit_sparing(lead, address)?;
        let place = self.admit_sparing(address, lead)?;
        self.table[place].membership = Some(membership);
        self.table[lead_place].followers.push(address);
        self.outbox.loco_changed(place, Stop::None);

        self.emit(origin, Change::Consist { follower: address, lead });
        self.drive_consist(None, lead_place, self.table[lead_place].motion, Stop::None);
        Ok(())
    }

    pub(super) fn unlink(&mut self, origin: Option<Client>, address: LocoAddress) -> Result<(), Refusal> {
        let membership = self.loco(address).and_then(Loco::membership).ok_or(Refusal::NotInConsist)?;
        let by_decoder = membership.coupling == Coupling::Decoder;
        if by_decoder {
            self.set_consist_address(address, None, false)?;
        }

        let (place, lead_place) = (self.admit(address)?, self.admit(membership.lead)?);
        self.table[place].membership = None;
        self.table[lead_place].followers.retain(|follower| *follower != address);
        self.emit(origin, Change::Consist { follower: address, lead: membership.lead });

        // The throttle that drove it has the lead, so it would run on with nobody in control.
        self.stop_consist(place);
        // An empty consist address must not set off the next loco that joins it.
        if by_decoder && !self.table[lead_place].is_in_consist() {
            self.stop_consist(lead_place);
        }
        Ok(())
    }

    pub(super) fn stop_consist(&mut self, place: Place) {
        let motion = self.table[place].motion;
        if motion.speed.is_moving() {
            self.drive_consist(None, place, Motion { speed: Speed::Stop, ..motion }, Stop::Normal);
        }
    }

    fn set_consist_address(
        &mut self,
        loco: LocoAddress,
        address: Option<ShortAddress>,
        reversed: bool,
    ) -> Result<(), Refusal> {
        self.outbox.send(
            Operation::Loco(loco, Instruction::Consist { address, reversed }).to_packet(),
            CONSIST_SENDS,
        )
    }
}
