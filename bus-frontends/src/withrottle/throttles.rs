//! One phone's throttles, and the locos on them.

use cs_core::{Claim, Command, Loco, LocoChange, Manner, NameOf, Refusal};
use dcc_gen::{Function, Functions, LocoAddress, Speed};

use super::wire::{Action, Named, Property, Reply, Seat, plain};
use super::{Phone, send};
use crate::{Context, LinkId};

const MOST_SEATS: usize = 128;
/// Apps expect to hear of these many functions, and of others only if they matter.
const USUAL_FUNCTIONS: usize = 29;

fn acquire(
    link: LinkId,
    address: LocoAddress,
    manner: Manner,
    context: &mut Context<'_>,
) -> Result<(), Refusal> {
    context.execute(link.0, Command::Acquire { address, claim: Claim { manner, can_be_told: true } })
}

/// None if it has no labels, as the app then uses its own.
fn labels(seat: Seat, loco: &Loco) -> Option<Reply> {
    let label = |function| loco.name(NameOf::Function(function));
    let count = usize::from(Function::all().rfind(|function| label(*function).is_some())?.get()) + 1;
    Some(Reply::Labels(
        seat,
        Function::all()
            .take(count.max(USUAL_FUNCTIONS))
            .map(|function| label(function).unwrap_or_default().into())
            .collect(),
    ))
}

fn properties(loco: &Loco, changed: LocoChange) -> Vec<Property> {
    let functions = changed
        .functions
        .iter()
        .map(|function| Property::Function(function, loco.functions().contains(function)));
    let others = [
        changed.speed.then_some(Property::Speed(loco.motion().speed)),
        changed.direction.then_some(Property::Direction(loco.motion().direction)),
        changed.step_mode.then_some(Property::Steps(loco.step_mode())),
    ];
    functions.chain(others.into_iter().flatten()).collect()
}

impl Phone {
    pub(super) fn add(
        &mut self,
        link: LinkId,
        throttle: char,
        named: &Named,
        steals: bool,
        context: &mut Context<'_>,
    ) -> Result<(), String> {
        let key = match named {
            Named::Address(address) => *address,
            Named::RosterEntry(name) => {
                let found = context
                    .station()
                    .locos()
                    .find(|loco| loco.name(NameOf::Loco).is_some_and(|own| plain(own).trim() == name));
                found.ok_or("The roster has no such loco")?.address()
            }
        };
        let address = context.station().loco_meant_by(key);
        let seat = Seat { throttle, key, address };
        self.lost_seats.retain(|lost| lost.throttle != throttle);
        if !self.seats.contains(&seat) && self.seats.len() == MOST_SEATS {
            return Err(format!("A phone can have {MOST_SEATS} locos at most"));
        }

        let is_ours = self.seats.iter().any(|seat| seat.address == address);
        let manner = if steals {
            Manner::Steal
        } else if is_ours {
            Manner::Share
        } else {
            Manner::IfFree
        };
        match acquire(link, address, manner, context) {
            Ok(()) => {}
            Err(Refusal::Held) => {
                send(link, &Reply::MustSteal(seat), context);
                return Ok(());
            }
            Err(refusal) => return Err(refusal.to_string()),
        }
        self.seats.retain(|earlier| *earlier != seat);
        self.seats.push(seat);

        let mut all = LocoChange::default();
        (all.speed, all.direction, all.step_mode, all.names) = (true, true, true, true);
        all.functions = Function::all().take(USUAL_FUNCTIONS).collect::<Functions>()
            | context.station().loco_or_new(address).functions();
        send(link, &Reply::Added(seat), context);
        show(link, seat, all, context);
        Ok(())
    }

    pub(super) fn act(
        &mut self,
        link: LinkId,
        throttle: char,
        key: Option<LocoAddress>,
        action: Action,
        context: &mut Context<'_>,
    ) -> Result<(), String> {
        if let Action::Speed(speed) = action {
            self.stop_others(link, throttle, key, speed, context);
        }

        let is_meant = |seat: &Seat| seat.throttle == throttle && key.is_none_or(|key| key == seat.key);
        let mut outcome = Ok(());
        for seat in self.seats.iter().copied().filter(is_meant).collect::<Vec<_>>() {
            if let Some(command) = self.command_for(link, seat, action, context) {
                outcome = outcome.and(context.execute(link.0, command));
            }
        }
        outcome.map_err(|refusal| refusal.to_string())
    }

