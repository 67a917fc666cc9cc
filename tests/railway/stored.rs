//! What a release has stored must open, whole, in every later one. The files in `fixtures/` never change.

use railhead::cs_core::{NameOf, StartMode};
use railhead::dcc_gen::{Function, Functions};
use railhead::{Builder, Recording, Replayed};
use tests::{EVERY_BUS, Layout, address};

const STATE: &str = include_str!("../fixtures/state-1.json");
const RECORDING: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/recording-1.jsonl");

#[test]
fn a_state_file_of_version_1_opens_whole() {
    let mut layout = Layout::of(Builder::from_toml(EVERY_BUS).unwrap().saved_state(STATE).unwrap());
    layout.play(
        "join digitrax loconet \n join lenz xpressnet \n join merg cbus
        wait 1000
        loco 1234 reverse 50
        loco 4 forward 50
        loco 1234 functions 0 68
        rails has C0 03 7F BC
        lenz > E3 00 00 05 ck , 42 01 80 ck = E5 14 00 00 00 0A ck , 42 01 06 ck
        digitrax > BB 01 00 ck = E7 0E 01 1B 07 *
        digitrax > BB 02 00 ck = E7 0E 02 53 08 01 *
        merg > 71 FF FE 05 = 97 FF FE 05 1E",
    );

    // Its 28 steps may have been entered by a user, so they outlast the stack.
    layout.play("lenz > E4 12 C0 03 80 ck , E3 44 C0 03 ck , E3 00 C0 03 ck = 01 04 05 , 01 04 05 , E4 02 *");

    let bed = layout.bed();
    let (loco, horn) = (bed.station().loco(address(1234)).unwrap(), Function::saturating(2));
    let names = [NameOf::Loco, NameOf::Description, NameOf::Function(horn)].map(|of| loco.name(of));
    assert_eq!(names, [Some("Öresund \"7\""), Some("Night train"), Some("Horn")]);
    assert_eq!(
        (loco.momentary(), bed.station().settings().start_mode),
        (Functions::only(horn), StartMode::Automatic)
    );
}

#[test]
fn the_slots_of_version_1_are_saved_as_slots_even_while_loconet_is_off() {
    let saved = Builder::from_toml("").unwrap().saved_state(STATE).unwrap().testbed().saved_state();
    let state = &serde_json::from_str::<serde_json::Value>(&saved).unwrap()["state"];
    let slots = serde_json::json!([
        { "number": 1, "loco": { "short": 7 }, "usage": "taken" },
        { "number": 2, "loco": { "short": 8 }, "usage": "taken" },
    ]);
    assert_eq!(state["slots"], slots);
    assert!(state["options"].get("loconet").is_none());

    Layout::of(Builder::from_toml("[loconet]").unwrap().saved_state(&saved).unwrap())
        .play("join digitrax loconet \n digitrax > BB 01 00 ck = E7 0E 01 1B 07 *");
}

#[test]
fn each_released_configuration_drives_a_train() {
    for name in ["pi3", "pi4", "pi5", "simulator"] {
        let path = format!("{}/fixtures/released/config/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        Layout::of(Builder::from_file(path.as_ref()).unwrap()).play(
            "join phone withrottle
            phone > PPA1 , MT+S3<;>S3 , MTAS3<;>V40
            wait 1000
            loco 3 forward 40",
        );
    }
}

#[test]
fn any_change_to_a_state_file_is_noticed() {
    let body = STATE.find('\n').unwrap() + 1..STATE.len() - 3;
    for place in body.filter(|place| STATE.as_bytes()[*place].is_ascii()) {
        let mut damaged = STATE.as_bytes().to_vec();
        damaged[place] ^= 1;
        assert!(Builder::from_toml("").unwrap().saved_state(str::from_utf8(&damaged).unwrap()).is_err());
    }
}

#[test]
fn a_restart_brings_back_everything_but_power_and_speeds() {
    let mut layout = Layout::powered("[xpressnet]");
    layout.play(
        "join lenz xpressnet \n lenz > E4 12 00 03 00 ck , E4 20 00 03 10 ck , 52 01 8D DE \n wait 1100",
    );
    let standing = layout.bed().saved_state();
    layout.play("lenz > E4 12 00 03 1F ck \n wait 100");
    assert_eq!(layout.bed().saved_state(), standing, "a speed alone must not wear the disk");

    layout.restarted(None).play(
        "join lenz xpressnet
        wait 500
        rails dead
        lenz > E3 00 00 03 ck , 42 01 81 ck = E4 02 00 10 00 ck , 42 01 12 51
        lenz > 21 81 A0
        wait 500
        rails has 03 40 43 , 03 90 93
        rails lacks 8?*",
    );
}

#[test]
fn a_recording_of_version_1_replays_the_same_each_time() {
    let [first, second] = [(); 2].map(|()| {
        let recording = Recording::open(RECORDING.as_ref()).unwrap();
        let (mut bed, mut story) = (recording.builder().unwrap().testbed(), Vec::new());
        recording
            .replay(&mut bed, |at, replayed: Replayed<'_>| story.push(format!("{at:?} {replayed:?}")))
            .unwrap();

        let loco = bed.simulator().layout().loco(address(1234)).unwrap();
        assert_eq!(loco.to_string(), "loco 1234: reverse, step 50 of 126, functions on: F0 F68");
        story
    });
    assert!(first.len() > 100 && first == second);
}

#[test]
fn a_recording_with_an_overlong_line_is_an_error() {
    let text = std::fs::read_to_string(RECORDING).unwrap();
    let (heading, entries) = text.split_once('\n').unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    let overlong = format!(r#"[1,{{"bytes":{{"link":1,"hex":"{}00"}}}}]"#, "00 ".repeat(23 << 20));
    std::fs::write(&file, [heading, &overlong, entries].join("\n")).unwrap();

    let recording = Recording::open(file.path()).unwrap();
    let mut bed = recording.builder().unwrap().testbed();
    let error = recording.replay(&mut bed, |_, _| {}).unwrap_err().to_string();
    assert!(error.ends_with("line 2 is damaged: it is longer than 64 MB"), "{error}");
}

#[test]
fn a_state_file_of_version_2_opens_whole() {
    let state = include_str!("../fixtures/state-2.json");
    let mut layout = Layout::of(Builder::from_toml(EVERY_BUS).unwrap().saved_state(state).unwrap());
    layout.join_clients().play(
        "lenz > E3 00 00 05 ck = E4 02 80 00 00 ck
        lenz > E3 05 00 00 E6 = E3 31 00 04 ck
        merg > 40 00 09 = E1 02 *
        digitrax > BF 00 09 ck = E7 0E 02 *
        lenz > 21 81 A0
        wait 1000
        turnout 5 closed
        rails has 03 12 00 11
        rails has 04 EC 13 0C ck , 04 EC 12 22 ck
        rails has 07 EC 02 0A ck
        rails lacks 05*",
    );
    assert_eq!(layout.bed().station().loco(address(5)).unwrap().name(NameOf::Loco), Some("BR 218"));
}

#[test]
fn a_refusal_can_still_be_cast_to_its_released_number() {
    use railhead::cs_core::Refusal;
    assert_eq!([Refusal::TableFull as u8, Refusal::Held as u8, Refusal::NameTooLong as u8], [0, 2, 8]);
}
