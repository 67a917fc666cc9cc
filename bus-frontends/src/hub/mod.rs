//! The station and its frontends, as one state machine.

mod context;
mod frontend;
mod health;
mod inversion;
pub(crate) mod log;
mod messages;
mod momentary;
mod port;
mod supervised;
mod tunnels;
pub(crate) mod words;

use std::collections::BTreeMap;

use cs_core::{BusId, Change, Client, Command, Event, Station};
use dcc_gen::{Functions, Timestamp};

use crate::shared::earliest;
pub use context::Context;
use context::{Link, Shared};
pub use frontend::{Frontend, LinkId, Maker, Observation, Options, Setup};
pub use health::{Health, PortHealth};
use inversion::inverted_event;
pub use messages::{Input, Output};
use momentary::KeysDown;
pub use port::{Endpoint, Port};
use supervised::Supervised;
use tunnels::inner_link;

/// Frontends that answer one another's events for ever get no more than this before the rails are served again.
const MOST_EVENTS_AT_ONCE: usize = 1 << 16;
/// With more than this from one message, the rails are served before the frontends hear of them.
const FEW_EVENTS: usize = 32;

/// The client behind what the hub does by itself, of which every bus has to hear.
const NO_BUS: Client = Client { bus: BusId(u8::MAX), device: 0 };

/// Passes bytes to the frontends, their commands to the station, and its events back to all of them.
pub struct Hub {
    shared: Shared,
    /// By bus.
    frontends: Vec<Supervised>,
    keys_down: KeysDown,
    /// The link whose message has led to the events that are waiting, if it has a user behind it.
    sender: Option<LinkId>,
}

/// How far [`Hub::receive_some`] got.
pub(crate) struct Received {
    /// The bytes that it took.
    pub(crate) length: usize,
    /// The bytes that they made for other links.
    pub(crate) for_others: usize,
}

impl Hub {
    /// A hub for a new station. Restore any saved state, and then call [`Hub::start`].
    pub fn new(station: Station, makers: Vec<Maker>, identity: u64) -> Self {
        let setup = Setup { settings: station.settings().clone(), identity };
        let supervise = |make| Supervised::new(make, setup.clone());
        let frontends: Vec<Supervised> =
            makers.into_iter().take(BusId::AUTOMATION.0.into()).map(supervise).collect();

        let health = frontends.iter().map(|frontend| Health::new(frontend.name, &frontend.ports)).collect();
        let inverts_turnouts =
            frontends.iter().filter_map(Supervised::get).map(Frontend::inverts_turnouts).collect();
        let shared = Shared::new(station, health, inverts_turnouts);
        Self { shared, frontends, keys_down: KeysDown::default(), sender: None }
    }

    /// The railway.
    pub fn station(&self) -> &Station {
        &self.shared.station
    }

    /// The same, to change it. The frontends hear of that at the next [`Hub::handle_timeout`].
    pub fn station_mut(&mut self) -> &mut Station {
        &mut self.shared.station
    }

    /// Every bus's health, by [`BusId`].
    pub fn health(&self) -> &[Health] {
        &self.shared.health
    }

    /// Every port, with its bus and its place in that bus's list.
    pub fn ports(&self) -> impl Iterator<Item = (BusId, usize, &Port)> {
        let buses = (0..=u8::MAX).map(BusId).zip(&self.frontends);
        buses.flat_map(|(id, bus)| bus.ports.iter().enumerate().map(move |(index, port)| (id, index, port)))
    }

    /// Each frontend's options, by its name.
    pub fn options(&mut self) -> BTreeMap<String, Options> {
        self.frontends.iter_mut().map(|frontend| (frontend.name.into(), frontend.options())).collect()
    }

    /// Whether something has changed since this was last asked that should be saved without the usual delay.
    #[doc(hidden)]
    pub fn take_save_request(&mut self) -> bool {
        std::mem::take(&mut self.shared.wants_saving)
    }

    #[doc(hidden)]
    pub fn set_saving_fault(&mut self, fault: Option<String>) {
        self.shared.saving_fault = fault;
    }

