//! The station and its frontends, as one state machine.

mod context;
mod frontend;
mod health;
mod inversion;
mod log;
mod momentary;
mod port;
pub(crate) mod words;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use cs_core::{BusId, Change, Client, Command, Event, Station};
use dcc_gen::{Functions, LocoAddress, Timestamp};

use crate::shared::earliest;
pub use context::Context;
use context::{Link, Shared};
pub use frontend::{Frontend, LinkId, Maker, Observation, Options, Setup};
pub use health::{Health, PortHealth};
use inversion::inverted_event;
use momentary::KeysDown;
pub use port::{Endpoint, Port};

/// A frontend that fails this often stays off.
const MOST_RESTARTS: u64 = 100;
/// Frontends that answer one another's events for ever get no more than this before the rails are served again.
const MOST_EVENTS_AT_ONCE: usize = 1 << 16;
/// With more than this from one message, the rails are served before the frontends hear of them.
const FEW_EVENTS: usize = 32;

/// The client behind what the hub does by itself, of which every bus has to hear.
const NO_BUS: Client = Client { bus: BusId(u8::MAX), device: 0 };

/// What a transport tells the hub. With its times, this is all that is needed to repeat a run.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Input {
    /// A link was opened on this bus, at this place in its list of ports.
    Open(LinkId, BusId, usize),
    /// Bytes came.
    Bytes(LinkId, Vec<u8>),
    /// The link is gone.
    Close(LinkId),
    /// A port stopped working for this reason, or works again.
    Fault(BusId, usize, Option<String>),
}

/// What the hub has for a link.
#[derive(Debug)]
#[non_exhaustive]
pub struct Output {
    /// The link.
    pub link: LinkId,
    /// Bytes to send.
    pub bytes: Vec<u8>,
    /// After them, the link is to be closed.
    pub close: bool,
}

struct Bus {
    make: Maker,
    /// None once it has failed too often.
    frontend: Option<Box<dyn Frontend>>,
    ports: Vec<Port>,
    /// As they were last seen, to restart it with.
    options: Options,
}

/// Passes bytes to the frontends, their commands to the station, and its events back to all of them.
pub struct Hub {
    shared: Shared,
    buses: Vec<Bus>,
    setup: Setup,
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
        let (mut buses, mut health) = (Vec::new(), Vec::new());
        for make in makers.into_iter().take(u8::MAX.into()) {
            let frontend = make(&setup);
            let (ports, options) = (frontend.ports(), frontend.options());
            let idle = |port: &Port| PortHealth {
                protocol: port.protocol,
                place: port.endpoint.to_string(),
                links: 0,
                fault: None,
            };
            let mut record = Health::default();
            (record.name, record.ports) = (frontend.name(), ports.iter().map(idle).collect());
            health.push(record);
            buses.push(Bus { make, frontend: Some(frontend), ports, options });
        }

