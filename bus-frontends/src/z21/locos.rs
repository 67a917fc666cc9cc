//! Driving locos, and following them.

use cs_core::{AddressKind, Command, Refusal};
use dcc_gen::{CvAction, Function, Functions, Instruction, LocoAddress, Operation, Speed};

use super::wire::{Flags, LocoState, Reply};
use super::{UNKNOWN, Z21, send};
use crate::shared::operated;
use crate::xpressnet::wire::{self as xpressnet, Number};
use crate::{Context, LinkId};

/// As a Z21 has it.
const MOST_SUBSCRIPTIONS: usize = 16;
const MOST_STANDING: usize = 16;

fn address_of(loco: Number, context: &Context<'_>) -> Result<LocoAddress, Reply> {
    context.station().settings().address(loco.get(), AddressKind::Short).map_err(|_| UNKNOWN)
}

fn execute(link: LinkId, command: Command, context: &mut Context<'_>) -> Result<(), Reply> {
    context.execute(link.0, command).map_err(busy)
}

/// A Z21 has no other word for a refusal.
fn busy(_: Refusal) -> Reply {
    Reply::XpressNet(xpressnet::Reply::Busy)
}

/// A read on the main would need RailCom.
pub(super) fn check_is_write(action: CvAction) -> Result<(), Reply> {
    match action {
        CvAction::WriteByte(_) | CvAction::WriteBit(..) => Ok(()),
        _ => Err(Reply::XpressNet(xpressnet::Reply::NotFound)),
    }
}

pub(super) fn program_accessory(
    link: LinkId,
    operation: Operation,
    context: &mut Context<'_>,
) -> Result<(), Reply> {
    if let Operation::AccessoryCv(.., action) | Operation::AccessoryDecoderCv(.., action) = operation {
        check_is_write(action)?;
    }
    execute(link, Command::send(operation.to_packet()), context)
}

fn state(link: LinkId, address: LocoAddress, context: &Context<'_>) -> Option<Reply> {
    let (number, loco) = (
        context.station().settings().number(address, AddressKind::Short)?,
        context.station().loco_or_new(address),
    );
    let (is_busy, is_in_consist) = (loco.is_held_by_other_than(context.client(link.0)), loco.is_in_consist());
    Some(Reply::Loco(LocoState {
        number,
        steps: loco.step_mode(),
        motion: loco.motion(),
        on: loco.functions(),
        is_busy,
        is_in_consist,
    }))
}

impl Z21 {
    /// Either way, any reply.
    pub(super) fn serve_loco(
        &mut self,
        link: LinkId,
        request: xpressnet::Request,
        context: &mut Context<'_>,
    ) -> Result<Option<Reply>, Reply> {
        use xpressnet::Request::*;
        let command = match request {
            _ if request.is_x_bus() => return Err(UNKNOWN),
            Loco { loco, .. } => {
                let (address, subscriptions) =
                    (address_of(loco, context)?, &mut self.client(link).subscriptions);
                subscriptions.retain(|earlier| *earlier != address);
                subscriptions.truncate(MOST_SUBSCRIPTIONS - 1);
                subscriptions.push_front(address);
                return Ok(state(link, address, context));
            }
            Drive { loco, steps, motion, .. } => {
                let address = address_of(loco, context)?;
                let taken = self.client(link).operated.take(link.0, address, (), MOST_STANDING, context);
                return operated::drive(link.0, taken, address, steps, motion, context)
                    .map(|()| None)
                    .map_err(busy);
            }
            SetFunctions { loco, group, on } => {
                Command::SetFunctions { address: self.take(link, loco, context)?, mask: group.members(), on }
            }
            StopLocos { locos, .. } => Command::SetSpeed {
                address: address_of(*locos.first().ok_or(UNKNOWN)?, context)?,
                speed: Speed::EmergencyStop,
            },
            BinaryState { loco, state, on } => {
                let instruction = state
                    .map_or(Instruction::AllBinaryStates(on), |state| Instruction::BinaryState(state, on));
                Command::send(Operation::Loco(address_of(loco, context)?, instruction).to_packet())
            }
            OnTheMain { loco, cv, action } => {
                check_is_write(action)?;
                Command::ProgramOnMain { address: address_of(loco, context)?, cv, action }
            }
            // A loco that moves stays, as it would run on with nobody able to see it.
            Delete { loco } => {
                context.tell(link.0, Command::ClearFromStack { address: address_of(loco, context)? });
                return Ok(None);
            }
            _ => return Err(UNKNOWN),
        };
        execute(link, command, context).map(|()| None)
    }

    pub(super) fn switch_function(
        &mut self,
        link: LinkId,
        loco: Number,
        function: Function,
        on: Option<bool>,
        context: &mut Context<'_>,
    ) -> Result<(), Reply> {
        let (address, mask) = (self.take(link, loco, context)?, Functions::only(function));
        let is_on = on.unwrap_or(!context.station().loco_or_new(address).functions().contains(function));
        execute(
            link,
            Command::SetFunctions { address, mask, on: if is_on { mask } else { Functions::NONE } },
            context,
        )
    }

    fn take(&mut self, link: LinkId, loco: Number, context: &mut Context<'_>) -> Result<LocoAddress, Reply> {
        let address = address_of(loco, context)?;
        let taken = self.client(link).operated.take(link.0, address, (), MOST_STANDING, context);
        taken.map(|()| address).map_err(busy)
    }

    pub(super) fn loco_taken(&mut self, address: LocoAddress, loser: LinkId, context: &mut Context<'_>) {
        if self.clients.get_mut(&loser).and_then(|client| client.operated.forget(address)).is_some() {
            state(loser, address, context).inspect(|reply| send(loser, reply, context));
        }
    }

    pub(super) fn show_loco(&self, address: LocoAddress, context: &mut Context<'_>) {
        for (link, client) in &self.clients {
            if client.flags.has(Flags::ALL_LOCOS)
                || (client.flags.has(Flags::DRIVING) && client.subscriptions.contains(&address))
            {
                state(*link, address, context).inspect(|reply| send(*link, reply, context));
            }
        }
    }
}
