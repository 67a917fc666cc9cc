//! The model of who may move: the speeds that throttles have asked of each loco, and by when each must have ended.
//!
//! It is generous about speeds, as the station may refuse one, and strict about stops, which it may not. All that it
//! takes from the station is who is linked to whom, and it checks that this changes only when someone has asked.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::{Verdict, require};

/// A stop has this long, which covers the packet in flight, the buffer and a decoder's capacitor.
const STOPPING_TIME: Duration = Duration::from_millis(100);
/// And this long for each other packet that is as urgent.
const PACKET_TIME: Duration = Duration::from_millis(9);
/// A long address with many zero bits takes this long, which adds up over hundreds of stops.
const LONGEST_SPEED_PACKET: Duration = Duration::from_millis(11);
/// A decoder that changes its consist needs up to this many before it can hear its stop.
const PACKETS_FOR_A_CONSIST: u32 = 8;
/// How far a speed can be from what was asked, in steps of 126, once it has been through 28 steps. LocoNet's scale for
/// those begins at 16.
pub(super) const COARSE_STEP: u8 = 14;

/// Each follower's lead.
pub(super) type Links = BTreeMap<u16, u16>;

#[derive(Debug, Clone, Copy)]
struct Permit {
    step: u8,
    /// Set once a stop has been asked for.
    until: Option<Duration>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Permissions {
    permits: BTreeMap<u16, Vec<Permit>>,
    links: Links,
    pub(super) is_off: bool,
    pub(super) is_held: bool,
    /// While the track is off or on hold, when everything must stand.
    all_stand_at: Duration,
    /// When the rails will have carried the urgent packets so far.
    busy_until: Duration,
    /// Some loco has had 28 steps.
    pub(super) is_coarse: bool,
    /// Some loco has had a speed limit, so it may run slower than it was asked to.
    may_be_limited: bool,
}

impl Permissions {
    pub(super) fn switched_off() -> Self {
        Self { is_off: true, ..Self::default() }
    }

    /// The loco, and all that run with it.
    pub(super) fn consist(&self, loco: u16) -> BTreeSet<u16> {
        consist_in(&self.links, loco)
    }

    pub(super) fn followers(&self) -> Vec<u16> {
        self.links.keys().copied().collect()
    }

    pub(super) fn drive(&mut self, loco: u16, step: u8, now: Duration) {
        for member in self.consist(loco) {
            let permits = self.permits.entry(member).or_default();
            // A new speed takes the place of a stop that has not gone out, and is less urgent than that was.
            permits.retain(|permit| permit.step != step && permit.until.is_none_or(|until| now <= until));
            permits.iter_mut().for_each(|permit| permit.until = None);
            permits.push(Permit { step, until: None });
        }
    }

    pub(super) fn stop(&mut self, loco: u16, now: Duration) {
        let members = self.consist(loco);
        let deadline = self.allow_for(members.len() as u32, now);
        members.into_iter().for_each(|member| self.end_permits(member, deadline));
    }

    pub(super) fn stop_all(&mut self, now: Duration) {
        let deadline = self.allow_for(1, now);
        for permit in self.permits.values_mut().flatten() {
            permit.until.get_or_insert(deadline);
        }
    }

    /// Call it before [`Self::is_off`] or [`Self::is_held`] is set.
    pub(super) fn halt(&mut self, now: Duration) {
        if !self.is_off && !self.is_held {
            self.all_stand_at = now + STOPPING_TIME;
        }
    }

    /// A decoder has been asked to store a consist address, whether or not that is a new one.
    pub(super) fn allow_for_a_consist(&mut self, now: Duration) {
        self.allow_for(PACKETS_FOR_A_CONSIST, now);
    }

    /// A district that comes back has this many consist changes sent again, and each goes before its loco's stop.
    pub(super) fn allow_for_repeated_consists(&mut self, changes: u32, now: Duration) {
        self.busy_until = self.busy_until.max(now + PACKET_TIME * PACKETS_FOR_A_CONSIST * changes);
    }

    /// Urgent packets hold one another up. Returns when these, and all others, must have been obeyed.
    fn allow_for(&mut self, packets: u32, now: Duration) -> Duration {
        self.busy_until = self.busy_until.max(now) + PACKET_TIME * packets;
        let deadline = self.busy_until - PACKET_TIME + STOPPING_TIME;
        for until in self.permits.values_mut().flatten().filter_map(|permit| permit.until.as_mut()) {
            if now <= *until {
                *until = deadline.max(*until);
            }
        }
        deadline
    }

    /// The rails have carried this many stops for locos that the model does not follow.
    pub(super) fn allow_for_other_stops(&mut self, stops: u32, now: Duration) {
        let deadlines = self.permits.values_mut().flatten().filter_map(|permit| permit.until.as_mut());
        for deadline in deadlines.filter(|deadline| now <= **deadline) {
            *deadline += LONGEST_SPEED_PACKET * stops;
        }
    }

