//! A frontend made of one function.

use railhead::bus_frontends::{Context, Frontend};
use railhead::cs_core::{Change, Command, Event};

/// It sees every change, and may answer with a command.
pub struct Meddler<F>(pub F);

impl<F: FnMut(&Change) -> Option<Command> + Send> Frontend for Meddler<F> {
    fn name(&self) -> &'static str {
        "meddler"
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        self.0(&event.change).into_iter().for_each(|command| context.tell(0, command));
    }
}
