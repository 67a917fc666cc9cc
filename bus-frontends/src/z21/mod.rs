//! Z21 LAN: the Z21 app, the WLANmaus, and PC programs.

mod accessories;
mod locos;
mod power;
mod programming;
mod wire;

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use cs_core::{Change, Command, Event, SensorNumber};
use dcc_gen::{AccessoryAddress, Hex, LocoAddress, Timestamp};

use crate::shared::earliest;
use crate::shared::operated::Operated;
use crate::shared::service_mode::ServiceMode;
use crate::xpressnet::wire as xpressnet;
use crate::{Context, Endpoint, Frontend, LinkId, Port, Setup};
use wire::{Flags, Reply, Request};

/// A client must send something every minute, and some do so only just.
const EXPIRY: Duration = Duration::from_secs(62);
/// A peer that has sent nothing but rubbish gives its place up sooner.
const STRANGERS_EXPIRY: Duration = Duration::from_secs(2);

const UNKNOWN: Reply = Reply::XpressNet(xpressnet::Reply::NotSupported);

#[derive(Debug, Default)]
struct Client {
    flags: Flags,
    /// The last locos that it has asked about.
    subscriptions: VecDeque<LocoAddress>,
    operated: Operated<()>,
    service_mode: ServiceMode,
    /// It has asked for every detector, and has been told of those below this one.
    next_detector: Option<SensorNumber>,
    expires: Timestamp,
}

pub(crate) struct Z21 {
    config: config::network::Z21,
    serial: u32,
    clients: BTreeMap<LinkId, Client>,
    /// The last that our own clients have set, since the station keeps none.
    aspects: BTreeMap<AccessoryAddress, u8>,
    last_system_state: Option<Reply>,
    next_system_state: Option<Timestamp>,
}

fn send(link: LinkId, reply: &Reply, context: &mut Context<'_>) {
    let bytes = reply.encode();
    context.said(Hex(&bytes), reply);
    context.send(link, &bytes);
}

impl Z21 {
    pub(crate) fn new(config: &config::network::Z21, setup: &Setup) -> Self {
        let (clients, aspects) = Default::default();
        let serial = (setup.identity % 900_000) as u32 + 100_000;
        Self {
            config: config.clone(),
            serial,
            clients,
            aspects,
            last_system_state: None,
            next_system_state: None,
        }
    }

    fn client(&mut self, link: LinkId) -> &mut Client {
        self.clients.entry(link).or_default()
    }

    /// To those that have asked for such news, and to whoever caused it.
    fn broadcast(&self, flag: Flags, asker: Option<LinkId>, reply: &Reply, context: &mut Context<'_>) {
        let hearers =
            self.clients.iter().filter(|(link, client)| client.flags.has(flag) || asker == Some(**link));
        hearers.for_each(|(link, _)| send(*link, reply, context));
    }

    /// Returns the reply, if the request has one of its own.
    fn serve(&mut self, link: LinkId, request: Request, context: &mut Context<'_>) -> Option<Reply> {
        Some(match request {
            Request::SerialNumber => Reply::SerialNumber(self.serial),
            Request::Hardware => Reply::Hardware,
            Request::Features => Reply::Features,
            Request::Firmware => Reply::Firmware,
            Request::Flags => Reply::Flags(self.client(link).flags),
            Request::SystemState => power::system_state(self.client(link), context),
            Request::Format { header, address } => Reply::IsDcc { header, address },
            Request::RailCom => Reply::NoRailCom,
            Request::SetFlags(flags) => {
                self.client(link).flags = flags;
                self.next_system_state.get_or_insert(context.now());
                return None;
            }
            Request::LogOff => {
                self.dismiss(link, false, context);
                return None;
            }

            Request::Function { loco, function, on } => {
                return self.switch_function(link, loco, function, on, context).err();
            }
            Request::Program(job) => return self.program(link, job, context),
            Request::AccessoryCv(operation) => {
                return locos::program_accessory(link, operation, context).err();
            }
            Request::XpressNet(request) => return self.serve_x_bus(link, request, context),
            Request::Unknown => UNKNOWN,
            request => return self.serve_accessory(link, &request, context),
        })
    }

