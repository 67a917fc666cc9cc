//! The real binary in real time, driven over its sockets and judged on its rails.

mod captures;
mod command_line;
mod importing;
mod layout;
mod lifetime;
mod load;
mod network;
mod selftest;
mod serial;
mod setup;
mod state;
mod web;

use tests::{Bus, Capture, Client, Process};

const BINARY: &str = env!("CARGO_BIN_EXE_railhead");
/// The buffer is deep, so that a busy machine does not break the signal.
const CAPTURED: &str = "[track.main]\noutput = 'sim'\nbuffer_ms = 300\n[sim]\ncapture = 'rails.vcd'\n";

fn start(config: &str) -> Process {
    Process::start(BINARY, &format!("{CAPTURED}{config}"))
}

/// Drives loco 1234 over LocoNet, and waits until the virtual loco moves.
fn drive(station: &Process) -> Client {
    let mut throttle = station.join(Bus::LocoNet);
    throttle.say("83 7C");
    throttle.ask("BF 09 52 1B", "E7 0E 01 *");
    throttle.ask("BA 01 01 45", "E7 0E 01 33 *");
    throttle.say("A0 01 40 1E");
    station.logs("loco 1234: forward, step 63 of 126");
    throttle
}

/// The rails have been live, are dead now, and never held one polarity for longer than a zero's half.
#[track_caller]
fn assert_ended_safely(capture: &str) {
    let capture = Capture::read(capture);
    assert!(
        !capture.ends_live && (100..110).contains(&capture.longest_level.as_micros()),
        "{:?}",
        capture.longest_level
    );
}
