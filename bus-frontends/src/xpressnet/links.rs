//! The ways to a device: a PC's link, which is one device, and the RS-485 bus, which has 31.

use std::collections::BTreeMap;
use std::time::Duration;

use config::xpressnet::StatusBits;
use cs_core::ClockReading;
use dcc_gen::Timestamp;

use super::ports::{PortSettings, Readings};
use super::wire::{BusRecord, Call, Fault, Feedback, Frame, Framing, InterfaceRequest, Reader, Reply};
use crate::shared::earliest;
use crate::shared::pacer::Pacer;
use crate::{Context, LinkId, Port};

/// A message that stops for this long is given up.
const MESSAGE_TIMEOUT: Duration = Duration::from_millis(500);
/// The master sends each broadcast three times, between its polls.
const BROADCAST_TIME: Duration = Duration::from_millis(32);
/// In the order of their codes, from 1.
const BAUD_RATES: [u32; 4] = [19_200, 38_400, 57_600, 115_200];
/// Handsets have the device numbers below this, which are their addresses on the bus.
const FIRST_PC: u64 = 32;
/// A PC's interface has an address on the bus too, which here is only kept to be read back.
const USUAL_INTERFACE_ADDRESS: u8 = 30;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Device {
    Handset(u8),
    Pc(LinkId),
}

impl Device {
    /// The number by which the station knows it.
    pub(super) fn number(self) -> u64 {
        match self {
            Self::Handset(address) => address.into(),
            Self::Pc(link) => link.0 + FIRST_PC,
        }
    }

    pub(super) fn from_number(number: u64) -> Self {
        number.checked_sub(FIRST_PC).map_or(Self::Handset(number as u8), |link| Self::Pc(LinkId(link)))
    }
}

#[derive(Debug)]
struct Pc {
    readings: Readings,
    /// It is a real serial port, whose rate cannot be changed from the far end.
    has_fixed_baud: bool,
    framing: Framing,
    reader: Reader,
    last_byte: Timestamp,
    address: u8,
    baud_code: u8,
}

impl Pc {
    /// When the message that it has begun is given up.
    fn deadline(&self) -> Option<Timestamp> {
        self.reader.is_waiting().then(|| self.last_byte + MESSAGE_TIMEOUT)
    }
}

/// What a broadcast gives the newest value of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Subject {
    Feedback { group: u16, upper: bool, is_sensor: bool },
    Clock,
}

/// The link to the thread that is master of the RS-485 bus.
#[derive(Debug)]
struct BusLink {
    link: LinkId,
    readings: Readings,
    broadcasts: Pacer<BusRecord, Subject>,
}

impl BusLink {
    /// Returns false if another broadcast had to make room.
    fn queue(&mut self, reply: &Reply, frame: Frame) -> bool {
        match *reply {
            Reply::Feedback { group, upper, states, .. } => {
                let subject =
                    Subject::Feedback { group, upper, is_sensor: matches!(states, Feedback::Sensors(_)) };
                self.broadcasts.push(BusRecord(Call::Feedback, frame), Some(subject))
            }
            Reply::Tick(..) => self.broadcasts.push(BusRecord(Call::Broadcast, frame), Some(Subject::Clock)),
            _ => self.broadcasts.push_urgent(BusRecord(Call::Broadcast, frame)),
        }
    }

    /// Broadcasts these in turn. What they say of the power takes the place of what is still waiting to.
    fn broadcast(&mut self, news: &[Reply], context: &mut Context<'_>) {
        let frames: Vec<Frame> = news.iter().map(Reply::encode).collect();
        if frames.iter().any(Reply::is_about_power) {
            self.broadcasts.clear_urgent();
        }
        for (reply, frame) in news.iter().zip(frames) {
            if !self.queue(reply, frame) {
                context.dropped();
            }
        }
        self.feed(context);
    }

    fn feed(&mut self, context: &mut Context<'_>) {
        while let Some(record) = self.broadcasts.pop(context.now(), |_| BROADCAST_TIME) {
            context.send(self.link, &record.bytes());
        }
    }
}

#[derive(Debug)]
pub(super) struct Links {
    ports: Vec<PortSettings>,
    pcs: BTreeMap<LinkId, Pc>,
    bus: Option<BusLink>,
    most_links: usize,
}

