//! Consists. Each member's own state always shows what it is really doing, so every bus reads it back rightly.

use dcc_gen::{LocoAddress, Speed};

use super::Station;
use crate::scheduler::{Place, Stop};
use crate::{Change, Client, Coupling, Loco, LocoChange, Membership, Motion, Refusal};

fn within_limit(speed: Speed, loco: &Loco) -> Speed {
    loco.speed_limit.map_or(speed, |limit| limit.apply(speed, loco.step_mode))
}
impl Station {
    /// Every loco of the consist that `address` is in, the top first. For a loco in none, that loco alone.
    pub fn consist(&self, address: LocoAddress) -> impl Iterator<Item = &Loco> {
        let members = self.table.place_of(address).map(|place| self.consist_places(place));
        members.into_iter().flatten().map(|(place, _)| &self.table[place]).chain(self.stored.get(address))
    }

    /// As [`Station::consist`], with whether each faces the other way from the loco at `place`.
    pub(super) fn consist_places(&self, place: Place) -> Vec<(Place, bool)> {
        let (mut top, mut top_reversed) = (place, false);
        while let Some(membership) = self.table[top].membership
            && let Some(lead) = self.table.place_of(membership.lead)
        {
            top = lead;
            top_reversed = top_reversed != membership.reversed;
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

    /// What a loco's consist would make of this speed.
    #[doc(hidden)]
    pub fn within_limits(&self, address: LocoAddress, speed: Speed) -> Speed {
        self.consist(address).fold(speed, within_limit)
    }
    /// Gives the loco at `place` this motion, and the rest of its consist the same, within the speed limit of each.
    pub(super) fn drive_consist(&mut self, origin: Option<Client>, place: Place, motion: Motion, stop: Stop) {
        let members = self.consist_places(place);
        let speed = members.iter().map(|(member, _)| &self.table[*member]).fold(motion.speed, within_limit);
        let is_limited = speed != motion.speed;

        // Whoever has heard the request must hear what came of it, even if that is no change.
        if is_limited && self.table[place].motion.speed == speed {
            let changed = LocoChange { speed: true, ..LocoChange::default() };
            self.emit(None, Change::Loco { address: self.table[place].address, changed });
        }
        for (member, reversed) in members {
            self.tell_automations_of_limit(self.table[member].address, motion.speed, speed);
            let origin = origin.filter(|_| member == place && !is_limited);
            self.set_motion(origin, member, Motion { speed, ..motion }.flipped_if(reversed), stop);
        }
    }

    pub(super) fn link(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        membership: Membership,
    ) -> Result<(), Refusal> {
        self.check_link(address, membership)?;
        if matches!((membership.coupling, membership.lead), (Coupling::Decoder, LocoAddress::Long(_))) {
            return Err(Refusal::ImpossibleConsist);
        }

        let place = self.couple(origin, address, membership)?;
        if membership.coupling == Coupling::Decoder {
            self.tell_membership(place);
        }
        Ok(())
    }

    pub(super) fn check_link(&self, address: LocoAddress, membership: Membership) -> Result<(), Refusal> {
        if self.loco(address).is_some_and(|loco| loco.membership.is_some()) {
            return Err(Refusal::InConsist);
        }
        self.check_lead(address, membership.lead)
    }

    /// A loco cannot follow itself, nor one that follows it.
    pub(super) fn check_lead(&self, address: LocoAddress, lead: LocoAddress) -> Result<(), Refusal> {
        let lead_of = |member: &LocoAddress| Some(self.loco(*member)?.membership?.lead);
        let leads_itself = std::iter::successors(Some(lead), lead_of).any(|above| above == address);
        if leads_itself { Err(Refusal::ImpossibleConsist) } else { Ok(()) }
    }

    /// Changes the table alone, and returns the follower's place.
    pub(super) fn couple(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
        membership: Membership,
    ) -> Result<Place, Refusal> {
        let lead = membership.lead;
        let lead_place = self.admit_sparing(lead, address)?;
        let place = self.admit_sparing(address, lead)?;
        self.table[place].membership = Some(membership);
        self.table[lead_place].followers.push(address);
        self.tell_automations_of_takeover(None, place);
        self.outbox.loco_changed(place, Stop::None);
        self.note_whether_held(place);

        self.emit(origin, Change::Consist { follower: address, lead });
        self.drive_consist(None, lead_place, self.table[lead_place].motion, Stop::None);
        Ok(place)
    }

    pub(super) fn unlink(&mut self, origin: Option<Client>, address: LocoAddress) -> Result<(), Refusal> {
        let by_decoder = self.loco(address).and_then(Loco::decoder_lead).is_some();
        let place = self.uncouple(origin, address)?;
        if by_decoder {
            self.tell_membership(place);
        }
        Ok(())
    }

    /// Changes the table alone, and returns the follower's place.
    pub(super) fn uncouple(
        &mut self,
        origin: Option<Client>,
        address: LocoAddress,
    ) -> Result<Place, Refusal> {
        let membership = self.loco(address).and_then(Loco::membership).ok_or(Refusal::NotInConsist)?;
        let by_decoder = membership.coupling == Coupling::Decoder;
        let (place, lead_place) = (self.admit(address)?, self.admit(membership.lead)?);
        // An automation ends when its consist changes, which would leave the other part with no driver.
        self.tell_automations_of_takeover(None, place);
        if self.is_automated(address) {
            self.stop_consist(place);
        }
        self.table[place].membership = None;
        self.table[lead_place].followers.retain(|follower| *follower != address);
        self.note_whether_held(place);
        self.note_whether_held(lead_place);
        self.emit(origin, Change::Consist { follower: address, lead: membership.lead });

        // If its throttle has another member, it would run on with nobody in control.
        self.stop_consist(place);
        // Likewise the rest, if this loco has taken their only driver with it.
        if self.has_driver(place) && !self.has_driver(lead_place) {
            self.stop_consist(lead_place);
        }
        // An empty consist address must not set off the next loco that joins it.
        if by_decoder && !self.table[lead_place].is_in_consist() {
            self.stop_consist(lead_place);
        }
        Ok(place)
    }

    pub(super) fn order_followers(
        &mut self,
        origin: Option<Client>,
        lead: LocoAddress,
        first: &[LocoAddress],
    ) {
        let Some(place) = self.table.place_of(lead) else { return };
        let rank =
            |follower: &LocoAddress| first.iter().position(|named| named == follower).unwrap_or(first.len());
        self.table[place].followers.sort_by_cached_key(rank);
        self.emit(origin, Change::FollowersOrdered { lead });
    }
    pub(super) fn stop_consist(&mut self, place: Place) {
        let motion = self.table[place].motion;
        if motion.speed.is_moving() {
            self.drive_consist(None, place, Motion { speed: Speed::Stop, ..motion }, Stop::Normal);
        }
    }
}
