use std::io::{BufRead, BufReader};
use std::process::Stdio;

use rustix::process::Signal;
use serde_json::Value;
use tests::{Bus, EVERY_BUS, Process, eventually};

use crate::{BINARY, CAPTURED, drive, start};

pub(crate) fn remote(station: &Process, words: &str) -> (i32, String) {
    let place = station.address(Bus::Web).to_string();
    station.finish(&words.split(' ').chain(["--station", &place]).collect::<Vec<_>>())
}

#[track_caller]
pub(crate) fn succeeds(station: &Process, words: &str) -> String {
    let (status, output) = remote(station, words);
    assert_eq!(status, 0, "{output}");
    output
}

#[test]
fn trains_are_driven_stopped_and_shown() {
    let station = start(EVERY_BUS);
    assert!(succeeds(&station, "drive 1234 50 --reverse --on 0,68").contains("after `railhead power on`"));
    ["power on", "turnout 5 thrown"].into_iter().for_each(|words| drop(succeeds(&station, words)));
    station.logs("loco 1234: reverse, step 50 of 126, functions on: F0 F68");
    station.logs("turnout 5: thrown");

    succeeds(&station, "stop");
    station.logs("loco 1234: reverse, emergency stop");
    let status = succeeds(&station, "status");
    assert!(
        status.contains("on, all trains stopped") && status.contains("1234  reverse  50  F0 F68"),
        "{status}"
    );
    assert_eq!(
        serde_json::from_str::<Value>(&succeeds(&station, "status --json")).unwrap()["locos"][0]["speed"],
        50
    );
    assert_eq!(remote(&station, "drive 99999 5").0, 2);
}

#[test]
fn decoders_are_read_written_dumped_and_identified() {
    let station = start(&format!("[track.prog]\noutput = 'sim'\nbuffer_ms = 60\n{EVERY_BUS}"));
    succeeds(&station, "cv write 2 9");
    assert_eq!(succeeds(&station, "cv read 8"), "13\n");
    succeeds(&station, "cv dump 1 3 --output cvs.csv");
    assert_eq!(station.read("cvs.csv"), "cv,value\n1,3\n2,9\n3,0\n");
    assert!(succeeds(&station, "identify").starts_with("Address  3 (short)"));
    assert_eq!(remote(&station, "cv read 1025").0, 2);
}