impl Links {
    pub(super) fn new(ports: Vec<PortSettings>, most_links: usize) -> Self {
        Self { ports, pcs: BTreeMap::new(), bus: None, most_links }
    }

    pub(super) fn ports(&self) -> Vec<Port> {
        self.ports.iter().map(|settings| settings.port.clone()).collect()
    }

    /// Returns the PC, or none if it is the bus that has opened.
    pub(super) fn open(&mut self, link: LinkId, port: usize) -> Option<Device> {
        let PortSettings { framing, readings, baud, .. } = self.ports[port];
        let Some(framing) = framing else {
            self.bus = Some(BusLink { link, readings, broadcasts: Pacer::new() });
            return None;
        };
        let baud_index = BAUD_RATES.iter().position(|rate| Some(*rate) == baud).unwrap_or(0);
        let pc = Pc {
            readings,
            has_fixed_baud: baud.is_some(),
            framing,
            reader: Reader::new(framing),
            last_byte: Timestamp::ZERO,
            address: USUAL_INTERFACE_ADDRESS,
            baud_code: baud_index as u8 + 1,
        };
        self.pcs.insert(link, pc);
        Some(Device::Pc(link))
    }

    pub(super) fn close(&mut self, link: LinkId) {
        self.pcs.remove(&link);
        self.bus.take_if(|bus| bus.link == link);
    }

    /// Reads up to the end of a message. Call it again with no input until it has none, since one fault can uncover
    /// several.
    pub(super) fn receive(
        &mut self,
        link: LinkId,
        input: &mut &[u8],
        context: &mut Context<'_>,
    ) -> Option<(Device, Frame)> {
        if !self.pcs.contains_key(&link) && !input.is_empty() {
            let Some(BusRecord(Call::Inquiry(address @ 1..), frame)) = BusRecord::take(input) else {
                context.garbage("a handset's request was damaged; two may have the same address");
                return None;
            };
            return Some((Device::Handset(address), frame));
        }

        loop {
            let pc = self.pcs.get_mut(&link)?;
            match pc.reader.next() {
                Some(Ok(frame)) => return Some((Device::Pc(link), frame)),
                Some(Err(fault)) => self.fault(link, fault, context),
                None => {
                    pc.reader.push(*input.split_off_first()?);
                    pc.last_byte = context.now();
                }
            }
        }
    }

    fn fault(&mut self, link: LinkId, fault: Fault, context: &mut Context<'_>) {
        let (why, reply) = match fault {
            Fault::OutsideAnyMessage => ("bytes outside any message", None),
            Fault::WrongXor => ("a wrong XOR", Some(Reply::TransferError)),
            Fault::CutShort => ("a message was cut short", Some(Reply::CutShort)),
        };
        context.garbage(why);
        if let Some(reply) = reply {
            self.reply(Device::Pc(link), &reply, context);
        }
    }

    /// Gives up the messages that have stalled. Returns their links, which may have more to read.
    pub(super) fn expire(&mut self, context: &mut Context<'_>) -> Vec<LinkId> {
        if let Some(bus) = &mut self.bus {
            bus.feed(context);
        }
        let mut stalled = Vec::new();
        for (link, pc) in &mut self.pcs {
            if pc.deadline().is_some_and(|deadline| deadline <= context.now()) {
                pc.reader.abandon();
                stalled.push(*link);
            }
        }
        for link in &stalled {
            self.fault(*link, Fault::CutShort, context);
        }
        stalled
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        let next_broadcast = self.bus.as_ref().and_then(|bus| bus.broadcasts.next_deadline());
        earliest(self.pcs.values().map(Pc::deadline).chain([next_broadcast]))
    }

    pub(super) fn takes_results_as_news(&self, device: Device) -> bool {
        let Device::Pc(link) = device else { return false };
        self.pcs.get(&link).is_some_and(|pc| pc.readings.takes_results_as_news())
    }

    pub(super) fn status_bits(&self, device: Device) -> StatusBits {
        let bits = match device {
            Device::Handset(_) => self.bus.as_ref().map(|bus| bus.readings.status_bits),
            Device::Pc(link) => self.pcs.get(&link).map(|pc| pc.readings.status_bits),
        };
        bits.unwrap_or(StatusBits::Jmri)
    }

    /// Whether a device can tell a reply from a broadcast.
    pub(super) fn has_prefixes(&self, device: Device) -> bool {
        matches!(device, Device::Pc(link) if self.pcs.get(&link).is_some_and(|pc| pc.framing == Framing::Prefixed))
    }

