//! A bus whose closed is the others' thrown. The hub turns its commands and events round, so its frontend need not.

use cs_core::{Change, Command, Event};

pub(crate) fn invert_command(command: &mut Command) {
    if let Command::Throw { position, .. } | Command::ReportTurnout { position, .. } = command {
        *position = position.inverted_if(true);
    }
}

/// None if the event has no position.
pub(crate) fn inverted_event(event: &Event) -> Option<Event> {
    let mut event = event.clone();
    let (Change::Turnout { position, .. }
    | Change::PulseEnded { position, .. }
    | Change::TurnoutReported { position, .. }) = &mut event.change
    else {
        return None;
    };
    *position = position.inverted_if(true);
    Some(event)
}
