//! WiThrottle: Engine Driver, the WiThrottle app and Wi-Fi handsets.

mod lists;
mod throttles;
mod wire;

use std::collections::BTreeMap;
use std::time::Duration;

use cs_core::{Change, Command, Event, WhenFull};
use dcc_gen::{Position, Timestamp};

use crate::shared::earliest;
use crate::shared::line_reader::LineReader;
use crate::{Context, Endpoint, Frontend, LinkId, Port, Setup};
use lists::{Line, Lists};
use wire::{Reply, Request, Seat};

const LONGEST_LINE: usize = 512;
/// The lists are long, so a burst of changes gets them sent once.
const LIST_DELAY: Duration = Duration::from_millis(300);
/// A phone that beats exactly on time must not be caught out by its Wi-Fi.
const GRACE: Duration = Duration::from_millis(500);

#[derive(Debug, Default)]
struct Phone {
    reader: LineReader<LONGEST_LINE>,
    identity: Option<String>,
    seats: Vec<Seat>,
    /// Those that it has lost, and may not know it yet. A stop for its whole throttle still means them too.
    lost_seats: Vec<Seat>,
    is_watched: bool,
    heard: Timestamp,
    /// It went silent, and holds its locos no more until it speaks again.
    has_lapsed: bool,
    /// What it last put before a turnout's number.
    turnout_prefix: String,
}

pub(crate) struct WiThrottle {
    config: config::network::WiThrottle,
    phones: BTreeMap<LinkId, Phone>,
    lists: Lists,
    /// As the phones last had them.
    roster: Option<Line>,
    turnout_count: usize,
    next_lists: Option<Timestamp>,
}

fn send(link: LinkId, reply: &Reply, context: &mut Context<'_>) {
    Line::of(reply.clone()).send(link, context);
}

impl WiThrottle {
    pub(crate) fn new(config: &config::network::WiThrottle, _: &Setup) -> Self {
        Self {
            config: config.clone(),
            phones: BTreeMap::new(),
            lists: Lists::default(),
            roster: None,
            turnout_count: 0,
            next_lists: None,
        }
    }

    fn tell_all(&self, reply: Reply, context: &mut Context<'_>) {
        let line = Line::of(reply);
        self.phones.keys().for_each(|link| line.send(*link, context));
    }

    fn serve(&mut self, link: LinkId, request: Request, context: &mut Context<'_>) -> Result<(), String> {
        let Some(phone) = self.phones.get_mut(&link) else { return Ok(()) };
        let command = match request {
            Request::Power(on) => {
                if on {
                    Command::Resume
                } else {
                    Command::PowerOff
                }
            }
            Request::Packet { packet, sends } => Command::Send { packet, sends },
            Request::Turnout { prefix, turnout, position } => {
                phone.turnout_prefix = prefix;
                let opposite = context.turnout(turnout).map(|position| position.inverted_if(true));
                // One that has never moved is closed on the rails, whatever the phones call that.
                let position =
                    position.or(opposite).unwrap_or(Position::Closed.inverted_if(context.inverts_turnouts()));
                context.tell(link.0, Command::Throw { turnout, position, when_full: WhenFull::KeepNewest });
                Command::EndPulse { turnout }
            }
            Request::Add { throttle, loco, steals } => {
                return phone.add(link, throttle, &loco, steals, context);
            }
            Request::Act { throttle, address, action } => {
                return phone.act(link, throttle, address, action, context);
            }
            other => {
                self.serve_connection(link, other, context);
                return Ok(());
            }
        };
        context.execute(link.0, command).map_err(|refusal| refusal.to_string())
    }

    fn serve_connection(&mut self, link: LinkId, request: Request, context: &mut Context<'_>) {
        match request {
            Request::Name(_) => {
                send(link, &Reply::Heartbeat { seconds: self.config.heartbeat_s.get() }, context)
            }
            Request::WatchHeartbeat(is_watched) => {
                self.phones.entry(link).or_default().is_watched = is_watched
            }
            Request::Quit => self.hang_up(link, context),
            // A phone that comes back has lost its old connection, whether or not we have noticed.
            Request::Identity(identity) if !identity.is_empty() => {
                let is_old = |(other, phone): &(&LinkId, &Phone)| {
                    **other != link && phone.identity.as_ref() == Some(&identity)
                };
                if let Some(old) = self.phones.iter().find(is_old).map(|(old, _)| *old) {
                    self.hang_up(old, context);
                }
                self.phones.entry(link).and_modify(|phone| phone.identity = Some(identity));
            }
            _ => {}
        }
    }