    pub(super) fn answer_as_interface(
        &mut self,
        device: Device,
        request: InterfaceRequest,
        version: u8,
    ) -> Reply {
        let free = self.most_links.saturating_sub(self.pcs.len()).min(0xFF) as u8;
        let Device::Pc(link) = device else { return Reply::NotSupported };
        let Some(pc) = self.pcs.get_mut(&link) else { return Reply::NotSupported };
        // A value that is out of range only reads the setting.
        let (code, value) = match request {
            InterfaceRequest::Version => return Reply::InterfaceVersion,
            InterfaceRequest::Status => (1, 1),
            InterfaceRequest::ProtocolVersion => (2, version),
            InterfaceRequest::FreeConnections => (3, free),
            InterfaceRequest::Address(address) => {
                if (1..=31).contains(&address) {
                    pc.address = address;
                }
                (1, pc.address)
            }
            InterfaceRequest::Baud(code) => {
                if (1..=4).contains(&code) && !pc.has_fixed_baud {
                    pc.baud_code = code;
                }
                (2, pc.baud_code)
            }
        };
        Reply::InterfaceValue { code, value }
    }

    pub(super) fn reply(&mut self, device: Device, reply: &Reply, context: &mut Context<'_>) {
        self.send(device, reply, true, context);
    }

    /// Sends one device something that it has not asked for.
    pub(super) fn notify(&mut self, device: Device, news: &Reply, context: &mut Context<'_>) {
        self.send(device, news, false, context);
    }

    fn send(&mut self, device: Device, reply: &Reply, is_reply: bool, context: &mut Context<'_>) {
        let frame = reply.encode();
        match device {
            // Only a PC's interface says that a command is done.
            Device::Handset(_) if *reply == Reply::Done => return,
            Device::Handset(address) => {
                let Some(bus) = &self.bus else { return };
                context.send(bus.link, &BusRecord(Call::Message(address), frame.clone()).bytes());
            }
            Device::Pc(link) => {
                if let Some(pc) = self.pcs.get(&link) {
                    context.send(link, &pc.framing.wrap(&frame, is_reply));
                }
            }
        }
        context.said(&frame, reply);
    }

    /// `hears` says who is to get it. It is called with each PC, and with `None` for all the handsets together.
    pub(super) fn broadcast(
        &mut self,
        reply: &Reply,
        hears: impl Fn(Option<Device>) -> bool,
        context: &mut Context<'_>,
    ) {
        let frame = reply.encode();
        context.said(&frame, reply);
        for (link, pc) in self.pcs.iter().filter(|(link, _)| hears(Some(Device::Pc(**link)))) {
            context.send(*link, &pc.framing.wrap(&frame, false));
        }

        if let Some(bus) = self.bus.as_mut().filter(|_| hears(None)) {
            bus.broadcast(std::slice::from_ref(reply), context);
        }
    }

    /// Handsets change their display only on a broadcast.
    pub(super) fn broadcast_to_handsets(&mut self, news: &[Reply], context: &mut Context<'_>) {
        if let Some(bus) = &mut self.bus {
            news.iter().for_each(|reply| context.said(reply.encode(), reply));
            bus.broadcast(news, context);
        }
    }

    /// Roco's handsets take it only after an inquiry for address 0, and others as a broadcast.
    pub(super) fn send_library_entry(&mut self, entry: &Reply, is_for_roco: bool, context: &mut Context<'_>) {
        if let Some(bus) = &self.bus {
            let record =
                BusRecord(if is_for_roco { Call::Inquiry(0) } else { Call::Broadcast }, entry.encode());
            context.said(&record.1, entry);
            context.send(bus.link, &record.bytes());
        }
    }

    /// Each port gets it in its own reading.
    pub(super) fn broadcast_clock(&mut self, clock: ClockReading, context: &mut Context<'_>) {
        let pcs: Vec<_> = self.pcs.iter().map(|(link, pc)| (*link, pc.readings.clock_bit)).collect();
        for (link, clock_bit) in pcs {
            self.notify(Device::Pc(link), &Reply::Tick(clock, clock_bit), context);
        }
        if let Some(bus) = &self.bus {
            self.broadcast_to_handsets(&[Reply::Tick(clock, bus.readings.clock_bit)], context);
        }
    }
}