    fn serve_x_bus(
        &mut self,
        link: LinkId,
        request: xpressnet::Request,
        context: &mut Context<'_>,
    ) -> Option<Reply> {
        use xpressnet::Request::*;
        match request {
            Version => Some(Reply::Version),
            Status => Some(Reply::Status(power::central_state(self.client(link), context))),
            Resume | PowerOff | StopAll => self.switch_power(link, &request, context),
            Program(job) => self.program(link, Some(job), context),
            ImpossibleJob => {
                self.client(link).service_mode.refuse();
                Some(UNKNOWN)
            }
            Packet(packet) => context.execute(link.0, Command::send(packet)).err().map(|_| UNKNOWN),
            ReadClock | SetClock { .. } | RunClock(_) => {
                let reading = request.clock_after(context.station().clock(context.now()));
                if request != ReadClock {
                    context.tell(link.0, Command::SetClock(reading));
                }
                (request == ReadClock).then_some(Reply::Clock(reading))
            }
            request => self.serve_loco(link, request, context).unwrap_or_else(Some),
        }
    }

    /// Logging off is a release. Silence is a lapse, as a phone that has gone out of range cannot stop its train.
    fn dismiss(&mut self, link: LinkId, has_lapsed: bool, context: &mut Context<'_>) {
        self.clients.remove(&link);
        if has_lapsed {
            context.lapse(link.0);
        } else {
            context.tell(link.0, Command::ReleaseAll);
        }
        context.disconnect(link);
    }
}

impl Frontend for Z21 {
    fn name(&self) -> &'static str {
        "z21"
    }

    fn ports(&self) -> Vec<Port> {
        let port = |address| {
            Port::new(Endpoint::Udp { address, message_length: wire::message_length }, "Z21 LAN")
                .announced("_z21._udp", "Z21 app, WLANmaus, Rocrail, iTrain")
        };
        self.config.listen.0.map(port).into_iter().collect()
    }

    fn inverts_turnouts(&self) -> bool {
        self.config.invert_turnouts
    }

    fn open(&mut self, link: LinkId, _: usize, context: &mut Context<'_>) {
        self.client(link).expires = context.now() + STRANGERS_EXPIRY;
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        match Request::take(input) {
            Err(why) => context.garbage(why),
            Ok((bytes, request)) => {
                context.heard(Hex(bytes), &request);
                self.client(link).expires = context.now() + EXPIRY;
                self.serve(link, request, context).inspect(|reply| send(link, reply, context));
            }
        }
    }

    fn close(&mut self, link: LinkId, context: &mut Context<'_>) {
        self.dismiss(link, true, context);
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        let asker = context.own_origin(event).map(LinkId);
        match event.change {
            Change::Track { before, after } => self.show_power(before, after, asker, context),
            Change::Loco { address, .. } => self.show_loco(address, context),
            Change::Consist { follower, lead } => {
                [follower, lead].into_iter().for_each(|address| self.show_loco(address, context))
            }
            Change::Taken { address, loser } if loser == context.client(loser.device) => {
                self.loco_taken(address, LinkId(loser.device), context)
            }
            Change::Turnout { turnout, .. } | Change::TurnoutReported { turnout, .. } => {
                self.broadcast(
                    Flags::DRIVING,
                    None,
                    &accessories::turnout(turnout.get() - 1, context),
                    context,
                );
            }
            Change::Sensor { sensor, active } => self.show_sensor(sensor, active, context),
            Change::ClockSet | Change::ClockTick => self.broadcast(
                Flags::CLOCK,
                asker,
                &Reply::Clock(context.station().clock(context.now())),
                context,
            ),
            Change::JobEnded { result, .. } => {
                asker.into_iter().for_each(|link| send(link, &programming::job_result(result), context))
            }
            _ => {}
        }
    }

    fn next_deadline(&self) -> Option<Timestamp> {
        let due =
            |client: &Client| if client.next_detector.is_some() { Timestamp::ZERO } else { client.expires };
        earliest(self.clients.values().map(|client| Some(due(client))).chain([self.next_system_state]))
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        let expired =
            self.clients.iter().filter(|(_, client)| client.expires <= context.now()).map(|(link, _)| *link);
        expired.collect::<Vec<_>>().into_iter().for_each(|link| self.dismiss(link, true, context));
        let asker = self.clients.iter().find(|(_, client)| client.next_detector.is_some());
        if let Some(link) = asker.map(|(link, _)| *link) {
            self.show_next_detectors(link, context);
        }
        if self.next_system_state.is_some_and(|due| due <= context.now()) {
            self.show_system_state(context);
        }
    }
}
