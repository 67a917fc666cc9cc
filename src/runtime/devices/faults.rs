//! What happens when a device fails: the fault is reported once, and the device is opened again.

use std::time::Duration;

use bus_frontends::transport::Entrance;

pub(super) const REOPEN_INTERVAL: Duration = Duration::from_millis(500);

/// Tells the hub and the log of a fault once, and of its end.
pub(super) struct Faults<'a> {
    entrance: &'a Entrance,
    last: Option<String>,
}

impl<'a> Faults<'a> {
    pub(super) fn new(entrance: &'a Entrance) -> Self {
        Self { entrance, last: None }
    }

    pub(super) fn set(&mut self, fault: Option<String>) {
        if self.last != fault {
            self.last.clone_from(&fault);
            self.entrance.set_fault(fault);
        }
    }
}
