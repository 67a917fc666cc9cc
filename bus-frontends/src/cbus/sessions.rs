//! Taking, driving and losing locos.
//!
//! A loco report is never sent unasked, since a cab that waits for one takes the next as its own.

use cs_core::{Client, Command, Coupling, LocoChange, Manner, Membership, Refusal};
use dcc_gen::{Cv, CvAction, Function, FunctionGroup, Functions, LocoAddress, Speed};

use super::wire::{Address, Claim, Reply, Request, SessionError};
use super::{Cbus, THE_BUS, loco_meant_by};
use crate::Context;

/// In CV19.
const REVERSED: u8 = 0x80;

pub(super) fn refused(refusal: Refusal, address: Address) -> SessionError {
    match refusal {
        Refusal::TableFull => SessionError::StackFull(address),
        Refusal::Held => SessionError::Taken(address),
        Refusal::Busy => SessionError::Overflow,
        _ => SessionError::Invalid(address),
    }
}

impl Cbus {
    pub(super) fn serve_session(
        &mut self,
        request: Request,
        context: &mut Context<'_>,
    ) -> Result<(), SessionError> {
        let session = match request {
            Request::Acquire { address, claim } => return self.acquire(address, claim, context),
            Request::QueryConsist { consist, index } => return self.query_consist(consist, index, context),
            // Anyone may ask, so this is no sign of the cab.
            Request::Query { session } => {
                let address = self.table.address(session).ok_or(SessionError::NoSession(session))?;
                self.report(session, address, context);
                return Ok(());
            }
            Request::Release { session }
            | Request::KeepAlive { session }
            | Request::Drive { session, .. }
            | Request::SetSteps { session, .. }
            | Request::SetFunctions { session, .. }
            | Request::SetConsist { session, .. }
            | Request::WriteBySession { session, .. } => session,
            _ => return Ok(()),
        };
        let Some(address) = self.table.touch(session, context.now()) else {
            if let (Request::Drive { motion, .. }, Some(address)) =
                (request, self.table.last_address(session))
            {
                context.obey_if_stop(THE_BUS, address, motion.speed);
            }
            return Err(SessionError::NoSession(session));
        };
        let mut execute = |command| {
            context.execute(session.into(), command).map_err(|refusal| refused(refusal, Address::of(address)))
        };

        match request {
            Request::Release { .. } if self.table.leave(session) => execute(Command::Release { address })?,
            // Nothing says which of the cabs that shared the session has its finger on a key.
            Request::Release { .. } => execute(Command::ReleaseKeys { address })?,
            Request::Drive { motion, .. } => execute(Command::Drive { address, motion })?,
            Request::SetFunctions { mask, on, .. } => execute(Command::SetFunctions { address, mask, on })?,
            Request::SetSteps { steps, light, .. } => {
                execute(Command::SetStepMode { address, mode: steps })?;
                if let Some(light) = light {
                    let mask = Functions::only(Function::LIGHT);
                    execute(Command::SetFunctions {
                        address,
                        mask,
                        on: if light { mask } else { Functions::NONE },
                    })?;
                }
            }
            Request::SetConsist { consist, reversed, .. } => {
                self.set_consist(session, address, consist, reversed, context)?
            }
            Request::WriteBySession { write, .. } => {
                self.write_on_the_main(Some(address), Address::of(address), write, context)
            }
            _ => {}
        }
        Ok(())
    }

    fn acquire(
        &mut self,
        named: Address,
        claim: Claim,
        context: &mut Context<'_>,
    ) -> Result<(), SessionError> {
        let address = loco_meant_by(named, context)
            .filter(|_| claim != Claim::Invalid)
            .ok_or(SessionError::Invalid(named))?;
        let manner = match claim {
            Claim::Steal if self.variables.allow_steal => Manner::Steal,
            Claim::Share if self.variables.allow_share => Manner::Share,
            _ => Manner::IfFree,
        };
        let (session, is_live) = (self.table.number_for(address), self.table.session_of(address).is_some());
        if is_live && manner == Manner::IfFree {
            return Err(SessionError::Taken(named));
        }
        let session = session.ok_or(SessionError::StackFull(named))?;

        let command = Command::Acquire { address, claim: cs_core::Claim { manner, can_be_told: true } };
        context.execute(session.into(), command).map_err(|refusal| refused(refusal, named))?;
        if manner == Manner::Steal {
            context.tell(session.into(), Command::ReleaseKeys { address });
            self.cancel(session, context);
        }
        if self.table.last_address(session) != Some(address) {
            context.save_soon();
        }
        self.table.join(session, address, context.now());
        self.has_had_session = true;
        self.report_as(named, session, address, context);
        Ok(())
    }

