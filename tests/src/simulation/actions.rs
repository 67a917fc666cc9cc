//! What each of a user's actions means to the models.

use railhead::cs_core::Motion;

use super::Verdict;
use super::belongings::name_of;
use super::evening::Evening;
use super::furnishing::{STARTED_LOCO, STARTING_SENSOR, TRIGGER};
use super::step::{LOCOS, Seat, UNITS};
use crate::throttle::{Action, RawPacket, consist_address};
use crate::{Bus, address};

/// An action that a throttle has sent.
#[derive(Debug, Clone, Copy)]
struct Deed {
    seat: Seat,
    action: Action,
    /// The loco that the throttle believed it had.
    loco: u16,
    /// That loco's set speed has changed, so the station has taken the throttle's word.
    has_changed_speed: bool,
}

impl Evening {
    pub(super) fn act(&mut self, seat: Seat, action: Action) -> Verdict {
        // One that takes a loco on stale news sends that old speed again, and so asks for it.
        let is_lagging = self.lagging.remove(&seat) && !matches!(action, Action::Take(_));
        let throttle = self.throttle(seat);
        if !is_lagging {
            throttle.listen();
        }
        let loco = if let Action::Take(loco) = action { loco } else { throttle.view.loco };

        let (before, automated) = (self.motion_of(loco), self.automated_consists());
        if !self.throttle(seat).act_unaware(action) {
            return Ok(());
        }
        let has_changed_speed = self.motion_of(loco).speed != before.speed;
        let deed = Deed { seat, action, loco, has_changed_speed };

        self.note_speeds(deed);
        self.note_track(deed);
        self.note_belongings(deed);
        self.note_triggers(deed);
        if matches!(action, Action::Uncouple(_) | Action::LeaveUnit(_)) {
            self.note_ended_runs(automated);
        }
        if matches!(action, Action::Drive(..)) && has_changed_speed {
            self.judge_limits(loco)?;
        }
        self.note_keep_alives(deed, is_lagging);
        self.note_consists(deed)
    }

    fn motion_of(&self, loco: u16) -> Motion {
        self.layout.bed().station().loco_or_new(address(loco.max(1))).motion()
    }

    fn note_speeds(&mut self, deed: Deed) {
        let (permissions, now) = (&mut self.permissions, self.now);
        match deed.action {
            Action::Drive(step @ 1.., _) => permissions.drive(deed.loco, step, now),
            Action::Packet(RawPacket::Drive(loco, step @ 1..)) => permissions.drive(loco, step, now),

            Action::Drive(..) | Action::EmergencyStop => permissions.stop(deed.loco, now),
            Action::Packet(
                RawPacket::Drive(loco, _) | RawPacket::Reset(loco) | RawPacket::HardReset(loco),
            ) => {
                permissions.stop(loco, now);
            }
            Action::ForgetAll | Action::Packet(RawPacket::StopAll | RawPacket::ResetAll) => {
                permissions.stop_all(now)
            }
            Action::StopAll if deed.seat.0 == Bus::Cbus => permissions.stop_all(now),
            Action::Forget if deed.seat.0 == Bus::DccEx => permissions.stop(deed.loco, now),

            Action::Steps(28) => permissions.is_coarse = true,
            _ => {}
        }
    }

    fn note_track(&mut self, deed: Deed) {
        let (permissions, seat) = (&mut self.permissions, deed.seat);
        match deed.action {
            Action::Read(_) | Action::Write(..) if matches!(seat.0, Bus::XpressNet | Bus::Z21) => {
                self.programming.insert(seat);
            }
            Action::Power(true) if self.programming.remove(&seat) => {}
            Action::Power(true) => (permissions.is_off, permissions.is_held) = (false, false),
            Action::Power(false) => {
                self.programming.remove(&seat);
                permissions.halt(self.now);
                permissions.is_off = true;
            }
            Action::StopAll if seat.0 != Bus::Cbus => {
                permissions.halt(self.now);
                permissions.is_held = true;
            }
            _ => {}
        }
    }

