//! The master of the RS-485 bus.
//!
//! The port stays in mark parity, in which call bytes are sent and anything is received, and changes to space only
//! for our own data. Linux shows received bytes late, so a window is kept open until a reply would have shown, and no
//! new call is made while any byte is known to be on its way. That is what ties each request to its device.

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use arrayvec::ArrayVec;
use dcc_gen::Timestamp;

use super::poll_schedule::PollSchedule;
use super::wire::{BusRecord, Call, Frame, Reply, Request};

const CHARACTER: Duration = Duration::from_micros(176);
/// From a call until even the longest reply has raised the UART's interrupt, and from each part of one to the next.
const WINDOW: Duration = Duration::from_micros(3500);
/// A device that never stops sending, or a kernel that sits on its bytes, is waited for this long.
const LONGEST_REQUEST: Duration = Duration::from_millis(12);
const LONGEST_DELIVERY: Duration = Duration::from_millis(200);
const LONGEST_SEND: Duration = Duration::from_millis(100);
const IDLE_POLL: Duration = Duration::from_micros(30);

/// A handset expects its reply before the next call, so the frontend gets this long to make one.
const REPLY_TIME: Duration = Duration::from_millis(5);

const BROADCAST_SENDS: u8 = 3;
/// After this many, a device that does not acknowledge is called as usual again.
const ACKNOWLEDGEMENT_REQUESTS: u8 = 4;
/// Several for each device, and more than the frontend lets broadcasts pile up.
const MOST_WAITING: usize = 128;

/// A UART at 62.5 kbaud whose parity bit can be set at will.
pub trait NineBitPort {
    /// The time.
    fn now(&self) -> Timestamp;
    /// Returns at that time or later.
    fn sleep_until(&mut self, wake: Timestamp);
    /// Sets the ninth bit of what is sent from now on, including whatever has yet to leave.
    fn set_ninth_bit(&mut self, set: bool) -> io::Result<()>;
    /// Begins to send.
    fn write(&mut self, bytes: &[u8]) -> io::Result<()>;
    /// Whether the last bit has left.
    fn is_idle(&mut self) -> io::Result<bool>;
    /// Takes the bytes that have been delivered, waiting for the first until `deadline` at most.
    fn read(&mut self, buffer: &mut [u8], deadline: Timestamp) -> io::Result<usize>;
    /// Whether the UART has received bytes that have not been read.
    fn has_unread(&mut self) -> io::Result<bool>;
    /// Throws those away.
    fn discard_input(&mut self) -> io::Result<()>;
}

enum Heard {
    Silence,
    Request(Frame),
    Damage,
}

#[derive(Debug, Clone, Copy)]
struct Asker {
    address: u8,
    /// None if it has no reply to wait for, or that has come.
    waits_until: Option<Timestamp>,
}

/// Polls the bus. It blocks on its port, so it needs a thread of its own, and it allocates nothing as it runs.
pub struct BusMaster<P> {
    port: P,
    echoes: bool,
    schedule: PollSchedule,
    /// What we sent, and will hear again.
    unechoed: VecDeque<u8>,
    messages: VecDeque<BusRecord>,
    broadcasts: VecDeque<(BusRecord, u8)>,
    /// By address, how many more times to ask for an acknowledgement.
    in_doubt: [u8; 32],
    /// The device that has just asked something, until the next step.
    asker: Option<Asker>,
    /// These three are made in advance, as encoding allocates.
    transfer_error: Frame,
    busy: Frame,
    acknowledgement: Frame,
}

impl<P: NineBitPort> BusMaster<P> {
    /// `echoes` says that the transceiver hears what it sends.
    pub fn new(mut port: P, echoes: bool) -> io::Result<Self> {
        port.set_ninth_bit(true)?;
        Ok(Self {
            port,
            echoes,
            schedule: PollSchedule::default(),
            unechoed: VecDeque::with_capacity(256),
            messages: VecDeque::with_capacity(MOST_WAITING),
            broadcasts: VecDeque::with_capacity(MOST_WAITING),
            in_doubt: [0; 32],
            asker: None,
            transfer_error: Reply::TransferError.encode(),
            busy: Reply::Busy.encode(),
            acknowledgement: Request::acknowledgement(),
        })
    }

