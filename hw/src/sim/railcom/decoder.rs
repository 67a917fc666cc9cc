//! What one decoder says in a cutout (RCN-217).

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use dcc_gen::railcom::{ACK, Channel, Channels, NACK, SEARCH, encode, xpom};
use dcc_gen::{
    AccessoryAddress, Addressee, AnyPacket, Cv, CvAction, Instruction, LocoAddress, Operation, StepMode,
    Timestamp,
};

use super::logon::Logon;
use crate::sim::Layout;
use crate::sim::cv_memory::CvMemory;

/// It answers the search for this long after its power has come, and then only one packet in eight.
const SEARCH_TIME: Duration = Duration::from_secs(30);
const MOST_QUEUED: usize = 16;
/// At full speed, in scale kilometres an hour.
const TOP_SPEED: u32 = 140;

/// The ways in which real decoders differ. The default is a well-behaved one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Habits {
    /// How much longer its bits are than they should be. The standard allows 20 either way.
    pub slowness_permille: i32,
    /// How much longer its pulses of current are.
    pub stretch_nanoseconds: i64,
    /// It begins channel 2 early enough to be counted to channel 1.
    pub is_early: bool,
    /// How many of its packets later an answer comes.
    pub lateness: u8,
    /// How often its wheels are on dirt, so that it hears nothing.
    pub dirt_percent: u8,
    /// How often an answer is lost, although it has heard the packet.
    pub lost_percent: u8,
    /// How often two bits of an answer change places, which the code cannot show.
    pub mangled_percent: u8,
    /// It reads four CVs at once.
    pub has_xpom: bool,
    /// As ZIMO's do, it sends no answer after an XPOM packet while an ordinary read's is waiting.
    pub holds_back_xpom: bool,
    /// It refuses these.
    pub missing_cvs: BTreeSet<Cv>,
    /// It says something after packets that are not for it.
    pub talks_out_of_turn: bool,
    /// It stands the other way round.
    pub faces_west: bool,
    /// An accessory reports this error.
    pub error: u8,
}

impl Default for Habits {
    fn default() -> Self {
        Self {
            slowness_permille: 0,
            stretch_nanoseconds: 0,
            is_early: false,
            lateness: 1,
            dirt_percent: 0,
            lost_percent: 0,
            mangled_percent: 0,
            has_xpom: true,
            holds_back_xpom: false,
            missing_cvs: BTreeSet::new(),
            talks_out_of_turn: false,
            faces_west: false,
            error: 0,
        }
    }
}

/// A decoder on the main track that has RailCom.
#[derive(Debug, Clone)]
pub struct RailComDecoder {
    /// They can be changed at any time.
    pub habits: Habits,
    own: Addressee,
    cvs: CvMemory,
    logon: Option<Logon>,
    random: fastrand::Rng,
    /// When it heard its first packet since the power came.
    awake_since: Option<Timestamp>,
    last_packet: Option<AnyPacket>,
    /// How many of its own packets it has heard.
    packets: u32,
    /// Each answer, with the packet from which it is due.
    queued: VecDeque<(u32, Channel)>,
    first_channels: u32,
}

/// The bytes of a datagram with this many bits after its number.
fn datagram(id: u64, payload: u64, bits: u32) -> Channel {
    encode(id << bits | payload, (bits + 4) / 6).collect()
}

fn quantity(index: u8, value: u8) -> Channel {
    datagram(7, u64::from(value) << 6 | u64::from(index), 14)
}

impl RailComDecoder {
    /// A loco's. The CVs that are not given hold its address, or 0.
    pub fn loco(address: LocoAddress, cvs: impl IntoIterator<Item = (Cv, u8)>) -> Self {
        let [high, low] = (0xC000 | address.number()).to_be_bytes();
        let usual = match address {
            LocoAddress::Short(_) => vec![(Cv::PRIMARY_ADDRESS, low), (Cv::CONFIGURATION, 0x0E)],
            LocoAddress::Long(_) => {
                vec![(Cv::LONG_ADDRESS_HIGH, high), (Cv::LONG_ADDRESS_LOW, low), (Cv::CONFIGURATION, 0x2E)]
            }
        };
        Self::new(Addressee::Loco(address), usual.into_iter().chain(cvs), address.number().into())
    }

