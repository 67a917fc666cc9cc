//! XpressNet: stands in for a Lenz LZV100, and for its PC interfaces.

mod accessories;
mod consists;
mod links;
mod locos;
mod master;
mod power;
mod programming;
mod rota;
pub(crate) mod wire;

use std::collections::BTreeMap;

use config::xpressnet::Version;
use cs_core::{Change, Command, Event, Refusal, StartMode};
use dcc_gen::{LocoAddress, Timestamp};

use crate::shared::operated::Operated;
use crate::shared::options::restore;
use crate::shared::service_mode::ServiceMode;
use crate::{Context, Frontend, LinkId, Options, Port};
use links::{Device, Links};
pub use master::{BusMaster, NineBitPort};
use wire::{ConsistError, Dialect, Frame, Number, Reply, Request};

/// A reply, or one that ends the work early.
type Answer = Result<Reply, Reply>;

#[derive(Debug, Default)]
struct Session {
    /// With how it spoke of each.
    operated: Operated<Dialect>,
    service_mode: ServiceMode,
    /// What its last job has come to, while it is in service mode.
    result: Option<Reply>,
    /// It has used the messages for turnouts above 1024.
    knows_wide: bool,
}

pub(crate) struct XpressNet {
    config: config::xpressnet::XpressNet,
    links: Links,
    sessions: BTreeMap<Device, Session>,
    /// What devices have asked to have refreshed, to be read back.
    refresh_codes: BTreeMap<LocoAddress, u8>,
    /// The station variables of 3.8, which are kept but mean nothing here.
    variables: BTreeMap<u8, u8>,
}

fn address_of(loco: Number, context: &Context<'_>) -> Result<LocoAddress, Reply> {
    loco.address(context.station().settings()).ok_or(Reply::NotSupported)
}

fn execute(device: Device, command: Command, context: &mut Context<'_>) -> Answer {
    context
        .execute(device.number(), command)
        .map(|()| Reply::Done)
        .map_err(|refusal| refused(refusal, Dialect::XpressNet))
}

fn refused(refusal: Refusal, dialect: Dialect) -> Reply {
    match refusal {
        Refusal::Busy => Reply::Busy,
        Refusal::TableFull => Reply::Refused(ConsistError::StackFull, dialect),
        _ => Reply::NotSupported,
    }
}

impl XpressNet {
    pub(crate) fn new(config: &config::xpressnet::XpressNet, most_links: usize) -> Self {
        Self {
            config: config.clone(),
            links: Links::new(config, most_links),
            sessions: BTreeMap::new(),
            refresh_codes: BTreeMap::new(),
            variables: BTreeMap::new(),
        }
    }

    fn session(&mut self, device: Device) -> &mut Session {
        self.sessions.entry(device).or_default()
    }

    fn handle(&mut self, device: Device, frame: &Frame, context: &mut Context<'_>) {
        let request = Request::parse(frame);
        context.heard(frame, &request);

        match request {
            Request::Resume | Request::PowerOff | Request::StopAll => {
                self.switch_power(device, &request, context)
            }
            request => {
                let reply = self.serve(device, request, context).unwrap_or_else(|refusal| refusal);
                self.links.send(device, &reply, true, context);
            }
        }
    }

