//! XpressNet: stands in for a Lenz LZV100, and for its PC interfaces.

mod accessories;
mod clock;
mod consists;
mod driving;
mod links;
mod master;
mod mirror;
mod on_the_main;
mod options;
mod poll_schedule;
mod ports;
mod power;
mod programming;
mod sessions;
mod stack;
pub(crate) mod wire;

use config::xpressnet::Version;
use cs_core::{AddressKind, Change, Command, Event, StartMode};
use dcc_gen::Timestamp;

use crate::shared::earliest;
use crate::shared::handset_library::{Handset, LibrarySender};
use crate::shared::main_jobs::value_of;
use crate::{Context, Frontend, LinkId, Options, Port};
use accessories::{Accessories, HalfGroup};
use driving::Driving;
use links::{Device, Links};
pub use master::{BusMaster, NineBitPort};
use options::Variables;
use sessions::{Answer, Sessions, execute};
use stack::Hidden;
use wire::{Frame, Reply, Request};

/// A multiMAUS.
const HANDSET: Handset = Handset { longest_name: 5, usual_length: AddressKind::Long };
pub(crate) struct XpressNet {
    config: config::xpressnet::XpressNet,
    links: Links,
    sessions: Sessions,
    driving: Driving,
    hidden: Hidden,
    accessories: Accessories,
    variables: Variables,
    library: LibrarySender,
}

impl XpressNet {
    pub(crate) fn new(config: &config::xpressnet::XpressNet, most_links: usize) -> Self {
        Self {
            config: config.clone(),
            links: Links::new(ports::configured(config), most_links),
            sessions: Sessions::new(),
            driving: Driving::default(),
            hidden: Hidden::default(),
            accessories: Accessories::new(config),
            variables: Variables::default(),
            library: LibrarySender::default(),
        }
    }

    fn handle(&mut self, device: Device, frame: &Frame, context: &mut Context<'_>) {
        let request = Request::parse(frame);
        context.heard(frame, &request);

        let session = self.sessions.entry(device).or_default();
        if programming::hold_back(device, &request, session, &mut self.links, context) {
            return;
        }
        if matches!(request, Request::Resume | Request::PowerOff | Request::StopAll) {
            return power::switch(device, &request, session, &mut self.links, context);
        }

        let is_job = matches!(request, Request::Program(_));
        let (Ok(reply) | Err(reply)) = self.serve(device, request, context);
        self.links.reply(device, &reply, context);
        if reply == Reply::ServiceMode {
            programming::show_start(device, &self.sessions, &mut self.links, context);
        }
        let has_begun_job = is_job && matches!(reply, Reply::ServiceMode | Reply::Done);
        if has_begun_job && self.links.takes_results_as_news(device) {
            self.links.notify(device, &Reply::ServiceMode, context);
        }
    }

