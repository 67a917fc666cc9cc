//! Plays a script's steps on a station, and keeps the models in step with them.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use railhead::Builder;
use railhead::cs_core::{Command, StartMode};
use railhead::dcc_gen::StepMode;
use railhead::hw::sim::{Sighting, VirtualLoco};

use super::belongings::Belongings;
use super::coils::Coils;
use super::permissions::{Links, Permissions};
use super::step::{FILLERS, Seat, Step};
use super::{Fault, Tampering, Verdict, filling, furnishing, require};
use crate::throttle::Throttle;
use crate::{Bus, EVERY_BUS, Layout};

/// Every bus misses a silent throttle within this many milliseconds, by the configuration below.
const KEEP_ALIVE: u64 = 8000;
/// Throttles answer the station this often.
const SLICE: Duration = Duration::from_millis(50);
/// The state file is never older than this.
const SAVING_INTERVAL: Duration = Duration::from_secs(1);
/// A virtual loco hears nothing during a short circuit, and runs on until the track has tripped. That includes the
/// allowance for inrush, if the track has only just come on.
const LONGEST_TRIP: Duration = Duration::from_millis(130);

fn config(resumes_speeds: bool, has_railcom: bool, is_furnished: bool) -> String {
    let keys = [
        ("[loconet]", "purge_s = 6"),
        ("[xpressnet]", "version = '4.0'"),
        ("[cbus]", "session_timeout_s = 6"),
        ("[lcc]", "heartbeat_s = 4"),
        ("[withrottle]", "heartbeat_s = 3"),
    ];
    let buses = keys.iter().fold(EVERY_BUS.to_owned(), |text, (section, key)| {
        text.replace(section, &format!("{section}\n{key}"))
    });
    let railcom = if has_railcom { "[railcom]\nlogon = true\n" } else { "" };
    let districts = if is_furnished { furnishing::CONFIG } else { "" };
    format!("{buses}{railcom}{districts}[station]\nresume_speeds = {resumes_speeds}")
}

/// What a kill goes back to.
pub(super) struct Saved {
    at: Duration,
    state: String,
    permissions: Permissions,
    pub(super) turnouts_since: Vec<u16>,
}

pub(super) struct Evening {
    pub(super) layout: Layout,
    tamper: Tampering,
    /// It goes on through restarts.
    pub(super) now: Duration,

    pub(super) throttles: BTreeMap<Seat, Throttle>,
    connections: u16,
    pub(super) lagging: BTreeSet<Seat>,
    /// The XpressNet and Z21 throttles whose next "resume" only leaves service mode.
    pub(super) programming: BTreeSet<Seat>,

    pub(super) permissions: Permissions,
    pub(super) belongings: Belongings,
    coils: Coils,
    /// The locos that are known to be driven by a throttle whose going will be noticed.
    pub(super) watched: BTreeSet<u16>,
    /// Those whose LocoNet slot has been let go of. Driving one then promises no keep-alive.
    pub(super) released_slots: BTreeSet<u16>,
    /// Those that may have left the table since the decoders last lost power.
    pub(super) cleared: BTreeSet<u16>,
    pub(super) has_filled_tables: bool,
    has_railcom: bool,
    pub(super) is_furnished: bool,
    pub(super) has_had_a_dead_district: bool,
    pub(super) saved: Option<Saved>,
}

impl Evening {
    pub(super) fn begin(tamper: Tampering) -> Result<Self, Fault> {
        let builder = Builder::from_toml(&config(true, false, false)).expect("a good configuration");
        let mut evening = Self {
            layout: Layout::of(tamper(builder)),
            tamper,
            now: Duration::ZERO,
            throttles: BTreeMap::new(),
            connections: 0,
            lagging: BTreeSet::new(),
            programming: BTreeSet::new(),
            permissions: Permissions::switched_off(),
            belongings: Belongings::default(),
            coils: Coils::default(),
            watched: BTreeSet::new(),
            released_slots: BTreeSet::new(),
            cleared: BTreeSet::new(),
            has_filled_tables: false,
            has_railcom: false,
            is_furnished: false,
            has_had_a_dead_district: false,
            saved: None,
        };
        evening.run(500)?;
        Ok(evening)
    }

