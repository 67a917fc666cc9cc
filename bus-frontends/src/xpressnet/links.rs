//! The ways to a device: a PC's link, which is one device, and the RS-485 bus, which has 31.

use std::collections::BTreeMap;
use std::time::Duration;

use config::xpressnet::{Interface, StatusBits};
use dcc_gen::Timestamp;

use super::wire::{BusRecord, Call, Fault, Feedback, Frame, Framing, InterfaceRequest, Reader, Reply};
use crate::shared::earliest;
use crate::shared::pacer::Pacer;
use crate::{Context, Endpoint, LinkId, Port};

/// A message that stops for this long is given up.
const MESSAGE_TIMEOUT: Duration = Duration::from_millis(500);
/// The master sends each broadcast three times, between its polls.
const BROADCAST_TIME: Duration = Duration::from_millis(32);
/// In the order of their codes, from 1.
const BAUD_RATES: [u32; 4] = [19_200, 38_400, 57_600, 115_200];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Device {
    Handset(u8),
    Pc(LinkId),
}

impl Device {
    /// For the station.
    pub(super) fn number(self) -> u64 {
        match self {
            Self::Handset(address) => address.into(),
            Self::Pc(link) => link.0 + 32,
        }
    }

    pub(super) fn from_number(number: u64) -> Self {
        number.checked_sub(32).map_or(Self::Handset(number as u8), |link| Self::Pc(LinkId(link)))
    }
}

#[derive(Debug, Clone, Copy)]
struct Habits {
    /// None for the bus.
    framing: Option<Framing>,
    status_bits: StatusBits,
    /// Of a real serial port, which cannot be changed from the far end.
    baud: Option<u32>,
}

#[derive(Debug)]
struct Pc {
    habits: Habits,
    framing: Framing,
    reader: Reader,
    last_byte: Timestamp,
    address: u8,
    baud_code: u8,
}

/// What a broadcast gives the newest value of: its header, and for feedback its place and kind.
type Subject = (u8, u16, bool, bool);

#[derive(Debug)]
pub(super) struct Links {
    ports: Vec<(Port, Habits)>,
    pcs: BTreeMap<LinkId, Pc>,
    bus: Option<(LinkId, Habits, Pacer<BusRecord, Subject>)>,
    most_links: usize,
}

impl Links {
    pub(super) fn new(config: &config::xpressnet::XpressNet, most_links: usize) -> Self {
        let lan = config.listen.0.map(|address| {
            let port = Port::new(Endpoint::Tcp(address), "Lenz LAN")
                .announced("_xpressnet._tcp", "JMRI: Lenz, LIUSB Ethernet");
            (port, Habits { framing: Some(Framing::Prefixed), status_bits: config.status_bits, baud: None })
        });
        let serial = config.serial.iter().map(|serial| {
            let (framing, baud, name) = match serial.interface {
                Interface::Li101f => (Framing::Bare, 19_200, "Lenz LI101F"),
                Interface::LiUsb => (Framing::Prefixed, 57_600, "Lenz LI-USB"),
            };
            let (path, baud) = (serial.device.path().into(), serial.baud.map_or(baud, |baud| baud.get()));
            let (endpoint, baud) = match serial.pseudo_terminal {
                true => (Endpoint::PseudoTerminal(path), None),
                false => (Endpoint::Serial { path, baud, flow_control: serial.flow_control }, Some(baud)),
            };
            let status_bits = serial.status_bits.unwrap_or(StatusBits::Jmri);
            (Port::new(endpoint, name), Habits { framing: Some(framing), status_bits, baud })
        });
        let bus = config.rs485.as_ref().map(|bus| {
            let port = Port::new(
                Endpoint::Rs485 { path: bus.device.path().into(), echo: bus.echo },
                "XpressNet bus",
            );
            (
                port,
                Habits {
                    framing: None,
                    status_bits: bus.status_bits.unwrap_or(StatusBits::Lenz),
                    baud: None,
                },
            )
        });
        Self {
            ports: lan.into_iter().chain(serial).chain(bus).collect(),
            pcs: BTreeMap::new(),
            bus: None,
            most_links,
        }
    }

    pub(super) fn ports(&self) -> Vec<Port> {
        self.ports.iter().map(|(port, _)| port.clone()).collect()
    }