    /// This many locos that the model does not follow have been asked to stop. Their decoders show nothing of it if
    /// they have yet to hear that they were to run.
    pub(super) fn allow_for_a_burst_of_stops(&mut self, stops: u32, now: Duration) {
        self.allow_for((LONGEST_SPEED_PACKET * stops).div_duration_f32(PACKET_TIME) as u32, now);
    }

    pub(super) fn allow_for_a_limit(&mut self) {
        self.may_be_limited = true;
    }
    /// Nothing can be sent for this long.
    pub(super) fn allow_for_a_stall(&mut self, time: Duration, now: Duration) {
        self.allow_for(time.div_duration_f32(PACKET_TIME).ceil() as u32 + 3, now);
        if now <= self.all_stand_at {
            self.all_stand_at += time + PACKET_TIME * 3;
        }
    }

    fn end_permits(&mut self, loco: u16, deadline: Duration) {
        for permit in self.permits.entry(loco).or_default() {
            permit.until.get_or_insert(deadline);
        }
    }

    /// Takes the consists as they are after a step, in which `named` were asked to join or part. If any joined,
    /// they take the speed of `lead`.
    pub(super) fn relink(
        &mut self,
        links: Links,
        named: &[u16],
        lead: Option<u16>,
        now: Duration,
    ) -> Verdict {
        let old = std::mem::replace(&mut self.links, links);
        let may_change: BTreeSet<u16> = named.iter().flat_map(|loco| consist_in(&old, *loco)).collect();
        let followers: BTreeSet<u16> = old.keys().chain(self.links.keys()).copied().collect();
        let changed: Vec<u16> =
            followers.into_iter().filter(|follower| old.get(follower) != self.links.get(follower)).collect();

        for follower in &changed {
            require(may_change.contains(follower), "a consist changes unasked", || {
                format!(
                    "{follower} followed {:?}, and follows {:?}",
                    old.get(follower),
                    self.links.get(follower)
                )
            })?;
        }
        if changed.is_empty() {
            return Ok(());
        }

        let of_lead = lead.and_then(|lead| self.permits.get(&lead)).cloned().unwrap_or_default();
        for loco in may_change {
            let (consist, old_top) = (self.consist(loco), top_in(&old, loco));
            match lead.filter(|lead| consist.contains(lead)) {
                Some(lead) if top_in(&old, lead) != old_top => self.join(loco, &of_lead, now),
                None if !consist.contains(&old_top) => {
                    let deadline = self.allow_for(1, now);
                    self.end_permits(loco, deadline);
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn join(&mut self, loco: u16, of_lead: &[Permit], now: Duration) {
        let deadline = self.allow_for(1, now);
        let lead_may_move = of_lead.iter().any(|permit| permit.until.is_none());
        let permits = self.permits.entry(loco).or_default();
        permits.extend(of_lead);
        permits.retain(|permit| permit.until.is_none_or(|until| now <= until));
        permits.iter_mut().for_each(|permit| permit.until = (!lead_may_move).then_some(deadline));
        permits.sort_by_key(|permit| permit.step);
        permits.dedup_by_key(|permit| permit.step);
    }

    /// The station has restarted, and has brought no speeds back.
    pub(super) fn forget_speeds(&mut self) {
        self.permits.clear();
        self.is_held = false;
    }

    /// The same for one loco's consist.
    pub(super) fn forget_speed_of(&mut self, loco: u16) {
        self.consist(loco).iter().for_each(|member| drop(self.permits.remove(member)));
    }
    /// The next moment at which some loco must stand.
    pub(super) fn next_deadline(&self, now: Duration) -> Option<Duration> {
        let deadlines = self.permits.values().flatten().filter_map(|permit| permit.until);
        deadlines.chain([self.all_stand_at]).filter(|deadline| *deadline >= now).min()
    }

    /// Judges a decoder that runs at `step`.
    pub(super) fn judge(&self, loco: u16, step: u8, now: Duration) -> Verdict {
        let details = || format!("loco {loco} runs at step {step}");
        let is_halted = (self.is_off || self.is_held) && now > self.all_stand_at;
        require(!is_halted, "a loco moves while all are stopped", details)?;

        let tolerance = if self.is_coarse { COARSE_STEP } else { 0 };
        let mut permits = self.permits.get(&loco).into_iter().flatten();
        let is_permitted = permits.any(|permit| {
            (permit.step.abs_diff(step) <= tolerance || (self.may_be_limited && step < permit.step))
                && permit.until.is_none_or(|until| now <= until)
        });
        require(is_permitted, "a loco moves unasked, or has not stopped", details)
    }
}

fn top_in(links: &Links, mut loco: u16) -> u16 {
    while let Some(lead) = links.get(&loco) {
        loco = *lead;
    }
    loco
}

fn consist_in(links: &Links, loco: u16) -> BTreeSet<u16> {
    let top = top_in(links, loco);
    links.keys().copied().filter(|follower| top_in(links, *follower) == top).chain([top]).collect()
}
