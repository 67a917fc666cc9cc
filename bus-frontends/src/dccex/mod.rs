//! DCC-EX's own protocol: Engine Driver, JMRI, and handsets built on the DCCEXProtocol library.

mod accessories;
mod consists;
mod driving;
mod links;
mod pace;
mod programming;
mod roster;
mod routes;
mod tracks;
mod wire;

use cs_core::{Change, ClockReading, Command, Decoder, Event, LOCO_CAPACITY, Loco, MainJob, Power, Refusal};
use dcc_gen::{Hour, Minute, Timestamp};

use crate::hub::log::ending_in_words;
use crate::shared::main_jobs::{MainJobs, value_of};
use crate::{Context, Endpoint, Frontend, LinkId, Options, Port};
use accessories::{TurnoutIds, sensor_states};
use driving::Locos;
use links::{Answer, Links, execute, send};
use pace::Pace;
use routes::RunningAutomations;
use tracks::Switches;
use wire::{Cab, Listing, Programming, Reader, Reply, Request};

pub(crate) struct DccEx {
    config: config::dccex::DccEx,
    links: Links,
    locos: Locos,
    pace: Pace,
    switches: Switches,
    turnout_ids: TurnoutIds,
    running: RunningAutomations,
    /// The request that the programming track is working on.
    job: Option<Programming>,
    reads_on_main: MainJobs<Cab>,
}

fn clock(reading: ClockReading, has_rate: bool) -> Reply {
    let minutes = 60 * u16::from(reading.hour.get()) + u16::from(reading.minute.get());
    Reply::Clock { minutes, rate: has_rate.then(|| reading.rate_or_zero()) }
}

impl DccEx {
    pub(crate) fn new(config: &config::dccex::DccEx) -> Self {
        Self {
            config: config.clone(),
            links: Links::default(),
            locos: Locos::default(),
            pace: Pace::default(),
            switches: Switches::default(),
            turnout_ids: TurnoutIds::default(),
            running: RunningAutomations::default(),
            job: None,
            reads_on_main: MainJobs::default(),
        }
    }

    fn serve(&mut self, link: LinkId, request: Request, context: &mut Context<'_>) -> Answer {
        let station = context.station();
        let address_of = |cab: Cab| cab.address(station).ok_or(None);
        match request {
            Request::Status => Ok(self.status(context)),
            Request::Capacity => Ok(vec![Reply::Capacity(LOCO_CAPACITY)]),
            Request::Power { is_on, target } => {
                self.switches.switch(link, is_on, target, context)?;
                let news = self.switches.news(context.station());
                self.links.broadcast(&news, context);
                Ok(if news.is_empty() { self.switches.states(context.station()) } else { Vec::new() })
            }
            Request::StopAll => execute(link, Command::StopAll, context),
            Request::Hold(Some(is_held)) if is_held != station.track().hold => {
                execute(link, if is_held { Command::Hold } else { Command::EndHold }, context)
            }
            Request::Hold(_) => Ok(vec![Reply::Hold(station.track().hold)]),
            Request::Tracks => Ok(tracks::roles(station)),
            Request::SetTrack { letter, is_programming } => {
                tracks::confirm_role(letter, is_programming, station)
            }
            Request::Currents => Ok(vec![tracks::currents(station)]),
            Request::CurrentLimits => Ok(vec![tracks::current_limits(station)]),
            Request::Meter => Ok(vec![tracks::meter(station)]),
            Request::ReadClock => Ok(vec![clock(station.clock(context.now()), false)]),
            Request::SetClock { minutes, rate } => {
                let (hour, minute) =
                    (Hour::saturating((minutes / 60 % 24) as u8), Minute::saturating((minutes % 60) as u8));
                let reading = station.clock(context.now()).at(hour, minute).with_rate_or_zero(rate);
                execute(link, Command::SetClock(reading), context)
            }

            Request::Driving(request) => self.locos.serve(link, request, &self.links, context),
            Request::Consists => Ok(consists::list(station)),
            Request::Consist(lead, followers) => consists::define(link, lead, &followers, context),
            Request::Switching(request) => self.turnout_ids.serve(link, request, context),
            Request::Listing(Listing::Roster(cab)) => Ok(vec![roster::list(cab, station)]),
            Request::Listing(Listing::Turnouts(id)) => Ok(vec![self.turnout_ids.list(id, context)]),
            Request::Listing(Listing::Routes(id)) => Ok(routes::list(id, station)),
            Request::Listing(Listing::Turntables(id)) => {
                Ok(vec![id.map_or(Reply::Ids('O', Vec::new()), |id| Reply::NoSuchId('O', id))])
            }
            Request::Start { id, loco } => {
                routes::start(link, id, loco.map(address_of).transpose()?, context)
            }
            Request::Kill(id) => routes::kill(link, id, context),
            Request::Free(section) => execute(link, Command::FreeSection { section }, context),

            Request::Programming(request) => {
                let job = programming::job(request, station).ok_or(None)?;
                context.execute(link.0, Command::Program(job)).map_err(|_| None)?;
                self.job = Some(request);
                Ok(Vec::new())
            }
            Request::WriteOnMain(cab, cv, action) => {
                execute(link, Command::ProgramOnMain { address: address_of(cab)?, cv, action }, context)
            }
            Request::ReadOnMain(cab, cv) => {
                self.reads_on_main.start(
                    link.0,
                    MainJob::Read(Decoder::Loco(address_of(cab)?), cv),
                    cab,
                    context,
                )?;
                Ok(Vec::new())
            }
            Request::Packet(packet) => execute(link, Command::send(packet), context),
            Request::Disconnect => {
                // It goes on purpose, so its trains run on.
                context.tell(link.0, Command::ReleaseAll);
                context.disconnect(link);
                Ok(Vec::new())
            }
            Request::Nothing => Ok(Vec::new()),
        }
    }

