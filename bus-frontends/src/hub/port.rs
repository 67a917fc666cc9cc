//! Where a frontend can be reached.

use std::fmt;
use std::net::SocketAddr;
use std::path::PathBuf;

/// One way in.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Port {
    /// What to open.
    pub endpoint: Endpoint,
    /// What is spoken there, as people call it.
    pub protocol: &'static str,
    /// Its mDNS service type, such as `_withrottle._tcp`.
    pub service: Option<&'static str>,
    /// What to choose in JMRI or an app.
    pub advice: Option<&'static str>,
}

impl Port {
    /// A port that is not announced.
    pub fn new(endpoint: Endpoint, protocol: &'static str) -> Self {
        Self { endpoint, protocol, service: None, advice: None }
    }

    /// Has it announced by mDNS, and at the start.
    pub fn announced(self, service: &'static str, advice: &'static str) -> Self {
        Self { service: Some(service), advice: Some(advice), ..self }
    }
}

/// A socket or device. To a frontend, each is a stream of bytes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Endpoint {
    /// A TCP listener, with a link for each connection.
    Tcp(SocketAddr),
    /// A UDP socket, with a link for each peer until the frontend closes it. The frontend is given whole datagrams.
    Udp {
        /// Where it is bound.
        address: SocketAddr,
        /// The length of the first message in some output, so that each gets a datagram of its own.
        message_length: fn(&[u8]) -> usize,
    },
    /// The web server, with a link for each WebSocket and each API request.
    Web(SocketAddr),
    /// A serial port, 8N1.
    Serial {
        /// The device.
        path: PathBuf,
        /// Its rate.
        baud: u32,
        /// It uses RTS and CTS.
        flow_control: bool,
    },
    /// A pseudo-terminal, with a symbolic link to it at this path.
    PseudoTerminal(PathBuf),
    /// A SocketCAN interface. Its frames travel as plain GridConnect.
    Can(String),
    /// An XpressNet bus that the station is master of.
    Rs485 {
        /// The UART.
        path: PathBuf,
        /// The transceiver hears what it sends.
        echo: bool,
    },
    /// No socket or device of its own. Another frontend's clients reach it inside their protocol, by this name.
    Tunnel(&'static str),
    /// Sensors or turnouts that are wired to the computer itself.
    #[doc(hidden)]
    Io(config::io::Device),
}

impl Endpoint {
    #[doc(hidden)]
    pub fn is_tunnel(&self) -> bool {
        matches!(self, Self::Tunnel(_))
    }

    /// Its address, if it is on the network.
    pub fn address(&self) -> Option<SocketAddr> {
        match self {
            Self::Tcp(address) | Self::Udp { address, .. } | Self::Web(address) => Some(*address),
            _ => None,
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(address) => address.fmt(formatter),
            Self::Udp { address, .. } => write!(formatter, "{address} (UDP)"),
            Self::Web(address) => write!(formatter, "http://{address}/"),
            Self::Serial { path, .. } | Self::PseudoTerminal(path) | Self::Rs485 { path, .. } => {
                path.display().fmt(formatter)
            }
            Self::Tunnel(name) => formatter.pad(name),
            Self::Can(interface) => interface.fmt(formatter),
            Self::Io(device) => device.fmt(formatter),
        }
    }
}