    pub(super) fn take(&mut self, step: &Step) -> Verdict {
        if !matches!(step, Step::Act(..) | Step::Wait(_) | Step::Kill) {
            self.saved = None;
        }
        if self.has_had_a_dead_district {
            let changes = self.layout.bed().station().waiting().consists.len();
            self.permissions.allow_for_repeated_consists(changes as u32, self.now);
        }
        match step {
            Step::Act(seat, action) => self.act(*seat, *action)?,
            // Once slots are reused, a throttle that misses that is bound to drive the wrong loco.
            Step::Lag(_) if self.has_filled_tables => {}
            Step::Lag(seat) => drop(self.lagging.insert(*seat)),
            Step::Unplug(seat) => self.unplug(*seat),
            Step::Garbage(seat, bytes) => self.throttle(*seat).peer.send(bytes),
            Step::EveryoneLeaves => self.everyone_leaves()?,
            Step::Wait(time) => drop(self.run(*time)?),
            Step::ShortCircuit(time) => {
                self.allow_for_a_short_circuit(Duration::from_millis(*time));
                self.belongings.note_short_circuit(&self.layout);
                self.layout.play("rails shorted");
                self.run(*time)?;
                self.layout.play("rails cleared");
            }
            Step::Stall(time) => {
                self.permissions.allow_for_a_stall(Duration::from_millis(*time), self.now);
                self.coils.allow_for_a_stall(Duration::from_millis(*time));
                self.layout.bed().stalls_mut().generators = true;
                self.run(*time)?;
                self.layout.bed().stalls_mut().generators = false;
            }
            Step::Fill(what) => filling::fill(self, *what),
            Step::Save => self.saved = Some(self.save()),
            Step::Kill => {
                let recent = self.saved.take().filter(|saved| self.now - saved.at <= SAVING_INTERVAL);
                let saved = recent.unwrap_or_else(|| self.save());
                self.restart(saved, true);
            }
            Step::Restart(resumes_speeds) => self.restart(self.save(), *resumes_speeds),
            Step::Furnish if !self.belongings.turnouts.is_empty() => {}
            Step::Furnish => {
                self.is_furnished = true;
                self.belongings.inverted_turnout = Some(furnishing::INVERTED_TURNOUT);
                self.restart(self.save(), true);
                self.furnish();
            }
            Step::Layout(action) => self.work_the_layout(*action)?,
            Step::Roster(action) => self.work_the_roster(*action)?,
            Step::FitRailCom => {
                self.has_railcom = true;
                self.restart(self.save(), true);
            }
        }

        self.permissions.relink(self.links(), &[], None, self.now)?;
        let bed = self.layout.bed();
        self.belongings.note_horns(bed.station());
        self.belongings.judge_names(bed.station())?;
        let failed = bed.health().iter().find(|health| health.restarts > 0);
        require(failed.is_none(), "a frontend panics", || format!("{failed:?}"))
    }

    pub(super) fn links(&self) -> Links {
        let bed = self.layout.bed();
        let followers =
            bed.station().locos().filter_map(|loco| Some((loco.address(), loco.membership()?.lead)));
        followers.map(|(follower, lead)| (follower.number(), lead.number())).collect()
    }

    pub(super) fn may_have_been_cleared(&self, loco: u16) -> bool {
        self.has_filled_tables || self.cleared.contains(&loco)
    }

    pub(super) fn resume(&mut self) {
        self.layout.execute(Command::Resume);
        self.permissions.is_off = false;
        self.permissions.is_held = false;
        self.lagging.clear();
    }

    /// A throttle that the evening does not keep.
    pub(super) fn connect(&mut self, bus: Bus) -> Throttle {
        self.connections += 1;
        Throttle::new(&self.layout, bus, self.connections)
    }

    /// The throttle of a seat, connected.
    pub(super) fn throttle(&mut self, seat: Seat) -> &mut Throttle {
        let mut throttle = self.throttles.remove(&seat).unwrap_or_else(|| self.connect(seat.0));
        if !throttle.peer.is_open() {
            throttle.reconnect(&self.layout);
            throttle.view.has_loco &= !self.has_filled_tables;
            self.programming.remove(&seat);
        }
        self.throttles.entry(seat).or_insert(throttle)
    }

    fn unplug(&mut self, seat: Seat) {
        if let Some(throttle) = self.throttles.get(&seat).filter(|throttle| throttle.peer.is_open()) {
            throttle.peer.leave();
        }
    }

    fn everyone_leaves(&mut self) -> Verdict {
        // XpressNet lets go of its locos, which leaves their speed alone. So it goes first, and the others' going
        // is what counts.
        let mut seats: Vec<Seat> = self.throttles.keys().copied().collect();
        seats.sort_by_key(|seat| seat.0 != Bus::XpressNet);
        seats.into_iter().for_each(|seat| self.unplug(seat));

        self.run(KEEP_ALIVE)?;
        for loco in std::mem::take(&mut self.watched) {
            self.permissions.stop(loco, self.now);
        }
        self.run(300)?;
        self.belongings.judge_horns(&self.layout)
    }

