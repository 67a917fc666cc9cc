//! A station and its scheduler, with the real line code setting the pace and no output buffer.

use std::time::Duration;

use cs_core::rails::{MainSource, Rails};
use cs_core::scheduler::{FairPolicy, Policy};
use cs_core::*;
use dcc_gen::generator::{Notice, PacketSource};
use dcc_gen::line::{LineCode, PacketFeed, SampleCode};
use dcc_gen::*;

pub(crate) const FIRST: Client = Client { bus: BusId(0), device: 1 };
pub(crate) const SECOND: Client = Client { bus: BusId(1), device: 1 };

pub(crate) fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

/// Short below 128.
pub(crate) fn loco(number: u16) -> LocoAddress {
    Settings::default().address(number, AddressKind::Short).unwrap()
}

pub(crate) fn step(number: u8) -> Speed {
    Speed::from_step(StepMode::Steps128, number).unwrap()
}

pub(crate) fn packet(body: &str) -> Packet {
    let bytes: Vec<u8> = body.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
    Packet::from_body(&bytes).unwrap()
}

#[derive(Debug, Clone)]
pub(crate) struct Sent {
    pub(crate) start: Timestamp,
    pub(crate) end: Timestamp,
    pub(crate) packet: Packet,
    /// In hex, without the check byte.
    pub(crate) body: String,
}

pub(crate) struct Feed {
    pub(crate) source: MainSource,
    pub(crate) sent: Vec<Sent>,
}

impl PacketFeed for Feed {
    fn next_packet(&mut self, start: Timestamp) -> Packet {
        let packet = self.source.next_packet(start);
        if let Some(last) = self.sent.last().filter(|_| packet != Packet::RESET) {
            let first_stop = packet.body() == [0x00, 0x71] && last.packet != packet;
            let too_soon = last.packet.addressee().overlaps(packet.addressee()) && start - last.end < ms(5);
            assert!(!too_soon || first_stop, "{packet} straight after {}", last.packet);
        }
        self.sent.push(Sent { start, end: start, packet, body: Hex(packet.body()).to_string() });
        packet
    }

    fn encoded(&mut self, end: Timestamp) {
        self.sent.last_mut().unwrap().end = end;
        self.source.encoded(end);
    }

    fn unencodable(&mut self) {
        unreachable!("the sample code carries every packet");
    }
}

pub(crate) struct Bench {
    pub(crate) station: Station,
    pub(crate) feed: Feed,
    pub(crate) now: Timestamp,
    pub(crate) core_runs: bool,
    rails: Rails,
    code: Option<SampleCode>,
}

impl Bench {
    pub(crate) fn unpowered(settings: Settings, policy: impl Policy + 'static) -> Self {
        let station = Station::new(settings);
        let (rails, rails::Trackside { main: source, .. }) = Rails::new(&station, Box::new(policy));
        Self {
            station,
            feed: Feed { source, sent: Vec::new() },
            now: Timestamp::ZERO,
            core_runs: true,
            rails,
            code: None,
        }
    }

    pub(crate) fn with(change: impl FnOnce(&mut Settings)) -> Self {
        let mut settings = Settings::default();
        change(&mut settings);
        let mut bench = Self::unpowered(settings, FairPolicy::default());
        bench.ok(Command::PowerOn);
        bench.run(300);
        bench.changes();
        bench
    }

    /// Powered, and past the opening resets.
    pub(crate) fn new() -> Self {
        Self::with(|_| {})
    }

    pub(crate) fn by(&mut self, client: Client, command: Command) -> Result<(), Refusal> {
        self.station.execute(client, command, self.now)
    }

    #[track_caller]
    pub(crate) fn ok(&mut self, command: Command) {
        self.by(FIRST, command).unwrap();
    }

    pub(crate) fn speed(&mut self, number: u16, speed: Speed) {
        self.ok(Command::SetSpeed { address: loco(number), speed });
    }

    pub(crate) fn function(&mut self, number: u16, function: u8, on: bool) {
        let mask = Functions::only(Function::new(function).unwrap());
        self.ok(Command::SetFunctions {
            address: loco(number),
            mask,
            on: if on { mask } else { Functions::NONE },
        });
    }

    pub(crate) fn motion(&self, number: u16) -> Motion {
        self.station.loco_or_new(loco(number)).motion()
    }

    pub(crate) fn changes(&mut self) -> Vec<Change> {
        std::iter::from_fn(|| self.station.poll_event()).map(|event| event.change).collect()
    }

    pub(crate) fn notify(&mut self, notice: Notice) {
        self.code = None;
        self.feed.source.notify(notice, self.now);
    }

    /// Returns the packets that began meanwhile.
    pub(crate) fn run(&mut self, milliseconds: u64) -> Vec<Sent> {
        let before = self.feed.sent.len();
        for _ in 0..milliseconds {
            if self.core_runs {
                self.station.handle_timeout(self.now);
                self.rails.exchange(&mut self.station, self.now);
            }
            if self.feed.source.poll(self.now).is_none() {
                self.code = None;
            } else if let Some(code) = &mut self.code {
                code.fill(&mut [0; 16], self.now, &mut self.feed);
            } else {
                self.code = Some(SampleCode::new(16));
                self.feed.source.notify(Notice::Live, self.now);
            }
            self.now += ms(1);
        }
        self.feed.sent[before..].to_vec()
    }

    pub(crate) fn bodies(&mut self, milliseconds: u64) -> Vec<String> {
        self.run(milliseconds).into_iter().map(|sent| sent.body).collect()
    }

    /// As [`Bench::bodies`], without the idles.
    pub(crate) fn traffic(&mut self, milliseconds: u64) -> Vec<String> {
        self.bodies(milliseconds).into_iter().filter(|body| body != "FF 00").collect()
    }
}

pub(crate) fn count(bodies: &[String], body: &str) -> usize {
    bodies.iter().filter(|candidate| *candidate == body).count()
}

/// Each different body, in order of first appearance.
pub(crate) fn distinct(bodies: Vec<String>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    bodies.into_iter().filter(|body| seen.insert(body.clone())).collect()
}

pub(crate) fn sorted(bodies: &[String]) -> Vec<String> {
    let mut bodies = bodies.to_vec();
    bodies.sort();
    bodies
}