    /// Its port.
    pub fn port(&mut self) -> &mut P {
        &mut self.port
    }

    /// Takes what the frontend has sent to its link. If too much is waiting, the oldest gives way.
    pub fn queue(&mut self, mut bytes: &[u8]) {
        while let Some(record) = BusRecord::take(&mut bytes) {
            if let Some(asker) = &mut self.asker
                && [Call::Message(asker.address), Call::Broadcast].contains(&record.0)
            {
                asker.waits_until = None;
            }
            match record.0 {
                Call::Message(_) => {
                    self.messages.drain(..usize::from(self.messages.len() == MOST_WAITING));
                    self.messages.push_back(record);
                }
                Call::Broadcast if Reply::is_about_power(&record.1) => self.queue_power(record),
                _ => {
                    // The frontend repeats the library's entries itself, with the pauses that handsets need.
                    let sends = if Reply::is_of_the_library(&record.1) { 1 } else { BROADCAST_SENDS };
                    self.broadcasts.drain(..usize::from(self.broadcasts.len() == MOST_WAITING));
                    self.broadcasts.push_back((record, sends));
                }
            }
        }
    }

    /// What is said of the power goes before any feedback, and replaces what was said. But the newest that has not gone
    /// out at all still does so once, since a handset leaves service mode only on a "resumed".
    fn queue_power(&mut self, record: BusRecord) {
        let is_unsent = |(earlier, left): &&(BusRecord, u8)| {
            Reply::is_about_power(&earlier.1) && *left == BROADCAST_SENDS
        };
        let unsent = self.broadcasts.iter().rfind(is_unsent).map(|(earlier, _)| earlier.clone());
        self.broadcasts.retain(|(earlier, _)| !Reply::is_about_power(&earlier.1));
        self.broadcasts.truncate(MOST_WAITING - 2);

        let unsent = unsent.filter(|earlier| *earlier != record);
        self.broadcasts.push_front((record, BROADCAST_SENDS));
        if let Some(earlier) = unsent {
            self.broadcasts.push_front((earlier, 1));
        }
    }

    /// How long it is worth waiting for more to [`queue`](Self::queue) before the next step. That is zero unless the
    /// last device that was called still waits for its reply.
    pub fn time_for_reply(&self) -> Duration {
        self.asker.and_then(|asker| asker.waits_until).map_or(Duration::ZERO, |until| until - self.port.now())
    }

    /// Sends a little of what waits, and calls one device. `pass` is given bytes for the frontend's link, and says
    /// whether there was room for them.
    pub fn step(&mut self, pass: &mut impl FnMut(&[u8]) -> bool) -> io::Result<()> {
        if let Some(asker) = self.asker.take() {
            self.send_all_for(asker.address)?;
        }
        // One more keeps up with late replies and notices, unless those have piled up.
        for _ in 0..if self.messages.len() > 8 { 2 } else { 1 } {
            if let Some(record) = self.messages.pop_front() {
                self.send(&record)?;
            }
        }
        let turn = self.schedule.next(self.port.now());
        for _ in 0..turn.broadcasts {
            let Some((record, left)) = self.broadcasts.pop_front() else { break };
            self.send(&record)?;
            // Behind a backlog, the news matters more than its repeats.
            if left > 1 && (self.broadcasts.len() < 4 || Reply::is_about_power(&record.1)) {
                self.broadcasts.push_front((record, left - 1));
            }
        }
        self.poll(turn.address, pass)
    }

    fn send_all_for(&mut self, address: u8) -> io::Result<()> {
        while let Some(index) = self.messages.iter().position(|record| record.0 == Call::Message(address))
            && let Some(record) = self.messages.remove(index)
        {
            self.send(&record)?;
        }
        Ok(())
    }

