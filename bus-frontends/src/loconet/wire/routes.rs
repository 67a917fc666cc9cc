//! The messages for the table of routes, which is read and written in pages of four switches.

use dcc_gen::Position;

use super::slot::{join, split};

/// A switch's number and position, or none for an unused entry.
pub(crate) type RouteEntry = Option<(u16, Position)>;
pub(crate) type RoutePage = [RouteEntry; 4];

const UNUSED: [u8; 2] = [0x7F, 0x7F];
/// An entry has the two data bytes of a switch request.
const CLOSED: u8 = 0x20;
const OUTPUT_ON: u8 = 0x10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RouteRequest {
    Size,
    Read { page: u16 },
    Write { page: u16, entries: RoutePage },
}

impl RouteRequest {
    /// From the byte after the table's number.
    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let (&[operation, page_low, page_high, _], entries) = bytes.split_first_chunk()?;
        let page = join(page_low, page_high);
        // As for an alias, a write may have bit 6 set.
        match operation & !0x40 {
            0x00 => Some(Self::Size),
            0x02 => Some(Self::Read { page }),
            0x03 => {
                Some(Self::Write { page, entries: entries.as_chunks().0.first_chunk()?.map(parse_entry) })
            }
            _ => None,
        }
    }
}

fn parse_entry(bytes @ [low, high]: [u8; 2]) -> RouteEntry {
    (bytes != UNUSED).then(|| (join(low, high & 0x0F) + 1, Position::from_bit(high & CLOSED != 0)))
}

fn encode_entry(entry: RouteEntry) -> [u8; 2] {
    let Some((number, position)) = entry else { return UNUSED };
    let [low, high] = split(number - 1);
    [low, high | OUTPUT_ON | if position.bit() { CLOSED } else { 0 }]
}

/// As a DCS240 gives it: 256 pages, and 16 entries to a route.
pub(super) fn encode_size() -> Vec<u8> {
    vec![0xE6, 0x10, 0x01, 0x00, 0x00, 0x02, 0x03, 0x02, 0x10, 0x7F, 0, 0, 0, 0, 0]
}

pub(super) fn encode_page(page: u16, entries: RoutePage) -> Vec<u8> {
    [&[0xE6, 0x10, 0x01, 0x02][..], &split(page), &[0x0F], entries.map(encode_entry).as_flattened()].concat()
}