        let inverts_turnouts =
            buses.iter().flat_map(|bus| &bus.frontend).map(|frontend| frontend.inverts_turnouts());
        let shared = Shared {
            station,
            now: Timestamp::ZERO,
            links: BTreeMap::new(),
            pending: Vec::new(),
            bytes_sent: 0,
            health,
            inverts_turnouts: inverts_turnouts.collect(),
            cause: None,
            wants_saving: false,
            saving_fault: None,
            monitoring: false,
            observations: Vec::new(),
            in_station: false,
        };
        Self { shared, buses, setup, keys_down: KeysDown::default(), sender: None }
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
        let buses = (0..=u8::MAX).map(BusId).zip(&self.buses);
        buses.flat_map(|(id, bus)| bus.ports.iter().enumerate().map(move |(index, port)| (id, index, port)))
    }

    /// Each frontend's options, by its name.
    pub fn options(&mut self) -> BTreeMap<String, Options> {
        for bus in &mut self.buses {
            if let Some(frontend) = &bus.frontend {
                bus.options = frontend.options();
            }
        }
        self.shared
            .health
            .iter()
            .zip(&self.buses)
            .map(|(health, bus)| (health.name.into(), bus.options.clone()))
            .collect()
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
            let frontend = self.buses[usize::from(bus.0)].frontend.as_ref();
            if frontend.and_then(|frontend| frontend.next_deadline()).is_some_and(|deadline| deadline <= now)
            {
                self.call(bus, |frontend, context| frontend.handle_timeout(context));
                self.settle();
            }
        }
    }

    /// When [`Hub::handle_timeout`] is next needed.
    pub fn next_deadline(&self) -> Option<Timestamp> {
        let frontends = self.buses.iter().filter_map(|bus| bus.frontend.as_ref());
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
        (0..self.buses.len() as u8).map(BusId)
    }

    fn port_health(&mut self, bus: BusId, port: usize) -> Option<&mut PortHealth> {
        self.shared.health.get_mut(usize::from(bus.0))?.ports.get_mut(port)
    }

    fn open(&mut self, link: LinkId, bus: BusId, port: usize) {
        self.close(link);
        let Some(health) = self.port_health(bus, port) else { return };
        health.links += 1;
        self.shared.links.insert(link, Link { bus, port, output: Vec::new(), closing: false });

        if self.buses[usize::from(bus.0)].frontend.is_none() {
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
            let Some((event, cause)) = self.shared.station.poll_event_with_cause() else { break };
            log::event(&event, self.station());
            self.keys_down.note(&event.change, self.sender, &self.shared.station);
            self.shared.wants_saving |= is_worth_saving_at_once(&event.change);
            self.shared.cause = cause;
            self.tell_all(&event);
        }
        (self.shared.cause, self.sender) = (None, None);
        for observation in std::mem::take(&mut self.shared.observations) {
            self.observe(&observation);
        }
        self.shared.monitoring =
            self.buses.iter().flat_map(|bus| &bus.frontend).any(|frontend| frontend.is_monitoring());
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
        let Some(frontend) = &mut self.buses[usize::from(bus.0)].frontend else { return };
        let mut context = Context { shared: &mut self.shared, bus };
        // A frontend that panics is thrown away whole, so nobody sees the state that it was left in.
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| action(frontend.as_mut(), &mut context))) {
            if self.shared.in_station {
                resume_unwind(panic);
            }
            self.restart(bus);
        }
    }

    /// Its throttles have lost their sessions, so their trains stop.
    fn restart(&mut self, id: BusId) {
        let mut context = Context { shared: &mut self.shared, bus: id };
        let claims: Vec<(LocoAddress, Client)> = (context.station().stack())
            .flat_map(|loco| {
                loco.holders().filter(|holder| holder.bus == id).map(|holder| (loco.address(), holder))
            })
            .collect();
        for (address, holder) in claims {
            context.tell(holder.device, Command::Lapse { address, stop: true });
        }
        let links = context.shared.links.iter().filter(|(_, link)| link.bus == id).map(|(link, _)| *link);
        links.collect::<Vec<_>>().into_iter().for_each(|link| context.disconnect(link));

        let (health, bus) = (context.own_health(), &mut self.buses[usize::from(id.0)]);
        health.restarts += 1;
        if health.restarts > MOST_RESTARTS {
            tracing::error!("{}: the frontend keeps failing, and stays off", health.name);
            health.ports.iter_mut().for_each(|port| port.fault = Some("the frontend keeps failing".into()));
            bus.frontend = None;
            return;
        }

        tracing::error!(
            "{}: the frontend failed and was restarted; the trains that it drove have stopped",
            health.name
        );
        bus.frontend = Some((bus.make)(&self.setup));
        let options = bus.options.clone();
        self.call(id, |frontend, context| {
            frontend.set_options(&options);
            frontend.start(context);
        });
    }
}

/// A decoder keeps its consist address, so a station that lost the change would start it with the wrong train.
fn is_worth_saving_at_once(change: &Change) -> bool {
    matches!(change, Change::Consist { .. })
}
