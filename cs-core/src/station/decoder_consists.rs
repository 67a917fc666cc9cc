//! Keeping each decoder's consist address and the station's consists in step, whichever of them a client changes.

use dcc_gen::LocoAddress;

use super::Station;
use crate::locos::consist_cvs::{ConsistChange, ConsistCvs, WaitingChange};
use crate::scheduler::{Place, Stop};
use crate::ticket::Ticket;
use crate::{Coupling, Loco, Refusal};

impl Station {
    /// For a decoder that may have lost its consist address. It does nothing for one that had none to lose.
    pub(super) fn tell_decoder_consist_again(&mut self, place: Place) {
        let loco = &self.table[place];
        if loco.decoder_lead().is_some() {
            let writes_cv20 = loco.consist_cvs.cv20 != 0;
            let how = ConsistChange { by_instruction: true, writes_cv20, ..ConsistChange::default() };
            self.tell_consist_cvs(place, loco.consist_cvs, how);
        } else if loco.consist_cvs.cv19 != 0 {
            self.tell_consist_cvs(
                place,
                loco.consist_cvs,
                ConsistChange { writes_cv19: true, ..ConsistChange::default() },
            );
        }
    }

    /// Whether `address` is that of a consist which its members' decoders run.
    pub fn is_consist_address(&self, address: LocoAddress) -> bool {
        let followers = self.loco(address).map(Loco::followers).unwrap_or_default();
        followers.iter().any(|follower| self.loco(*follower).and_then(Loco::decoder_lead).is_some())
    }

    /// Whether `address` belongs to a loco of the roster. A throttle that picks a number for a new decoder consist
    /// must not pick that one, or the loco would run whenever the consist does.
    pub fn is_address_of_a_roster_loco(&self, address: LocoAddress) -> bool {
        self.loco(address).is_some_and(Loco::is_in_roster) && !self.is_consist_address(address)
    }

    /// Has the decoder at `place` told which decoder consist the table has it in, if any.
    pub(super) fn tell_membership(&mut self, place: Place) {
        let loco = &self.table[place];
        let reversed = loco.membership.is_some_and(|membership| membership.reversed);
        let cvs = loco.consist_cvs.for_consist(loco.decoder_lead(), reversed);
        self.tell_consist_cvs(place, cvs, ConsistChange { by_instruction: true, ..ConsistChange::default() });
    }

    /// A client sets a decoder's consist address itself, so the table follows.
    pub(super) fn set_consist_cvs(
        &mut self,
        address: LocoAddress,
        mut cvs: ConsistCvs,
        mut how: ConsistChange,
    ) -> Result<(), Refusal> {
        // JMRI gives the first loco of a consist its own address. It obeys that anyway, and a decoder might take such
        // a CV19 as an order to ignore it, so the CV is cleared instead.
        if cvs.membership().is_some_and(|wanted| wanted.lead == address && !wanted.reversed) {
            cvs = cvs.for_consist(None, false);
            how.writes_cv19 |= !how.by_instruction;
        }

        let (old, wanted) = (self.loco(address).and_then(Loco::membership), cvs.membership());
        let lead = wanted.map_or(address, |wanted| wanted.lead);
        if wanted.is_some() && wanted != old {
            self.check_lead(address, lead)?;
        }
        let place = self.admit_sparing(address, lead)?;
        self.admit_sparing(lead, address)?;

        // Clearing CV19 says nothing about a consist that the station runs.
        let is_left = old.is_some_and(|old| wanted.is_some() || old.coupling == Coupling::Decoder);
        if wanted != old && is_left {
            self.uncouple(None, address)?;
        }
        if let Some(membership) = wanted.filter(|_| wanted != old) {
            self.couple(None, address, membership)?;
        }
        self.tell_consist_cvs(place, cvs, how);
        Ok(())
    }

    /// Notes that the decoder at `place` is to have these CVs, and has the scheduler send them. They go out even if
    /// they are as the station believed them, since it may have been wrong.
    ///
    /// A change that has not reached the rails yet is merged into the new one, which gets a new ticket. The scheduler
    /// gives that ticket back to `consist_told` once the decoder has heard it all.
    pub(super) fn tell_consist_cvs(&mut self, place: Place, cvs: ConsistCvs, mut how: ConsistChange) {
        self.last_consist_ticket = self.last_consist_ticket.next();
        let loco = &mut self.table[place];
        let old = std::mem::replace(&mut loco.consist_cvs, cvs);
        how.writes_cv20 |= old.cv20 != cvs.cv20;

        let waiting = loco.consist_change.map(|waiting| waiting.change).unwrap_or_default();
        let change = waiting.followed_by(how, old.membership().map(|former| former.lead));
        loco.consist_change = Some(WaitingChange { ticket: self.last_consist_ticket, change });
        self.outbox.loco_changed(place, Stop::None);
    }

    pub(super) fn consist_told(&mut self, place: Place, ticket: Ticket) {
        let waiting = self.table.at(place).and_then(|loco| loco.consist_change);
        if waiting.is_some_and(|waiting| waiting.ticket == ticket) {
            self.table[place].consist_change = None;
            self.outbox.loco_changed(place, Stop::None);
            self.free_place_of(self.table[place].address);
        }
    }

    /// Something is clearing the decoder's consist address, so the loco leaves that consist.
    pub(super) fn leave_decoder_consist(&mut self, address: LocoAddress) {
        if self.loco(address).and_then(Loco::decoder_lead).is_some() {
            // It is in a consist, so this cannot be refused.
            let _ = self.unlink(None, address);
        } else if let Some(place) =
            self.table.place_of(address).filter(|place| self.table[*place].consist_cvs.cv19 != 0)
        {
            // CV19 has only its direction bit, which would count again as soon as CV20 is set.
            self.tell_membership(place);
        } else if let Some(stored) = self.stored.get_mut(address) {
            stored.consist_cvs.cv19 = 0;
        }
    }
}
