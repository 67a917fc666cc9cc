//! What a frontend can reach.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::time::Duration;

use cs_core::views::SlotsMut;
use cs_core::{BusId, Client, Command, DetailedRefusal, Event, Refusal, Station};
use dcc_gen::{LocoAddress, Position, Speed, Timestamp, TurnoutNumber};

use super::inversion::invert_command;
use super::tunnels::{Tunnels, outer_link};
use super::words::words;
use crate::{Health, LinkId, Observation};

const COMPLAINT_INTERVAL: Duration = Duration::from_secs(5);

#[derive(Debug)]
pub(crate) struct Link {
    pub(crate) bus: BusId,
    pub(crate) port: usize,
    pub(crate) output: Vec<u8>,
    pub(crate) closing: bool,
}

/// All that the hub has, but for the frontends themselves.
#[derive(Debug)]
pub(crate) struct Shared {
    pub(crate) station: Station,
    pub(crate) now: Timestamp,
    pub(crate) links: BTreeMap<LinkId, Link>,
    /// The links with something to deliver, in the order in which they got it.
    pub(crate) pending: Vec<LinkId>,
    pub(crate) tunnels: Tunnels,
    pub(crate) bytes_sent: usize,
    pub(crate) health: Vec<Health>,
    /// By bus.
    pub(crate) inverts_turnouts: Vec<bool>,
    /// Of the event that is being passed on.
    pub(crate) cause: Option<Client>,
    pub(crate) wants_saving: bool,
    pub(crate) saving_fault: Option<String>,
    /// By track.
    pub(crate) output_methods: [Option<&'static str>; 2],
    pub(crate) monitoring: bool,
    pub(crate) observations: Vec<Observation>,
    /// A panic now would be the station's, not a frontend's.
    pub(crate) in_station: bool,
}

impl Shared {
    pub(crate) fn new(station: Station, health: Vec<Health>, inverts_turnouts: Vec<bool>) -> Self {
        Self {
            station,
            now: Timestamp::ZERO,
            links: BTreeMap::new(),
            pending: Vec::new(),
            tunnels: Tunnels::default(),
            bytes_sent: 0,
            health,
            inverts_turnouts,
            cause: None,
            wants_saving: false,
            saving_fault: None,
            output_methods: [None; 2],
            monitoring: false,
            observations: Vec::new(),
            in_station: false,
        }
    }
}

/// A frontend's view of the station and of its own links.
pub struct Context<'a> {
    pub(crate) shared: &'a mut Shared,
    pub(crate) bus: BusId,
}