#[test]
fn the_monitor_shows_what_passes_its_filter() {
    let station = start(EVERY_BUS);
    let _throttle = drive(&station);
    let mut monitor =
        station.command(&["monitor", "LOCO 1234", "--station", &station.address(Bus::Web).to_string()]);
    let mut monitor = monitor.stdout(Stdio::piped()).spawn().unwrap();

    let line = BufReader::new(monitor.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(line.contains("step 63") && line.contains("[C4 D2 3F C0 E9]"), "{line}");
    assert!(monitor.wait().unwrap().success());
}

#[test]
fn a_station_that_has_gone_is_named() {
    let mut station = start("[web]\n");
    station.end(Signal::TERM);
    let (status, output) = remote(&station, "stop");
    assert!(status == 1 && output.contains("no station answers"), "{output}");
}

#[test]
fn a_run_is_captured_decoded_recorded_and_replayed() {
    let mut station = Process::prepare(BINARY, &format!("{CAPTURED}[loconet]\n[web]\npassword = 'secret'"));
    station.run(&["--record", "run.jsonl"]);
    drive(&station);
    station.end(Signal::TERM);

    let (status, listing) = station.finish(&["decode", "rails.vcd"]);
    assert!(
        status == 0 && listing.contains("C4 D2 3F C0 E9") && listing.ends_with(" 0 faults\n"),
        "{listing}"
    );
    let replay = station.finish(&["replay", "run.jsonl", "--packets"]);
    assert!(
        replay.1.contains("loco 1234: forward, step 63") && !station.read("run.jsonl").contains("secret")
    );
    assert_eq!(replay, station.finish(&["replay", "run.jsonl", "--packets"]));
}

#[test]
fn a_logic_analysers_capture_is_decoded_with_its_faults() {
    let packet = |ones| {
        [
            vec![ones; 28],
            "0 00000011 0 01110100 0 01110111 1"
                .bytes()
                .filter(|bit| *bit != b' ')
                .flat_map(|bit| [if bit == b'1' { 58 } else { 100 }; 2])
                .collect(),
        ]
        .concat()
    };
    let mut text =
        "$timescale 1 us $end $var wire 1 ! D0 $end $var wire 1 \" D1 $end $enddefinitions $end\n".to_owned();
    let mut now = 0;
    for (index, half) in [packet(58), packet(58), packet(64), packet(58)].concat().into_iter().enumerate() {
        text += &format!("#{now} {}\"\n", index % 2);
        now += half;
    }

    let files = Process::prepare(BINARY, "");
    std::fs::write(files.path("probe.vcd"), text).unwrap();
    assert!(files.finish(&["decode", "probe.vcd"]).1.contains("choose a wire with --wire; it has: D0, D1"));
    let (status, listing) = files.finish(&["decode", "probe.vcd", "--wire", "d1"]);
    assert!(status == 1 && listing.contains("03 74 77") && listing.contains("FAULT"), "{listing}");
}

#[test]
fn the_doctor_and_the_check_say_what_to_mend() {
    let files = Process::prepare(
        BINARY,
        "[track.main]\noutput = 'uart'\ndevice = '/nowhere/ttyAMA5'\n[gpio]\nchip = 'none'",
    );
    assert_eq!(files.finish(&["check-config", "railhead.toml"]).0, 0);
    let (status, output) = files.finish(&["doctor", "railhead.toml"]);
    assert!(
        status == 1 && output.contains("FAIL  main track output") && output.contains("dtoverlay=uart5"),
        "{output}"
    );
    assert_eq!(files.finish(&["check-config", "missing.toml"]).0, 2);
}

#[test]
fn a_command_to_a_station_that_hangs_times_out_with_a_message() {
    let station = start("[web]\n");
    let address = station.address(Bus::Web).to_string();
    station.signal(rustix::process::Signal::STOP);

    let commands = [&["stop"][..], &["status"], &["cv", "read", "1"], &["monitor"]];
    let running = commands.map(|command| {
        let mut command = station.command(&[command, &["--station", &address]].concat());
        command.stderr(std::process::Stdio::piped()).spawn().unwrap()
    });
    for output in running.map(|child| child.wait_with_output().unwrap()) {
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && message.contains("timed out"), "{message}");
    }
}

#[test]
fn decoders_on_the_main_are_read_written_dumped_and_shown() {
    let loco = "[[sim.locos]]\naddress = 1234\ncvs = { 2 = 7, 3 = 5, 8 = 145 }\n";
    let station = Process::start(BINARY, &format!("[railcom]\n{loco}[web]\n"));
    assert!(remote(&station, "cv read 8 --on-main 1234").1.contains("the main track is off"));
    succeeds(&station, "power on");
    succeeds(&station, "drive 1234 63");
    eventually("a report", || succeeds(&station, "status").contains("1234  70 km/h").then_some(()));

    // A busy machine can cost a read its cutouts. That is an error, and never a wrong value.
    let result =
        |words| eventually(words, || Some(remote(&station, words)).filter(|(status, _)| *status == 0)).1;
    assert_eq!(result("cv read 8 --on-main 1234"), "145\n");
    result("cv write 3 10 --on-main 1234 --confirm");
    assert_eq!(result("cv dump 2 4 --on-main 1234"), "cv,value\n2,7\n3,10\n4,0\n");
    let refusal = || Some(remote(&station, "cv write 7 9 --on-main 1234 --confirm"));
    let (status, _) = eventually("a refusal", || refusal().filter(|(_, text)| text.contains("did not take")));
    assert_eq!(status, 1);
}
