//! Hands each command to the rules of its subject.

use dcc_gen::{Instruction, Operation};

use super::Station;
use crate::command::USUAL_SENDS;
use crate::power::MainPower;
use crate::slot_table::Dispatched;
use crate::{Change, Client, Command, DetailedRefusal, Motion};

impl Station {
    pub(super) fn carry_out(&mut self, client: Client, command: Command) -> Result<(), DetailedRefusal> {
        let origin = Some(client);
        match command {
            Command::PowerOff => self.request_track(origin, MainPower::switch_off),
            Command::PowerOn => self.switch_on(origin, false),
            Command::Hold => self.request_track(origin, |power| power.hold = true),
            Command::EndHold => self.request_track(origin, |power| power.hold = false),
            Command::Resume => self.switch_on(origin, true),
            Command::StopAll => self.stop_all(origin),

            Command::Drive { address, motion } => {
                self.note_driver(client, address);
                self.drive(origin, address, |_| motion)?
            }
            Command::SetSpeed { address, speed } => {
                self.note_driver(client, address);
                self.drive(origin, address, |old| Motion { speed, ..old })?
            }
            Command::SetDirection { address, direction } => self.turn(origin, address, direction)?,
            Command::SetStepMode { address, mode } => self.set_step_mode(origin, address, mode)?,
            Command::SetFunctions { address, mask, on } => self.set_functions(origin, address, mask, on)?,
            Command::SetMomentary { address, mask, momentary } => {
                self.set_momentary(origin, address, mask, momentary)?
            }
            Command::Forget { address } => self.forget(client, address)?,
            Command::ClearFromStack { address } => self.clear_from_stack(client, address)?,
            Command::SetRosterSteps { address, mode } => self.set_roster_steps(origin, address, mode)?,
            Command::SetName { address, of, text } => self.set_name(origin, address, of, text)?,

            Command::Acquire { address, claim } => self.acquire(client, address, claim)?,
            Command::Release { address } => self.release(client, address),
            Command::Dispatch { address } => {
                self.release(client, address);
                self.slots.dispatched = Some(Dispatched::Loco(address));
            }
            Command::SetClaimsLapse(can_lapse) => self.set_claims_lapse(client.bus, can_lapse),
            Command::Lapse { address, stop } => self.lapse(client, address, stop),
            Command::ReleaseKeys { address } => self.release_keys(client, address),
            Command::ReleaseAll => {
                self.locos_held_by(client).into_iter().for_each(|address| self.release(client, address))
            }
            Command::LapseAll { stop } => {
                self.locos_held_by(client).into_iter().for_each(|address| self.lapse(client, address, stop))
            }
            Command::Link { address, membership } => self.link(origin, address, membership)?,
            Command::Unlink { address } => self.unlink(origin, address)?,

            Command::Throw { turnout, position, when_full } => {
                self.throw(origin, (turnout, position), when_full)?
            }
            Command::EndPulse { turnout } => {
                self.turnouts.release(self.settings.numbering.address(turnout));
            }
            Command::ReportTurnout { turnout, position } => self.report_turnout(origin, turnout, position),
            Command::ReportSensor { sensor, active } => self.report_sensor(origin, sensor, active),
            Command::SetClock(reading) => self.set_clock(origin, reading),
            Command::Send { packet, sends } => self.send(packet, sends)?,
            Command::ProgramOnMain { address, cv, action } => {
                self.send(Operation::Loco(address, Instruction::Cv(cv, action)).to_packet(), USUAL_SENDS)?
            }

            Command::AbortReadsOnMain => self.railcom.jobs.abort_reads(client),
            Command::WorkOnMain(job) => self.work_on_main(client, job)?,
            Command::ReportZone { address, zone, is_present } => {
                self.report_zone(origin, address, zone, is_present)
            }

            Command::Program(job) => self.program(client, job)?,
            Command::AbortJob => self.abort_job(),
            Command::SetDefaultSteps(mode) => self.settings.default_steps = mode,
            Command::SetStartMode(mode) => self.settings.start_mode = mode,
            Command::ForgetLocos => self.clear_stack(client),
            Command::ForgetTurnouts => self.forget_turnouts(origin),

            Command::NameElement { element, name } => self.name_element(client, element, &name)?,
            Command::InvertTurnout { turnout, is_inverted } => {
                self.invert_turnout(client, turnout, is_inverted)
            }
            Command::ReportFailure { element, has_failed } => {
                self.report_failure(client, element, has_failed)
            }
            Command::SetSignal { signal, aspect } => self.set_signal(signal, aspect),
            Command::DefineRoute { number, route } => self.define_route(client, number, route)?,
            Command::DeleteRoute { number } => self.delete_route(client, number)?,
            Command::SetRoute { number, when_full } => self.set_route(number, when_full)?,
            Command::OrderFollowers { lead, first } => self.order_followers(origin, lead, &first),
            Command::DefineAutomation { number, automation } => {
                self.define_automation(client, number, automation)?
            }
            Command::DeleteAutomation { number } => self.delete_automation(client, number)?,
            Command::StartAutomation { number, loco } => self.start_automation(origin, number, loco)?,
            Command::EndAutomation { number, loco } => self.end_automation(number, loco)?,
            Command::FreeSection { section } => self.free_section(origin, section),
            Command::SwitchDistrict { district, is_on } => self.switch_district(origin, district, is_on)?,
            Command::Join(is_joined) => self.join(origin, is_joined)?,
            Command::SetSpeedLimit { address, limit } => self.set_speed_limit(client, address, limit)?,
            Command::StoreBackup { address, backup } => self.store_backup(client, address, backup)?,
            Command::Import { contents, replaces } => self.import(client, &contents, replaces)?,
            Command::OfferRoster => self.emit(origin, Change::RosterOffered),
            Command::Draw { square, tile } => self.draw(origin, square, tile)?,
        }
        Ok(())
    }
}
