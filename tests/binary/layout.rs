//! Names, routes, automations and districts from the command line.

use rustix::process::Signal;
use tests::eventually;

use crate::command_line::{remote, succeeds};
use crate::start;

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/config/examples/passing-loop.json");

#[test]
fn routes_are_edited_set_saved_and_loaded_into_another_station() {
    let station = start("[web]\n");
    for words in [
        "power on",
        "name turnout 5 Throat",
        "name sensor 7 Ramp",
        "invert 6 on",
        "route edit 2 6c s3=1",
        "route edit 1 5T 50ms r2 --name Yard --trigger 100c",
        "turnout 100 closed",
    ] {
        succeeds(&station, words);
    }
    ["turnout 5: thrown", "turnout 6: thrown", "signal 3: aspect 1"]
        .into_iter()
        .for_each(|words| station.logs(words));
    assert_eq!(succeeds(&station, "route list"), "    1  active  Yard  (trigger 100c)\n    2  active\n");
    assert_eq!(
        remote(&station, "route edit 2 r1"),
        (2, "railhead: step 1: it leads round in a circle\n".into())
    );
    assert_eq!(remote(&station, "route delete 2"), (1, "railhead: route 1 uses it\n".into()));

    // Route 1 comes before the route that it needs. The file is saved as Notepad would.
    let (saved, other) = (succeeds(&station, "layout save"), start("[web]\n"));
    let utf16: Vec<u8> = format!("\u{FEFF}{saved}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::write(other.path("layout.json"), utf16).unwrap();
    succeeds(&other, "layout load layout.json");
    assert_eq!(succeeds(&other, "layout save"), saved);

    std::fs::write(other.path("layout.json"), r#"[{"command":"power","on":true}]"#).unwrap();
    assert_eq!(remote(&other, "layout load layout.json").0, 2);
}

#[test]
fn the_example_runs_is_recorded_and_is_not_resumed_after_a_kill() {
    let mut station =
        tests::Process::prepare(crate::BINARY, &format!("{}passing_loop = true\n[web]\n", crate::CAPTURED));
    station.run(&["--record", "run.jsonl"]);
    std::fs::copy(EXAMPLE, station.path("example.json")).unwrap();
    for words in ["layout load example.json", "power on", "automation start 1", "automation start 2"] {
        succeeds(&station, words);
    }
    station.logs("sensor 3: active");
    eventually("the signal to go back", || {
        succeeds(&station, "status").contains("waiting for sensor 4").then_some(())
    });
    let listing = succeeds(&station, "automation list");
    assert!(
        listing.contains("runs loco 4 at step 3, waiting for section 1")
            && listing.contains("Section 1 is reserved by loco 3"),
        "{listing}"
    );
    eventually("the state", || {
        station.read("railhead/state.json").contains(r#""sections":[[1,"#).then_some(())
    });
    station.end(Signal::KILL);

    let (_, replay) = station.finish(&["replay", "run.jsonl"]);
    assert!(replay.contains("loco 3: forward, step 80") && replay.contains("sensor 3: active"), "{replay}");
    station.run(&[]);
    succeeds(&station, "automation free 1");
    assert_eq!(succeeds(&station, "automation list"), "    1  Goods, eastbound\n    2  Railcar, westbound\n");
}

#[test]
fn districts_are_switched_and_shown() {
    let station = start("[[track.districts]]\nname = 'Yard'\n[web]\n");
    ["power on", "district 2 off", "join on"].into_iter().for_each(|words| drop(succeeds(&station, words)));
    let status = succeeds(&station, "status");
    assert!(
        status.contains("District 2 Yard: off")
            && status.contains("Programming track on the main signal: on"),
        "{status}"
    );
    assert_eq!(remote(&station, "district 3 on"), (1, "railhead: there is no such district\n".into()));
}

#[test]
fn a_device_that_is_not_there_is_a_fault_and_its_sensors_are_not_free() {
    let station = start("[[io.mcp23017]]\ni2c_bus = 250\nfirst_sensor = 9\n[web]\n");
    eventually("the fault", || {
        succeeds(&station, "status").contains("MCP23017 at 0x20 on /dev/i2c-250: ").then_some(())
    });
    let occupied = || succeeds(&station, "status --json").matches(r#""active":true"#).count();
    eventually("its sensors", || (occupied() == 16).then_some(()));
}
