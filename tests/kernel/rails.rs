//! A real main track: I2S into snd-aloop, its pins on a GPIO driver, and its sensor on i2c-stub.

use std::collections::BTreeSet;
use std::os::unix::process::ExitStatusExt;
use std::time::Duration;

use railhead::dcc_gen::decoder::{Decoder, Finding};
use railhead::dcc_gen::{Milliamps, Timestamp, Track};
use railhead::hw::current::{Ina, Model};
use railhead::hw::monitor::CurrentSensor;
use rustix::process::Signal;
use tests::{Bus, Client, Process, eventually};

use crate::{shell, start};

/// The card's lines 0 to 7 are outputs, and 16 to 23 inputs.
const CONFIG: &str = "
[track.main]
device = 'hw:Loopback,0,0'
buffer_ms = 500
enable_pin = 0
fault_pin = 16
fault_active_low = false
sensor = 'ina226'
i2c_bus = 0
[gpio]
chip = '/dev/gpiochip0'
heartbeat_pin = 1
stop_button_pin = 17
stop_button_active_low = false
[xpressnet]
";

pub(crate) fn output_is_high(line: u8) -> bool {
    u8::from_str_radix(&shell("devmem $GPIO_REGISTERS 8")[2..], 16).unwrap() >> line & 1 == 1
}

pub(crate) fn set_inputs(bits: u8) {
    shell(&format!("devmem $((GPIO_REGISTERS + 1)) 8 {bits}"));
}

fn set_register(register: u8, value: u16) {
    shell(&format!("i2cset -y 0 0x40 {register:#x} {:#x} w", value.swap_bytes()));
}

#[track_caller]
fn expect_enable(high: bool) {
    eventually("the enable pin", || (output_is_high(0) == high).then_some(()));
}

fn make_ready() {
    shell("devmem $GPIO_REGISTERS 8 0");
    set_inputs(0);
    set_register(0xFE, 0x5449);
    set_register(1, 400);
}

fn running(config: &str) -> (Process, Client) {
    make_ready();
    let station = start(config);
    let mut throttle = station.join(Bus::XpressNet);
    assert!(!output_is_high(0));
    throttle.ask("21 81 A0", "61 01 60");
    expect_enable(true);
    (station, throttle)
}

fn drive(throttle: &mut Client) {
    for request in ["E4 13 C4 D2 B3 ck", "E4 20 C4 D2 10 ck"] {
        throttle.ask(request, "01 04 05");
    }
}

/// Decodes some seconds of what comes out of the card, while `meanwhile` runs.
fn record(station: &Process, hertz: u64, seconds: u64, meanwhile: impl FnOnce()) -> Vec<Finding> {
    let file = station.path("played");
    let line = format!(
        "arecord -q -D hw:Loopback,1,0 -f S32_LE -c 2 -r {hertz} -t raw -d {seconds} -B 2000000 {}",
        file.display()
    );
    std::thread::scope(|scope| {
        scope.spawn(|| shell(&line));
        meanwhile();
    });

    // The recording begins with silence, and joins the signal in the middle of a word.
    let bytes = std::fs::read(file).unwrap();
    let words = bytes.as_chunks().0.iter().skip(hertz as usize).map(|word| u32::from_le_bytes(*word));
    let samples = words.flat_map(|word| (0..32).rev().map(move |bit| word >> bit & 1));
    let (mut decoder, mut findings, mut last) = (Decoder::new(Track::Main), Vec::new(), None);
    for (tick, level) in (0..).zip(samples) {
        if last.replace(level).is_some_and(|last| last != level) {
            let at = Timestamp::from_nanos(tick * 15_625_000 / hertz);
            decoder.edge(at, &mut |finding| findings.push(finding));
        }
    }
    findings
}

