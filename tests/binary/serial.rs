//! The real port code, over pseudo-terminals.

use railhead::hw::serial::SerialPort;
use tests::{Bus, Process, bytes, eventually};

use crate::start;

/// The far end of one of the station's ports.
struct Device(SerialPort, Vec<u8>);

impl Device {
    fn plug_in(station: &Process, name: &str) -> Self {
        Self(SerialPort::pseudo_terminal(&station.path(name)).unwrap(), Vec::new())
    }

    fn send(&mut self, bytes: &[u8]) {
        assert_eq!(self.0.write(bytes).unwrap(), bytes.len());
    }

    /// Returns what has come up to the end of `wanted`, if that has.
    fn find(&mut self, wanted: &[u8]) -> Option<Vec<u8>> {
        let mut buffer = [0; 512];
        self.1.extend(self.0.read(&mut buffer).map_or(&[][..], |length| &buffer[..length]));
        let end = self.1.windows(wanted.len()).position(|window| window == wanted)? + wanted.len();
        Some(self.1.drain(..end).collect())
    }

    #[track_caller]
    fn expect(&mut self, wanted: &[u8]) -> Vec<u8> {
        eventually(&format!("{wanted:02X?}"), || self.find(wanted))
    }
}

#[test]
fn a_loconet_adapter_can_be_missing_plugged_in_unplugged_and_plugged_in_again() {
    let station = start("[loconet]\nserial = [{ device = 'pr3', adapter = 'pr3' }]");
    station.logs("it will be tried again");
    let mut jmri = station.join(Bus::LocoNet);

    for _ in 0..2 {
        let mut adapter = Device::plug_in(&station, "pr3");
        adapter.expect(&bytes("D3 10 00 00 00 3C"));
        jmri.ask("BC 25 00 66", "B4 3C 00 77");
        let echo = adapter.expect(&bytes("BC 25 00 66 B4 3C 00 77"));

        adapter.send(&[echo, bytes("BA 00 00 45")].concat());
        assert_eq!(adapter.expect(&bytes("B4 3A 00 71")), bytes("B4 3A 00 71"));
        assert_eq!(jmri.find("??*").unwrap(), "BA 00 00 45");
    }
}

#[test]
fn gridconnect_adapters_join_their_buses() {
    let station = start("[cbus]\nserial = [{ device = 'canusb' }]\n[lcc]\nserial = [{ device = 'buffer' }]");
    let (mut cbus, mut lcc) = (Device::plug_in(&station, "canusb"), Device::plug_in(&station, "buffer"));
    cbus.expect(b"N07;");
    cbus.send(b":SB020N40C4D2;");
    cbus.expect(b"NE101C4D280000000;");

    lcc.expect(b":X10701");
    lcc.send(b":X19490A48N06010000C4D2;");
    lcc.expect(b"N06010000C4D2;");
}

#[test]
fn a_program_opens_the_stations_own_terminal_as_a_lenz_interface() {
    let station =
        start("[xpressnet]\nserial = [{ device = 'lenz', interface = 'li-usb', pseudo_terminal = true }]");
    for _ in 0..2 {
        let port = eventually("the terminal", || SerialPort::open(&station.path("lenz"), 57_600, false).ok());
        let mut program = Device(port, Vec::new());
        program.send(&bytes("FF FE 21 21 00"));
        program.expect(&bytes("FF FE 63 21 36 00 74"));
    }
}

#[test]
fn the_rs485_master_calls_every_address_and_serves_a_handset() {
    let station = start("[xpressnet]\nrs485 = { device = 'uart' }");
    let mut handset = Device::plug_in(&station, "uart");
    let calls = [handset.expect(&[0x5F]), handset.expect(&[0x5F])].concat();
    assert!(
        (0x41..=0x5F).all(|call| calls.iter().any(|byte| byte & 0x7F == call && byte.count_ones() % 2 == 0))
    );

    // Nothing here keeps time, so the request falls into whichever window is open.
    eventually("a reply", || {
        handset.send(&bytes("21 21 00"));
        handset.find(&bytes("63 21 36 00 74"))
    });
}

#[test]
fn a_pseudo_terminal_is_open_to_those_who_may_use_serial_ports() {
    use std::os::unix::fs::MetadataExt;

    let station =
        start("[xpressnet]\nserial = [{ device = 'lenz', pseudo_terminal = true, interface = 'li101f' }]");
    let terminal = eventually("the link", || std::fs::metadata(station.path("lenz")).ok());
    let groups = std::fs::read_to_string("/etc/group").unwrap();
    let dialout =
        groups.lines().find_map(|line| line.strip_prefix("dialout:")?.split(':').nth(1)?.parse().ok());

    let own_groups = rustix::process::getgroups().unwrap();
    let is_ours = |group: &u32| {
        rustix::process::geteuid().is_root() || own_groups.iter().any(|own| own.as_raw() == *group)
    };
    match dialout.filter(is_ours) {
        Some(dialout) => assert_eq!((terminal.gid(), terminal.mode() & 0o777), (dialout, 0o660)),
        None => assert_eq!(terminal.mode() & 0o046, 0, "it must not be opened to another group"),
    }
}

#[test]
fn a_program_finds_a_dcc_ex_station_on_a_pseudo_terminal() {
    let station = start("[dccex]\nserial = [{ device = 'ex', pseudo_terminal = true }]");
    let port =
        eventually("the pseudo-terminal", || SerialPort::open(&station.path("ex"), 115_200, false).ok());
    let mut program = Device(port, Vec::new());
    program.send(b"<s><1><t 3 50 1>");
    program.expect(b"<iDCC-EX V-");
    program.expect(b"<l 3 0 179 0>\n");
    station.logs("loco 3: forward, step 50 of 126");
}