    /// A stop is obeyed for the locos that the phone means, even if it does not have them.
    fn stop_others(
        &mut self,
        link: LinkId,
        throttle: char,
        key: Option<LocoAddress>,
        speed: Speed,
        context: &mut Context<'_>,
    ) {
        match key {
            Some(key) if self.seats.iter().any(|seat| (seat.throttle, seat.key) == (throttle, key)) => {}
            Some(key) => context.obey_if_stop(link.0, context.station().loco_meant_by(key), speed),
            // It carries on with the locos that it still has, so it knows of the loss.
            None if speed.is_moving() && self.seats.iter().any(|seat| seat.throttle == throttle) => {
                self.lost_seats.retain(|lost| lost.throttle != throttle);
            }
            None => {
                let lost = self.lost_seats.iter().filter(|lost| lost.throttle == throttle);
                lost.for_each(|lost| context.obey_if_stop(link.0, lost.address, speed));
            }
        }
    }

    fn command_for(
        &mut self,
        link: LinkId,
        seat: Seat,
        action: Action,
        context: &mut Context<'_>,
    ) -> Option<Command> {
        let (address, loco) = (seat.address, context.station().loco_or_new(seat.address));
        let only = |function, is_set| if is_set { Functions::only(function) } else { Functions::NONE };
        let switch = |function, on| {
            Some(Command::SetFunctions { address, mask: only(function, true), on: only(function, on) })
        };

        let answers = match action {
            Action::Speed(speed) => return Some(Command::SetSpeed { address, speed }),
            Action::Direction(direction) => return Some(Command::SetDirection { address, direction }),
            Action::Steps(mode) => return Some(Command::SetStepMode { address, mode }),
            Action::Force(function, on) => return switch(function, on),
            Action::Key(function, is_down) if loco.momentary().contains(function) => {
                return switch(function, is_down);
            }
            Action::Key(function, is_down) => {
                return switch(function, !loco.functions().contains(function)).filter(|_| is_down);
            }
            Action::Momentary(function, is_momentary) => {
                return Some(Command::SetMomentary {
                    address,
                    mask: only(function, true),
                    momentary: only(function, is_momentary),
                });
            }
            Action::Release => {
                self.seats.retain(|other| *other != seat);
                send(link, &Reply::Removed(seat), context);
                let is_on_another_throttle = self.seats.iter().any(|other| other.address == address);
                return Some(if is_on_another_throttle {
                    Command::ReleaseKeys { address }
                } else {
                    Command::Release { address }
                });
            }

            Action::AskSpeed => vec![Property::Speed(loco.motion().speed)],
            Action::AskDirection => vec![Property::Direction(loco.motion().direction)],
            Action::AskSteps => vec![Property::Steps(loco.step_mode())],
            Action::AskMomentary => Function::all()
                .take(USUAL_FUNCTIONS)
                .map(|function| Property::Momentary(function, loco.momentary().contains(function)))
                .collect(),
        };
        answers.into_iter().for_each(|property| send(link, &Reply::Property(seat, property), context));
        None
    }

    pub(super) fn show(
        &self,
        link: LinkId,
        address: LocoAddress,
        changed: LocoChange,
        context: &mut Context<'_>,
    ) {
        self.seats
            .iter()
            .filter(|seat| seat.address == address)
            .for_each(|seat| show(link, *seat, changed, context));
    }

    pub(super) fn lose(&mut self, link: LinkId, address: LocoAddress, context: &mut Context<'_>) {
        for seat in self.seats.extract_if(.., |seat| seat.address == address) {
            send(link, &Reply::Removed(seat), context);
            self.lost_seats.push(seat);
        }
        self.lost_seats.drain(..self.lost_seats.len().saturating_sub(MOST_SEATS));
        send(link, &Reply::Alert(format!("Another throttle has taken loco {address}")), context);
    }

    pub(super) fn lapse(&mut self, link: LinkId, context: &mut Context<'_>) {
        self.has_lapsed = true;
        context.lapse(link.0);
    }

    /// It gets back the locos that nobody has taken meanwhile.
    pub(super) fn revive(&mut self, link: LinkId, context: &mut Context<'_>) {
        if std::mem::take(&mut self.has_lapsed) {
            for address in self.seats.iter().map(|seat| seat.address).collect::<Vec<_>>() {
                if acquire(link, address, Manner::IfFree, context).is_err() {
                    self.lose(link, address, context);
                }
            }
        }
    }
}

fn show(link: LinkId, seat: Seat, changed: LocoChange, context: &mut Context<'_>) {
    let loco = context.station().loco_or_new(seat.address);
    let labels = changed.names.then(|| labels(seat, &loco)).flatten();
    let replies = labels
        .into_iter()
        .chain(properties(&loco, changed).into_iter().map(|property| Reply::Property(seat, property)));
    replies.for_each(|reply| send(link, &reply, context));
}
