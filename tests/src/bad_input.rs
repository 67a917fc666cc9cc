//! What must hold for any bytes at all on any port. The property tests and the fuzz targets share it.

use std::time::Duration;

use railhead::{Builder, Testbed};

use crate::{Bus, Layout};

/// Every kind of port that each frontend has.
const EVERY_PORT: &str = "
[sim.prog_decoder]
[loconet]
listeners = [{ listen = '127.0.0.1', framing = 'binary' }]
serial = [{ device = 'a', adapter = 'locobuffer' }]
[xpressnet]
version = '3.8'
serial = [{ device = 'b', interface = 'li101f' }]
rs485 = { device = 'c' }
[cbus]
can = 'can0'
[lcc]
node_id = '02.01.0D.00.00.01'
can = 'can0'
[withrottle]
[z21]
[dccex]
serial = [{ device = 'd' }]
[web]
";

/// A station with all those ports, once LCC's nodes are up.
pub fn layout() -> Layout {
    let mut layout = Layout::of(Builder::from_toml(EVERY_PORT).expect("a good configuration"));
    layout.run(300);
    layout
}

/// The hub outlives a frontend's panic, so that has to be asked for.
pub fn assert_sound(bed: &Testbed) {
    assert!(bed.health().iter().all(|health| health.restarts == 0), "a frontend panicked");
}

/// Makes a message with a good frame and checksum, of whatever is in `body`, so that it gets past the framing.
pub fn framed(bus: Bus, body: &[u8]) -> Vec<u8> {
    let padded =
        |length: usize| body.iter().copied().chain(std::iter::repeat(0)).take(length).collect::<Vec<u8>>();
    let first = body.first().copied().unwrap_or(0);
    bus.wrap(&match bus {
        Bus::LocoNet => {
            let mut message = padded([1, 3, 5, body.len().clamp(2, 40)][usize::from(first >> 5 & 3)]);
            message.iter_mut().for_each(|byte| *byte &= 0x7F);
            message[0] |= 0x80;
            if message[0] >= 0xE0 {
                message[1] = message.len() as u8 + 1;
            }
            crate::hex(&message) + " ck"
        }
        Bus::XpressNet => crate::hex(&padded(usize::from(first & 0x0F) + 1)) + " ck",
        Bus::Cbus => crate::hex(&padded(usize::from(first >> 5) + 1)),
        Bus::Lcc => format!("1{}", &crate::hex(&padded(body.len().clamp(4, 12)))[1..]),
        Bus::Z21 if first & 1 == 0 => {
            format!("40 00 {} ck", crate::hex(&padded(body.len().clamp(2, 12))[1..]))
        }
        Bus::Z21 => crate::hex(&padded(body.len().clamp(3, 20))[1..]),
        Bus::WiThrottle | Bus::Web => String::from_utf8_lossy(body).into(),
        Bus::DccEx => format!("<{}>", String::from_utf8_lossy(body)),
    })
}

/// Plays a fuzzer's bytes as a session: pieces that go raw or well framed to any of a bus's ports, with pauses and
/// reconnections between them. No frontend may panic, and the rails must stay legal.
pub fn play(bus: Bus, mut input: &[u8]) {
    let mut layout = layout();
    let ports = layout.bed().health()[bus as usize].ports.len();
    let mut peers = [layout.join(bus, 0), layout.join(bus, 0), layout.join(bus, ports - 1)];

    while let Some(&[kind, length]) = input.split_off(..2) {
        let piece = input.split_off(..usize::from(length % 96).min(input.len())).unwrap_or_default();
        let peer = &mut peers[usize::from(kind % 3)];
        match kind / 3 % 16 {
            0 => peer.send(piece),
            1 => layout.run(u64::from(length)),
            2 => std::mem::replace(peer, layout.join(bus, usize::from(length) % ports)).leave(),
            _ => peer.send(&framed(bus, piece)),
        }
    }
    layout.bed().run(Duration::from_millis(20));
    assert_sound(&layout.bed());
}