    fn save(&self) -> Saved {
        let state = self.layout.bed().saved_state();
        // A restart resumes no automation, whatever else it brings back.
        let mut permissions = self.permissions.clone();
        self.layout
            .bed()
            .station()
            .runs()
            .filter_map(|run| run.loco)
            .for_each(|loco| permissions.forget_speed_of(loco.number()));
        Saved { at: self.now, state, permissions, turnouts_since: Vec::new() }
    }

    /// The throttles and the decoders are the same ones afterwards.
    fn restart(&mut self, saved: Saved, resumes_speeds: bool) {
        self.throttles.keys().copied().collect::<Vec<_>>().into_iter().for_each(|seat| self.unplug(seat));
        let builder = Builder::from_toml(&config(resumes_speeds, self.has_railcom, self.is_furnished))
            .and_then(|builder| builder.saved_state(&saved.state));
        let layout = Layout::of((self.tamper)(builder.expect("its own state")));
        layout.take_decoders_from(&self.layout);
        self.layout = layout;

        self.permissions = saved.permissions;
        let start_mode = self.layout.bed().station().settings().start_mode;
        if start_mode != StartMode::Automatic {
            self.permissions.forget_speeds();
        }
        self.permissions.is_off |= start_mode == StartMode::Off;

        self.belongings.forgotten_turnouts.extend(saved.turnouts_since);
        self.belongings.note_restart();
        self.coils = Coils::default();
        self.watched.clear();
    }

    /// A district is tried again while the signal goes on. If the short circuit ends during that try, a decoder begins to
    /// listen at a moment that the station cannot know, and may hear its old consist before it hears that it has left.
    pub(super) fn allow_for_a_short_circuit(&mut self, time: Duration) {
        let may_miss_a_change =
            self.is_furnished && !self.layout.bed().station().waiting().consists.is_empty();
        let deaf_time = if may_miss_a_change { time } else { time.min(LONGEST_TRIP) };
        self.permissions.allow_for_a_stall(deaf_time, self.now);
    }

    /// Lets some milliseconds pass, and judges the rails meanwhile. Returns how many messages the buses carried.
    pub(super) fn run(&mut self, milliseconds: u64) -> Result<usize, Fault> {
        let (end, mut heard) = (self.now + Duration::from_millis(milliseconds), 0);
        while self.now < end {
            let just_after = |deadline| deadline + Duration::from_millis(1);
            let deadline = self.permissions.next_deadline(self.now).map_or(end, just_after);
            self.watch((end.min(deadline) - self.now).min(SLICE))?;

            for (seat, throttle) in &mut self.throttles {
                if !self.lagging.contains(seat) {
                    heard += throttle.listen() * usize::from(seat.0 != Bus::Web);
                }
            }
        }
        Ok(heard)
    }

    /// No deadline falls within `time`, so each loco's change can be judged as at its start.
    fn watch(&mut self, time: Duration) -> Verdict {
        let (start, permissions, coils) = (self.now, &self.permissions, &mut self.coils);
        let (end, mut verdict, mut stopped_fillers) = (start + time, Ok(()), 0);
        self.layout.watch(time.as_millis() as u64, |sighting| {
            coils.see(sighting, end);
            if let (Sighting::Loco(loco), Ok(())) = (sighting, &verdict) {
                verdict = judge(loco, permissions, start);
                stopped_fillers += u32::from(is_filler(loco) && !loco.speed().is_moving());
            }
        });
        self.layout.forget_packets();
        self.now = end;

        verdict?;
        // The fillers' throttles have gone, so hundreds of them can lapse at once.
        self.permissions.allow_for_other_stops(stopped_fillers, start);
        for loco in self.layout.bed().simulator().layout().locos() {
            judge(loco, &self.permissions, end)?;
        }
        self.coils.judge(end)
    }
}

fn is_filler(loco: &VirtualLoco) -> bool {
    FILLERS.contains(&loco.address().number())
}

fn judge(loco: &VirtualLoco, permissions: &Permissions, now: Duration) -> Verdict {
    match loco.speed().step_in(StepMode::Steps128) {
        step @ 1.. if !is_filler(loco) => permissions.judge(loco.address().number(), step, now),
        _ => Ok(()),
    }
}
