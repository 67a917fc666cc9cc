//! Picking each packet.

use std::mem::take;
use std::time::Duration;

use dcc_gen::{Addressee, Operation, Packet, Speed, Timestamp};

use super::hearers::Hearers;
use super::offer::{Offer, Owner, Urgency};
use super::{Choice, Item, OneOff, Part, Reason, Scheduler, Turn};

/// How often the emergency stop is broadcast while a hold lasts.
const HOLD_INTERVAL: Duration = Duration::from_millis(100);
/// After this many stops a loco is taken to have heard one.
pub(super) const SURE_STOPS: u8 = 3;

impl Scheduler {
    pub(crate) fn next_packet(&mut self, start: Timestamp) -> Packet {
        // The generator asks only while its output is sound, so all that was due by now has been played.
        if self.opening.live {
            self.pulses.retire(self.now);
            self.one_offs.retire(self.now);
            self.consists.retire(self.now);
        }

        self.last_owner = None;
        self.losses.begin_packet();
        self.consists.begin_turn();
        let packet = self.opening.next_packet().unwrap_or_else(|| self.pick(start));
        (self.last_packet, self.last_hearers) = (packet, self.hearers_of(packet));
        if !matches!(self.last_owner, Some(Owner::OneOff(_))) && self.in_pair().overlap(self.last_hearers) {
            self.one_offs.break_pair();
        }
        packet
    }

    pub(crate) fn encoded(&mut self, end: Timestamp) {
        match self.last_owner {
            Some(Owner::Pulse { index, on }) => self.pulses.sent(index, on, end),
            Some(Owner::OneOff(index)) => {
                self.one_offs.sent(index, end);
                if self.last_packet == Packet::RESET {
                    self.opening.after_reset();
                }
            }
            None => {}
        }
    }

    pub(crate) fn unencodable(&mut self) {
        let count = self.unreported.unencodable.map_or(0, |(_, count)| count);
        self.unreported.unencodable = Some((self.last_packet, count.saturating_add(1)));
        if let Some(Owner::OneOff(index)) = self.last_owner {
            self.one_offs.abandon(index);
        }
    }

    fn pick(&mut self, start: Timestamp) -> Packet {
        let in_pair = self.in_pair();
        let offer = self.best_offer(start, in_pair);
        let forced = offer.filter(|(offer, _)| offer.urgency == Urgency::Forced);

        // A broadcast need not wait for 5 ms after one loco's packet, as another broadcast follows.
        if self.broadcasts > 0 && self.last_hearers.0 != Addressee::AllLocos {
            self.broadcasts -= 1;
            return self.broadcast_stop(start);
        }
        if let Some((offer, allowed)) = forced {
            return if allowed { self.take_offer(offer) } else { Packet::IDLE };
        }
        if self.broadcasts > 0 {
            return Packet::IDLE;
        }
        if let Some(packet) = self.continue_round() {
            return packet;
        }
        if self.hold && start - self.last_broadcast >= HOLD_INTERVAL && !in_pair.overlap(Hearers::ALL_LOCOS) {
            let needs_spacer = self.last_hearers.overlap(Hearers::ALL_LOCOS);
            return if needs_spacer { Packet::IDLE } else { self.broadcast_stop(start) };
        }

        if let Some(packet) = self.farewells.next_packet(&self.stack, self.last_hearers) {
            return packet;
        }

        let one_off = offer.map(|(offer, allowed)| OneOff {
            since: offer.since,
            is_repeat: offer.urgency == Urgency::Repeat,
            allowed,
        });
        let turn = Turn { start, stack: &self.stack, last: self.last_hearers, in_pair, one_off };
        if let Some(item) = self.losses.take(&turn) {
            return self.take_item(item, start);
        }
        match (self.policy.choose(&turn), offer) {
            (Choice::Loco(item), _) if turn.allows(item) => self.take_item(item, start),
            (Choice::OneOff, Some((offer, true))) => self.take_offer(offer),
            _ => Packet::IDLE,
        }
    }

    fn in_pair(&self) -> Hearers {
        self.stack.hearers(self.one_offs.in_pair())
    }

    /// The most pressing offer, and whether it may go now.
    fn best_offer(&self, start: Timestamp, in_pair: Hearers) -> Option<(Offer, bool)> {
        let mut best: Option<(Offer, bool)> = None;
        let rank = |(offer, allowed): (Offer, bool)| (offer.urgency, !allowed, offer.since);
        let mut consider = |offer: Offer| {
            let hearers = self.stack.hearers(offer.packet.addressee());
            // One-offs for one decoder already go in turn, and the end of a pulse cannot wait for ever.
            let breaks_pair = matches!(offer.owner, Owner::Pulse { .. }) && in_pair.overlap(hearers);
            if breaks_pair && offer.urgency != Urgency::Forced {
                return;
            }
            let candidate = (offer, !self.last_hearers.overlap(hearers));
            if best.is_none_or(|best| rank(candidate) < rank(best)) {
                best = Some(candidate);
            }
        };
        self.pulses.offers(start, &mut consider);
        self.one_offs.offers(start, &mut consider);
        best
    }

    fn take_offer(&mut self, offer: Offer) -> Packet {
        self.last_owner = Some(offer.owner);
        offer.packet
    }

    fn broadcast_stop(&mut self, start: Timestamp) -> Packet {
        self.last_broadcast = start;

        Operation::StopAll { emergency: true }.to_packet()
    }

    fn take_item(&mut self, item: Item, start: Timestamp) -> Packet {
        if item.part == Part::Speed
            && let Some(packet) = self.consist_packet_before(item.place)
        {
            return packet;
        }
        let Some(stacked) = self.stack.slot(item.place) else { return Packet::IDLE };
        let entry = stacked.entry;
        self.losses.carries(item);
        stacked.unsent &= !(1 << item.part.index());
        if item.part != Part::Speed {
            return entry.packet(item.part, false);
        }

        stacked.stopping = false;
        stacked.stops_owed =
            if entry.is_moving() { SURE_STOPS } else { stacked.stops_owed.saturating_sub(1) };
        stacked.upper_step = !stacked.upper_step;
        let (upper, owed) = (stacked.upper_step, take(&mut stacked.owes_emergency_stop));
        if owed && entry.motion.speed != Speed::EmergencyStop {
            self.ask_for_speed(item.place, Reason::Changed);
        }
        self.speed_follows_round(item.place, start);

        if owed || self.hold { entry.stopped() } else { entry }.packet(Part::Speed, upper)
    }
}
