//! Power, hold and stop-all.

use dcc_gen::Speed;
use dcc_gen::generator::{Cause, Failure};

use super::Station;
use crate::power::MainPower;
use crate::scheduler::Stop;
use crate::{Change, Client, LocoChange, Motion, TrackStatus};

impl Station {
    /// A request is always answered with an event, since throttles change their display only on hearing one.
    pub(super) fn request_track(&mut self, origin: Option<Client>, change: impl FnOnce(&mut MainPower)) {
        let (before, after) = self.change_track(change);
        self.emit(origin, Change::Track { before, after });
    }

    pub(super) fn switch_on(&mut self, origin: Option<Client>, ends_hold: bool) {
        let now = self.now;
        self.request_track(origin, |power| {
            power.switch_on(now);
            power.hold &= !ends_hold;
        });
        self.retry_districts();
    }
    pub(super) fn update_track(&mut self, change: impl FnOnce(&mut MainPower)) {
        let (before, after) = self.change_track(change);
        if before != after {
            self.emit(None, Change::Track { before, after });
        }
    }

    /// They can while an overload is being tried again, although the buses are not yet told so.
    pub(super) fn can_trains_run(&self) -> bool {
        self.power.rails_live() && !self.power.hold
    }
    fn change_track(&mut self, change: impl FnOnce(&mut MainPower)) -> (TrackStatus, TrackStatus) {
        let (before, could_run) = (self.power.status(), self.can_trains_run());
        change(&mut self.power);

        if !could_run && self.can_trains_run() && !self.settings.resume_speeds {
            // Whoever asked for the power cannot know of this.
            self.cause = None;
            self.tell_automations_not_to_resume();
            for place in self.table.places().to_vec() {
                let motion = self.table[place].motion;
                if motion.speed.is_moving() {
                    self.set_motion(None, place, Motion { speed: Speed::Stop, ..motion }, Stop::Normal);
                }
            }
        }
        self.outbox.set_track(self.power.rails_live(), self.power.hold);
        self.tell_automations_of_power();
        (before, self.power.status())
    }

    pub(super) fn stop_all(&mut self, origin: Option<Client>) {
        // The scheduler does the same to its own copy, so that one broadcast stands for every loco's packet.
        self.outbox.stop_all();
        self.tell_automations_of_stop_all();
        self.cause = None;
        self.emit(origin, Change::AllStopped);

        for place in self.table.places().to_vec() {
            let loco = &mut self.table[place];
            if std::mem::replace(&mut loco.motion.speed, Speed::EmergencyStop).is_moving() {
                let (address, changed) = (loco.address, LocoChange { speed: true, ..LocoChange::default() });
                self.emit(None, Change::Loco { address, changed });
            }
        }
    }

    pub(super) fn rails_failed(&mut self, failure: Failure) {
        if failure == Failure::Cut(Cause::Overload) {
            self.counters.overloads += 1;
        }
        let (retry, now) = (self.settings.retry_after_overload, self.now);
        self.update_track(|power| power.fail(failure, retry, now));
    }

    pub(crate) fn set_gaps(&mut self, gaps: u64) {
        self.counters.gaps = gaps;
    }

    /// The trains have stopped, and nobody may be watching when they could start again. So it takes a resume.
    pub(super) fn core_stalled(&mut self) {
        self.counters.core_stalls += 1;
        self.update_track(|power| power.hold = true);
    }
}