    fn serve(&mut self, device: Device, request: Request, context: &mut Context<'_>) -> Answer {
        let version = self.config.version;
        match request {
            _ if request.is_x_bus() && version == Version::V40 => Err(Reply::NotSupported),
            // An old handset must not wipe the station with a code that meant nothing in its day.
            Request::Build | Request::Variable { .. } | Request::FactoryReset | Request::ResultOnTheMain
                if version == Version::V36 =>
            {
                Err(Reply::NotSupported)
            }

            Request::Acknowledgement => Ok(Reply::Done),
            Request::Interface(request) => {
                Ok(self.links.answer_as_interface(device, request, Reply::version_byte(version)))
            }
            Request::Version => Ok(Reply::Version(version, self.config.station_type.get())),
            Request::Build => Ok(Reply::Build),
            Request::Status => Ok(self.status(device, context)),
            Request::SetStartMode { automatic } => execute(
                device,
                Command::SetStartMode(if automatic { StartMode::Automatic } else { StartMode::Off }),
                context,
            ),
            Request::Variable { number, value } => {
                self.variables.extend(value.map(|value| (number, value)));
                Ok(Reply::Variable { number, value: self.variables.get(&number).copied().unwrap_or(0) })
            }
            Request::FactoryReset => {
                self.variables.clear();
                execute(device, Command::ForgetTurnouts, context).and(execute(
                    device,
                    Command::ForgetLocos,
                    context,
                ))
            }

            Request::Program(job) => self.program(device, job, context),
            Request::ImpossibleJob => {
                self.session(device).service_mode.refuse();
                Err(Reply::NotSupported)
            }
            Request::Results => Ok(self.results(device)),
            Request::OnTheMain { loco, cv, action } => execute(
                device,
                Command::ProgramOnMain { address: address_of(loco, context)?, cv, action },
                context,
            ),
            Request::ResultOnTheMain => Ok(Reply::NothingReadOnTheMain),
            Request::Packet(packet) => execute(device, Command::send(packet), context),

            Request::Feedback { group, upper, is_wide } => {
                Ok(self.read_feedback(device, group, upper, is_wide, context))
            }
            Request::Switch { number, position, on, is_wide } => {
                self.switch(device, number, position, on, is_wide, context)
            }
            Request::ReadClock | Request::SetClock { .. } | Request::RunClock(_) => {
                accessories::clock(device, &request, context)
            }

            Request::Pair { first, second, dialect } => self.pair(device, [first, second], dialect, context),
            Request::Unpair { loco, dialect } => consists::unpair(device, loco, dialect, context),
            Request::Join { loco, unit, reversed } => self.join(device, loco, unit, reversed, context),
            Request::Leave { loco, unit } => consists::leave(device, loco, unit, context),
            Request::Search { search, backwards } => {
                Ok(consists::search(search, backwards, context.station()))
            }
            Request::Delete { loco } => consists::delete(device, loco, context),
            request => self.serve_loco(device, request, context),
        }
    }

    fn read_leftovers(&mut self, link: LinkId, context: &mut Context<'_>) {
        while let Some((device, frame)) = self.links.receive(link, &mut &[][..], context) {
            self.handle(device, &frame, context);
        }
    }
}

impl Frontend for XpressNet {
    fn name(&self) -> &'static str {
        "xpressnet"
    }

    fn ports(&self) -> Vec<Port> {
        self.links.ports()
    }

    fn inverts_turnouts(&self) -> bool {
        self.config.invert_turnouts
    }

    fn open(&mut self, link: LinkId, port: usize, _: &mut Context<'_>) {
        self.links.open(link, port);
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        if let Some((device, frame)) = self.links.receive(link, input, context) {
            self.handle(device, &frame, context);
            self.read_leftovers(link, context);
        }
    }

    /// XpressNet has no keep-alive, so its trains run on.
    fn close(&mut self, link: LinkId, context: &mut Context<'_>) {
        self.links.close(link);
        let device = Device::Pc(link);
        self.sessions.remove(&device);
        context.tell(device.number(), Command::ReleaseAll);
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        let origin = context.own_origin(event).map(Device::from_number);
        match event.change {
            Change::Track { before, after } => self.show_power(before, after, origin, context),
            Change::Loco { address, changed } => self.loco_changed(address, changed, context),
            Change::Taken { address, loser } if loser == context.client(loser.device) => {
                self.tell_loser(Device::from_number(loser.device), address, context);
            }
            Change::LocoRemoved { address } => {
                self.refresh_codes.remove(&address);
                for session in self.sessions.values_mut() {
                    session.operated.forget(address);
                }
            }
            Change::Turnout { turnout, .. } | Change::TurnoutReported { turnout, .. } => {
                self.show_turnout(turnout, context)
            }
            Change::Sensor { sensor, .. } => self.show_sensor(sensor, context),
            Change::ClockSet | Change::ClockTick => {
                self.links.broadcast(&Reply::Tick(context.station().clock(context.now())), |_| true, context);
            }
            Change::JobEnded { result, .. } => {
                origin.into_iter().for_each(|device| self.job_ended(device, result))
            }
            _ => {}
        }
    }

    fn next_deadline(&self) -> Option<Timestamp> {
        self.links.next_deadline()
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        self.links.expire(context).into_iter().for_each(|link| self.read_leftovers(link, context));
    }

    fn options(&self) -> Options {
        [("variables".into(), serde_json::json!(self.variables.iter().collect::<Vec<_>>()))].into()
    }

    fn set_options(&mut self, options: &Options) {
        let mut variables: Vec<(u8, u8)> = Vec::new();
        restore(options, "variables", &mut variables);
        self.variables = variables.into_iter().collect();
    }
}
