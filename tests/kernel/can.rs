//! SocketCAN, with can-utils as the other node.

use std::process::{Child, Command};

use tests::{Bus, Process, eventually};

use crate::{shell, start};

const BOTH: &str = "[track.main]\noutput = 'sim'\nbuffer_ms = 500\n[cbus]\ncan = 'vcan0'\n[lcc]\ncan = 'vcan0'\nnode_id = '02.01.0D.00.00.01'";

struct Dump(Child);

impl Dump {
    fn start(station: &Process) -> Self {
        let file = std::fs::File::create(station.path("dump")).unwrap();
        let dump = Self(Command::new("candump").args(["-L", "vcan0"]).stdout(file).spawn().unwrap());
        eventually("both to listen", || {
            shell("cansend vcan0 581#0D");
            station.read("dump").contains("5F2#B6FFFE").then_some(())
        });
        dump
    }
}

impl Drop for Dump {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

#[track_caller]
fn expect(station: &Process, frame: &str) {
    eventually(frame, || station.read("dump").contains(frame).then_some(()));
}

#[test]
fn one_interface_carries_a_cbus_cab_and_an_lcc_throttle() {
    shell("ip link set vcan0 up");
    let station = start(BOTH);
    let (_dump, mut jmri) = (Dump::start(&station), station.join(Bus::Cbus));
    jmri.ask("0C", "E3 *");

    shell("cansend vcan0 581#09 && cansend vcan0 581#40C4D2");
    expect(&station, "#E101C4D280000000");
    shell("cansend vcan0 581#4701B3");
    station.logs("loco 1234: forward, step 50");
    assert!(jmri.find("47 01 B3").is_some());
    assert_eq!(station.read("dump").matches("#4701B3").count(), 1);

    shell("cansend vcan0 19490A48#060100000003");

    let verified = eventually("its answer", || {
        station.read("dump").split_once(" 19170").map(|(_, rest)| rest[..3].to_owned())
    });

    shell(&format!("cansend vcan0 195EBA48#0{verified}00CD97"));
    station.logs("loco 3: reverse, step 50");
}

#[test]
fn an_interface_that_is_down_or_goes_is_reported_and_gets_no_stale_backlog() {
    shell("ip link set vcan0 down");
    let station = start(BOTH);
    station.logs("it will be tried again");
    let mut jmri = station.join(Bus::Cbus);
    jmri.ask("40 00 07", "E1 *");

    shell("ip link set vcan0 up");
    drop(Dump::start(&station));
    shell("ip link delete vcan0");
    station.logs("No such device");
    jmri.ask("40 00 08", "E1 *");

    shell("ip link add vcan0 type vcan && ip link set vcan0 up");
    let _dump = Dump::start(&station);
    assert!(!station.read("dump").contains("#E1") && !station.read("dump").contains("#40"));
}

#[test]
fn a_full_transmit_queue_and_bus_off_are_reported_and_leave_no_stale_backlog() {
    shell("ip link set vcan0 up");
    let station = start(BOTH);
    let (_dump, mut jmri) = (Dump::start(&station), station.join(Bus::Cbus));

    shell("tc-full qdisc add dev vcan0 root pfifo limit 0");
    jmri.ask("40 00 07", "E1 *");
    station.logs("cbus on vcan0: nothing that it is given goes out");
    shell("tc-full qdisc delete dev vcan0 root && cansend vcan0 581#400008");
    expect(&station, "#E1020008");
    assert!(!station.read("dump").contains("#400007") && !station.read("dump").contains("#E1010007"));

    // The error frame by which a driver says so.
    shell("cansend vcan0 20000040#0000000000000000");
    station.logs("bus-off");
    eventually("the interface to be used again", || {
        shell("cansend vcan0 581#2201");
        station.read("dump").contains("#E1010007").then_some(())
    });
}