    #[doc(hidden)]
    pub fn set_output_methods(&mut self, by_track: [Option<&'static str>; 2]) {
        self.shared.output_methods = by_track;
    }

    /// Gives the frontends their saved options, and starts them.
    pub fn start(&mut self, saved: &BTreeMap<String, Options>, now: Timestamp) {
        self.shared.now = now;
        for bus in self.bus_ids() {
            self.call(bus, |frontend, context| {
                if let Some(options) = saved.get(frontend.name()) {
                    frontend.set_options(options);
                }
                frontend.start(context);
            });
        }
        self.settle();
    }

    /// Takes one input. Returns how many bytes it made for other links, by which a flood can be slowed.
    pub fn handle(&mut self, input: &Input, now: Timestamp) -> usize {
        self.shared.now = now;
        let mut for_others = 0;
        match *input {
            Input::Open(link, bus, port) => self.open(link, bus, port),
            Input::Bytes(link, ref bytes) => for_others = self.receive(link, bytes),
            Input::Close(link) => self.close(link),
            Input::Fault(bus, port, ref fault) => {
                if let Some(port) = self.port_health(bus, port) {
                    port.fault.clone_from(fault);
                }
            }
        }
        self.settle();
        for_others
    }

    /// Does whatever has come due, and passes on the station's own events.
    pub fn handle_timeout(&mut self, now: Timestamp) {
        self.shared.now = now;
        self.shared.station.handle_timeout(now);
        self.settle();
        for bus in self.bus_ids() {
            let frontend = self.frontends[usize::from(bus.0)].get();
            if frontend.and_then(|frontend| frontend.next_deadline()).is_some_and(|deadline| deadline <= now)
            {
                self.call(bus, |frontend, context| frontend.handle_timeout(context));
                self.settle();
            }
        }
    }

    /// When [`Hub::handle_timeout`] is next needed.
    pub fn next_deadline(&self) -> Option<Timestamp> {
        let frontends = self.frontends.iter().filter_map(Supervised::get);
        earliest(frontends.map(|frontend| frontend.next_deadline()).chain([self.station().next_deadline()]))
    }

    /// Shows something to the frontends.
    pub fn observe(&mut self, observation: &Observation) {
        for bus in self.bus_ids() {
            self.call(bus, |frontend, context| frontend.observe(observation, context));
        }
    }

    /// Takes what has been queued for the links. Whoever asked comes first.
    pub fn take_output(&mut self) -> Vec<Output> {
        let mut outputs = Vec::new();
        while !self.shared.pending.is_empty() {
            for id in std::mem::take(&mut self.shared.pending) {
                let Some(link) = self.shared.links.get_mut(&id) else { continue };
                let (bytes, close) = (std::mem::take(&mut link.output), link.closing);
                if close || !bytes.is_empty() {
                    outputs.push(Output { link: id, bytes, close });
                }
                if close {
                    self.close(id);
                    self.settle();
                }
            }
        }
        outputs
    }

    fn bus_ids(&self) -> impl Iterator<Item = BusId> + use<> {
        (0..self.frontends.len() as u8).map(BusId)
    }

    fn port_health(&mut self, bus: BusId, port: usize) -> Option<&mut PortHealth> {
        self.shared.health.get_mut(usize::from(bus.0))?.ports.get_mut(port)
    }

    fn open(&mut self, link: LinkId, bus: BusId, port: usize) {
        self.close(link);
        let Some(health) = self.port_health(bus, port) else { return };
        health.links += 1;
        self.shared.links.insert(link, Link { bus, port, output: Vec::new(), closing: false });

        if self.frontends[usize::from(bus.0)].get().is_none() {
            Context { shared: &mut self.shared, bus }.disconnect(link);
        }
        self.call(bus, |frontend, context| frontend.open(link, port, context));
    }

    fn receive(&mut self, link: LinkId, mut bytes: &[u8]) -> usize {
        let mut for_others = 0;
        loop {
            let received = self.receive_some(link, bytes, self.shared.now, || false);
            let before = self.bytes_for_others(link);
            self.settle();
            for_others += received.for_others + self.bytes_for_others(link) - before;

            bytes = &bytes[received.length..];
            if bytes.is_empty() {
                return for_others;
            }
        }
    }

    /// Takes one message, and more until `is_turn_over`. It also returns after one that has made many events, and
    /// leaves those for the next [`Hub::handle_timeout`].
    pub(crate) fn receive_some(
        &mut self,
        link: LinkId,
        bytes: &[u8],
        now: Timestamp,
        is_turn_over: impl Fn() -> bool,
    ) -> Received {
        self.shared.now = now;
        let (before, mut rest) = (self.bytes_for_others(link), bytes);
        self.shared.pending.push(link);

        while !rest.is_empty() {
            if !self.receive_one(link, &mut rest) {
                rest = &[];
            }
            if self.station().waiting_events() > FEW_EVENTS {
                break;
            }
            self.settle();
            if is_turn_over() {
                break;
            }
        }
        Received { length: bytes.len() - rest.len(), for_others: self.bytes_for_others(link) - before }
    }

    /// Returns false if the link is closing, or its frontend takes nothing.
    fn receive_one(&mut self, link: LinkId, bytes: &mut &[u8]) -> bool {
        let Some(bus) = self.shared.links.get(&link).filter(|link| !link.closing).map(|link| link.bus) else {
            return false;
        };
        let (length, mut has_user) = (bytes.len(), false);
        self.call(bus, |frontend, context| {
            frontend.receive(link, bytes, context);
            has_user = !frontend.is_single_request(link);
        });
        self.sender = has_user.then_some(link);
        bytes.len() < length
    }

    /// It changes when a frontend counts a good message, or answers one.
    pub(crate) fn signs_of_life(&self) -> (u64, usize) {
        (self.health().iter().map(|health| health.received).sum(), self.shared.bytes_sent)
    }

    /// All that has ever been sent, but for what waits for this link.
    fn bytes_for_others(&self, link: LinkId) -> usize {
        self.shared.bytes_sent - self.shared.links.get(&link).map_or(0, |link| link.output.len())
    }

    fn close(&mut self, id: LinkId) {
        let Some(link) = self.shared.links.remove(&id) else { return };
        self.close(inner_link(id));
        if let Some(health) = self.port_health(link.bus, link.port) {
            health.links -= 1;
        }
        for (address, mask) in self.keys_down.take(id, &self.shared.station) {
            // It is in the table, so this cannot be refused.
            let command = Command::SetFunctions { address, mask, on: Functions::NONE };
            let _ = self.shared.station.execute(NO_BUS, command, self.shared.now);
        }
        self.call(link.bus, |frontend, context| frontend.close(id, context));
    }

    /// Passes on every event and observation that waits.
    fn settle(&mut self) {
        for _ in 0..MOST_EVENTS_AT_ONCE {
            // These go first, so that a reply in a tunnel comes before the events of its request, as any other does.
            if self.pass_through_tunnel() {
                continue;
            }
            let Some((event, cause)) = self.shared.station.poll_event_with_cause() else { break };
            log::event(&event, self.station());
            self.keys_down.note(&event.change, self.sender, &self.shared.station);
            self.shared.wants_saving |= is_worth_saving_at_once(&event.change);
            self.shared.cause = cause;
            self.tell_all(&event);
        }
        self.shared.cause = None;
        self.sender = None;
        for observation in std::mem::take(&mut self.shared.observations) {
            self.observe(&observation);
        }
        self.shared.monitoring =
            self.frontends.iter().filter_map(Supervised::get).any(Frontend::is_monitoring);
    }

    fn tell_all(&mut self, event: &Event) {
        for bus in self.bus_ids() {
            self.call(bus, |frontend, context| {
                let inverted = context.inverts_turnouts().then(|| inverted_event(event)).flatten();
                frontend.handle_event(inverted.as_ref().unwrap_or(event), context);
            });
        }
    }

    fn call(&mut self, bus: BusId, action: impl FnOnce(&mut dyn Frontend, &mut Context<'_>)) {
        self.frontends[usize::from(bus.0)].call(&mut Context { shared: &mut self.shared, bus }, action);
    }
}

/// A decoder keeps its consist address, so a station that lost the change would start it with the wrong train. One
/// that lost a reservation could let two trains into a section.
fn is_worth_saving_at_once(change: &Change) -> bool {
    matches!(change, Change::Consist { .. } | Change::LoggedOn { .. } | Change::Section { .. })
}
