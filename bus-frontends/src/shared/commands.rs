//! Commands that several protocols make from the same fields.

use cs_core::{Command, WhenFull};
use dcc_gen::{Position, TurnoutNumber};

/// For a turnout's key going down, or coming up again.
pub(crate) fn switch_command(
    turnout: TurnoutNumber,
    position: Position,
    is_down: bool,
    when_full: WhenFull,
) -> Command {
    if is_down { Command::Throw { turnout, position, when_full } } else { Command::EndPulse { turnout } }
}
