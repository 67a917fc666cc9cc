//! The datagrams of memory configuration.

use super::{Code, NodeId};

const MEMORY: u8 = 0x20;
const FAILED: u8 = 0x08;
const LONGEST_READ: u8 = 64;

/// An address space, by its number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Space(u8);

impl Space {
    pub(crate) const DESCRIPTION: Self = Self(0xFF);
    pub(crate) const ALL: Self = Self(0xFE);
    pub(crate) const SETTINGS: Self = Self(0xFD);
    pub(crate) const MAKER: Self = Self(0xFC);
    pub(crate) const USER: Self = Self(0xFB);
    pub(crate) const FUNCTION_DESCRIPTION: Self = Self(0xFA);
    pub(crate) const FUNCTIONS: Self = Self(0xF9);
    pub(crate) const CVS: Self = Self(0xF8);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Location {
    pub(crate) space: Space,
    pub(crate) address: u32,
    /// The space was named in the command itself, and the reply must do the same.
    is_short_form: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum MemoryRequest {
    Read(Location, u8),
    /// Each byte with the mask of the bits to take from it.
    Write(Location, Vec<(u8, u8)>),
    Options,
    Space(Space),
    Lock(NodeId),
    UpdateComplete,
    Reboot,
    FactoryReset(NodeId),
}

impl MemoryRequest {
    pub(super) fn parse(bytes: &[u8]) -> Result<Self, Code> {
        let [MEMORY, command, ref rest @ ..] = *bytes else { return Err(Code::UnknownCommand) };
        let node = || NodeId::parse(rest).ok_or(Code::BadArgument);
        match command {
            0x00..=0x03 | 0x08..=0x0B | 0x40..=0x43 => {
                Self::parse_access(command, rest).ok_or(Code::BadArgument)
            }
            0x80 => Ok(Self::Options),
            0x84 => rest.first().map(|space| Self::Space(Space(*space))).ok_or(Code::BadArgument),
            0x88 => node().map(Self::Lock),
            0xA8 => Ok(Self::UpdateComplete),
            0xA9 => Ok(Self::Reboot),
            0xAA => node().map(Self::FactoryReset),
            _ => Err(Code::UnknownSubcommand),
        }
    }

    fn parse_access(command: u8, bytes: &[u8]) -> Option<Self> {
        let (address, mut rest) = bytes.split_first_chunk()?;
        let is_short_form = command & 0x03 != 0;
        let space = Space(if is_short_form { 0xFC | command & 0x03 } else { *rest.split_off_first()? });
        let location = Location { space, address: u32::from_be_bytes(*address), is_short_form };

        match (command & 0xFC, rest) {
            (_, []) => None,
            (0x40, [count, ..]) => {
                (1..=LONGEST_READ).contains(&(count & 0x7F)).then_some(Self::Read(location, count & 0x7F))
            }
            (0x00, _) => Some(Self::Write(location, rest.iter().map(|byte| (0xFF, *byte)).collect())),
            _ => match rest.as_chunks() {
                (pairs, []) => {
                    Some(Self::Write(location, pairs.iter().map(|[mask, byte]| (*mask, *byte)).collect()))
                }
                _ => None,
            },
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum MemoryReply {
    Read(Location, Result<Vec<u8>, Code>),
    Written(Location, Result<(), Code>),
    Options {
        has_names: bool,
    },
    /// Its size and whether it is read-only, if it is there.
    Space(Space, Option<(usize, bool)>),
    Lock(NodeId),
}

impl MemoryReply {
    pub(super) fn encode(&self) -> Vec<u8> {
        let access = |command: u8, location: &Location, result: Result<&[u8], Code>| {
            let (in_command, space) = if location.is_short_form {
                (location.space.0 & 0x03, &[][..])
            } else {
                (0, &[location.space.0][..])
            };
            let (failed, rest) =
                result.map_or_else(|code| (FAILED, code.bytes().to_vec()), |bytes| (0, bytes.to_vec()));
            [&[MEMORY, command | failed | in_command][..], &location.address.to_be_bytes(), space, &rest]
                .concat()
        };
        match self {
            Self::Read(location, result) => access(0x50, location, result.as_deref().map_err(|code| *code)),
            Self::Written(location, result) => access(0x10, location, result.map(|()| &[][..])),
            // Masked writes and unaligned access, of any length; and perhaps the two spaces of names.
            Self::Options { has_names } => {
                vec![MEMORY, 0x82, if *has_names { 0xEE } else { 0xE0 }, 0x00, 0xE2, 0xFF, Space::CVS.0]
            }
            Self::Space(space, None) => vec![MEMORY, 0x86, space.0],
            Self::Space(space, Some((size, is_read_only))) => {
                [&[MEMORY, 0x87, space.0][..], &(*size as u32 - 1).to_be_bytes(), &[(*is_read_only).into()]]
                    .concat()
            }
            Self::Lock(holder) => [&[MEMORY, 0x8A][..], &holder.bytes()].concat(),
        }
    }
}
