//! WiThrottle: Engine Driver, the WiThrottle app and Wi-Fi handsets.

mod consists;
mod driving;
mod lists;
mod mirror;
mod sessions;
mod wire;

use std::collections::BTreeMap;
use std::time::Duration;

use cs_core::{Change, Command, Element, Event, Power, WhenFull};
use dcc_gen::{CvAction, Position, Timestamp, TurnoutNumber};

use crate::hub::log::ending_in_words;
use crate::shared::commands::pulse_commands;
use crate::shared::earliest;
use crate::{Context, Endpoint, Frontend, LinkId, Options, Port, Setup};
use lists::{EncodedReply, Kind, Lists, send};
use sessions::Session;
use wire::{Reply, Request};

pub(crate) struct WiThrottle {
    config: config::network::WiThrottle,
    sessions: BTreeMap<LinkId, Session>,
    lists: Lists,
}

impl WiThrottle {
    pub(crate) fn new(config: &config::network::WiThrottle, _: &Setup) -> Self {
        Self { config: config.clone(), sessions: BTreeMap::new(), lists: Lists::default() }
    }

    /// An error is text for the phone to show.
    fn serve(&mut self, link: LinkId, request: Request, context: &mut Context<'_>) -> Result<(), String> {
        let Some(session) = self.sessions.get_mut(&link) else { return Ok(()) };
        match request {
            Request::Power(true) => execute(link, Command::Resume, context)?,
            Request::Power(false) => execute(link, Command::PowerOff, context)?,
            Request::Packet { packet, sends } => execute(link, Command::Send { packet, sends }, context)?,
            Request::Turnout { prefix, turnout, position } => {
                session.turnout_prefix = prefix;
                throw(link, turnout, position, context);
            }
            Request::Route(number) => {
                let was_active = context.station().is_route_active(number);
                execute(link, Command::SetRoute { number, when_full: WhenFull::KeepNewest }, context)?;
                // With nothing to change there is no event, and an app waits for its answer.
                if was_active {
                    send(link, &Reply::Route { number, is_active: true }, context);
                }
            }
            Request::Consist(address, edit) => {
                self.lists.changed(Kind::Consists, context.now());
                self.lists
                    .consist_names
                    .edit(link, address, edit, context)
                    .map_err(|refusal| refusal.to_string())?
            }
            Request::ConsistFunctions { loco, cv, value } => {
                let address = context.station().loco_meant_by(loco);
                execute(
                    link,
                    Command::ProgramOnMain { address, cv, action: CvAction::WriteByte(value) },
                    context,
                )?
            }
            Request::Add { throttle, loco, steals } => {
                session.throttles.add(throttle, &loco, steals, context)?
            }
            Request::Act { throttle, address, action } => {
                session.throttles.act(throttle, address, action, context)?
            }

            Request::Name(_) => {
                send(link, &Reply::Heartbeat { seconds: self.config.heartbeat_s.get() }, context)
            }
            Request::WatchHeartbeat(is_wanted) => session.has_heartbeat = is_wanted,
            Request::Identity(identity) if !identity.is_empty() => self.identify(link, identity, context),
            Request::Quit => self.end_session(link, context),
            _ => {}
        }
        Ok(())
    }

    /// A phone that comes back has lost its old connection, whether or not we have noticed.
    fn identify(&mut self, link: LinkId, identity: String, context: &mut Context<'_>) {
        let mut others = self.sessions.iter().filter(|(other, _)| **other != link);
        if let Some((&old, _)) = others.find(|(_, session)| session.identity.as_ref() == Some(&identity)) {
            self.end_session(old, context);
        }
        if let Some(session) = self.sessions.get_mut(&link) {
            session.identity = Some(identity);
        }
    }

    /// Whatever the phone has not released, nobody is driving any more.
    fn end_session(&mut self, link: LinkId, context: &mut Context<'_>) {
        if self.sessions.remove(&link).is_some() {
            context.lapse(link.0);
            context.disconnect(link);
        }
    }

    fn heartbeat(&self) -> Duration {
        Duration::from_secs(self.config.heartbeat_s.get().into())
    }

    fn broadcast(&self, reply: Reply, context: &mut Context<'_>) {
        let encoded = EncodedReply::of(reply);
        self.sessions.keys().for_each(|link| encoded.send(*link, context));
    }

    fn send_lists(&mut self, context: &mut Context<'_>) {
        let phones: Vec<LinkId> = self.sessions.keys().copied().collect();
        self.lists.send_if_changed(&phones, context);
    }
}

fn execute(link: LinkId, command: Command, context: &mut Context<'_>) -> Result<(), String> {
    context.execute(link.0, command).map_err(|refusal| refusal.to_string())
}

/// With no position, the turnout is toggled.
fn throw(link: LinkId, turnout: TurnoutNumber, position: Option<Position>, context: &mut Context<'_>) {
    let opposite = context.turnout(turnout).map(|position| position.inverted_if(true));
    // One that has never moved is closed on the rails, whatever the phones call that.
    let closed = Position::Closed.inverted_if(context.inverts_turnouts());
    let position = position.or(opposite).unwrap_or(closed);
    for command in pulse_commands(turnout, position, WhenFull::KeepNewest) {
        context.tell(link.0, command);
    }
}