    fn poll(&mut self, address: u8, pass: &mut impl FnMut(&[u8]) -> bool) -> io::Result<()> {
        let doubt = self.in_doubt[usize::from(address)];
        let call = if doubt > 0 { Call::AcknowledgementRequest(address) } else { Call::Inquiry(address) };
        self.drop_stray_input()?;
        self.write(&[call.byte()])?;

        let heard = self.listen()?;
        self.unechoed.clear();
        if let Heard::Request(_) = heard {
            self.schedule.answered(address, self.port.now());
        }
        self.in_doubt[usize::from(address)] = match heard {
            Heard::Request(frame) if frame == self.acknowledgement => 0,
            _ if doubt > 0 => doubt - 1,
            Heard::Silence => 0,
            Heard::Request(frame) => {
                let waits_until = Request::has_reply(&frame).then(|| self.port.now() + REPLY_TIME);
                if pass(&BusRecord(call, frame).bytes()) {
                    self.asker = Some(Asker { address, waits_until });
                } else {
                    self.send(&BusRecord(Call::Message(address), self.busy.clone()))?;
                }
                0
            }
            Heard::Damage => {
                pass(&BusRecord(Call::AcknowledgementRequest(address), self.transfer_error.clone()).bytes());
                self.send(&BusRecord(Call::Message(address), self.transfer_error.clone()))?;
                ACKNOWLEDGEMENT_REQUESTS
            }
        };
        Ok(())
    }

    fn listen(&mut self) -> io::Result<Heard> {
        let (began, mut bytes) = (self.port.now(), ArrayVec::<u8, 32>::new());
        let mut deadline = began + CHARACTER + WINDOW;
        loop {
            // In this order, bytes that came while we were held up are not missed.
            let is_late = self.port.now() >= deadline;
            let before = bytes.len();
            let any = self.read(&mut bytes, deadline)?;

            let whole = bytes.first().and_then(|header| bytes.get(..Frame::length(*header)));
            if let Some(frame) = whole.and_then(Frame::check) {
                return Ok(Heard::Request(frame));
            }
            let (now, is_damaged) = (self.port.now(), !bytes.is_empty());
            if any && (bytes.len() > before || bytes.is_full()) {
                deadline = (now + WINDOW).min(began + LONGEST_REQUEST).max(deadline);
            }
            if !is_late || (any && !bytes.is_full()) {
                continue;
            }

            if !self.port.has_unread()? {
                return Ok(if is_damaged { Heard::Damage } else { Heard::Silence });
            }
            if bytes.is_full() || now - began > LONGEST_DELIVERY {
                self.port.discard_input()?;
                return Ok(Heard::Damage);
            }
            deadline = now + CHARACTER;
        }
    }

    /// Appends what is not our own echo. Returns whether anything was read.
    fn read(&mut self, bytes: &mut ArrayVec<u8, 32>, deadline: Timestamp) -> io::Result<bool> {
        let mut buffer = [0; 64];
        let length = self.port.read(&mut buffer, deadline)?;
        for byte in &buffer[..length] {
            if self.unechoed.pop_front() != Some(*byte) {
                self.unechoed.clear();
                let _ = bytes.try_push(*byte);
            }
        }
        Ok(length > 0)
    }

    /// Whatever came outside a window is nobody's.
    fn drop_stray_input(&mut self) -> io::Result<()> {
        let (began, mut stray) = (self.port.now(), ArrayVec::new());
        self.read(&mut stray, began)?;
        if !stray.is_empty() || (self.unechoed.is_empty() && self.port.has_unread()?) {
            self.port.sleep_until(began + WINDOW);
            self.port.discard_input()?;
        }
        Ok(())
    }

    fn send(&mut self, record: &BusRecord) -> io::Result<()> {
        for (bytes, next_ninth_bit) in [(&[record.0.byte()][..], false), (record.1.bytes(), true)] {
            self.write(bytes)?;
            self.wait_until_sent(bytes.len())?;
            self.port.set_ninth_bit(next_ninth_bit)?;
        }
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.echoes {
            self.unechoed.extend(bytes);
        }
        self.port.write(bytes)
    }

    /// The kernel's own waiting takes whole jiffies.
    fn wait_until_sent(&mut self, characters: usize) -> io::Result<()> {
        let began = self.port.now();
        self.port.sleep_until(began + CHARACTER * characters as u32 - IDLE_POLL);
        while !self.port.is_idle()? {
            if self.port.now() - began > LONGEST_SEND && !self.port.is_idle()? {
                return Err(io::Error::new(io::ErrorKind::TimedOut, "the UART does not send"));
            }
            self.port.sleep_until(self.port.now() + IDLE_POLL);
        }
        Ok(())
    }
}
