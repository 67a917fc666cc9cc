//! A whole station in virtual time.

use std::collections::BTreeMap;
use std::time::Duration;

use bus_frontends::{Health, Input, LinkId};
use cs_core::{BusId, Command, Refusal, Station};
use dcc_gen::Timestamp;
use hw::Clock;
use hw::sim::{Sighting, Simulator};

use crate::Builder;
use crate::engine::{Engine, NO_BUS};
use crate::layout::LayoutNews;
use crate::wiring::{NextStep, Wiring};

/// How finely time moves while a track is live, and the most by which it jumps while none is.
const STEP: Duration = Duration::from_millis(1);
const IDLE_STEP: Duration = Duration::from_millis(100);

/// More than the longest reply has.
const MOST_PIECES: usize = 256;

/// Parts that are made to stand still, to see what the others do about it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stalls {
    /// The station and its frontends.
    pub core: bool,
    /// The threads that feed the outputs.
    pub generators: bool,
    /// The threads that read the sensors.
    pub monitors: bool,
}

/// A link, as its client has it.
#[derive(Default)]
struct ClientEnd {
    unread: Vec<u8>,
    is_open: bool,
}

/// The station's real parts, run in turn on one thread against the simulator. A run is the same every time.
pub struct Testbed {
    clock: Clock,
    engine: Engine,
    wiring: Wiring,
    links: BTreeMap<LinkId, ClientEnd>,
    /// The generators have something new to see.
    has_news: bool,
    stalls: Stalls,
}

impl Testbed {
    pub(crate) fn new(builder: Builder) -> Self {
        let clock = Clock::simulated();
        let (mut engine, trackside) =
            Engine::new(&builder.config, builder.makers, builder.policy, builder.state);
        let wiring = Wiring::open(&builder.config, trackside, engine.rails_mut(), &clock, true)
            .expect("no device is opened");
        engine.connect(&wiring);
        Self { clock, engine, wiring, links: BTreeMap::new(), has_news: true, stalls: Stalls::default() }
    }

    /// The virtual time.
    pub fn now(&self) -> Timestamp {
        self.clock.now()
    }

    /// What the station believes.
    pub fn station(&self) -> &Station {
        self.engine.hub.station()
    }

    /// Every bus's health.
    pub fn health(&self) -> &[Health] {
        self.engine.hub.health()
    }

    /// What is really on the rails.
    pub fn simulator(&self) -> &Simulator {
        &self.wiring.layout.simulator
    }

    /// The same, to put a decoder or a screwdriver on them, or to capture them.
    pub fn simulator_mut(&mut self) -> &mut Simulator {
        &mut self.wiring.layout.simulator
    }

    /// What is standing still.
    pub fn stalls_mut(&mut self) -> &mut Stalls {
        &mut self.stalls
    }

    /// The state file, as it would be written now.
    pub fn saved_state(&mut self) -> String {
        self.engine.state().finish().to_text()
    }

    /// Gives the station a command, as a client on no bus.
    pub fn execute(&mut self, command: Command) -> Result<(), Refusal> {
        let result = self.engine.hub.station_mut().execute(NO_BUS, command, self.clock.now());
        self.serve();
        result
    }

    /// Opens a link to a frontend, at a place in its list of ports. That has `listen` first, and then the rest of
    /// its section's ports.
    pub fn connect(&mut self, frontend: &str, port: usize) -> Option<LinkId> {
        let bus =
            self.health().iter().position(|health| health.name == frontend && port < health.ports.len())?;
        let link = LinkId(self.links.last_key_value().map_or(1, |(last, _)| last.0 + 1));
        self.input(&Input::Open(link, BusId(bus as u8), port));
        Some(link)
    }

    /// Sends bytes from a link. Any reply is there when this returns, and no time has passed.
    pub fn send(&mut self, link: LinkId, bytes: &[u8]) {
        self.input(&Input::Bytes(link, bytes.into()));
    }

    /// Takes what has been sent to a link.
    pub fn take(&mut self, link: LinkId) -> Vec<u8> {
        self.links.get_mut(&link).map(|end| std::mem::take(&mut end.unread)).unwrap_or_default()
    }

