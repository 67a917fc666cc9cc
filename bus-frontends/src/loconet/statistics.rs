//! The station's figures, which a DCS240 shows in slots 248 to 252.

use cs_core::views::{SlotNumber, SlotState, SlotStatus};
use dcc_gen::Track;

use super::bus::Bus;
use super::wire::{Reply, Statistics};

/// `page` counts from slot 248.
pub(super) fn read(page: u8, serial: u16, bus: &mut Bus<'_, '_>) {
    let figures = match page {
        0 => Statistics::Hardware,
        1 => Statistics::Power {
            current: bus.station().current(Track::Main).unwrap_or_default(),
            limit: bus.station().settings().current_limit.unwrap_or_default(),
        },
        2 => count_slots(bus),
        3 => {
            let health = bus.context.own_health();
            Statistics::Messages { good: health.received, bad: health.garbage }
        }
        _ => Statistics::Faults { overloads: bus.station().counters().overloads },
    };
    bus.say(Reply::Statistics { figures, serial });
}

fn count_slots(bus: &Bus<'_, '_>) -> Statistics {
    let offered = SlotNumber::all().filter(|number| bus.offers_expanded_slots || number.is_standard());
    let all: Vec<SlotStatus> = offered.map(|number| bus.slots().status(number)).collect();
    let in_state = |state| all.iter().filter(|status| status.state == state).count();
    Statistics::Slots {
        in_use: in_state(SlotState::InUse),
        idle: in_state(SlotState::Common) + in_state(SlotState::Idle),
        free: in_state(SlotState::Free),
        consists: all.iter().filter(|status| status.leads && !status.follows).count(),
        members: all.iter().filter(|status| status.follows).count(),
    }
}
