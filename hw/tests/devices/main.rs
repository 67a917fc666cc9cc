//! The generator, the monitor and the ports, with faults put in their way.

mod crash;
mod fail_safes;
mod io;
mod standstill;
mod uart;

use dcc_gen::generator::{Notice, PacketSource};
use dcc_gen::line::PacketFeed;
use dcc_gen::{Packet, Timestamp, Track};

/// Sends its packets in turn for ever, until the generator gives up.
struct Rota {
    packets: Vec<Packet>,
    sent: usize,
    /// It panics when asked for this one.
    panics_at: usize,
    notices: std::sync::mpsc::Sender<Option<Notice>>,
    has_failed: bool,
}

impl Rota {
    /// Also returns what it is told. None stands for a packet that cannot be encoded.
    fn new(bodies: &[&[u8]]) -> (Self, std::sync::mpsc::Receiver<Option<Notice>>) {
        let (notices, receiver) = std::sync::mpsc::channel();
        let packets = bodies.iter().map(|body| Packet::from_body(body).unwrap()).collect();
        (Self { packets, sent: 0, panics_at: usize::MAX, notices, has_failed: false }, receiver)
    }
}

impl PacketFeed for Rota {
    fn next_packet(&mut self, _: Timestamp) -> Packet {
        self.sent += 1;
        assert!(self.sent != self.panics_at, "a bug in the scheduler");
        self.packets[self.sent % self.packets.len()]
    }

    fn encoded(&mut self, _: Timestamp) {}

    fn unencodable(&mut self) {
        let _ = self.notices.send(None);
    }
}

impl PacketSource for Rota {
    fn poll(&mut self, _: Timestamp) -> Option<Track> {
        (!self.has_failed).then_some(Track::Main)
    }

    fn notify(&mut self, notice: Notice, _: Timestamp) {
        self.has_failed |= matches!(notice, Notice::Failed(_));
        let _ = self.notices.send(Some(notice));
    }
}
