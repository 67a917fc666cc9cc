//! Lists every sensor a few at a time, so that a stop never waits for the whole list.

use cs_core::{SensorNumber, Station};

const AT_ONCE: usize = 32;

/// The next few from `next` on, which is moved past them, and is none once the list is over.
pub(crate) fn take_some(next: &mut Option<SensorNumber>, station: &Station) -> Vec<(SensorNumber, bool)> {
    let Some(first) = *next else { return Vec::new() };
    let mut rest = station.sensors().skip_while(|(sensor, _)| *sensor < first);
    let some = rest.by_ref().take(AT_ONCE).collect();
    *next = rest.next().map(|(sensor, _)| sensor);
    some
}
