//! Joining a file's description of a loco to the station's.

use std::sync::Arc;

use dcc_gen::{Function, Functions};

use super::{ImportSubject, RosterEntry, Verdict};
use crate::{Loco, NameOf, SpeedLimit};

/// The file fills the gaps. Where both say something, it wins only if it `replaces`.
pub(crate) fn merge(loco: &Loco, new: &RosterEntry, replaces: bool) -> (RosterEntry, Verdict) {
    let mut entry = RosterEntry::of(loco);
    let is_new = !loco.is_in_roster() && loco.momentary.is_empty();
    let mut verdict = Verdict::new(ImportSubject::Loco(loco.address), is_new);

    merge_names(&mut entry, new, replaces, &mut verdict);
    entry.momentary = Some(merge_momentary(loco, new, replaces, &mut verdict));
    if loco.motion.speed.is_moving() && new.steps.is_some_and(|steps| steps != loco.step_mode) {
        verdict.postponed.push("steps");
    } else if verdict.takes("steps", entry.steps, new.steps, replaces) {
        entry.steps = new.steps;
    }
    // Nearly every file says 100 %, which is no news for a loco that has no limit.
    let limit = new.speed_limit.filter(|limit| *limit != SpeedLimit::MAX || entry.speed_limit.is_some());
    let speed = loco.motion.speed;
    let would_slow = limit.is_some_and(|limit| limit.apply(speed, loco.step_mode) != speed);
    if would_slow && (replaces || entry.speed_limit.is_none()) {
        verdict.postponed.push("speed limit");
    } else if verdict.takes("speed limit", entry.speed_limit, limit, replaces) {
        entry.speed_limit = limit.filter(|limit| *limit != SpeedLimit::MAX);
    }
    // The CVs of two decoders must not be mixed.
    if verdict.takes("CVs", entry.backup.as_ref(), new.backup.as_ref(), replaces) {
        entry.backup.clone_from(&new.backup);
    }
    (entry, verdict)
}

fn merge_names(entry: &mut RosterEntry, new: &RosterEntry, replaces: bool, verdict: &mut Verdict) {
    let is_first = entry.names.is_empty();
    if entry.names == new.names {
        return;
    }
    for (of, text) in new.names.iter() {
        let part = match of {
            NameOf::Loco => "name",
            NameOf::Description => "description",
            NameOf::Function(_) => "labels",
        };
        if verdict.takes(part, entry.names.get(of), Some(text), replaces) && !is_first {
            Arc::make_mut(&mut entry.names).insert(*of, text.clone());
        }
    }
    // Sharing them spares the core's thread a copy of each label of a large roster.
    if is_first {
        entry.names = Arc::clone(&new.names);
    }
}

/// A key counts as entered by a user if it has a label, or is momentary.
fn merge_momentary(loco: &Loco, new: &RosterEntry, replaces: bool, verdict: &mut Verdict) -> Functions {
    let (mut momentary, Some(wanted)) = (loco.momentary, new.momentary) else { return loco.momentary };
    for function in (momentary ^ wanted).iter() {
        let said = |flags: Functions, has_label: bool| {
            (flags.contains(function) || has_label).then_some(flags.contains(function))
        };
        let label = |function: Function| NameOf::Function(function);
        let old = said(loco.momentary, loco.names.contains_key(&label(function)));
        if verdict.takes(
            "momentary keys",
            old,
            said(wanted, new.names.contains_key(&label(function))),
            replaces,
        ) {
            momentary = momentary.overlaid(Functions::only(function), wanted);
        }
    }
    momentary
}
