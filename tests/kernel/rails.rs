//! A real main track: I2S into snd-aloop, its pins on a GPIO driver, and its sensor on i2c-stub.

use std::os::unix::process::ExitStatusExt;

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

fn output_is_high(line: u8) -> bool {
    u8::from_str_radix(&shell("devmem $GPIO_REGISTERS 8")[2..], 16).unwrap() >> line & 1 == 1
}

fn set_inputs(bits: u8) {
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

#[test]
fn what_alsa_plays_decodes_to_the_packets_that_were_sent() {
    let (station, mut throttle) = running(CONFIG);
    ["E4 13 C4 D2 B3 ck", "E4 20 C4 D2 10 ck"]
        .into_iter()
        .for_each(|request| drop(throttle.ask(request, "01 04 05")));
    shell(&format!(
        "arecord -q -D hw:Loopback,1,0 -f S32_LE -c 2 -r 8000 -t raw -d 3 -B 2000000 {}",
        station.path("played").display()
    ));

    // The recording begins with silence, and joins the signal in the middle of a word.
    let bytes = std::fs::read(station.path("played")).unwrap();
    let words = bytes.as_chunks().0.iter().skip(8000).map(|word| u32::from_le_bytes(*word));
    let samples = words.flat_map(|word| (0..32).rev().map(move |bit| word >> bit & 1));
    let (mut decoder, mut packets, mut last) = (Decoder::new(Track::Main), Vec::new(), None);
    for (tick, _) in
        samples.enumerate().filter(|(_, level)| last.replace(*level).is_some_and(|last| last != *level))
    {
        decoder.edge(Timestamp::from_nanos(tick as u64 * 15_625 / 8), &mut |finding| match finding {
            Finding::Packet(received) => packets.push(received.packet.to_string()),
            other => panic!("{other:?}"),
        });
    }

    // On a quick computer it also catches the end of the power-on's resets. There must be none after those.
    let opening = packets.iter().take_while(|packet| *packet == "00 00 00").count();
    packets.drain(..opening);

    packets.sort();
    assert!(packets.len() > 250);
    packets.dedup();
    assert_eq!(packets, ["C4 D2 3F B3 9A", "C4 D2 90 86", "FF 00 FF"]);
}

#[test]
fn an_alsa_underrun_is_counted_and_recovered_from() {
    let (station, _throttle) = running(CONFIG);
    station.signal(Signal::STOP);
    eventually("the underrun", || {
        shell("cat /proc/asound/Loopback/pcm0p/sub0/status").contains("XRUN").then_some(())
    });
    station.signal(Signal::CONT);

    station.logs("ran dry");
    expect_enable(true);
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
