//! RailCom (RCN-217) and logon (RCN-218): what decoders send in a cutout, and how it is found in a recording.

mod code;
mod datagram;
pub mod logon;
mod matcher;
mod window;
pub mod xpom;

pub use code::{ACK, NACK, Symbol, encode};
pub use datagram::{Answer, Datagram, Speaker, address_of_halves, service_request};
pub use matcher::{Matcher, Placed};
pub use window::{Channel, Channels, Window, WindowFinder};

/// The body of the packet that asks new locos for their addresses: binary state 2 off, for all locos.
pub const SEARCH: [u8; 3] = [0x00, 0xDD, 0x02];

/// F0 to F4 off, for long address 10239. Channel 1 is silent after idles, so a station with no locos sends this.
pub const PROMPT: [u8; 3] = [0xE7, 0xFF, 0x80];
