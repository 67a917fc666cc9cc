//! What one CAN frame carries, and how a message is cut into frames.

use super::message::DATAGRAM;
use super::{Alias, Message, NodeId};
use crate::shared::can::{Frame, Handling, Identifier};

/// Sent as 1, and ignored on receipt.
const RESERVED: u32 = 1 << 28;
const ADDRESSED: u16 = 0x008;

/// The link layer's own frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Control {
    /// One of the four, 7 to 4, with its twelve bits of the node's id.
    Check(u8, u16),
    Reserve,
    Define(NodeId),
    /// Of one node, or of all.
    Enquire(Option<NodeId>),
    Reset(NodeId),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Only,
    First,
    Middle,
    Last,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Carried<'a> {
    Control(Control),
    Global(Message),
    /// Some of a message or datagram for one node.
    Addressed {
        to: Alias,
        kind: u16,
        part: Part,
        bytes: &'a [u8],
    },
    /// A stream, a remote frame, or something reserved.
    Other,
}

fn frame(variable: u32, from: Alias, data: &[u8]) -> Frame {
    Frame::new(Identifier::Extended(RESERVED | variable << 12 | u32::from(from.0)), data)
}

impl<'a> Carried<'a> {
    /// With its sender. None for a standard frame, which is some other protocol's.
    pub(crate) fn parse(frame: &'a Frame) -> Option<(Alias, Self)> {
        let Identifier::Extended(header) = frame.identifier else { return None };
        let (kind, field, data) = (header >> 24 & 0x0F, (header >> 12 & 0xFFF) as u16, frame.data());
        let node = <[u8; 6]>::try_from(data).ok().map(NodeId::from_bytes);
        let datagram = |part| Self::Addressed { to: Alias(field), kind: DATAGRAM, part, bytes: data };

        let carried = match (kind, field, data) {
            _ if frame.is_remote => return None,
            (1..=7, ..) => Self::Control(Control::Check(kind as u8, field)),
            (0, 0x700, _) => Self::Control(Control::Reserve),
            (0, 0x701, _) => node.map_or(Self::Other, |node| Self::Control(Control::Define(node))),
            (0, 0x702, _) if data.is_empty() || node.is_some() => Self::Control(Control::Enquire(node)),
            (0, 0x703, _) => Self::Control(Control::Reset(node.unwrap_or(NodeId::NONE))),
            (9, _, _) if field & ADDRESSED == 0 => Self::Global(Message::parse(field, data)),
            (9, _, [high, low, bytes @ ..]) => {
                let part = [Part::Only, Part::First, Part::Last, Part::Middle][usize::from(high >> 4 & 0x03)];
                Self::Addressed {
                    to: Alias(u16::from_be_bytes([high & 0x0F, *low])),
                    kind: field,
                    part,
                    bytes,
                }
            }
            (0xA, ..) => datagram(Part::Only),
            (0xB, ..) => datagram(Part::First),
            (0xC, ..) => datagram(Part::Middle),
            (0xD, ..) => datagram(Part::Last),
            _ => Self::Other,
        };
        Some((Alias(header as u16 & 0xFFF), carried))
    }
}

impl Control {
    pub(crate) fn checks(node: NodeId) -> [Self; 4] {
        [7, 6, 5, 4].map(|sequence| Self::Check(sequence, (node.0 >> (12 * (sequence - 4))) as u16 & 0xFFF))
    }

    pub(crate) fn encode(self, from: Alias) -> Frame {
        match self {
            Self::Check(sequence, bits) => frame(u32::from(sequence) << 12 | u32::from(bits), from, &[]),
            Self::Reserve => frame(0x700, from, &[]),
            Self::Define(node) => frame(0x701, from, &node.bytes()),
            Self::Enquire(None) => frame(0x702, from, &[]),
            Self::Enquire(Some(node)) => frame(0x702, from, &node.bytes()),
            Self::Reset(node) => frame(0x703, from, &node.bytes()),
        }
    }
}

impl Message {
    pub(crate) fn frames(&self, from: Alias, to: Option<Alias>) -> Vec<Frame> {
        let (kind, payload) = self.encode();
        let Some(to) = to else { return vec![frame(0x9000 | u32::from(kind), from, &payload)] };

        let room = if kind == DATAGRAM { 8 } else { 6 };
        let count = payload.len().div_ceil(room).max(1);
        let frames = (0..count).map(|index| {
            let bytes = &payload[index * room..payload.len().min((index + 1) * room)];
            let (datagram, flags) = match (index == 0, index + 1 == count) {
                (true, true) => (0xA000, 0x0000),
                (true, false) => (0xB000, 0x1000),
                (false, false) => (0xC000, 0x3000),
                (false, true) => (0xD000, 0x2000),
            };
            match kind {
                DATAGRAM => frame(datagram | u32::from(to.0), from, bytes),
                _ => frame(0x9000 | u32::from(kind), from, &[&(flags | to.0).to_be_bytes(), bytes].concat()),
            }
        });
        frames.collect()
    }
}

/// A node's frames must keep their order, so nothing is urgent. Only what is purely a newest value is replaced.
pub(crate) fn handling(frame: &Frame) -> Handling {
    let Identifier::Extended(header) = frame.identifier else { return Handling::InTurn };
    let newest = |key: [u8; 6]| {
        Handling::Newest(
            key.into_iter().fold(u64::from(header & 0xFFF), |key, byte| key << 8 | u64::from(byte)),
        )
    };
    match (header >> 12 & 0xFFFF, frame.data()) {
        (0x95EB, &[high @ ..=0x0F, low, 0x80 | 0x82, ..]) => newest([high, low, 0x80, 0, 0, 0]),
        (0x95EB, &[high @ ..=0x0F, low, 0x81, first, second, third, ..]) => {
            newest([high, low, 0x81, first, second, third])
        }
        (0x95B4, &[0x01, 0x01, 0x02, 0x00, 0x00, 0xFA | 0xFB, high, low]) => {
            newest([0xFF, 0xFA, high, low, 0, 0])
        }
        (0x95B4, &[0x01, 0x01, 0x02, 0x00, 0x00, 0xFF, high, low]) => {
            newest([0xFF, 0xFF, high, low & 0xFE, 0, 0])
        }
        _ => Handling::InTurn,
    }
}
