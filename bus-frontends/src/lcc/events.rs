//! Telling other nodes which events the station produces and consumes, and which of them are in force.

use super::bus::Bus;
use super::wire::{EventId, Identified, Meaning, Message, Role};
use super::{accessories, clock};

/// Says nothing if the event is not one of ours.
pub(super) fn identify(role: Role, event: EventId, bus: &mut Bus<'_, '_>) {
    if is_ours(role, event) {
        let state = event.meaning().and_then(|meaning| is_in_force(meaning, bus));
        bus.announce(&Message::Identified(role, event, Identified::State(state)));
    }
}

pub(super) fn identify_all(bus: &mut Bus<'_, '_>) {
    for role in [Role::Producer, Role::Consumer] {
        for is_set in [true, false] {
            identify(role, Meaning::EmergencyOff(is_set).id(), bus);
            identify(role, Meaning::EmergencyStop(is_set).id(), bus);
        }
        identify(role, EventId::PROGRAMMING_TRACK, bus);

        let aspects = (role == Role::Consumer).then_some(EventId::ASPECT_RANGE);
        for range in EventId::STATION_RANGES.into_iter().chain(aspects) {
            bus.announce(&Message::Identified(role, range, Identified::Range));
        }
    }
}

fn is_ours(role: Role, event: EventId) -> bool {
    if event == EventId::PROGRAMMING_TRACK {
        return role == Role::Producer;
    }
    match event.meaning() {
        Some(Meaning::Aspect(..)) => role == Role::Consumer,
        // The locos' nodes answer searches.
        Some(Meaning::Search(_)) | None => false,
        Some(_) => true,
    }
}

/// None if that is not known.
fn is_in_force(meaning: Meaning, bus: &Bus<'_, '_>) -> Option<bool> {
    let station = bus.station();
    match meaning {
        Meaning::EmergencyOff(is_set) => Some(is_set != station.track().is_on()),
        Meaning::EmergencyStop(is_set) => Some(is_set == station.track().hold),
        Meaning::Accessory { on: false, .. } | Meaning::Aspect(..) | Meaning::Search(_) => None,
        Meaning::Accessory { address, position, on } | Meaning::Feedback { address, position, on } => {
            Some((accessories::position_at(address, bus)? == position) == on)
        }
        Meaning::Sensor(sensor, active) => Some(station.sensor(sensor)? == active),
        Meaning::Clock(event) => clock::is_in_force(event, &station.clock(bus.now())),
    }
}