    fn report(&mut self, session: u8, address: LocoAddress, context: &mut Context<'_>) {
        self.report_as(Address::of(address), session, address, context);
    }

    /// A cab waits for the very address that it has asked for.
    fn report_as(&mut self, named: Address, session: u8, address: LocoAddress, context: &mut Context<'_>) {
        let loco = context.station().loco_or_new(address);
        self.say(
            Reply::Loco { session, address: named, motion: loco.motion(), on: loco.functions() },
            context,
        );
    }

    pub(super) fn cancel(&mut self, session: u8, context: &mut Context<'_>) {
        if self.table.end(session).is_some() {
            self.say(Reply::Error(SessionError::Cancelled(session)), context);
        }
    }

    pub(super) fn lapse(&mut self, session: u8, context: &mut Context<'_>) {
        if self.table.end(session).is_some() {
            context.tell(session.into(), Command::LapseAll { stop: self.variables.stop_on_lapse });
        }
    }

    pub(super) fn expire_sessions(&mut self, context: &mut Context<'_>) {
        while let Some(((session, heard), timeout)) =
            self.table.longest_silent().zip(self.variables.timeout())
            && heard + timeout <= context.now()
        {
            self.lapse(session, context);
            self.say(Reply::Error(SessionError::NoSession(session)), context);
        }
    }

    /// CV19 is written too, as a CANCMD would: the decoder may have a consist that we know nothing of.
    fn set_consist(
        &mut self,
        session: u8,
        address: LocoAddress,
        consist: u8,
        reversed: bool,
        context: &mut Context<'_>,
    ) -> Result<(), SessionError> {
        let named = Address::of(address);
        let wanted = LocoAddress::short(consist).ok().map(|lead| Membership {
            lead,
            reversed,
            coupling: Coupling::Decoder,
        });
        let old = context.station().loco_or_new(address).membership();
        let is_a_loco = |lead| lead == address || context.station().is_address_of_a_roster_loco(lead);
        if wanted.is_some_and(|wanted| is_a_loco(wanted.lead)) {
            return Err(SessionError::Invalid(named));
        }

        let leave = old.filter(|old| Some(*old) != wanted).map(|_| Command::Unlink { address });
        let join = wanted
            .filter(|wanted| Some(*wanted) != old)
            .map(|membership| Command::Link { address, membership });
        for command in leave.into_iter().chain(join) {
            context.execute(session.into(), command).map_err(|refusal| refused(refusal, named))?;
        }
        let value = if wanted.is_some() && reversed { consist | REVERSED } else { consist };
        self.write_on_the_main(
            Some(address),
            named,
            Some((Cv::CONSIST_ADDRESS, CvAction::WriteByte(value))),
            context,
        );
        Ok(())
    }

    /// Members count from 0. One that no cab has is reported with session 0.
    fn query_consist(
        &mut self,
        consist: u8,
        index: u8,
        context: &mut Context<'_>,
    ) -> Result<(), SessionError> {
        let lead = LocoAddress::short(consist & !REVERSED).ok().and_then(|lead| context.station().loco(lead));
        let members = lead
            .map(|lead| lead.followers())
            .filter(|members| !members.is_empty())
            .ok_or(SessionError::ConsistEmpty(consist))?;
        let member = *members.get(usize::from(index)).ok_or(SessionError::LocoNotFound(consist))?;
        self.report(self.table.session_of(member).unwrap_or(0), member, context);
        Ok(())
    }

    pub(super) fn mirror_loco(
        &mut self,
        address: LocoAddress,
        changed: LocoChange,
        origin: Option<Client>,
        context: &mut Context<'_>,
    ) {
        let loco = context.station().loco_or_new(address);
        let (motion, on, steps) = (loco.motion(), loco.functions(), loco.step_mode());
        self.all_stopped &= !(changed.speed && motion.speed.is_moving());
        let is_news = |session: &u8| origin != Some(context.client((*session).into()));
        let Some(session) = self.table.session_of(address).filter(is_news) else { return };

        if changed.step_mode {
            self.say(Reply::Steps { session, steps }, context);
        }
        // Every cab has heard the stop-all.
        let is_told = self.all_stopped && origin.is_none() && motion.speed == Speed::EmergencyStop;
        if (changed.speed && !is_told) || changed.direction {
            self.say(Reply::Speed { session, motion }, context);
        }

        let groups =
            FunctionGroup::ALL.into_iter().filter(|group| changed.functions.overlaps(group.members()));
        for group in groups {
            // No specification has ranges beyond F28.
            if group <= FunctionGroup::F21ToF28 {
                self.say(Reply::Functions { session, group, on }, context);
            } else {
                for function in (changed.functions & group.members()).iter() {
                    self.say(Reply::Function { session, function, on: on.contains(function) }, context);
                }
            }
        }
    }
}