    pub(super) fn open(&mut self, link: LinkId, port: usize) {
        let habits = self.ports[port].1;
        let Some(framing) = habits.framing else {
            self.bus = Some((link, habits, Pacer::new()));
            return;
        };
        let baud_code =
            habits.baud.and_then(|baud| BAUD_RATES.iter().position(|known| *known == baud)).unwrap_or(0)
                as u8
                + 1;
        let reader = Reader::new(framing);
        self.pcs
            .insert(link, Pc { habits, framing, reader, last_byte: Timestamp::ZERO, address: 30, baud_code });
    }

    pub(super) fn close(&mut self, link: LinkId) {
        self.pcs.remove(&link);
        self.bus.take_if(|(bus, ..)| *bus == link);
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
        reply.inspect(|reply| self.send(Device::Pc(link), reply, true, context));
    }

    /// Gives up the messages that have stalled. Returns their links, which may have more to read.
    pub(super) fn expire(&mut self, context: &mut Context<'_>) -> Vec<LinkId> {
        self.feed_bus(context);
        let now = context.now();
        let stalled = self
            .pcs
            .iter_mut()
            .filter(|(_, pc)| pc.reader.is_waiting() && now >= pc.last_byte + MESSAGE_TIMEOUT);
        let links: Vec<LinkId> = stalled
            .map(|(link, pc)| {
                pc.reader.abandon();
                *link
            })
            .collect();
        links.iter().for_each(|link| self.fault(*link, Fault::CutShort, context));
        links
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        let stalls =
            self.pcs.values().map(|pc| pc.reader.is_waiting().then(|| pc.last_byte + MESSAGE_TIMEOUT));
        earliest(stalls.chain([self.bus.as_ref().and_then(|(.., pacer)| pacer.next_deadline())]))
    }

    pub(super) fn status_bits(&self, device: Device) -> StatusBits {
        let habits = match device {
            Device::Handset(_) => self.bus.as_ref().map(|(_, habits, _)| *habits),
            Device::Pc(link) => self.pcs.get(&link).map(|pc| pc.habits),
        };
        habits.map_or(StatusBits::Jmri, |habits| habits.status_bits)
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
        let Some(pc) = (if let Device::Pc(link) = device { self.pcs.get_mut(&link) } else { None }) else {
            return Reply::NotSupported;
        };
        let (code, value) = match request {
            InterfaceRequest::Version => return Reply::InterfaceVersion,
            InterfaceRequest::Status => (1, 1),
            InterfaceRequest::ProtocolVersion => (2, version),
            InterfaceRequest::FreeConnections => (3, free),
            InterfaceRequest::Address(address) => {
                pc.address = if (1..=31).contains(&address) { address } else { pc.address };
                (1, pc.address)
            }
            InterfaceRequest::Baud(code) => {
                pc.baud_code =
                    if (1..=4).contains(&code) && pc.habits.baud.is_none() { code } else { pc.baud_code };
                (2, pc.baud_code)
            }
        };
        Reply::InterfaceValue { code, value }
    }

    pub(super) fn send(&mut self, device: Device, reply: &Reply, is_reply: bool, context: &mut Context<'_>) {
        let frame = reply.encode();
        match (device, &self.bus) {
            (Device::Handset(_), _) if *reply == Reply::Done => return,
            (Device::Handset(address), Some((link, ..))) => {
                context.send(*link, &BusRecord(Call::Message(address), frame.clone()).bytes())
            }
            (Device::Handset(_), None) => return,
            (Device::Pc(link), _) => self
                .pcs
                .get(&link)
                .into_iter()
                .for_each(|pc| context.send(link, &pc.framing.wrap(&frame, is_reply))),
        }
        context.said(&frame, reply);
    }

    /// `hears` is asked about each PC, and with none about the bus.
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

        let Some((.., pacer)) = self.bus.as_mut().filter(|_| hears(None)) else { return };
        let kept = match *reply {
            Reply::Feedback { group, upper, states, .. } => {
                let is_sensor = matches!(states, Feedback::Sensors(_));
                pacer.push(BusRecord(Call::Feedback, frame), Some((0x42, group, upper, is_sensor)))
            }
            Reply::Tick(_) => pacer.push(BusRecord(Call::Broadcast, frame), Some((0x63, 0, false, false))),
            _ => {
                // Only the newest word on the power matters.
                pacer.clear_urgent();
                pacer.push_urgent(BusRecord(Call::Broadcast, frame))
            }
        };
        if !kept {
            context.dropped();
        }
        self.feed_bus(context);
    }

    fn feed_bus(&mut self, context: &mut Context<'_>) {
        if let Some((link, _, pacer)) = &mut self.bus {
            while let Some(record) = pacer.pop(context.now(), |_| BROADCAST_TIME) {
                context.send(*link, &record.bytes());
            }
        }
    }
}
