//! Picking each packet.

use std::mem::take;
use std::time::Duration;

use dcc_gen::{Addressee, Operation, Packet, Speed, Timestamp};

use super::offer::{Offer, Owner, Urgency};
use super::recipients::Recipients;
use super::{Choice, Item, OneOff, Part, Reason, Scheduler, Turn};

/// How often the emergency stop is broadcast while a hold lasts.
const HOLD_INTERVAL: Duration = Duration::from_millis(100);
/// After this many stops a loco is taken to have heard one.
pub(super) const SURE_STOPS: u8 = 3;

impl Scheduler {
    pub(crate) fn next_packet(&mut self, start: Timestamp) -> Packet {
        // The generator asks only while its output is sound, so all that was due by now has been played.
        if self.start_sequence.live {
            self.pulses.retire(self.now);
            self.one_offs.retire(self.now);
            self.consists.retire(self.now);
        }

        self.last_owner = None;
        self.cut_packets.begin_packet();
        self.consists.begin_turn();
        let packet = self.start_sequence.next_packet().unwrap_or_else(|| self.pick(start));
        (self.last_packet, self.last_recipients) = (packet, self.recipients_of(packet));
        if !matches!(self.last_owner, Some(Owner::OneOff(_))) && self.in_pair().overlap(self.last_recipients)
        {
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
                    self.start_sequence.after_reset();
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
        if self.broadcasts > 0 && self.last_recipients.0 != Addressee::AllLocos {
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
        if self.hold
            && start - self.last_broadcast >= HOLD_INTERVAL
            && !in_pair.overlap(Recipients::ALL_LOCOS)
        {
            let needs_spacer = self.last_recipients.overlap(Recipients::ALL_LOCOS);
            return if needs_spacer { Packet::IDLE } else { self.broadcast_stop(start) };
        }

        if let Some(packet) = self.final_packets.next_packet(&self.locos, self.last_recipients) {
            return packet;
        }

        let one_off = offer.map(|(offer, allowed)| OneOff {
            since: offer.since,
            is_repeat: offer.urgency == Urgency::Repeat,
            allowed,
        });
        let turn = Turn { start, locos: &self.locos, last: self.last_recipients, in_pair, one_off };
        if let Some(item) = self.cut_packets.take(&turn) {
            return self.take_item(item, start);
        }
        match (self.policy.choose(&turn), offer) {
            (Choice::Loco(item), _) if turn.allows(item) => self.take_item(item, start),
            (Choice::OneOff, Some((offer, true))) => self.take_offer(offer),
            _ => Packet::IDLE,
        }
    }

    fn in_pair(&self) -> Recipients {
        self.locos.recipients(self.one_offs.in_pair())
    }

    /// The most pressing offer, and whether it may go now.
    fn best_offer(&self, start: Timestamp, in_pair: Recipients) -> Option<(Offer, bool)> {
        let mut best: Option<(Offer, bool)> = None;
        let rank = |(offer, allowed): (Offer, bool)| (offer.urgency, !allowed, offer.since);
        let mut consider = |offer: Offer| {
            let recipients = self.locos.recipients(offer.packet.addressee());
            // One-offs for one decoder already go in turn, and the end of a pulse cannot wait for ever.
            let breaks_pair = matches!(offer.owner, Owner::Pulse { .. }) && in_pair.overlap(recipients);
            if breaks_pair && offer.urgency != Urgency::Forced {
                return;
            }
            let candidate = (offer, !self.last_recipients.overlap(recipients));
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
        let Some(listed) = self.locos.slot(item.place) else { return Packet::IDLE };
        let entry = listed.entry;
        self.cut_packets.carries(item);
        listed.unsent &= !(1 << item.part.index());
        if item.part != Part::Speed {
            return entry.packet(item.part, false);
        }

        listed.stopping = false;
        listed.stops_needed =
            if entry.is_moving() { SURE_STOPS } else { listed.stops_needed.saturating_sub(1) };
        listed.upper_step = !listed.upper_step;
        let (upper, owed) = (listed.upper_step, take(&mut listed.needs_emergency_stop));
        if owed && entry.motion.speed != Speed::EmergencyStop {
            self.ask_for_speed(item.place, Reason::Changed);
        }
        self.speed_follows_round(item.place, start);

        if owed || self.hold { entry.stopped() } else { entry }.packet(Part::Speed, upper)
    }
}