    /// Whatever it has not released, nobody is driving any more.
    fn hang_up(&mut self, link: LinkId, context: &mut Context<'_>) {
        if let Some(mut phone) = self.phones.remove(&link) {
            phone.lapse(link, context);
            context.disconnect(link);
        }
    }

    fn deadline_of(&self, phone: &Phone) -> Option<Timestamp> {
        (phone.is_watched && !phone.has_lapsed)
            .then(|| phone.heard + Duration::from_secs(self.config.heartbeat_s.get().into()) + GRACE)
    }

    fn send_lists(&mut self, context: &mut Context<'_>) {
        let roster = self.lists.roster(context);
        if self.roster.as_ref() != Some(roster) {
            self.phones.keys().for_each(|link| roster.send(*link, context));
            self.roster = Some(roster.clone());
        }
        let count = context.turnouts().count();
        if std::mem::replace(&mut self.turnout_count, count) != count {
            let turnouts = self.lists.turnouts(context);
            self.phones.keys().for_each(|link| turnouts.send(*link, context));
        }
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
        self.phones.insert(link, Phone { heard: context.now(), ..Phone::default() });
        send(link, &Reply::Greeting, context);
        self.lists.roster(context).send(link, context);
        send(link, &Reply::Power(context.station().track()), context);
        send(link, &Reply::Clock(context.station().clock(context.now())), context);
        if context.turnouts().next().is_some() {
            self.lists.turnouts(context).send(link, context);
        }
        send(link, &Reply::Heartbeat { seconds: self.config.heartbeat_s.get() }, context);
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        let Some(phone) = self.phones.get_mut(&link) else { return };
        let Some(line) = phone.reader.read(input) else { return };
        let Some(line) = line.whole().map(|line| String::from_utf8_lossy(line).trim().to_owned()) else {
            return context.garbage("a line is too long");
        };
        phone.heard = context.now();
        phone.revive(link, context);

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
        outcome.unwrap_or_else(|why| send(link, &Reply::Alert(why), context));
    }

    fn close(&mut self, link: LinkId, context: &mut Context<'_>) {
        self.hang_up(link, context);
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        let (mut roster_may_change, mut turnouts_change) = (false, false);
        match event.change {
            Change::Track { before, after } if before != after || context.own_origin(event).is_some() => {
                self.tell_all(Reply::Power(after), context);
                if after.hold && !before.hold {
                    self.tell_all(Reply::Notice("All trains are stopped. Power on lets them go."), context);
                }
            }
            Change::Loco { address, changed } => {
                self.phones.iter().for_each(|(link, phone)| phone.show(*link, address, changed, context));
                roster_may_change = changed.names;
            }
            Change::Taken { address, loser } if loser == context.client(loser.device) => {
                self.phones
                    .entry(LinkId(loser.device))
                    .and_modify(|phone| phone.lose(LinkId(loser.device), address, context));
            }
            Change::LocoRemoved { .. } => roster_may_change = true,
            Change::TurnoutsForgotten => turnouts_change = true,
            Change::Turnout { turnout, position } | Change::TurnoutReported { turnout, position } => {
                for (link, phone) in &self.phones {
                    send(
                        *link,
                        &Reply::Turnout { prefix: phone.turnout_prefix.clone(), turnout, position },
                        context,
                    );
                }
                turnouts_change = true;
            }
            Change::ClockSet | Change::ClockTick => {
                self.tell_all(Reply::Clock(context.station().clock(context.now())), context)
            }
            _ => {}
        }
        if roster_may_change {
            self.lists.roster_changed();
        }
        if turnouts_change {
            self.lists.turnouts_changed();
        }
        if roster_may_change || turnouts_change {
            self.next_lists.get_or_insert(context.now() + LIST_DELAY);
        }
    }

    fn next_deadline(&self) -> Option<Timestamp> {
        earliest(self.phones.values().map(|phone| self.deadline_of(phone)).chain([self.next_lists]))
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        let is_silent = |(_, phone): &(&LinkId, &Phone)| {
            self.deadline_of(phone).is_some_and(|deadline| deadline <= context.now())
        };
        for link in self.phones.iter().filter(is_silent).map(|(link, _)| *link).collect::<Vec<_>>() {
            self.phones.entry(link).and_modify(|phone| phone.lapse(link, context));
        }
        if self.next_lists.take_if(|due| *due <= context.now()).is_some() {
            self.send_lists(context);
        }
    }
}