    fn note_belongings(&mut self, deed: Deed) {
        let name = name_of(deed.loco.max(1), self.layout.bed().station()).map(String::from);
        let belongings = &mut self.belongings;
        match deed.action {
            Action::Rename(letter) if name == Some(letter.into()) => {
                drop(belongings.names.insert(deed.loco, letter.into()))
            }
            Action::Forget if deed.seat.0 == Bus::Web && name.is_none() => {
                drop(belongings.names.remove(&deed.loco))
            }
            Action::Turnout(number, closed) | Action::Packet(RawPacket::Coil(number, closed)) => {
                // The queue may be full, and only some buses then have room for the newest command.
                let has_room =
                    matches!(deed.seat.0, Bus::Cbus | Bus::Lcc | Bus::WiThrottle | Bus::Z21 | Bus::DccEx);
                let is_sure = has_room && matches!(deed.action, Action::Turnout(..));
                belongings.turnouts.insert(number, is_sure.then_some(closed));
                if is_sure {
                    belongings.forgotten_turnouts.remove(&number);
                    belongings.raw_turnouts.remove(&number);
                }
                if matches!(deed.action, Action::Packet(_)) {
                    belongings.raw_turnouts.insert(number);
                }
                self.saved.iter_mut().for_each(|saved| saved.turnouts_since.push(number));
            }
            _ => {}
        }

        match deed.action {
            Action::Forget => drop(self.cleared.insert(deed.loco)),
            Action::LeaveUnit(unit) => drop(self.cleared.insert(unit.into())),
            Action::ForgetAll => self.cleared.extend(LOCOS.into_iter().chain(UNITS.map(u16::from))),
            _ => {}
        }
        // Anything but driving is saved at once, so a kill cannot go back beyond it.
        if !matches!(
            deed.action,
            Action::Drive(..) | Action::EmergencyStop | Action::Function(..) | Action::Turnout(..)
        ) {
            self.saved = None;
        }
    }

    fn note_triggers(&mut self, deed: Deed) {
        match deed.action {
            _ if !self.is_furnished => {}
            Action::Turnout(TRIGGER, true) => self.note_route(self.belongings.turnouts[&TRIGGER].is_some()),
            Action::Sensor(STARTING_SENSOR, true) => self.permit_an_automation(STARTED_LOCO),
            _ => {}
        }
    }
    fn note_keep_alives(&mut self, deed: Deed, was_lagging: bool) {
        let bus = deed.seat.0;
        match deed.action {
            Action::Take(_) if bus == Bus::LocoNet => drop(self.released_slots.remove(&deed.loco)),
            Action::Release | Action::Dispatch | Action::MoveSlot(_) | Action::Forget
                if bus == Bus::LocoNet =>
            {
                self.released_slots.extend(LOCOS.into_iter().chain(UNITS.map(u16::from)));
            }
            _ => {}
        }

        let has_keep_alive = match bus {
            Bus::XpressNet | Bus::DccEx => false,
            Bus::LocoNet => !self.released_slots.contains(&deed.loco),
            _ => true,
        };
        match deed.action {
            Action::Drive(1.., _) if has_keep_alive && deed.has_changed_speed && !was_lagging => {
                self.watched.insert(deed.loco);
            }
            Action::Drive(0, _)
            | Action::EmergencyStop
            | Action::Function(..)
            | Action::Turnout(..)
            | Action::Power(_)
                if bus != Bus::XpressNet => {}
            // Whoever lets go of a loco after its driver has gone leaves it running, and so do XpressNet and DCC-EX.
            _ => self.watched.clear(),
        }
    }

    fn note_consists(&mut self, deed: Deed) -> Verdict {
        let (loco, links) = (deed.loco, self.links());
        let (named, lead) = match deed.action {
            Action::Couple(partner) if deed.seat.0 == Bus::Cbus => {
                (vec![loco, partner], Some(consist_address(loco)))
            }
            Action::Couple(partner) => (vec![loco, partner], Some(loco)),
            Action::Uncouple(partner) => (vec![loco, partner], None),
            Action::JoinUnit(unit, _) => (vec![loco], Some(unit.into())),
            Action::LeaveUnit(_) => (vec![loco], None),
            Action::WriteOnMain(8 | 19 | 20, _) | Action::WriteBitOnMain(19, ..) => {
                (vec![loco], links.get(&loco).copied())
            }
            Action::Packet(RawPacket::Consist(loco, unit)) => (vec![loco], Some(unit.into())),
            Action::Packet(RawPacket::HardReset(loco)) => (vec![loco], None),
            Action::ForgetAll => (self.permissions.followers(), None),
            _ => return Ok(()),
        };
        named.iter().for_each(|_| self.permissions.allow_for_a_consist(self.now));
        self.permissions.relink(links, &named, lead, self.now)
    }
}