    fn serve(&mut self, device: Device, request: Request, context: &mut Context<'_>) -> Answer {
        let version = self.config.version;
        let session = self.sessions.entry(device).or_default();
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
            Request::Status => Ok(power::status(device, session, &self.links, context)),
            Request::SetStartMode { automatic } => {
                let mode = if automatic { StartMode::Automatic } else { StartMode::Off };
                execute(device, Command::SetStartMode(mode), context)
            }
            Request::Variable { number, value } => Ok(self.variables.access(number, value)),
            Request::FactoryReset => {
                self.variables = Variables::default();
                execute(device, Command::ForgetTurnouts, context)?;
                execute(device, Command::ForgetLocos, context)
            }

            Request::Program(job) => programming::program(device, job, session, context),
            Request::ImpossibleJob => {
                session.service_mode.refuse();
                Err(Reply::NotSupported)
            }
            Request::Results => programming::result(session),
            Request::OnTheMain { loco, cv, action } => {
                session.read_on_the_main.access(device, loco, cv, action, context)
            }
            Request::ResultOnTheMain => Ok(session.read_on_the_main.result()),
            Request::Packet(packet) => execute(device, Command::send(packet), context),

            Request::Feedback { group, upper, is_wide } => {
                session.knows_wide |= is_wide;
                Ok(self.accessories.read(HalfGroup { group, upper }, is_wide, context))
            }
            Request::Switch { number, position, on, is_wide } => {
                session.knows_wide |= is_wide;
                accessories::switch(device, number, position, on, context)
            }
            Request::ReadClock => Ok(Reply::Clock(context.station().clock(context.now()))),
            Request::SetClock { .. } | Request::RunClock(_) => clock::set(device, &request, context),

            Request::Pair { first, second, dialect } => {
                consists::pair(device, [first, second], dialect, context)
            }
            Request::Unpair { loco, dialect } => consists::unpair(device, loco, dialect, context),
            Request::Join { loco, unit, reversed } => consists::join(device, loco, unit, reversed, context),
            Request::Leave { loco, unit } => consists::leave(device, loco, unit, context),
            Request::Search { search, backwards } => {
                Ok(stack::search(search, backwards, &self.hidden, context.station()))
            }
            Request::Delete { loco } => self.hidden.delete(device, loco, context),
            Request::Library(entry) => {
                entry.learn(HANDSET, device.number(), context);
                Ok(Reply::Done)
            }
            request => self.driving.serve(device, request, session, context),
        }
    }

    /// Giving up a damaged message can uncover good ones among its bytes.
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

    /// XpressNet has no keep-alive.
    fn start(&mut self, context: &mut Context<'_>) {
        context.tell(0, Command::SetClaimsLapse(false));
    }

    fn open(&mut self, link: LinkId, port: usize, context: &mut Context<'_>) {
        let pc = self.links.open(link, port);
        power::show_to_new_link(pc, &mut self.links, context);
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
        let (sessions, links) = (&mut self.sessions, &mut self.links);
        match event.change {
            Change::Track { before, after } => {
                power::show_change(before, after, origin.is_some(), sessions, links, context)
            }
            Change::Consist { follower, lead } => {
                self.hidden.reveal(follower);
                self.hidden.reveal(lead);
            }
            Change::Loco { address, changed } => {
                if origin.is_some() {
                    self.hidden.reveal(address);
                }
                mirror::loco_changed(address, changed, sessions, links, context)
            }
            Change::Taken { address, loser } if context.is_own(loser) => {
                mirror::loco_taken(address, loser, sessions, links, context)
            }
            Change::LocoRemoved { address } => {
                self.driving.loco_removed(address);
                self.hidden.reveal(address);
                for session in sessions.values_mut() {
                    session.operated.forget(address);
                    session.lost.remove(&address);
                }
            }
            Change::Turnout { turnout, .. } | Change::TurnoutReported { turnout, .. } => {
                self.accessories.show_turnout(turnout, sessions, links, context)
            }
            Change::Sensor { sensor, .. } => self.accessories.show_sensor(sensor, links, context),
            Change::RosterOffered => self.library.start(HANDSET, context.station(), context.now()),
            Change::ClockSet | Change::ClockTick => clock::show(links, context),
            Change::MainJobEnded { job, ref result } => {
                if let Some(session) = origin.and_then(|device| sessions.get_mut(&device)) {
                    session.read_on_the_main.job_ended(job, value_of(result));
                }
            }
            Change::JobEnded { result, .. } => {
                if let Some(device) = origin
                    && let Some(session) = sessions.get_mut(&device)
                {
                    programming::job_ended(device, result, session, links, context);
                }
            }
            _ => {}
        }
    }

    fn next_deadline(&self) -> Option<Timestamp> {
        earliest([self.links.next_deadline(), self.library.next_deadline()])
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        if let Some((entry, sent)) = self.library.poll(context.now()) {
            self.links.send_library_entry(&Reply::Library(entry), sent % 2 == 1, context);
        }
        for link in self.links.expire(context) {
            self.read_leftovers(link, context);
        }
    }

    fn options(&self) -> Options {
        self.variables.save()
    }

    fn set_options(&mut self, options: &Options) {
        self.variables = Variables::restore(options);
    }
}
