//! Taking a snapshot, and starting from one.

use std::collections::BTreeSet;
use std::sync::Arc;

use dcc_gen::{LocoAddress, Speed, Timestamp};

use super::Station;
use crate::automation::Library;
use crate::locos::consist_cvs::WaitingChange;
use crate::routes::{RouteSetting, RouteTable};
use crate::saving::checkpoint::{Checkpoint, motion_after_restart, plain_consist_cvs};
use crate::scheduler::Stop;
use crate::slot_table::SlotTable;
use crate::turnouts::Throw;
use crate::{Loco, LocoDetails, Owner, SavedLayout, SavedLoco, SavedStation, Snapshot, StartMode, Switch};

impl Station {
    /// The locos, consists and turnouts that a restart is to bring back. It leaves out what the start mode would not
    /// use, so that driving does not wear the disk.
    pub fn snapshot(&self) -> Snapshot {
        self.checkpoint().into_saved().snapshot
    }

    #[doc(hidden)]
    pub fn checkpoint(&self) -> Checkpoint {
        // A route is set whole, so what it has yet to do goes out after a restart, though without its delays.
        let to_come = || self.routes.being_set.values().flat_map(RouteSetting::remaining_switches);
        let on_the_rails =
            |(turnout, position): Switch| (turnout, position.inverted_if(self.is_inverted(turnout)));
        let mut turnouts = self.turnouts.positions.clone();
        turnouts.extend(to_come());

        Checkpoint {
            start_mode: self.settings.start_mode,
            power: self.power.is_wanted(),
            hold: self.power.hold,
            stack: self.stack_without_automations(),
            stored: self.stored.all().to_vec(),
            leaving: self.table.leaving().cloned().collect(),
            slots: self.slots.save(),
            turnouts,
            pulses: self
                .missed_pulses()
                .chain(self.turnouts.unfinished())
                .chain(to_come().map(on_the_rails))
                .collect(),
            packets: self.one_offs.all().collect(),
            logon: self.railcom.registry.clone(),
            layout: self.saved_layout(),
        }
    }

    /// A restart resumes no automation, so it must not bring back a speed that one has set.
    fn stack_without_automations(&self) -> Vec<Loco> {
        let trains = self.runs().filter_map(|run| run.loco).flat_map(|loco| self.consist(loco));
        let driven: BTreeSet<LocoAddress> = trains.map(Loco::address).collect();

        let mut stack: Vec<Loco> = self.stack().cloned().collect();
        stack
            .iter_mut()
            .filter(|loco| driven.contains(&loco.address))
            .for_each(|loco| loco.motion.speed = Speed::Stop);
        stack
    }

    fn saved_layout(&self) -> SavedLayout {
        let of_a_train =
            |(section, owner)| if let Owner::Loco(loco) = owner { Some((section, loco)) } else { None };
        SavedLayout {
            elements: self.elements.clone(),
            routes: self.routes.table.all().clone(),
            automations: self.automations.library.save(),
            sections: self.sections().filter_map(of_a_train).collect(),
            districts_off: self.districts.switched_off().collect(),
        }
    }
    /// Fills a new station. Whatever in the snapshot breaks the station's rules is left out.
    pub fn restore(&mut self, snapshot: &Snapshot, now: Timestamp) {
        self.restore_saved(&SavedStation { snapshot: snapshot.clone(), ..SavedStation::default() }, now);
    }

    #[doc(hidden)]
    pub fn restore_saved(&mut self, saved: &SavedStation, now: Timestamp) {
        self.now = now;
        let snapshot = &saved.snapshot;
        for loco in &snapshot.locos {
            self.restore_loco(loco, saved.details.get(&loco.address).cloned().unwrap_or_default());
        }
        self.restore_consists(saved);
        self.restore_waiting_consist_changes(saved);
        self.slots = SlotTable::new(&saved.slots);

        self.turnouts.positions = snapshot.turnouts.clone();
        for &(turnout, position) in &saved.pulses {
            let throw = Throw { released: true, ..Throw::new(turnout, position, self.settings.numbering) };
            self.turnouts.push(throw, false);
        }
        self.railcom.registry.clone_from(&saved.logon);
        self.one_offs.restore(&saved.packets);
        self.restore_layout(&saved.layout);
        self.make_up_for_dead_districts();
        self.events.clear();

        let mode = self.settings.start_mode;
        self.update_track(|power| {
            power.hold = snapshot.hold && mode == StartMode::Automatic;
            if snapshot.power && mode != StartMode::Off {
                power.switch_on(now);
            }
        });
    }

    fn restore_layout(&mut self, saved: &SavedLayout) {
        self.elements.clone_from(&saved.elements);
        self.routes.table = RouteTable::new(saved.routes.clone(), None).unwrap_or_default();
        self.routes.is_active_stale = true;
        self.find_active_routes();
        self.automations.library = Library::new(&saved.automations).unwrap_or_default();
        self.automations.sections =
            saved.sections.iter().map(|(section, loco)| (*section, Owner::Loco(*loco))).collect();
        for district in &saved.districts_off {
            // The configuration may no longer have it.
            let _ = self.switch_district(None, *district, false);
        }
    }
    fn restore_loco(&mut self, saved: &SavedLoco, details: LocoDetails) {
        // A restart ends every claim, and so any step mode that a throttle had put in place of the roster's.
        let mut loco = Loco::new(saved.address, details.roster_steps.unwrap_or(saved.step_mode));
        loco.motion = motion_after_restart(saved.motion, self.settings.start_mode);
        loco.functions = saved.functions;
        loco.used_functions = saved.used_functions | saved.functions;
        loco.momentary = saved.momentary;
        loco.names = Arc::new(saved.names.clone());
        loco.roster_steps = details.roster_steps;
        loco.speed_limit = details.speed_limit;
        loco.backup = details.backup;
        loco.consist_cvs = details.consist_cvs.unwrap_or_default();
        loco.last_used = self.now;

        let stays_out = details.is_stored && self.table.place_of(saved.address).is_none();
        match (!stays_out).then(|| self.admit(saved.address).ok()).flatten() {
            Some(place) => self.table[place] = loco,
            None => self.stored.keep(&loco),
        }
    }

    /// The decoders still have their consist addresses, so nothing is sent.
    fn restore_consists(&mut self, saved: &SavedStation) {
        for &(address, membership) in &saved.snapshot.consists {
            let linked =
                self.check_link(address, membership).and_then(|()| self.couple(None, address, membership));
            if let Ok(place) = linked {
                let unusual = saved.details.get(&address).and_then(|details| details.consist_cvs);
                self.table[place].consist_cvs = unusual.unwrap_or(plain_consist_cvs(&self.table[place]));
            }
        }
    }

    fn restore_waiting_consist_changes(&mut self, saved: &SavedStation) {
        let listed: BTreeSet<LocoAddress> = saved.snapshot.locos.iter().map(|loco| loco.address).collect();
        for (address, details) in &saved.details {
            let Some(change) = details.consist_change else { continue };
            let Ok(place) = self.admit(*address) else { continue };

            self.last_consist_ticket = self.last_consist_ticket.next();
            let loco = &mut self.table[place];
            loco.consist_cvs = details.consist_cvs.unwrap_or(loco.consist_cvs);
            loco.consist_change = Some(WaitingChange { ticket: self.last_consist_ticket, change });
            self.outbox.loco_changed(place, Stop::None);

            let was_leaving = details.is_stored || !listed.contains(address);
            if was_leaving && !self.table[place].is_in_consist() {
                self.remove(None, place);
            }
        }
    }
}
