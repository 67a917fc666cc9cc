//! Z21 LAN: the Z21 app, the WLANmaus, and PC programs.

mod accessories;
mod driving;
mod mirror;
mod power;
mod programming;
mod railcom;
mod sessions;
mod tunnel;
mod wire;

use std::time::Duration;

use cs_core::{AddressKind, Change, Command, Event, SensorNumber};
use dcc_gen::{Hex, Timestamp};

use crate::shared::earliest;
use crate::shared::handset_library::{Handset, LibrarySender};
use crate::shared::main_jobs::value_of;
use crate::xpressnet::wire as xpressnet;
use crate::{Context, Endpoint, Frontend, LinkId, Port, Setup};
use accessories::Signals;
use power::SystemReports;
use sessions::{Answer, Session, Sessions, UNKNOWN, broadcast, send};
use wire::{Flags, Message, Reply, Request};

/// A client must send something every minute, and some do so only just.
const EXPIRY: Duration = Duration::from_secs(62);
/// A peer that has sent nothing that we understand gives its link up sooner.
const EXPIRY_BEFORE_A_MESSAGE: Duration = Duration::from_secs(2);
/// A WLANMAUS.
const HANDSET: Handset = Handset { longest_name: 10, usual_length: AddressKind::Short };
pub(crate) struct Z21 {
    config: config::network::Z21,
    serial: u32,
    sessions: Sessions,
    signals: Signals,
    system_reports: SystemReports,
    library: LibrarySender,
}

impl Z21 {
    pub(crate) fn new(config: &config::network::Z21, setup: &Setup) -> Self {
        Self {
            config: config.clone(),
            // A Z21's has six digits.
            serial: (setup.identity % 900_000) as u32 + 100_000,
            sessions: Sessions::new(),
            signals: Signals::default(),
            system_reports: SystemReports::default(),
            library: LibrarySender::default(),
        }
    }

    fn serve(&mut self, link: LinkId, request: Request, context: &mut Context<'_>) -> Answer {
        let session = self.sessions.entry(link).or_default();
        match request {
            Request::SerialNumber => Ok(Some(Reply::SerialNumber(self.serial))),
            Request::Hardware => Ok(Some(Reply::Hardware)),
            Request::Features => Ok(Some(Reply::Features)),
            Request::Firmware => Ok(Some(Reply::Firmware)),
            Request::Flags => Ok(Some(Reply::Flags(session.flags))),
            Request::SystemState => Ok(Some(power::system_state(session, context))),
            Request::Format { header, address } => Ok(Some(Reply::IsDcc { header, address })),
            Request::RailCom { number } => Ok(Some(railcom::read(number, session, context.station()))),
            Request::SetFlags(flags) => {
                session.flags = flags;
                self.system_reports.flags_changed(context.now());
                if flags.has(Flags::ANY_LOCONET) {
                    tunnel::enter(link, &[], session, context);
                }
                Ok(None)
            }
            Request::KeepAlive => Ok(None),
            Request::LocoNet(message) => {
                session.has_sent_loconet = true;
                tunnel::enter(link, &message, session, context);
                Ok(None)
            }
            Request::Dispatch { number } => Ok(Some(tunnel::dispatch(link, number, session, context))),
            Request::LogOff => {
                context.tell(link.0, Command::ReleaseAll);
                self.end_session(link, context);
                Ok(None)
            }

            Request::Function { loco, function, on } => {
                driving::switch_function(link, loco, function, on, session, context)
            }
            Request::Program(job) => programming::program(link, job, session, context),
            Request::AccessoryCv(operation) => programming::program_accessory(link, operation, context),

            Request::Turnout { index } => Ok(Some(accessories::turnout(index, context))),
            Request::Switch { index, position, on } => {
                accessories::switch(link, index, position, on, context)
            }
            Request::Aspect(address) => Ok(Some(self.signals.aspect(address, context.station()))),
            Request::SetAspect(address, aspect) => {
                self.signals.set(link, address, aspect, &self.sessions, context)
            }
            Request::Feedback { group } => Ok(Some(accessories::feedback(group, context.station()))),
            Request::Detectors(Some(sensor)) => {
                Ok(context.station().sensor(sensor).map(|active| Reply::Detector(sensor, active)))
            }
            Request::Detectors(None) => {
                session.next_detector = Some(SensorNumber::MIN);
                accessories::show_next_detectors(link, session, context);
                Ok(None)
            }

            Request::XpressNet(xpressnet::Request::Library(entry)) => {
                entry.learn(HANDSET, link.0, context);
                // Another handset may be waiting for it.
                let news = Reply::XpressNet(xpressnet::Reply::Library(entry.for_sending()));
                self.sessions
                    .keys()
                    .filter(|other| **other != link)
                    .for_each(|other| send(*other, &news, context));
                Ok(None)
            }
            Request::XpressNet(request) => serve_xpressnet(link, request, session, context),
            Request::Unknown => Err(UNKNOWN),
        }
    }

    /// Silence is a lapse, as a phone that has gone out of range cannot stop its train.
    fn expire(&mut self, link: LinkId, context: &mut Context<'_>) {
        context.lapse(link.0);
        self.end_session(link, context);
    }

    fn end_session(&mut self, link: LinkId, context: &mut Context<'_>) {
        self.sessions.remove(&link);
        context.disconnect(link);
    }
}

