//! Telling a session's cabs of changes to its loco that they have not made.

use cs_core::{Client, LocoChange};
use dcc_gen::{FunctionGroup, Functions, LocoAddress, Speed};

use super::bus::Bus;
use super::power::ShownPower;
use super::sessions::Sessions;
use super::wire::Reply;

pub(super) fn loco_changed(
    address: LocoAddress,
    changed: LocoChange,
    origin: Option<Client>,
    sessions: &Sessions,
    power: &mut ShownPower,
    bus: &mut Bus<'_, '_>,
) {
    let loco = bus.station().loco_or_new(address);
    let (motion, on, steps) = (loco.motion(), loco.functions(), loco.step_mode());
    if changed.speed && motion.speed.is_moving() {
        power.all_stopped = false;
    }
    let Some(session) = sessions.table.session_of(address) else { return };
    if origin == Some(bus.context.client(session.into())) {
        return;
    }

    if changed.step_mode {
        bus.say(Reply::Steps { session, steps });
    }
    // Every cab has heard the stop-all.
    let knows_speed = power.all_stopped && origin.is_none() && motion.speed == Speed::EmergencyStop;
    if (changed.speed && !knows_speed) || changed.direction {
        bus.say(Reply::Speed { session, motion });
    }
    show_functions(session, changed.functions, on, bus);
}

fn show_functions(session: u8, changed: Functions, on: Functions, bus: &mut Bus<'_, '_>) {
    for group in FunctionGroup::ALL.into_iter().filter(|group| changed.overlaps(group.members())) {
        // No specification has ranges beyond F28, so those go one by one.
        if group <= FunctionGroup::F21ToF28 {
            bus.say(Reply::Functions { session, group, on });
        } else {
            for function in (changed & group.members()).iter() {
                bus.say(Reply::Function { session, function, on: on.contains(function) });
            }
        }
    }
}
