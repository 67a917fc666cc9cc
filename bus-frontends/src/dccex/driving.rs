//! Speeds and functions.
//!
//! The protocol has no way to take a loco or let it go. So a client holds a loco for as long as it is the last to have
//! set it moving. That shows other buses that it is in use, and does not keep it running when their throttles lapse.

use std::collections::BTreeMap;

use cs_core::{Claim, Command, Loco, Manner, Motion, Station};
use dcc_gen::{Direction, Functions, LocoAddress, Speed};

use super::links::{Answer, Links, execute};
use super::wire::{Cab, Driving, LocoState, Reply};
use crate::{Context, LinkId};

#[derive(Debug, Default)]
pub(super) struct Locos {
    /// Each with the speed that its driver's last command has led to.
    drivers: BTreeMap<LocoAddress, (LinkId, Speed)>,
    /// What the clients have last been told of each loco in the table.
    shown: BTreeMap<LocoAddress, LocoState>,
}

impl Locos {
    pub(super) fn serve(
        &mut self,
        link: LinkId,
        request: Driving,
        links: &Links,
        context: &mut Context<'_>,
    ) -> Answer {
        let address_of = |cab: Cab| cab.address(context.station()).ok_or(None);
        match request {
            Driving::Ask(cab) => {
                let loco = context.station().loco(address_of(cab)?);
                Ok(vec![loco.map_or(Reply::UnknownLoco(cab), |loco| Reply::Loco(cab, LocoState::of(loco)))])
            }
            Driving::Drive { cab, motion, register } => {
                let address = address_of(cab)?;
                self.drive(link, address, motion, context)?;
                let motion = context.station().loco_or_new(address).motion();
                let acknowledgement = register.map(|register| Reply::Register(register, motion));
                Ok(acknowledgement
                    .into_iter()
                    .chain(self.repeat_if_unchanged(cab, address, context.station()))
                    .collect())
            }
            Driving::Functions { cab, mask, on } => {
                let address = address_of(cab)?;
                execute(link, Command::SetFunctions { address, mask, on }, context)?;
                Ok(self.repeat_if_unchanged(cab, address, context.station()).into_iter().collect())
            }
            Driving::Forget(Some(cab)) => {
                let address = address_of(cab)?;
                execute(link, Command::SetSpeed { address, speed: Speed::EmergencyStop }, context)?;
                execute(link, Command::ClearFromStack { address }, context)?;
                self.shown.remove(&address);
                let motion = Motion { direction: Direction::Reverse, speed: Speed::EmergencyStop };
                let state = LocoState { motion, functions: Functions::NONE };
                links.broadcast(&[Reply::Loco(cab, state), Reply::Forgotten(Some(cab))], context);
                Ok(Vec::new())
            }
            Driving::Forget(None) => {
                execute(link, Command::ForgetLocos, context)?;
                links.broadcast(&[Reply::Forgotten(None)], context);
                Ok(Vec::new())
            }
        }
    }

    fn drive(
        &mut self,
        link: LinkId,
        address: LocoAddress,
        motion: Motion,
        context: &mut Context<'_>,
    ) -> Answer {
        if motion.speed.is_moving() {
            execute(
                link,
                Command::Acquire { address, claim: Claim { manner: Manner::Share, can_be_told: true } },
                context,
            )?;
        }
        let command = match motion.speed {
            Speed::EmergencyStop => Command::SetSpeed { address, speed: motion.speed },
            _ => Command::Drive { address, motion },
        };
        execute(link, command, context)?;

        let speed = context.station().loco_or_new(address).motion().speed;
        if speed.is_moving()
            && let Some((earlier, _)) =
                self.drivers.insert(address, (link, speed)).filter(|(earlier, _)| *earlier != link)
        {
            context.tell(earlier.0, Command::Release { address });
        }
        Ok(Vec::new())
    }

    /// A client waits for the loco's state after each command, and there is no event for one that changes nothing.
    fn repeat_if_unchanged(&mut self, cab: Cab, address: LocoAddress, station: &Station) -> Option<Reply> {
        let state = LocoState::of(&station.loco_or_new(address));
        let is_unchanged = self.shown.get(&address) == Some(&state) || !station.is_in_stack(address);
        is_unchanged.then_some(Reply::Loco(cab, state))
    }

    /// Lets go of each loco of a consist that someone else has given a speed. At a stop, that waits for its horn to end.
    pub(super) fn review_claims(
        &mut self,
        changed: LocoAddress,
        has_new_speed: bool,
        context: &mut Context<'_>,
    ) {
        let station = context.station();
        // Under a speed limit, another throttle's speed can come out the same as this one's.
        let has_new_driver = has_new_speed
            && station
                .consist(changed)
                .flat_map(Loco::holders)
                .any(|holder| !context.is_own(holder) && context.is_caused_by(holder));
        let members = station.consist(changed).map(Loco::address).filter(|member| *member != changed);
        let driven =
            members.chain([changed]).filter_map(|address| Some((address, *self.drivers.get(&address)?)));

        for (address, (link, speed)) in driven.collect::<Vec<_>>() {
            let loco = context.station().loco_or_new(address);
            let present = loco.motion().speed;
            let is_sounding = !present.is_moving() && loco.functions().overlaps(loco.momentary());
            let is_its_own = present == speed || present == context.station().within_limits(address, speed);
            if is_its_own && !has_new_driver {
                self.drivers.insert(address, (link, present));
            } else if !is_sounding {
                self.drivers.remove(&address);
                context.tell(link.0, Command::Release { address });
            }
        }
    }

    pub(super) fn link_closed(&mut self, link: LinkId) {
        self.drivers.retain(|_, (driver, _)| *driver != link);
    }

    /// None if the clients know it as it is. One that has left the table is shown for the last time.
    pub(super) fn news(&mut self, address: LocoAddress, station: &Station) -> Option<Reply> {
        let (cab, state) = (Cab::of(address, station)?, LocoState::of(&station.loco_or_new(address)));
        let is_news = match station.is_in_stack(address) {
            true => self.shown.insert(address, state) != Some(state),
            false => self.shown.remove(&address).is_some_and(|shown| shown != state),
        };
        is_news.then_some(Reply::Loco(cab, state))
    }
}
