//! A decoder on the programming track (S-9.2.3). It hears only the waveform, and answers only by drawing current.

use std::collections::VecDeque;
use std::time::Duration;

use dcc_gen::decoder::Received;
use dcc_gen::{Cv, CvAction, Milliamps, Packet, Register, ServicePacket, Timestamp, timing};

use super::cv_memory::CvMemory;
const LONG_ADDRESS_IN_USE: u8 = 0x20;
const FACTORY_RESET: u8 = 8;

/// The ways in which real decoders differ. The default is a well-behaved one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Quirks {
    /// How long it is deaf after the power comes on.
    pub start_time: Duration,
    /// What it draws meanwhile, to charge its capacitors.
    pub start_current: Milliamps,
    /// How many resets in a row it needs before an instruction.
    pub resets_needed: u32,
    /// From the end bit that it acts on to its acknowledgement.
    pub ack_delay: Duration,
    /// How long an acknowledgement lasts.
    pub ack_width: Duration,
    /// How much more it draws for one.
    pub ack_current: Milliamps,
    /// Its acknowledgement drops out for half of every other millisecond, as a motor's commutator can make it.
    pub ragged: bool,
    /// It acknowledges writes.
    pub acks_writes: bool,
    /// It has direct mode, as well as the older ones.
    pub direct_mode: bool,
    /// What it draws at rest.
    pub idle_current: Milliamps,
    /// Up to this much more is added to each sample, at random.
    pub noise: Milliamps,
    /// It is lifted off the track after this many instructions.
    pub lifted_after: Option<u32>,
}

impl Default for Quirks {
    fn default() -> Self {
        Self {
            start_time: Duration::from_millis(20),
            start_current: Milliamps(40),
            resets_needed: 1,
            ack_delay: Duration::ZERO,
            ack_width: Duration::from_millis(6),
            ack_current: Milliamps(80),
            ragged: false,
            acks_writes: true,
            direct_mode: true,
            idle_current: Milliamps(12),
            noise: Milliamps(2),
            lifted_after: None,
        }
    }
}

/// A decoder to program.
#[derive(Debug, Clone)]
pub struct ServiceDecoder {
    quirks: Quirks,
    factory: CvMemory,
    cvs: CvMemory,
    page: u8,
    instructions: u32,
    random: fastrand::Rng,
    powered: Option<Powered>,
}

#[derive(Debug, Clone, Default)]
struct Powered {
    since: Timestamp,
    last: Option<Received>,
    /// How many times in a row that packet has come.
    run: u32,
    /// The resets before that run, if it is an instruction.
    resets: u32,
    acks: VecDeque<Timestamp>,
}

/// What comes of an instruction.
struct Response {
    acknowledged: bool,
    stored: Option<(Cv, u8)>,
}

impl Response {
    fn answer(is_yes: bool) -> Self {
        Self { acknowledged: is_yes, stored: None }
    }
}

impl ServiceDecoder {
    /// A decoder that left the factory with these CVs, and 0 in the others.
    pub fn new(cvs: impl IntoIterator<Item = (Cv, u8)>, quirks: Quirks) -> Self {
        let cvs = CvMemory::new(cvs);
        Self {
            quirks,
            factory: cvs.clone(),
            cvs,
            page: 1,
            instructions: 0,
            random: fastrand::Rng::with_seed(1),
            powered: None,
        }
    }

    /// The same decoder with a page of indexed CVs, which these values of CV31 and CV32 select.
    pub fn with_page(mut self, page: [u8; 2], cvs: impl IntoIterator<Item = (Cv, u8)>) -> Self {
        self.cvs.add_page(page, cvs);
        self.factory = self.cvs.clone();
        self
    }

    /// What an indexed CV holds. None if it has no such page.
    pub fn indexed_cv(&self, page: [u8; 2], cv: Cv) -> Option<u8> {
        self.cvs.on_page(page, cv)
    }

    /// What a CV holds.
    pub fn cv(&self, cv: Cv) -> u8 {
        self.cvs.get(cv)
    }