impl Context<'_> {
    /// The time.
    pub fn now(&self) -> Timestamp {
        self.shared.now
    }

    /// The railway.
    pub fn station(&self) -> &Station {
        &self.shared.station
    }

    /// How the station knows one of this bus's devices. What the number means is up to the frontend.
    pub fn client(&self, device: u64) -> Client {
        Client { bus: self.bus, device }
    }

    /// Whether a client is one of this bus's devices.
    pub(crate) fn is_own(&self, client: Client) -> bool {
        client.bus == self.bus
    }

    /// Gives the station a command. Its events come once the frontend has returned, so replies go first.
    pub fn execute(&mut self, device: u64, command: Command) -> Result<(), Refusal> {
        self.execute_with_details(device, command).map_err(DetailedRefusal::kind)
    }

    /// As [`Context::execute`], for a client that can show a person more about a refusal.
    pub fn execute_with_details(&mut self, device: u64, mut command: Command) -> Result<(), DetailedRefusal> {
        if self.inverts_turnouts() {
            invert_command(&mut command);
        }
        let client = self.client(device);
        self.shared.in_station = true;
        let result = self.shared.station.execute_with_details(client, command, self.shared.now);
        self.shared.in_station = false;
        result
    }

    /// Changes the station's slot table.
    pub(crate) fn change_slots<T>(&mut self, change: impl FnOnce(&mut SlotsMut<'_>) -> T) -> T {
        self.shared.in_station = true;
        let mut slots = SlotsMut::of(&mut self.shared.station, self.bus, self.shared.now);
        let result = change(&mut slots);
        self.shared.wants_saving |= slots.wants_saving();
        self.shared.in_station = false;
        result
    }

    /// As [`Context::execute`], for a command that the bus has no way to refuse. A refusal is logged.
    pub fn tell(&mut self, device: u64, command: Command) {
        if let Err(refusal) = self.execute_with_details(device, command) {
            self.complain(format_args!("a command was refused: {refusal}"));
        }
    }

    /// A device has gone silent, or has gone without letting go. Its locos stop, unless someone else drives them or
    /// the configuration says otherwise.
    pub fn lapse(&mut self, device: u64) {
        let stop = self.station().settings().stop_on_lapse;
        self.tell(device, Command::LapseAll { stop });
    }

    /// For a speed from a throttle that may not drive the loco, or no longer does. A stop is obeyed from anyone, and
    /// any other speed is ignored.
    pub fn obey_if_stop(&mut self, device: u64, address: LocoAddress, speed: Speed) {
        // A plain stop may be a mere keep-alive, which is no reason to add a loco to the table.
        let is_moving = self.station().loco(address).is_some_and(|loco| loco.motion().speed.is_moving());
        let is_under_way = is_moving || self.station().is_automated(address);
        if speed == Speed::EmergencyStop || (speed == Speed::Stop && is_under_way) {
            self.tell(device, Command::SetSpeed { address, speed });
        }
    }

    /// Where a turnout is, in this bus's terms.
    pub fn turnout(&self, turnout: TurnoutNumber) -> Option<Position> {
        Some(self.station().turnout(turnout)?.inverted_if(self.inverts_turnouts()))
    }

    /// Every turnout whose position is known, by number, in this bus's terms.
    pub fn turnouts(&self) -> impl Iterator<Item = (TurnoutNumber, Position)> {
        self.station()
            .turnouts()
            .map(|(turnout, position)| (turnout, position.inverted_if(self.inverts_turnouts())))
    }

    pub(crate) fn inverts_turnouts(&self) -> bool {
        self.shared.inverts_turnouts[usize::from(self.bus.0)]
    }

    /// Whether one of this bus's devices has to be told of the event that is being handled. It need not be if it
    /// gave the command itself, even if this is only a side effect, such as the rest of its consist moving.
    pub fn is_news_to(&self, device: u64) -> bool {
        self.shared.cause != Some(self.client(device))
    }

    /// Whether the event in hand comes of a command of this client, if only as a side effect.
    pub(crate) fn is_caused_by(&self, client: Client) -> bool {
        self.shared.cause == Some(client)
    }
    /// An option has changed that must outlast even a kill straight afterwards.
    pub fn save_soon(&mut self) {
        self.shared.wants_saving = true;
    }

    /// Why the state is not being saved, if it is not.
    pub fn saving_fault(&self) -> Option<&str> {
        self.shared.saving_fault.as_deref()
    }

    /// How each track's output is fed, in the configuration's word for it.
    pub(crate) fn output_methods(&self) -> [Option<&'static str>; 2] {
        self.shared.output_methods
    }

    /// The device of this bus that asked for an event, if one did.
    pub fn own_origin(&self, event: &Event) -> Option<u64> {
        event.origin.filter(|origin| origin.bus == self.bus).map(|origin| origin.device)
    }

    /// Queues bytes for a link. It never waits: a client that falls too far behind is disconnected.
    pub fn send(&mut self, link: LinkId, bytes: &[u8]) {
        if let Some(outer) = outer_link(link) {
            return self.shared.tunnels.leave(outer, bytes);
        }
        if let Some(link) = self.pending(link).filter(|link| !link.closing) {
            link.output.extend_from_slice(bytes);
            self.shared.bytes_sent += bytes.len();
        }
    }

    /// The same, which spares a long message a copy.
    pub(crate) fn send_owned(&mut self, link: LinkId, bytes: Vec<u8>) {
        let length = bytes.len();
        match self.pending(link).filter(|link| !link.closing) {
            Some(link) if link.output.is_empty() => link.output = bytes,
            Some(link) => link.output.extend(bytes),
            None => return,
        }
        self.shared.bytes_sent += length;
    }

    /// Ends a link, after what has been queued for it.
    pub fn disconnect(&mut self, link: LinkId) {
        let link = outer_link(link).unwrap_or(link);
        if let Some(link) = self.pending(link) {
            link.closing = true;
        }
    }

    fn pending(&mut self, id: LinkId) -> Option<&mut Link> {
        let link = self.shared.links.get_mut(&id)?;
        if link.output.is_empty() && !link.closing {
            self.shared.pending.push(id);
        }
        Some(link)
    }

    /// Counts a good message that came in, and shows it to any monitor.
    pub fn heard(&mut self, raw: impl Display, meaning: &impl Debug) {
        self.own_health().received += 1;
        self.trace(true, raw, meaning);
    }

    /// Counts a message of the station's own, and shows it to any monitor.
    pub fn said(&mut self, raw: impl Display, meaning: &impl Debug) {
        self.own_health().sent += 1;
        self.trace(false, raw, meaning);
    }

    /// Counts input that was skipped, and logs it at a limited rate.
    pub fn garbage(&mut self, why: impl Display) {
        self.own_health().garbage += 1;
        let count = self.own_health().garbage;
        self.complain(format_args!("skipped bad input ({count} so far): {why}"));
    }

    /// Counts a faulty message that is obeyed all the same. Some clients send nothing else, so only the first is logged.
    pub fn forgiven(&mut self, why: impl Display) {
        let health = self.own_health();
        health.garbage += 1;
        health.forgiven += 1;
        if health.forgiven == 1 {
            tracing::info!(
                "{}: obeyed a message in spite of {why}; `railhead status` counts any more",
                health.name
            );
        }
    }

    /// Passes bytes from one of this bus's links to the frontend that has the [tunnel](crate::Endpoint::Tunnel) of
    /// this name, once this one has returned. The first call opens it, even with no bytes. It closes with the link.
    pub(crate) fn send_into_tunnel(&mut self, link: LinkId, name: &'static str, bytes: &[u8]) {
        self.shared.tunnels.enter(link, name, bytes);
    }

    /// Counts a message that a slow bus had no room for.
    pub fn dropped(&mut self) {
        self.own_health().dropped += 1;
        self.complain("the bus cannot keep up, so messages for it were dropped");
    }

    /// Logs a warning, unless this bus has done so in the last few seconds.
    pub fn complain(&mut self, what: impl Display) {
        let (now, health) = (self.now(), self.own_health());
        if now >= health.next_complaint {
            health.next_complaint = now + COMPLAINT_INTERVAL;
            tracing::warn!("{}: {what}", health.name);
        }
    }

    /// Every bus's health, by [`BusId`].
    pub fn health(&self) -> &[Health] {
        &self.shared.health
    }

    pub(crate) fn own_health(&mut self) -> &mut Health {
        &mut self.shared.health[usize::from(self.bus.0)]
    }

    fn trace(&mut self, incoming: bool, raw: impl Display, meaning: &impl Debug) {
        if self.shared.monitoring {
            let (bus, raw, words) = (self.own_health().name, raw.to_string(), words(meaning));
            self.shared.observations.push(Observation::Message { bus, incoming, raw, words });
        }
    }
}
