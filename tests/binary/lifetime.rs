use std::net::TcpListener;
use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use railhead::Builder;
use railhead::cs_core::scheduler::{Choice, Item, Place, Policy, Reason, Turn};
use railhead::dcc_gen::Timestamp;
use rustix::process::Signal;
use tests::{Bus, Client, Process};

use crate::{BINARY, CAPTURED, assert_ended_safely, drive, start};

#[test]
fn a_signal_switches_the_rails_off_tells_the_bus_and_saves_the_state() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP, Signal::QUIT] {
        let mut station = start("[loconet]\n");
        let mut throttle = drive(&station);
        station.signal(Signal::TSTP);
        station.logs("cannot be suspended");

        assert_eq!(station.end(signal).code(), Some(0));
        assert!(throttle.find("82 7D").is_some() && station.read("railhead/state.json").contains("1234"));
        assert_ended_safely(&station.read("rails.vcd"));
    }
}

/// It fails once the rails have been live for a while.
struct Doomed(u32);

impl Policy for Doomed {
    fn changed(&mut self, _: Item, _: Reason, _: Timestamp) {}

    fn forgotten(&mut self, _: Place) {}

    fn choose(&mut self, _: &Turn<'_>) -> Choice {
        self.0 = self.0.checked_sub(1).expect("a bug in a policy");
        Choice::Idle
    }
}

#[test]
fn a_panic_on_the_real_time_thread_switches_the_rails_off_and_ends_the_station() {
    let files = Process::prepare(BINARY, &format!("{CAPTURED}[station]\nstate_dir = 'state'\n[loconet]\n"));
    let station =
        Builder::from_file(&files.path("railhead.toml")).unwrap().policy(Doomed(100)).start().unwrap();
    Client::connect(Bus::LocoNet, station.ports()[0].1.endpoint.address().unwrap()).say("83 7C");

    assert!(station.has_ended(Duration::from_secs(30)) && !station.stop());
    assert_ended_safely(&files.read("rails.vcd"));
}

#[test]
fn a_bad_file_or_a_port_in_use_is_status_2_before_any_rail_is_live() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let place = taken.local_addr().unwrap().to_string();
    for (config, words) in [
        ("[loconet] \nlistn = 1".into(), "railhead.toml, line 7: unknown key `listn`"),
        (format!("[loconet] \nlisten = '{place}'"), &place[..]),
    ] {
        let station = Process::prepare(BINARY, &format!("{CAPTURED}{config}"));
        let (status, output) = station.finish(&["run", "--config", "railhead.toml"]);
        assert!(status == 2 && output.contains(words) && !station.path("rails.vcd").exists(), "{output}");
    }
}

#[cfg(not(feature = "alsa"))]
#[test]
fn a_build_without_alsa_says_so() {
    let (status, output) = Process::prepare(BINARY, "[track.main]").finish(&["--config", "railhead.toml"]);
    assert!(status == 2 && output.contains("--features alsa"), "{output}");
}

#[test]
fn systemd_hears_that_it_is_ready_and_alive() {
    let mut station = Process::prepare(BINARY, "");
    let systemd = UnixDatagram::bind(station.path("notify")).unwrap();
    systemd.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    let mut command = station.command(&["run", "--config", "railhead.toml"]);
    command.env("NOTIFY_SOCKET", station.path("notify"));
    station.spawn(command);

    for word in ["READY=1", "WATCHDOG=1"] {
        let mut buffer = [0; 64];
        let length = systemd.recv(&mut buffer).unwrap();
        assert_eq!(buffer[..length].trim_ascii(), word.as_bytes());
    }
}
