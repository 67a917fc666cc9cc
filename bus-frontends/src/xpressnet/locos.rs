//! Driving locos, and taking them from one another.

use cs_core::{Command, Loco, LocoChange, Refusal, Station};
use dcc_gen::{FunctionGroup, Instruction, LocoAddress, Operation, Speed};

use super::consists::place_of;
use super::links::Device;
use super::wire::{Dialect, LocoInformation, Number, Reply, Request};
use super::{Answer, XpressNet, address_of, execute, refused};
use crate::Context;
use crate::shared::operated;

/// F0 to F8, as a Lenz station has it.
const USUAL_REFRESH: u8 = 0x01;

/// A PC program has many throttles.
fn most_standing(device: Device) -> usize {
    if matches!(device, Device::Handset(_)) { 4 } else { 512 }
}

fn information(loco: &Loco, number: Number, is_busy: bool, station: &Station) -> LocoInformation {
    let place = place_of(loco, station);
    LocoInformation {
        loco: number,
        steps: loco.step_mode(),
        motion: loco.motion(),
        on: loco.functions(),
        is_busy,
        place,
    }
}

impl XpressNet {
    pub(super) fn serve_loco(
        &mut self,
        device: Device,
        request: Request,
        context: &mut Context<'_>,
    ) -> Answer {
        let look_up = |loco| Ok::<_, Reply>(context.station().loco_or_new(address_of(loco, context)?));
        match request {
            Request::Loco { loco: number, dialect } => {
                let loco = look_up(number)?;
                let is_busy = loco.is_held_by_other_than(context.client(device.number()));
                Ok(Reply::Loco(information(&loco, number, is_busy, context.station()), dialect))
            }
            Request::FunctionStates { loco, range } => {
                Ok(Reply::FunctionStates(range, look_up(loco)?.functions()))
            }
            Request::MomentaryFlags { loco, range } => {
                let loco = look_up(loco)?;
                let refresh = self.refresh_codes.get(&loco.address()).copied().unwrap_or(USUAL_REFRESH);
                Ok(Reply::MomentaryFlags { range, momentary: loco.momentary(), refresh })
            }

            Request::Drive { loco, dialect, steps, motion, on } => {
                let address = address_of(loco, context)?;
                let taken = self.take(device, address, dialect, context);
                if let Some(on) = on.filter(|_| taken.is_ok()) {
                    execute(
                        device,
                        Command::SetFunctions { address, mask: FunctionGroup::F0ToF4.members(), on },
                        context,
                    )?;
                }
                operated::drive(device.number(), taken, address, steps, motion, context)
                    .map_err(|refusal| refused(refusal, dialect))?;
                Ok(Reply::Done)
            }
            Request::SetFunctions { loco, group, on } => {
                let (address, dialect) = (address_of(loco, context)?, Dialect::XpressNet);
                self.take(device, address, dialect, context).map_err(|refusal| refused(refusal, dialect))?;
                execute(device, Command::SetFunctions { address, mask: group.members(), on }, context)
            }
            // One bad address must not keep the others running.
            Request::StopLocos { locos, .. } => {
                let stop = |loco| {
                    execute(
                        device,
                        Command::SetSpeed {
                            address: address_of(loco, context)?,
                            speed: Speed::EmergencyStop,
                        },
                        context,
                    )
                };
                let answers: Vec<Answer> = locos.into_iter().map(stop).collect();
                answers.into_iter().find(Result::is_err).unwrap_or(Ok(Reply::Done))
            }

            Request::SetMomentary { loco, group, momentary } => execute(
                device,
                Command::SetMomentary {
                    address: address_of(loco, context)?,
                    mask: group.members(),
                    momentary,
                },
                context,
            ),
            // Whatever has been used is refreshed in any case, so this can only add to it.
            Request::SetRefresh { loco, code, refreshed } => {
                let (address, on) = look_up(loco).map(|loco| (loco.address(), loco.functions()))?;
                execute(device, Command::SetFunctions { address, mask: refreshed, on }, context)?;
                self.refresh_codes.insert(address, code);
                Ok(Reply::Done)
            }
            Request::BinaryState { loco, state, on } => {
                let instruction = state
                    .map_or(Instruction::AllBinaryStates(on), |state| Instruction::BinaryState(state, on));
                execute(
                    device,
                    Command::send(Operation::Loco(address_of(loco, context)?, instruction).to_packet()),
                    context,
                )
            }
            _ => Err(Reply::NotSupported),
        }
    }

    /// Whoever operates a loco has it, without asking.
    fn take(
        &mut self,
        device: Device,
        address: LocoAddress,
        dialect: Dialect,
        context: &mut Context<'_>,
    ) -> Result<(), Refusal> {
        self.session(device).operated.take(device.number(), address, dialect, most_standing(device), context)
    }

    /// A device learns of a change that it did not make only by being told that it has lost the loco, whereupon it
    /// asks again.
    pub(super) fn loco_changed(
        &mut self,
        address: LocoAddress,
        changed: LocoChange,
        context: &mut Context<'_>,
    ) {
        if !changed.speed && !changed.direction && changed.functions.is_empty() {
            return;
        }
        let holders = context.station().loco(address).into_iter().flat_map(Loco::holders);
        let losers: Vec<_> = holders
            .filter(|holder| *holder == context.client(holder.device) && context.is_news_to(holder.device))
            .collect();
        for loser in losers {
            context.tell(loser.device, Command::Release { address });
            self.tell_loser(Device::from_number(loser.device), address, context);
        }
    }

    pub(super) fn tell_loser(&mut self, device: Device, address: LocoAddress, context: &mut Context<'_>) {
        let Some(dialect) =
            self.sessions.get_mut(&device).and_then(|session| session.operated.forget(address))
        else {
            return;
        };
        let (station, Some(number)) = (context.station(), Number::of(address, context.station().settings()))
        else {
            return;
        };

        let notice = match dialect {
            Dialect::XBus1 | Dialect::XBus2 => {
                Reply::Loco(information(&station.loco_or_new(address), number, true, station), dialect)
            }
            Dialect::XpressNet | Dialect::MultiMaus => Reply::Taken(number),
        };
        self.links.send(device, &notice, false, context);
    }
}