    /// Whether neither end has closed a link.
    pub fn is_open(&self, link: LinkId) -> bool {
        self.links.get(&link).is_some_and(|end| end.is_open)
    }

    /// Closes a link from the client's end.
    pub fn disconnect(&mut self, link: LinkId) {
        self.input(&Input::Close(link));
    }

    /// Lets time pass.
    pub fn run(&mut self, time: Duration) {
        self.watch(time, |_, _| {});
    }

    /// Lets time pass, and shows what happens on the rails, with the millisecond in which it was seen.
    pub fn watch(&mut self, time: Duration, mut seen: impl FnMut(Timestamp, Sighting<'_>)) {
        let end = self.now() + time;
        while self.now() < end {
            self.feed();
            let now = self.now();
            self.feed_until(if self.is_busy() { now + STEP } else { self.idle_until() }.min(end));

            let (now, engine) = (self.clock.now(), &mut self.engine);
            if self.stalls.monitors {
                self.wiring.layout.monitors.iter_mut().for_each(|monitor| monitor.due = now + STEP);
            }
            self.wiring.layout.advance(now, &mut |sighting| {
                LayoutNews::of(&sighting).inspect(|news| engine.take_from_simulator(news, now));
                seen(now, sighting);
            });
            for bridge in &self.wiring.bridges {
                bridge.supervise(now);
            }
            self.serve();
        }
    }

    fn is_busy(&self) -> bool {
        let mut feeders = self.wiring.feeders.iter();
        feeders.any(|feeder| feeder.is_supplying() || feeder.next_step() == NextStep::AfterWaiting)
            || self.simulator().is_any_live()
    }

    fn idle_until(&self) -> Timestamp {
        let now = self.now();
        self.engine.hub.next_deadline().map_or(now + IDLE_STEP, |due| due.clamp(now + STEP, now + IDLE_STEP))
    }

    pub(crate) fn input(&mut self, input: &Input) {
        match input {
            Input::Open(link, ..) => {
                drop(self.links.insert(*link, ClientEnd { unread: Vec::new(), is_open: true }))
            }
            Input::Close(link) => self.links.entry(*link).or_default().is_open = false,
            _ => {}
        }
        self.engine.hub.handle(input, self.clock.now());
        // A long reply is made in pieces, each of which is due at once.
        for _ in 0..MOST_PIECES {
            self.serve();
            if self.stalls.core || self.engine.hub.next_deadline().is_none_or(|due| due > self.now()) {
                break;
            }
        }
    }

    /// Takes what has been sent to every link.
    pub(crate) fn take_all(&mut self) -> Vec<(LinkId, Vec<u8>)> {
        let waiting = self.links.iter_mut().filter(|(_, end)| !end.unread.is_empty());
        waiting.map(|(link, end)| (*link, std::mem::take(&mut end.unread))).collect()
    }

    /// A generator that has set a timer sleeps until then, as its thread would, unless there is news.
    fn feed(&mut self) {
        if self.stalls.generators {
            return;
        }
        let (now, has_news) = (self.clock.now(), std::mem::take(&mut self.has_news));
        for feeder in &mut self.wiring.feeders {
            if has_news || !matches!(feeder.next_step(), NextStep::At(due) if due > now) {
                feeder.step(now);
            }
        }
    }

    /// Moves the clock on, and wakes the generators whenever one has set a timer.
    fn feed_until(&mut self, end: Timestamp) {
        while let Some(due) = self.next_timer().filter(|due| *due < end && !self.stalls.generators) {
            self.clock.sleep_until(due);
            self.feed();
        }
        self.clock.sleep_until(end);
    }

    fn next_timer(&self) -> Option<Timestamp> {
        let timer = |next_step| if let NextStep::At(due) = next_step { Some(due) } else { None };
        self.wiring.feeders.iter().filter_map(|feeder| timer(feeder.next_step())).min()
    }

    fn serve(&mut self) {
        if !self.stalls.core {
            self.has_news |= self.engine.exchange(self.clock.now());
        }
        for mut output in self.engine.hub.take_output() {
            let end = self.links.entry(output.link).or_default();
            end.unread.append(&mut output.bytes);
            end.is_open &= !output.close;
        }
    }
}