    /// What the page register holds.
    pub fn page(&self) -> u8 {
        self.page
    }

    pub(super) fn set_power(&mut self, on: bool, at: Timestamp) {
        self.powered = (on && !self.is_lifted()).then(|| Powered { since: at, ..Powered::default() });
    }

    fn is_lifted(&self) -> bool {
        self.quirks.lifted_after.is_some_and(|limit| self.instructions > limit)
    }

    pub(super) fn current(&mut self, at: Timestamp) -> Milliamps {
        let (Some(powered), quirks) = (&mut self.powered, &self.quirks) else { return Milliamps(0) };
        if at - powered.since < quirks.start_time {
            return quirks.start_current;
        }

        powered.acks.retain(|start| *start + quirks.ack_width > at);
        let dropped_out =
            |start: Timestamp| quirks.ragged && (1000..1500).contains(&((at - start).as_micros() % 2000));
        let acknowledging = powered.acks.iter().any(|start| *start <= at && !dropped_out(*start));
        let extra = if acknowledging { quirks.ack_current.0 } else { 0 };
        Milliamps(quirks.idle_current.0 + extra + self.random.u32(..=quirks.noise.0))
    }

    /// Returns a CV that it stored.
    pub(super) fn hear(&mut self, received: &Received) -> Option<(Cv, u8)> {
        let powered = self
            .powered
            .as_mut()
            .filter(|powered| received.start - powered.since >= self.quirks.start_time)?;
        let recent = |last: &Received| received.start - last.end < timing::SERVICE_MODE_TIMEOUT;
        match powered.last.replace(*received).filter(recent).map(|last| last.packet) {
            Some(last) if last == received.packet => powered.run += 1,
            Some(Packet::RESET) => (powered.resets, powered.run) = (powered.run, 1),
            _ => (powered.resets, powered.run) = (0, 1),
        }
        if powered.run != 2 || powered.resets < self.quirks.resets_needed.max(1) {
            return None;
        }

        let instruction = ServicePacket::parse(&received.packet)?;
        self.instructions += 1;
        if self.is_lifted() {
            self.powered = None;
            return None;
        }

        let Response { acknowledged, stored } = self.obey(instruction);
        if acknowledged {
            self.powered.as_mut()?.acks.push_back(received.end + self.quirks.ack_delay);
        }
        stored
    }

    fn obey(&mut self, instruction: ServicePacket) -> Response {
        let (cv, action) = match instruction {
            ServicePacket::Direct(..) if !self.quirks.direct_mode => return Response::answer(false),
            ServicePacket::Direct(cv, action) => (Some(cv), action),
            ServicePacket::VerifyRegister(register, value) => {
                (Register::cv(register, self.page), CvAction::VerifyByte(value))
            }
            ServicePacket::WriteRegister(register, value) => {
                (Register::cv(register, self.page), CvAction::WriteByte(value))
            }
        };

        let held = cv.map_or(self.page, |cv| self.cv(cv));
        let value = match action {
            CvAction::VerifyByte(value) => return Response::answer(held == value),
            CvAction::VerifyBit(position, bit) => return Response::answer(position.of(held) == bit),
            CvAction::WriteByte(value) => value,
            CvAction::WriteBit(position, bit) => position.set(held, bit),
        };
        match cv {
            Some(cv) => self.store(cv, value),
            None => self.page = value,
        }
        Response { acknowledged: self.quirks.acks_writes, stored: cv.map(|cv| (cv, value)) }
    }

    fn store(&mut self, cv: Cv, value: u8) {
        if (cv, value) == (Cv::MANUFACTURER, FACTORY_RESET) {
            self.cvs = self.factory.clone();
            return;
        }
        self.cvs.insert(cv, value);
        if cv == Cv::PRIMARY_ADDRESS {
            self.cvs.insert(Cv::CONSIST_ADDRESS, 0);
            self.cvs.insert(Cv::CONFIGURATION, self.cv(Cv::CONFIGURATION) & !LONG_ADDRESS_IN_USE);
        }
    }
}