/// Many of a Z21's requests are XpressNet's, in a wrapper.
fn serve_xpressnet(
    link: LinkId,
    request: xpressnet::Request,
    session: &mut Session,
    context: &mut Context<'_>,
) -> Answer {
    use xpressnet::Request::*;
    match request {
        Version => Ok(Some(Reply::Version)),
        Status => Ok(Some(Reply::Status(power::central_state(session, context)))),
        Resume | PowerOff | StopAll => Ok(power::switch(link, &request, session, context)),
        Program(job) => programming::program(link, Some(job), session, context),
        ImpossibleJob => {
            session.service_mode.refuse();
            Err(UNKNOWN)
        }
        Packet(packet) => context.execute(link.0, Command::send(packet)).map(|()| None).map_err(|_| UNKNOWN),
        ReadClock => Ok(Some(Reply::Clock(context.station().clock(context.now())))),
        SetClock { .. } | RunClock(_) => {
            let reading = request.clock_after(context.station().clock(context.now()));
            context.tell(link.0, Command::SetClock(reading));
            Ok(None)
        }
        _ if request.is_x_bus() => Err(UNKNOWN),
        OnTheMain { loco, cv, action } => programming::program_loco(link, loco, cv, action, session, context),
        request => driving::serve(link, request, session, context),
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
        self.sessions.entry(link).or_default().expires = context.now() + EXPIRY_BEFORE_A_MESSAGE;
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        let message = Message::take(input);
        // A client that has made itself known stays for as long as it sends anything at all.
        let session = self.sessions.entry(link).or_default();
        let was_known = session.is_known;
        session.is_known |= message.is_ok();
        if session.is_known {
            session.expires = context.now() + EXPIRY;
        }

        let Message { bytes, request, flaw } = match message {
            Ok(message) => message,
            Err(why) => return context.garbage(why),
        };
        if let Some(flaw) = flaw {
            context.forgiven(flaw);
        }
        context.heard(Hex(bytes), &request);
        let needs_power = !was_known && !request.is_answered_with_power();
        if let Ok(Some(reply)) | Err(reply) = self.serve(link, request, context) {
            send(link, &reply, context);
        }
        // It may have outlived a restart of the station, and still show the power as it was.
        if needs_power && self.sessions.get(&link).is_some_and(|session| session.flags.has(Flags::DRIVING)) {
            send(link, &power::track_state(context.station().track()), context);
        }
    }

    fn receive_from_tunnel(&mut self, link: LinkId, bytes: &[u8], context: &mut Context<'_>) {
        if let Some(session) = self.sessions.get(&link) {
            tunnel::leave(link, bytes, session, context);
        }
    }

    fn close(&mut self, link: LinkId, context: &mut Context<'_>) {
        self.expire(link, context);
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        let asker = context.own_origin(event).map(LinkId);
        let sessions = &mut self.sessions;
        match event.change {
            Change::Track { before, after } => {
                self.system_reports.power_changed(before, after, asker, sessions, context)
            }
            Change::Loco { address, .. } => mirror::loco_changed(address, asker, sessions, context),
            Change::Consist { follower, lead } => {
                mirror::loco_changed(follower, None, sessions, context);
                mirror::loco_changed(lead, None, sessions, context);
            }
            Change::Taken { address, loser } if context.is_own(loser) => {
                mirror::loco_taken(address, LinkId(loser.device), sessions, context)
            }
            Change::Turnout { turnout, .. } | Change::TurnoutReported { turnout, .. } => {
                accessories::show_turnout(turnout, sessions, context)
            }
            Change::Signal { signal, aspect } => {
                let address = context.station().settings().numbering.address(signal);
                accessories::show_aspect(address, aspect, sessions, context)
            }
            Change::Sensor { sensor, active } => accessories::show_sensor(sensor, active, sessions, context),
            Change::ClockSet | Change::ClockTick => {
                let news = Reply::Clock(context.station().clock(context.now()));
                broadcast(&news, Flags::CLOCK, asker, sessions, context);
            }
            Change::RosterOffered => self.library.start(HANDSET, context.station(), context.now()),
            Change::LocoReported { address } => railcom::loco_reported(address, sessions, context),
            Change::LocoDetected { address, zone, is_present } => {
                railcom::loco_detected(address, zone, is_present, sessions, context)
            }
            Change::MainJobEnded { job, ref result } => {
                if let Some(link) = asker {
                    send(link, &programming::result_on_the_main(job, value_of(result)), context);
                }
            }
            Change::JobEnded { result, .. } => {
                if let Some(link) = asker {
                    send(link, &programming::job_result(result), context);
                }
            }
            _ => {}
        }
    }

    fn next_deadline(&self) -> Option<Timestamp> {
        let due = |session: &Session| {
            if session.next_detector.is_some() { Timestamp::ZERO } else { session.expires }
        };
        earliest([
            self.sessions.values().map(due).min(),
            self.system_reports.next_deadline(),
            self.library.next_deadline(),
        ])
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        let now = context.now();
        let expired = self.sessions.iter().filter(|(_, session)| session.expires <= now);
        for link in expired.map(|(link, _)| *link).collect::<Vec<_>>() {
            self.expire(link, context);
        }
        if let Some((link, session)) =
            self.sessions.iter_mut().find(|(_, session)| session.next_detector.is_some())
        {
            accessories::show_next_detectors(*link, session, context);
        }
        if let Some((entry, _)) = self.library.poll(now) {
            broadcast(
                &Reply::XpressNet(xpressnet::Reply::Library(entry)),
                Flags::DRIVING,
                None,
                &self.sessions,
                context,
            );
        }
        if self.system_reports.next_deadline().is_some_and(|due| due <= now) {
            self.system_reports.check(&self.sessions, context);
        }
    }
}