    fn status(&self, context: &Context<'_>) -> Vec<Reply> {
        let station = context.station();
        let hold = station.track().hold.then_some(Reply::Hold(true));
        let about_tracks = [Reply::Version].into_iter().chain(self.switches.states(station)).chain(hold);
        about_tracks.chain(self.turnout_ids.states(context)).chain(sensor_states(station)).collect()
    }

    fn news_of_tracks(&mut self, change: &Change, is_own: bool, context: &Context<'_>) -> Vec<Reply> {
        let mut notices = Vec::new();
        match *change {
            Change::Track { before, after } => {
                if before.power != after.power && !is_own {
                    self.switches.main_switched_by_another();
                }
                notices.extend((before.hold != after.hold).then_some(Reply::Hold(after.hold)));
                // Apps that know only this version have no sign for a hold.
                notices.extend(
                    (after.hold && !before.hold && !is_own)
                        .then(|| Reply::Message("All trains are stopped. Power on lets them go.".into())),
                );
            }
            Change::District { district, power: Power::Off | Power::On } if !is_own => {
                self.switches.district_switched_by_another(district)
            }
            _ => {}
        }
        [self.switches.news(context.station()), notices].concat()
    }
}

impl Frontend for DccEx {
    fn name(&self) -> &'static str {
        "dccex"
    }

    fn ports(&self) -> Vec<Port> {
        let listener = self.config.listen.0.map(|address| {
            Port::new(Endpoint::Tcp(address), "DCC-EX")
                .announced("_dcc-ex._tcp", "Engine Driver, EX-Toolbox, JMRI: DCC++ Ethernet")
        });
        let serial = self.config.serial.iter().map(|port| {
            let path = port.device.path().into();
            let endpoint = match port.pseudo_terminal {
                true => Endpoint::PseudoTerminal(path),
                false => Endpoint::Serial { path, baud: port.baud.get(), flow_control: false },
            };
            Port::new(endpoint, "DCC-EX serial")
        });
        listener.into_iter().chain(serial).collect()
    }

    fn inverts_turnouts(&self) -> bool {
        self.config.invert_turnouts
    }

    fn start(&mut self, context: &mut Context<'_>) {
        context.tell(0, Command::SetClaimsLapse(false));
        self.switches.news(context.station());
        context.station().stack().for_each(|loco| drop(self.locos.news(loco.address(), context.station())));
    }

    fn open(&mut self, link: LinkId, _: usize, _: &mut Context<'_>) {
        self.links.0.insert(link, Reader::default());
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        let Some(message) = self.links.0.get_mut(&link).and_then(|reader| reader.read(input)) else { return };
        let parsed = message
            .and_then(|text| Ok((Request::parse(&text).ok_or("a message that is not understood")?, text)));
        let answer = match parsed {
            Ok((request, text)) => {
                context.heard(format_args!("<{text}>"), &request);
                self.serve(link, request, context)
            }
            Err(why) => {
                context.garbage(why);
                Err(None)
            }
        };
        let failure = |why: Option<Refusal>| {
            [Reply::Failed].into_iter().chain(why.map(|why| Reply::Message(why.to_string()))).collect()
        };
        send(link, &answer.unwrap_or_else(failure), context);
    }

    /// The protocol has no keep-alive, and scripts connect for one command. So its trains run on, unless that is set.
    fn close(&mut self, link: LinkId, context: &mut Context<'_>) {
        self.links.0.remove(&link);
        self.locos.link_closed(link);
        context.tell(link.0, Command::AbortReadsOnMain);
        context.tell(link.0, Command::LapseAll { stop: self.config.stop_on_close });
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        let asker = context.own_origin(event).map(LinkId);
        match event.change {
            Change::Loco { address, changed } => self.locos.review_claims(address, changed.speed, context),
            Change::LocoRemoved { address } => self.locos.review_claims(address, false, context),
            _ => {}
        }
        let station = context.station();
        let news = match event.change {
            Change::Track { .. } | Change::District { .. } | Change::Joined { .. } => {
                self.news_of_tracks(&event.change, asker.is_some(), context)
            }
            Change::Loco { address, .. }
                if asker.is_none() && self.pace.holds_back(address, context.now()) =>
            {
                return;
            }
            Change::Loco { address, .. }
            | Change::LocoAdded { address }
            | Change::LocoRemoved { address } => self.locos.news(address, station).into_iter().collect(),
            Change::AllStopped => station
                .stack()
                .map(Loco::address)
                .filter_map(|address| self.locos.news(address, station))
                .collect(),
            Change::Turnout { turnout, position } | Change::TurnoutReported { turnout, position } => {
                self.turnout_ids.news(turnout, position)
            }
            Change::Sensor { sensor, active } => vec![Reply::Sensor(sensor, active)],
            Change::Route { route, active } => vec![Reply::RouteState { id: route.get(), is_active: active }],
            Change::AutomationProgressed { automation } => {
                self.running.news(automation, station).into_iter().collect()
            }
            Change::AutomationEnded { automation, last_run } => {
                let alert =
                    last_run.ending.is_fault().then(|| Reply::Message(ending_in_words(automation, last_run)));
                self.running.news(automation, station).into_iter().chain(alert).collect()
            }
            Change::ClockSet | Change::ClockTick => vec![clock(station.clock(context.now()), true)],
            Change::JobEnded { result, .. } => {
                let Some((link, request)) = asker.and_then(|link| Some((link, self.job.take()?))) else {
                    return;
                };
                return send(link, &[programming::reply(request, result.ok(), station)], context);
            }
            Change::MainJobEnded { job, ref result } => {
                let Some((link, cab)) =
                    asker.and_then(|link| Some((link, self.reads_on_main.finish(link.0, job)?)))
                else {
                    return;
                };
                return send(link, &[Reply::ValueOnMain(cab, job.cv(), value_of(result))], context);
            }
            _ => return,
        };
        self.links.broadcast(&news, context);
    }

    fn next_deadline(&self) -> Option<Timestamp> {
        self.pace.next_deadline()
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        let due = self.pace.take_due(context.now()).into_iter();
        let news: Vec<Reply> =
            due.filter_map(|address| self.locos.news(address, context.station())).collect();
        self.links.broadcast(&news, context);
    }
    fn options(&self) -> Options {
        self.turnout_ids.save()
    }

    fn set_options(&mut self, options: &Options) {
        self.turnout_ids = TurnoutIds::restore(options);
    }
}