    /// The accessory decoder that has this pair of outputs.
    pub fn accessory(address: AccessoryAddress, cvs: impl IntoIterator<Item = (Cv, u8)>) -> Self {
        Self::new(Addressee::AccessoryDecoder(address.decoder()), cvs, address.get().into())
    }

    /// The same decoder with a page of indexed CVs, which these values of CV31 and CV32 select.
    pub fn with_page(mut self, page: [u8; 2], cvs: impl IntoIterator<Item = (Cv, u8)>) -> Self {
        self.cvs.add_page(page, cvs);
        self
    }

    /// What an indexed CV holds. None if it has no such page.
    pub fn indexed_cv(&self, page: [u8; 2], cv: Cv) -> Option<u8> {
        self.cvs.on_page(page, cv)
    }

    fn new(own: Addressee, cvs: impl IntoIterator<Item = (Cv, u8)>, seed: u64) -> Self {
        Self {
            habits: Habits::default(),
            own,
            cvs: CvMemory::new(cvs),
            logon: None,
            random: fastrand::Rng::with_seed(seed),
            awake_since: None,
            last_packet: None,
            packets: 0,
            queued: VecDeque::new(),
            first_channels: 0,
        }
    }

    /// Lets it log on, with this serial number and name.
    pub fn with_logon(self, serial: u32, name: &str) -> Self {
        Self {
            logon: Some(Logon::new(serial, name)),
            random: fastrand::Rng::with_seed(serial.into()),
            ..self
        }
    }

    /// The address that a loco's answers to, which logon may have given it.
    pub fn address(&self) -> Option<LocoAddress> {
        let Addressee::Loco(own) = self.own else { return None };
        Some(self.logon.as_ref().and_then(Logon::address).unwrap_or(own))
    }

    /// What one of its CVs holds.
    pub fn cv(&self, cv: Cv) -> u8 {
        self.cvs.get(cv)
    }

    /// As when it is lifted off the rails.
    pub fn lose_power(&mut self) {
        (self.awake_since, self.last_packet) = (None, None);
        self.queued.clear();
        self.logon.iter_mut().for_each(Logon::lose_power);
    }

    pub(super) fn answer(&mut self, packet: &AnyPacket, at: Timestamp, layout: &Layout) -> Channels {
        if self.happens(self.habits.dirt_percent) {
            return Channels::default();
        }
        let awake_for = at - *self.awake_since.get_or_insert(at);
        if let (Some(logon), Addressee::Loco(wish)) = (&mut self.logon, self.own)
            && let Some(channels) = logon.answer(packet, wish, &mut self.random)
        {
            return channels;
        }

        let addressee = packet.addressee();
        let mut channels = Channels::default();
        if matches!(addressee, Addressee::Loco(_)) {
            channels.first = self.first_channel();
        }
        if addressee == self.address().map_or(self.own, Addressee::Loco) {
            channels.second = self.second_channel(packet, layout);
        } else if packet.body() == SEARCH && awake_for < SEARCH_TIME && self.random.u8(..8) == 0 {
            let waited = datagram(14, 0, 8);
            channels.second = self.address_halves().into_iter().flatten().chain([waited]).flatten().collect();
        } else if self.habits.talks_out_of_turn && packet.body() != [0xFF, 0x00] {
            channels.second = datagram(0, self.random.u64(..256), 8);
        }
        self.spoil(channels)
    }

    fn happens(&mut self, percent: u8) -> bool {
        percent > 0 && self.random.u8(..100) < percent
    }

    fn spoil(&mut self, mut channels: Channels) -> Channels {
        if self.happens(self.habits.lost_percent) {
            return Channels::default();
        }
        if !channels.second.is_empty() && self.happens(self.habits.mangled_percent) {
            let index = self.random.usize(..channels.second.len());
            channels.second[index] ^= 3 << self.random.u8(..7);
        }
        channels
    }

    fn address_halves(&self) -> Option<[Channel; 2]> {
        let address = self.address()?;
        let [high, low] = address.number().to_be_bytes();
        let high = if matches!(address, LocoAddress::Long(_)) { 0x80 | high } else { 0 };
        Some([datagram(1, high.into(), 8), datagram(2, low.into(), 8)])
    }