impl Frontend for WiThrottle {
    fn name(&self) -> &'static str {
        "withrottle"
    }

    fn ports(&self) -> Vec<Port> {
        let port = |address| {
            Port::new(Endpoint::Tcp(address), "WiThrottle")
                .announced("_withrottle._tcp", "Engine Driver, WiThrottle, TCS UWT")
        };
        self.config.listen.0.map(port).into_iter().collect()
    }

    fn inverts_turnouts(&self) -> bool {
        self.config.invert_turnouts
    }

    fn start(&mut self, context: &mut Context<'_>) {
        self.send_lists(context);
    }

    fn open(&mut self, link: LinkId, _: usize, context: &mut Context<'_>) {
        self.sessions.insert(link, Session::new(link, self.config.always_share, context.now()));
        send(link, &Reply::Greeting, context);
        self.lists.show(Kind::Consists, link, context);
        self.lists.show(Kind::Roster, link, context);
        send(link, &Reply::Power(context.station().track()), context);
        send(link, &Reply::Clock(context.station().clock(context.now())), context);
        self.lists.show(Kind::Turnouts, link, context);
        self.lists.show(Kind::Routes, link, context);
        send(link, &Reply::Heartbeat { seconds: self.config.heartbeat_s.get() }, context);
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        let Some(session) = self.sessions.get_mut(&link) else { return };
        let Some(line) = session.reader.read(input) else { return };
        let Some(line) = line.whole().map(|line| String::from_utf8_lossy(line).trim().to_owned()) else {
            return context.garbage("a line is too long");
        };
        session.heard(context);

        let outcome = match Request::parse(&line) {
            Ok(request) => {
                context.heard(&line, &request);
                self.serve(link, request, context)
            }
            Err(why) => {
                context.garbage(why);
                Err(why.into())
            }
        };
        if let Err(why) = outcome {
            send(link, &Reply::Alert(why), context);
        }
    }

    fn close(&mut self, link: LinkId, context: &mut Context<'_>) {
        self.end_session(link, context);
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        let now = context.now();
        match event.change {
            Change::Track { before, after } if before != after || context.own_origin(event).is_some() => {
                self.broadcast(Reply::Power(after), context);
                if after.hold && !before.hold {
                    self.broadcast(Reply::Notice("All trains are stopped. Power on lets them go."), context);
                }
            }
            Change::Loco { address, changed } => {
                for session in self.sessions.values() {
                    session.throttles.loco_changed(address, changed, context);
                }
                if changed.names {
                    self.lists.changed(Kind::Roster, now);
                    self.lists.changed(Kind::Consists, now);
                }
            }
            Change::Taken { address, loser } if context.is_own(loser) => {
                if let Some(session) = self.sessions.get_mut(&LinkId(loser.device)) {
                    session.throttles.loco_taken(address, context);
                }
            }
            Change::LocoRemoved { .. } => self.lists.changed(Kind::Roster, now),
            Change::TurnoutsForgotten => self.lists.send_again(Kind::Turnouts, now),
            Change::Element { element: Element::Turnout(_) } => self.lists.changed(Kind::Turnouts, now),
            Change::RouteEdited { .. } => self.lists.changed(Kind::Routes, now),
            Change::Route { route, active } => {
                self.broadcast(Reply::Route { number: route, is_active: active }, context);
                self.lists.changed(Kind::Routes, now);
            }
            Change::Consist { lead, .. } | Change::FollowersOrdered { lead } => {
                self.lists.consist_names.consist_changed(lead, context.station());
                self.lists.changed(Kind::Consists, now);
            }
            Change::AutomationEnded { automation, last_run } if last_run.ending.is_fault() => {
                self.broadcast(Reply::Alert(ending_in_words(automation, last_run)), context)
            }
            Change::District { district, power: Power::Overload } => {
                self.broadcast(Reply::Alert(format!("District {district} has a short circuit")), context)
            }
            Change::Turnout { turnout, position } | Change::TurnoutReported { turnout, position } => {
                for (link, session) in &self.sessions {
                    let prefix = session.turnout_prefix.clone();
                    send(*link, &Reply::Turnout { prefix, turnout, position }, context);
                }
                self.lists.changed(Kind::Turnouts, now);
            }
            Change::ClockSet | Change::ClockTick => {
                self.broadcast(Reply::Clock(context.station().clock(now)), context)
            }
            _ => {}
        }
    }

    fn options(&self) -> Options {
        self.lists.consist_names.save()
    }

    fn set_options(&mut self, options: &Options) {
        self.lists.consist_names.restore(options);
    }
    fn next_deadline(&self) -> Option<Timestamp> {
        let lapses = self.sessions.values().map(|session| session.deadline(self.heartbeat()));
        earliest(lapses.chain([self.lists.next_deadline()]))
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        let (now, heartbeat) = (context.now(), self.heartbeat());
        for (link, session) in &mut self.sessions {
            if session.deadline(heartbeat).is_some_and(|deadline| deadline <= now) {
                session.lapse(*link, context);
            }
        }
        if self.lists.next_deadline().is_some_and(|due| due <= now) {
            self.send_lists(context);
        }
    }
}
