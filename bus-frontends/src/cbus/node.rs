//! The station as a node among others, which configuration tools read and change.

use super::bus::Bus;
use super::enumeration::{Enumeration, FREE_IDS};
use super::options::Variables;
use super::power::ShownPower;
use super::sessions::Sessions;
use super::wire::{CommandError, NodeRequest, Reply, Request};

#[derive(Debug)]
pub(super) struct Node {
    pub(super) enumeration: Enumeration,
    /// A factory reset goes back to these, which are as the configuration has them.
    configured: Variables,
}

impl Node {
    pub(super) fn new(configured: Variables) -> Self {
        Self { enumeration: Enumeration::default(), configured }
    }

    pub(super) fn serve(
        &mut self,
        request: NodeRequest,
        sessions: &mut Sessions,
        power: &ShownPower,
        bus: &mut Bus<'_, '_>,
    ) {
        let reply = match request {
            NodeRequest::Parameter(index) => Ok(Reply::Parameter(index)),
            NodeRequest::ReadVariable(index) => {
                bus.variables.read(index).map(|value| Reply::Variable { index, value })
            }
            NodeRequest::SetVariable(index, value) => {
                bus.variables.write(index, value).map(|()| Reply::Written)
            }
            NodeRequest::EventCount => Ok(Reply::EventCount),
            NodeRequest::EventRoom => Ok(Reply::EventRoom),
            NodeRequest::SetCanId(id) if FREE_IDS.contains(&id) => {
                bus.variables.can_id = id;
                Ok(Reply::NodeNumberTaken)
            }
            NodeRequest::SetCanId(_) => Err(CommandError::CanId),
            NodeRequest::Enumerate => return self.enumeration.asked_for(bus),
            NodeRequest::FactorySettings => return bus.variables.clone_from(&self.configured),
            // Only this bus starts afresh. The others' trains run on.
            NodeRequest::Restart => {
                sessions.lapse_all(bus);
                bus.say(Reply::Reset);
                return power.announce_start(bus);
            }
        };
        bus.say(reply.unwrap_or_else(Reply::Refused));
    }
}

/// These requests are addressed to nobody, so outside set-up they are another node's.
pub(super) fn set_up(request: &Request, bus: &mut Bus<'_, '_>) {
    match *request {
        _ if !bus.variables.in_setup => {}
        Request::SetNodeNumber(number @ 1..=0xFFFE) => {
            bus.variables.node_number = number;
            bus.variables.in_setup = false;
            bus.say(Reply::NodeNumberTaken);
        }
        Request::AskParameters => bus.say(Reply::Parameters),
        Request::AskName => bus.say(Reply::Name),
        _ => {}
    }
}