fn text_of(finding: &Finding) -> String {
    match finding {
        Finding::Packet(received) => received.packet.to_string(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_card_with_a_coarse_position_gets_the_queue_and_plays_the_packets_that_were_sent() {
    let (station, mut throttle) = running(CONFIG);
    // This driver's position moves only with the kernel's timer.
    station.logs("only the plain queue, so a stall will cut it: its position moves 4ms at a time");
    station.logs("main track's output uses the method \"queue\"");
    drive(&mut throttle);
    let mut packets: Vec<String> = record(&station, 8000, 3, || {}).iter().map(text_of).collect();

    // On a quick computer it also catches the end of the power-on's resets. There must be none after those.
    let opening = packets.iter().take_while(|packet| *packet == "00 00 00").count();
    packets.drain(..opening);

    packets.sort();
    assert!(packets.len() > 250);
    packets.dedup();
    assert_eq!(packets, ["C4 D2 3F B3 9A", "C4 D2 90 86", "FF 00 FF"]);
}

/// An emulated processor is slow to wake, so its packets are written further ahead.
fn overwriting(hertz: u64) -> String {
    CONFIG.replace(
        "buffer_ms",
        &format!("method = 'overwrite'\nsample_rate = {hertz}\nlead_us = 20000\nbuffer_ms"),
    )
}

fn card_status() -> String {
    shell("cat /proc/asound/Loopback/pcm0p/sub0/status")
}

/// When the stream was last started.
fn trigger_time() -> String {
    let status = card_status();
    assert!(status.contains("RUNNING"), "{status}");
    status.lines().find(|line| line.starts_with("trigger_time")).unwrap().into()
}

#[test]
fn overwriting_sends_idles_through_stalls_and_packets_between_them() {
    for hertz in [8000, 48_000] {
        let (mut station, mut throttle) = running(&overwriting(hertz));
        station.logs("main track's output uses the method \"overwrite\"");
        drive(&mut throttle);
        let started = trigger_time();
        let findings = record(&station, hertz, 6, || {
            for _ in 0..5 {
                std::thread::sleep(Duration::from_millis(800));
                station.signal(Signal::STOP);
                std::thread::sleep(Duration::from_millis(180));
                station.signal(Signal::CONT);
            }
        });
        assert!(output_is_high(0) && trigger_time() == started && !station.read("log").contains("ran dry"));
        station.end(Signal::TERM);

        // A stall in the middle of a write tears one packet, which is no packet at all.
        let runs = findings.split(|finding| matches!(finding, Finding::Breach(..)));
        let whole: Vec<&[Finding]> = runs.filter(|run| !run.is_empty()).collect();
        assert!(whole.len() <= 4, "{} tears at {hertz} Hz", whole.len() - 1);
        let packets = whole.concat().iter().map(text_of).collect::<Vec<_>>();
        let packets = &packets[packets.iter().take_while(|packet| *packet == "00 00 00").count()..];

        // With one loco, every second packet is its own unless we stand still.
        let stalls = packets.split(|packet| packet != "FF 00 FF").filter(|idles| idles.len() >= 20).count();
        let for_the_loco = packets.iter().filter(|packet| packet.starts_with("C4 D2")).count();
        assert!(
            stalls >= 4 && for_the_loco > 150,
            "{stalls} stalls and {for_the_loco} packets at {hertz} Hz"
        );
        let different: BTreeSet<&str> = packets.iter().map(String::as_str).collect();
        assert_eq!(different, BTreeSet::from(["C4 D2 3F B3 9A", "C4 D2 90 86", "FF 00 FF"]));
    }
}

#[test]
fn the_stream_runs_on_while_the_power_is_off() {
    for config in [CONFIG, &overwriting(8000)] {
        let (mut station, mut throttle) = running(config);
        let started = trigger_time();
        throttle.ask("21 80 A1", "61 00 61");
        expect_enable(false);
        let packets: Vec<String> = record(&station, 8000, 2, || {}).iter().map(text_of).collect();
        assert!(packets.len() > 200 && packets[100..].iter().all(|packet| packet == "FF 00 FF"));

        throttle.ask("21 81 A0", "61 01 60");
        expect_enable(true);
        assert_eq!(trigger_time(), started);
        station.end(Signal::TERM);
    }
}

#[test]
fn an_alsa_underrun_is_counted_and_the_card_is_opened_again() {
    for config in [CONFIG, &overwriting(8000)] {
        let (mut station, _throttle) = running(config);
        recover_from_an_underrun(&station);
        station.end(Signal::TERM);
    }
}

fn recover_from_an_underrun(station: &Process) {
    // The kernel notes which thread opened the card.
    let opener = || card_status().lines().find(|line| line.starts_with("owner_pid")).map(String::from);
    let first_opener = opener();
    station.signal(Signal::STOP);
    eventually("the underrun", || card_status().contains("XRUN").then_some(()));
    station.signal(Signal::CONT);

    station.logs("ran dry");
    expect_enable(true);
    assert!(opener().is_some() && opener() != first_opener);
    [true, false, true]
        .into_iter()
        .for_each(|high| eventually("the heartbeat", || (output_is_high(1) == high).then_some(())));
}

#[test]
fn the_enable_pin_drops_on_every_kind_of_end() {
    for signal in [Signal::TERM, Signal::INT, Signal::SEGV, Signal::ABORT] {
        let status = running(CONFIG).0.end(signal);
        assert!(
            !output_is_high(0) && (status.success() || status.signal() == Some(signal.as_raw())),
            "{signal:?}"
        );
    }

    // This driver leaves a released line as it was, as a Pi's does.
    let (mut station, _throttle) = running(CONFIG);
    station.end(Signal::KILL);
    assert!(output_is_high(0));
    assert_eq!((station.finish(&["pins-off", "railhead.toml"]).0, output_is_high(0)), (0, false));
}

#[test]
fn an_enable_can_be_active_low() {
    make_ready();
    let mut station = start(&CONFIG.replace("enable_pin = 0", "enable_pin = 2\nenable_active_low = true"));
    assert!(output_is_high(2));
    station.join(Bus::XpressNet).ask("21 81 A0", "61 01 60");
    eventually("the pin to go low", || (!output_is_high(2)).then_some(()));
    assert!(station.end(Signal::TERM).success() && output_is_high(2));
}

#[test]
fn the_sensor_the_fault_pin_and_the_button_each_cut_the_rails() {
    let causes: [fn(); 3] = [|| set_register(1, 16_000), || set_inputs(1), || set_inputs(2)];
    for cause in causes {
        let (mut station, mut throttle) =
            running(&format!("{CONFIG}[station]\nretry_after_overload = false"));
        cause();
        assert!(throttle.find("! 61 00 61").is_some() && !output_is_high(0));
        station.end(Signal::TERM);
    }
}

#[test]
fn the_doctor_checks_real_devices_and_enables_nothing() {
    make_ready();
    let files = Process::prepare("/bin/railhead", CONFIG);
    let report = files.finish(&["doctor", "railhead.toml"]).1;
    for part in ["output", "current sensor", "enable pin"] {
        assert!(report.contains(&format!("ok    main track {part}")), "{report}");
    }
    assert!(report.contains("warn  main track output can be overwritten: its position moves"), "{report}");
    assert!(!output_is_high(0));

    let mixed = Process::prepare("/bin/railhead", &CONFIG.replace("hw:Loopback", "plughw:Loopback"));
    assert!(mixed.finish(&["--config", "railhead.toml"]).1.contains("only a \"hw:\" device"));
}

#[test]
fn both_sensors_are_set_up_scaled_and_told_apart() {
    make_ready();
    assert!(
        Ina::open(Model::Ina219, 0, 0x40, 0.1).is_err() && Ina::open(Model::Ina226, 0, 0x41, 0.1).is_err()
    );
    let mut sensor = Ina::open(Model::Ina226, 0, 0x40, 0.1).unwrap();
    set_register(1, 2400);
    assert_eq!((sensor.read().unwrap(), &shell("i2cget -y 0 0x40 0 w")[..]), (Milliamps(60), "0x1540"));

    set_register(0xFE, 0);
    let mut sensor = Ina::open(Model::Ina219, 0, 0x40, 0.1).unwrap();
    set_register(1, -600_i16 as u16);
    assert_eq!((sensor.read().unwrap(), &shell("i2cget -y 0 0x40 0 w")[..]), (Milliamps(60), "0x9d39"));
}

/// What is played on one side of the card is recorded on the other, as through the jumper.
const JUMPER: &str = "hw:Loopback,1,0";
/// Nothing is played into this one.
const NO_JUMPER: &str = "hw:Loopback,1,1";

fn recorded_on(device: &str) -> String {
    overwriting(48_000).replace("buffer_ms", &format!("loopback = '{device}'\nbuffer_ms"))
}

fn selftest(device: &str) -> (i32, String) {
    make_ready();
    let files = Process::prepare("/bin/railhead", &recorded_on(device));
    std::thread::scope(|scope| {
        let test = scope.spawn(|| files.finish(&["selftest", "railhead.toml", "--seconds", "5"]));
        while !test.is_finished() {
            assert!(!output_is_high(0), "the bridge was enabled");
            std::thread::sleep(Duration::from_millis(300));
        }
        test.join().unwrap()
    })
}

#[test]
fn the_selftest_hears_a_real_card_with_the_bridge_off() {
    let (_, report) = selftest(JUMPER);
    println!("{report}");
    // An emulated processor under load proves nothing about timing, so those checks need only have been made.
    for line in
        ["ok    jumper", "ok    word order", "ok    bit times", "ok    restarts", "scheduling delay  median"]
    {
        assert!(report.contains(line), "{line}");
    }

    let (status, report) = selftest(NO_JUMPER);
    assert!(status == 1 && report.contains("FAIL  jumper"), "{report}");
}

#[test]
fn a_running_station_keeps_its_rails_only_while_the_signal_comes_back() {
    let (mut station, mut throttle) = running(&recorded_on(JUMPER));
    drive(&mut throttle);
    std::thread::sleep(Duration::from_secs(3));
    assert!(output_is_high(0));
    let (status, message) = station.finish(&["selftest", "railhead.toml"]);
    assert!(status == 2 && message.contains("stop the station first"), "{message}");
    station.end(Signal::TERM);

    let station = start(&recorded_on(NO_JUMPER));
    station.join(Bus::XpressNet).ask("21 81 A0", "61 01 60");
    station.logs("check the jumper");
    expect_enable(false);
}

#[test]
fn a_district_trips_alone_and_is_cut_by_the_button_and_by_a_crash() {
    let district = "[[track.districts]]\nenable_pin = 2\nfault_pin = 18\nfault_active_low = false\nreverse_pin = 3\nretry_after_overload = false";
    let (mut station, mut throttle) = running(&format!("{CONFIG}{district}"));
    let expect = |wanted: [bool; 2]| {
        eventually("the enables", || ([0, 2].map(output_is_high) == wanted).then_some(()))
    };
    expect([true, true]);

    for (inputs, enables) in [(0x04, [true, false]), (0x02, [false, false])] {
        set_inputs(inputs);
        expect(enables);
        set_inputs(0);
        // The first may come before the monitor has seen the input go.
        eventually("the power", || {
            throttle.say("21 81 A0");
            std::thread::sleep(Duration::from_millis(300));
            ([0, 2].map(output_is_high) == [true, true]).then_some(())
        });
    }

    station.end(Signal::SEGV);
    assert_eq!([0, 2].map(output_is_high), [false, false]);
}