    fn first_channel(&mut self) -> Channel {
        self.first_channels = self.first_channels.wrapping_add(1);
        let halves = self.address_halves().filter(|_| !self.habits.is_early);
        halves.map(|halves| halves[self.first_channels as usize % 2].clone()).unwrap_or_default()
    }

    fn second_channel(&mut self, packet: &AnyPacket, layout: &Layout) -> Channel {
        let is_repeat = self.last_packet.replace(*packet) == Some(*packet);
        self.packets += 1;
        let answer = self.read_four(packet).or_else(|| self.program(packet, is_repeat));
        if let Some((lateness, answer)) = answer.filter(|_| self.queued.len() < MOST_QUEUED) {
            self.queued.push_back((self.packets + u32::from(lateness), answer));
        }

        let is_held_back = self.habits.holds_back_xpom
            && xpom::parse_read(packet).is_some()
            && self.queued.iter().any(|(_, answer)| answer.len() == 2);
        if !is_held_back && self.queued.front().is_some_and(|(due, _)| *due <= self.packets) {
            return self.queued.pop_front().map(|(_, answer)| answer).unwrap_or_default();
        }
        self.news(layout)
    }

    /// Also returns how late the answer is.
    fn read_four(&self, packet: &AnyPacket) -> Option<(u8, Channel)> {
        let (sequence, index) = xpom::parse_read(packet).filter(|_| self.habits.has_xpom)?;
        let value = |offset| {
            u16::try_from(index + offset + 1).ok().and_then(|cv| Cv::new(cv).ok()).map_or(0, |cv| self.cv(cv))
        };
        let values = u32::from_be_bytes([0, 1, 2, 3].map(value));
        Some((self.habits.lateness.min(2), datagram(8 + u64::from(sequence), values.into(), 32)))
    }

    fn program(&mut self, packet: &AnyPacket, is_repeat: bool) -> Option<(u8, Channel)> {
        let (Operation::Loco(_, Instruction::Cv(cv, action))
        | Operation::AccessoryCv(_, cv, action)
        | Operation::AccessoryDecoderCv(_, cv, action)
        | Operation::ExtendedAccessoryCv(_, cv, action)) =
            Operation::parse(&packet.short()?, StepMode::Steps28)?
        else {
            return None;
        };
        if self.habits.missing_cvs.contains(&cv) {
            return Some((self.habits.lateness, [ACK, NACK].into_iter().collect()));
        }

        let value = match action {
            CvAction::WriteByte(_) | CvAction::WriteBit(..) if !is_repeat => return None,
            // The maker's number and the version cannot be written.
            _ if matches!(cv, Cv::MANUFACTURER | Cv::VERSION) => self.cv(cv),
            CvAction::WriteByte(value) => value,
            CvAction::WriteBit(position, bit) => position.set(self.cv(cv), bit),
            CvAction::VerifyByte(_) | CvAction::VerifyBit(..) => self.cv(cv),
        };
        self.cvs.insert(cv, value);
        if cv == Cv::PRIMARY_ADDRESS && matches!(self.own, Addressee::Loco(LocoAddress::Short(_))) {
            self.own = LocoAddress::short(value).map_or(self.own, Addressee::Loco);
        }
        Some((self.habits.lateness, datagram(0, value.into(), 8)))
    }

    /// What it says unasked: its speed, and each of its other quantities in turn.
    fn news(&self, layout: &Layout) -> Channel {
        let Some(address) = self.address() else { return datagram(6, self.habits.error.into(), 8) };
        let loco = layout.loco(address);
        let step = loco.map_or(0, |loco| loco.speed().step_in(StepMode::Steps128));
        let is_backwards = loco.is_some_and(|loco| !loco.direction().is_forward());

        let other = match self.packets % 4 {
            0 => quantity(7, self.habits.dirt_percent),
            1 => quantity(26, 50 + 24 + step / 8),
            2 => quantity(27, u8::from(is_backwards) | u8::from(is_backwards == self.habits.faces_west) << 1),
            _ => quantity(46, 96),
        };
        quantity(0, (u32::from(step) * TOP_SPEED / 126) as u8).into_iter().chain(other).collect()
    }
}
