//! Taking in the station's changes.

use std::time::Duration;

use dcc_gen::Timestamp;

use super::stack::Stacked;
use super::turns::SURE_STOPS;
use super::{Entry, Item, Part, Place, Reason, Scheduler, Stop, Update};

/// How often a hold or a stop-all is broadcast before anything else is sent to a loco.
const BROADCASTS: u8 = 3;

/// A time for a change that is later than all before it, so that changes keep their order.
fn stamp(last: &mut Timestamp, now: Timestamp) -> Timestamp {
    *last = now.max(*last + Duration::from_nanos(1));
    *last
}

impl Scheduler {
    pub(crate) fn apply(&mut self, update: Update, now: Timestamp) {
        self.now = now;
        match update {
            Update::Power(on) => self.set_power(on),
            Update::Hold(hold) => self.set_hold(hold),
            Update::StopAll => self.stop_all(),
            Update::Loco(place, entry, stop) => self.set_loco(place, entry, stop),
            Update::Forget(place, last) => self.forget(place, last),
            Update::StopOutsider(entry) => self.stop_outsider(entry),
            Update::Pulse { ticket, address, position, sends } => {
                self.pulses.push(ticket, address, position, sends, stamp(&mut self.last_stamp, now));
            }
            Update::Release(ticket) => self.pulses.release(ticket),
            Update::OneOff { ticket, packet, sends } => {
                self.one_offs.push(ticket, packet, sends, stamp(&mut self.last_stamp, now))
            }
        }
    }

    pub(super) fn set_power(&mut self, on: bool) {
        match (std::mem::replace(&mut self.powered, on), on) {
            (false, true) => {
                self.opening.power_on();
                self.broadcasts = if self.hold { BROADCASTS } else { 0 };
                self.resend(|entry, part| entry.is_moving() && part == Part::Speed);
                self.resend(|entry, part| entry.is_moving() && part != Part::Speed);
                self.resend(|entry, _| !entry.is_moving());
            }
            (true, false) => {
                self.was_cut = true;
                self.interrupt();
            }
            _ => {}
        }
    }

    pub(super) fn set_hold(&mut self, hold: bool) {
        if std::mem::replace(&mut self.hold, hold) != hold {
            if hold {
                self.broadcasts = BROADCASTS;
            }
            self.resend(|entry, part| entry.is_moving() && part == Part::Speed);
        }
    }

    fn stop_all(&mut self) {
        self.broadcasts = BROADCASTS;
        // Each is told by name too, in case it missed the broadcasts or took its direction from them.
        self.resend(|entry, part| entry.is_moving() && part == Part::Speed);
        self.stack.iter_mut().for_each(|(_, stacked)| stacked.entry = stacked.entry.stopped());
    }

    pub(super) fn interrupt(&mut self) {
        self.pulses.interrupt();
        self.one_offs.interrupt();
        self.interrupt_consist_changes();
    }

    fn resend(&mut self, wanted: impl Fn(&Entry, Part) -> bool) {
        for (place, stacked) in self.stack.iter() {
            for part in stacked.entry.parts().filter(|part| wanted(&stacked.entry, *part)) {
                self.policy.changed(
                    Item { place, part },
                    Reason::Resend,
                    stamp(&mut self.last_stamp, self.now),
                );
            }
        }
    }

    fn set_loco(&mut self, place: Place, entry: Entry, stop: Stop) {
        let slot = self.stack.slot(place);
        let old = slot.map(|stacked| stacked.entry);
        let stacked = slot.get_or_insert(Stacked::new(entry));

        // A loco that is back before it has heard its last stop may still be moving.
        let is_back_unstopped = old.is_none() && self.farewells.take_back(entry.address, Part::Speed);
        if is_back_unstopped {
            stacked.stops_owed = SURE_STOPS;
        }
        let was_moving = is_back_unstopped || old.is_some_and(|old| old.is_moving());
        let stops = stop == Stop::Emergency || (was_moving && !entry.is_moving());
        stacked.entry = entry;
        stacked.stopping |= stops;
        stacked.owes_emergency_stop |= stop == Stop::Emergency && self.powered;

        for part in entry.parts() {
            let reason = match part {
                Part::Speed if stops => Reason::Stop,
                Part::Speed if stop != Stop::None => Reason::Changed,
                _ if old.is_none_or(|old| entry.differs(&old, part)) => Reason::Changed,
                _ => continue,
            };
            if part != Part::Speed {
                self.farewells.take_back(entry.address, part);
            }
            stacked.unsent |= 1 << part.index();
            self.policy.changed(Item { place, part }, reason, stamp(&mut self.last_stamp, self.now));
        }

        if entry.consist_change.is_some() && entry.consist_change != old.and_then(|old| old.consist_change) {
            self.begin_consist_change(place);
        }
    }

    pub(super) fn ask_for_speed(&mut self, place: Place, reason: Reason) {
        self.policy.changed(Item { place, part: Part::Speed }, reason, stamp(&mut self.last_stamp, self.now));
    }

    /// A loco leaves only once it has heard all that stops it and its horn, so the rest becomes farewells.
    fn forget(&mut self, place: Place, last: Entry) {
        let Some(stacked) = self.stack.slot(place).take() else { return };
        self.policy.forgotten(place);

        for part in last.parts().filter(|part| *part != Part::Speed) {
            if stacked.unsent >> part.index() & 1 == 1 || last.differs(&stacked.entry, part) {
                self.farewells.push_functions(last, part);
            }
        }
        if stacked.stops_owed > 0 || stacked.owes_emergency_stop {
            self.stop_outsider(stacked.entry);
        }
    }

    fn stop_outsider(&mut self, entry: Entry) {
        if !self.farewells.push_stop(entry) {
            self.broadcasts = BROADCASTS;
        }
    }
}
