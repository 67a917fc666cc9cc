//! A model of the RS-485 bus, its handsets, and the UART and kernel between it and the master.

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use railhead::bus_frontends::NineBitPort;
use railhead::dcc_gen::Timestamp;

const CHARACTER: Duration = Duration::from_micros(176);
/// The UART interrupts when its FIFO is half full, or after 32 quiet bits.
const HALF_FIFO: usize = 16;
const QUIET: Duration = Duration::from_micros(512);

/// What befalls a handset's next request.
#[derive(Debug, Clone, Copy)]
pub(super) enum Damage {
    FlippedBit,
    CutOff,
}

#[derive(Debug, Default)]
pub(super) struct Handset {
    pub(super) address: u8,
    pub(super) requests: VecDeque<Vec<u8>>,
    pub(super) damage: Option<Damage>,
    /// From the end of a call to its reply.
    pub(super) delay: Duration,
    /// Each message for it or for all, with its call byte.
    pub(super) heard: Vec<Vec<u8>>,
    pub(super) acknowledgements: usize,
    pub(super) last_request: Option<Vec<u8>>,
}

impl Handset {
    pub(super) fn new(address: u8) -> Self {
        Self { address, delay: Duration::from_micros(110), ..Self::default() }
    }

    fn answer(&mut self, call: u8) -> Option<Vec<u8>> {
        if call == self.address {
            self.acknowledgements += 1;
            return Some(vec![0x20, 0x20]);
        }

        let mut request = (call == 0x40 | self.address).then(|| self.requests.pop_front())??;
        self.last_request = Some(request.clone());
        match self.damage.take() {
            Some(Damage::FlippedBit) => request[1] ^= 0x04,
            Some(Damage::CutOff) => request.truncate(2),
            None => {}
        }
        Some(request)
    }

    fn hear(&mut self, message: &[u8]) {
        if [0x60, 0x20, 0x60 | self.address].contains(&(message[0] & 0x7F)) {
            self.heard.push(message.into());
            if message[1..] == [0x61, 0x80, 0xE1] {
                self.last_request.take().into_iter().for_each(|request| self.requests.push_front(request));
            }
        }
    }
}

pub(super) struct Wire {
    pub(super) handsets: Vec<Handset>,
    pub(super) echoes: bool,
    /// One time in fifty, the kernel takes up to this long to deliver what it has.
    pub(super) worst_delivery: Duration,
    /// By address, when it was last called and the longest that it has waited.
    pub(super) calls: [(Timestamp, Duration); 32],
    now: Timestamp,
    ninth_bit: bool,
    sending_until: Timestamp,
    answering_until: Timestamp,
    message: Vec<u8>,
    /// Each byte, after when the driver counts it and when `read` gets it.
    received: VecDeque<(Timestamp, Timestamp, u8)>,
    random: fastrand::Rng,
}

impl Wire {
    pub(super) fn new(addresses: impl IntoIterator<Item = u8>) -> Self {
        Self {
            handsets: addresses.into_iter().map(Handset::new).collect(),
            echoes: false,
            worst_delivery: Duration::from_micros(200),
            calls: Default::default(),
            now: Timestamp::ZERO,
            ninth_bit: false,
            sending_until: Timestamp::ZERO,
            answering_until: Timestamp::ZERO,
            message: Vec::new(),
            received: VecDeque::new(),
            random: fastrand::Rng::with_seed(485),
        }
    }

    pub(super) fn echoing(self, echoes: bool) -> Self {
        Self { echoes, ..self }
    }

    fn call(&mut self, byte: u8) -> (Duration, Vec<u8>) {
        assert!(byte.count_ones().is_multiple_of(2), "the parity of the call byte {byte:02X}");
        assert!(self.message.len() < 2, "the message {:02X?} was left unfinished", self.message);
        self.message = vec![byte];
        if byte & 0x20 == 0 {
            let (last, longest) = &mut self.calls[usize::from(byte & 0x1F)];
            *longest = (*longest).max(self.sending_until - std::mem::replace(last, self.sending_until));
        }

        // A low bit wins, as with transceivers that drive only those.
        let (mut delay, mut mixed) = (Duration::ZERO, Vec::new());
        for handset in &mut self.handsets {
            let Some(answer) = handset.answer(byte & 0x7F) else { continue };
            mixed.resize(mixed.len().max(answer.len()), 0xFF);
            mixed.iter_mut().zip(answer).for_each(|(mixed, own)| *mixed &= own);
            delay = handset.delay;
        }
        (delay, mixed)
    }

    fn data(&mut self, byte: u8) {
        assert!(self.message.first().is_some_and(|call| call & 0x20 != 0), "data with no call before it");
        self.message.push(byte);
        if self.message.len() == usize::from(self.message[1] & 0x0F) + 3 {
            let message = std::mem::take(&mut self.message);
            self.handsets.iter_mut().for_each(|handset| handset.hear(&message));
        }
    }

    /// A run of characters that ends at `end`.
    fn receive(&mut self, bytes: &[u8], end: Timestamp) {
        for (index, batch) in bytes.chunks(HALF_FIFO).enumerate() {
            let later = bytes.len() - index * HALF_FIFO - batch.len();
            let counted = if batch.len() == HALF_FIFO { end - CHARACTER * later as u32 } else { end + QUIET };
            let worst =
                if self.random.u8(..50) == 0 { self.worst_delivery } else { Duration::from_micros(200) };
            let delivered = counted + worst.mul_f32(self.random.f32());
            self.received.extend(batch.iter().map(|byte| (counted, delivered, *byte)));
        }
    }
}

impl NineBitPort for Wire {
    fn now(&self) -> Timestamp {
        self.now
    }

    fn sleep_until(&mut self, wake: Timestamp) {
        self.now = self.now.max(wake) + Duration::from_micros(self.random.u64(5..40));
    }

    fn set_ninth_bit(&mut self, set: bool) -> io::Result<()> {
        assert!(self.now >= self.sending_until, "the ninth bit was changed in the middle of a character");
        self.ninth_bit = set;
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        assert!(self.now >= self.answering_until, "the master talks over a handset");
        self.sending_until = self.sending_until.max(self.now) + CHARACTER * bytes.len() as u32;

        let (delay, answer) = if self.ninth_bit { self.call(bytes[0]) } else { Default::default() };
        bytes.iter().skip(self.ninth_bit.into()).for_each(|byte| self.data(*byte));
        if !answer.is_empty() {
            self.answering_until = self.sending_until + delay + CHARACTER * answer.len() as u32;
        }
        let echo = if self.echoes { bytes } else { &[] };
        self.receive(&[echo, &answer].concat(), self.sending_until.max(self.answering_until));
        Ok(())
    }

    fn is_idle(&mut self) -> io::Result<bool> {
        Ok(self.now >= self.sending_until)
    }

    fn read(&mut self, buffer: &mut [u8], deadline: Timestamp) -> io::Result<usize> {
        self.sleep_until(
            self.received.front().map_or(deadline, |(_, delivered, _)| deadline.min(*delivered)),
        );
        let ready = self.received.iter().take_while(|(_, delivered, _)| *delivered <= self.now).count();
        let length = ready.min(buffer.len());
        buffer.iter_mut().zip(self.received.drain(..length)).for_each(|(place, (.., byte))| *place = byte);
        Ok(length)
    }

    fn has_unread(&mut self) -> io::Result<bool> {
        Ok(self.received.front().is_some_and(|(counted, ..)| *counted <= self.now))
    }

    fn discard_input(&mut self) -> io::Result<()> {
        self.received.retain(|(counted, ..)| *counted > self.now);
        Ok(())
    }
}
