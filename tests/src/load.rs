//! A full house on the real binary: 1024 locos, 200 clients, one that floods and one that never reads.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::mpsc::{Receiver, Sender, channel};

use crate::{Bus, Client, Process};

/// A request that changes nothing, and its answer.
pub fn question(bus: Bus) -> (&'static str, &'static str) {
    match bus {
        Bus::LocoNet => ("BB 79 00 ck", "B4 3B 00 70"),
        Bus::XpressNet => ("21 21 00", "63 21 *"),
        Bus::Cbus => ("0D", "B6 *"),
        Bus::Lcc => ("19490A48 02010D000001", "19170??? 02010D000001"),
        Bus::WiThrottle => ("NPhone", "*10"),
        Bus::Z21 => ("18 00", "18 00 00"),
        Bus::DccEx => ("<#>", "<# 1024>"),
        Bus::Web => (r#"{"command":"abort"}"#, r#"{"id":null,"ok":true*"#),
    }
}

/// The flood ends when this is dropped.
pub struct Crowd {
    clients: Vec<(Bus, Client)>,
    flooder: TcpStream,
    _deaf: Client,
    /// To a second LocoNet client, which has to read the flood all the time, and back.
    neighbour: (Sender<()>, Receiver<()>),
}

impl Crowd {
    /// For a station with [`EVERY_BUS`](crate::EVERY_BUS). Locos 2000 to 3022 move, and so leave one place.
    pub fn gather(station: &Process) -> Self {
        let mut filler = station.join(Bus::XpressNet);
        filler.say("21 81 A0");
        for loco in 2000..3023 {
            filler.ask(&format!("E4 13 {:04X} 90 ck", 0xC000 | loco), "01 04 05");
        }

        // LCC's nodes say nothing until they have aliases.
        station.join(Bus::Lcc).ask("19490A48 06010000C7D0", "19170??? 06010000C7D0");

        let buses =
            [Bus::XpressNet, Bus::Cbus, Bus::Lcc, Bus::WiThrottle, Bus::Z21, Bus::DccEx].into_iter().cycle();
        let clients = buses.take(197).map(|bus| (bus, station.join(bus))).collect();
        let (deaf, neighbour) = (station.join(Bus::LocoNet), listen(station.join(Bus::LocoNet)));
        Self { clients, flooder: flood(station.join(Bus::LocoNet)), _deaf: deaf, neighbour }
    }

    /// Every client asks something, and waits for its answer.
    pub fn ask_everyone(&mut self) {
        for (bus, client) in &mut self.clients {
            client.ask(question(*bus).0, question(*bus).1);
        }
        self.neighbour
            .0
            .send(())
            .ok()
            .and(self.neighbour.1.recv().ok())
            .expect("the flooder's neighbour is served");
    }
}

fn flood(mut client: Client) -> TcpStream {
    client.ask("BF 0F 50 ck", "E7 0E 01 *");
    let speeds: Vec<u8> =
        (2..128).flat_map(|speed| Bus::LocoNet.wrap(&format!("A0 01 {speed:02X} ck"))).collect();
    let [mut writer, mut reader, own] = [(); 3].map(|()| client.socket().try_clone().expect("a socket"));
    std::thread::spawn(move || while writer.write_all(&speeds).is_ok() {});
    std::thread::spawn(move || std::io::copy(&mut reader, &mut std::io::sink()));
    own
}

fn listen(mut client: Client) -> (Sender<()>, Receiver<()>) {
    let ((ask, asked), (answer, answered)) = (channel(), channel());
    let (request, reply) = question(Bus::LocoNet);
    std::thread::spawn(move || {
        let mut text = String::new();
        let mut buffer = vec![0; 1 << 16];
        while let Ok(length @ 1..) = client.socket().read(&mut buffer) {
            text.drain(..text.len().saturating_sub(reply.len() - 1));
            text.push_str(&String::from_utf8_lossy(&buffer[..length]));
            if text.contains(reply) && answer.send(()).is_err() {
                return;
            }
            asked.try_iter().for_each(|()| client.say(request));
        }
    });
    (ask, answered)
}

impl Drop for Crowd {
    fn drop(&mut self) {
        let _ = self.flooder.shutdown(Shutdown::Both);
    }
}
