//! Files as people really save and type them.

use std::path::Path;

use config::track::Output;
use config::{Config, ConfigError};
use dcc_gen::Track;

const PI_4: &str = include_str!("../examples/pi4.toml");

fn load(bytes: &[u8]) -> Result<Config, ConfigError> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("railhead.toml"), bytes).unwrap();
    Config::load(&folder.path().join("railhead.toml"))
}

fn parse(text: &str) -> Result<Config, ConfigError> {
    Config::parse(text, Path::new("home/railhead.toml"))
}

#[test]
fn each_example_is_valid_and_suits_its_board() {
    for (name, main, programming, device) in [
        ("pi3", Output::I2s, Output::Main, None),
        ("pi4", Output::I2s, Output::Uart, Some("/dev/ttyAMA5")),
        ("pi5", Output::I2s, Output::Uart, Some("/dev/ttyAMA4")),
        ("simulator", Output::Sim, Output::Sim, None),
    ] {
        let config =
            Config::load(format!("{}/examples/{name}.toml", env!("CARGO_MANIFEST_DIR")).as_ref()).unwrap();
        assert_eq!(Track::ALL.map(|track| config.track.output(track)), [main, programming]);
        assert_eq!(config.track.get(Track::Programming).device.as_ref().map(config::Name::as_str), device);
    }
}

#[test]
fn every_way_of_saving_reads_as_the_clean_file() {
    let text = format!("# Bahnhof Köln\n{PI_4}");
    let wide = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let saved: [Vec<u8>; 6] = [
        marked.clone().into(),
        text.replace('\n', "\r").into(),
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        wide(&text, u16::to_le_bytes),
        text.chars().map(|character| character as u8).collect(),
    ];
    saved.iter().for_each(|bytes| assert_eq!(load(bytes), load(PI_4.as_bytes())));
}

#[test]
fn words_take_any_letter_case_and_stray_spaces() {
    let typed =
        PI_4.replace("\"i2s\"", "\" I2S \"").replace("ina226", "INA226").replace("0.0.0.0:", " 0.0.0.0 : ");
    assert_eq!(parse(&typed).unwrap(), parse(PI_4).unwrap());
}

#[test]
fn relative_paths_start_at_the_file() {
    let config = parse("[station]\nstate_dir = 'state'").unwrap();
    assert_eq!(config.station.state_dir.unwrap().path(), Path::new("home/state"));
}

#[test]
fn a_fault_names_file_line_cause_and_the_likely_spelling() {
    for (text, line, words) in [
        ("[loconet]\nlistn = '0.0.0.0'", 2, "did you mean `listen`?"),
        ("\n\n[LocoNet]", 3, "did you mean `loconet`?"),
        ("[[track.districts]]\nbuffer_ms = 50", 2, "this belongs in [track.main] or [track.prog]"),
        ("[track.main]\nreverse_pin = 5", 2, "this belongs in [[track.districts]]"),
        ("[track.main]\n[[track.districts]]\nfault_pin = 5", 2, "a district needs an `enable_pin`"),
        ("[track.main]\n[[track.districts]]\nenable_pin = 17", 3, "track.main.enable_pin has the same pin"),
        (
            "[track.main]\n[[track.districts]]\nenable_pin = 9\nreverse_pin = 5",
            4,
            "by which to notice a train",
        ),
        ("[track]\ndistricts = [{}, {}, {}, {}, {}, {}, {},\n{}]", 3, "8 districts at most"),
        ("[track.main]\n[track.prog]\ndevice = 'a'\nack_pin = 5\njoined = true", 5, "`join_pin`"),
        ("[track.prog]\noutput = 'main'\nsensor = 'ina226'\njoined_limit_ma = 900", 4, "would never trip"),
        ("[[io.mcp23017]]\nfirst_sensor = 4090", 2, "beyond sensor 4096"),
        (
            "[io]\ninputs = [{ pin = 5, sensor = 9 }]\n[[io.mcp23017]]\nfirst_sensor = 1",
            4,
            "has the same sensor",
        ),
        (
            "[io]\ninputs = [{ pin = 5, sensor = 9 }]\noutputs = [{ pin = 5, turnout = 9 }]",
            3,
            "has the same pin",
        ),
        (
            "[track.main]\nsensor = 'ina226'\n[[io.pca9685]]\ni2c_address = 0x40\nchannels = []",
            4,
            "same address",
        ),
        (
            "[[io.pca9685]]\ni2c_address = 0x42\nchannels = [{ channel = 0, turnout = 1, closed_us = 900 }]",
            3,
            "both",
        ),
        ("[track.main]\noutput = 'simm'", 2, "did you mean `sim`?"),
        ("[track.main]\n\nbuffer_ms = 1", 3, "buffer_ms: 1 is out of the range 2 to 500"),
        ("[track.main]\nsample_rate = 44100", 2, "`44100` is not 8000, 16000, 32000 or 48000"),
        ("[track.main]\nstall_ms = 500", 2, "stall_ms: 500 is out of the range 20 to 400"),
        ("[track.main]\noutput = 'uart'\ndevice = 'a'\nmethod = 'overwrite'", 4, "only the queue"),
        ("[web]\nlisten = '127.0.0.1:99999'", 2, "port from 0 to 65535"),
        ("[web]\nlisten = “0.0.0.0”", 2, "curly quotes"),
        ("[loconet.serial]\ndevice = 'a'", 1, "double brackets"),
        ("[sim.prog_decoder]\ncvs = { 1025 = 1 }", 2, "out of the range 1 to 1024"),
        ("[lcc]\nnode_id = '02.01.0D'", 2, "six bytes"),
        ("[track.main]\noutput = 'uart'", 2, "needs a `device`"),
        ("[track.main]\nfault_pin = 17", 2, "has the same pin"),
        ("[track.main]\nsensor = 'ina226'\nshunt_ohms = 0.1", 3, "would never trip"),
        ("[track.main]\n[track.prog]\noutput = 'main'", 3, "needs a `sensor` or an `ack_pin`"),
    ] {
        let message = parse(text).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("home/railhead.toml, line {line}: ")) && message.contains(words),
            "{message}"
        );
    }
}

#[test]
fn only_nearby_networks_may_connect_by_default() {
    let allows = |address: &str| Config::default().network.allows(address.parse().unwrap());
    assert!(
        ["127.0.0.1", "192.168.1.9", "169.254.0.1", "::ffff:10.0.0.1", "fe80::1"].into_iter().all(allows)
    );
    assert!(!["203.0.113.1", "172.32.0.1", "2001:db8::1"].into_iter().any(allows));
}

#[test]
fn a_password_can_be_hidden() {
    assert_eq!(config::without_password("[web]\npassword = 'secret'\n"), "[web]\npassword = \"hidden\"\n");
}
