use std::fs;

use rustix::process::Signal;
use tests::{Bus, Process, eventually};

use crate::{BINARY, drive, start};

const FILE: &str = "railhead/state.json";

fn set_functions(station: &Process, bits: u8) {
    station.join(Bus::XpressNet).ask(&format!("E4 23 00 03 {bits:02X} ck"), "01 04 05");
}

fn functions(station: &Process) -> u8 {
    tests::bytes(&station.join(Bus::XpressNet).ask("E3 09 00 03 E9", "E3 52 *"))[2]
}

/// One that has stored F13 of loco 3, and has ended.
fn stored() -> Process {
    let mut station = start("[xpressnet]\n");
    set_functions(&station, 1);
    station.end(Signal::TERM);
    station
}

#[test]
fn a_change_outlasts_a_kill() {
    let mut station = start("[xpressnet]\n");
    set_functions(&station, 1);
    eventually("the state to be saved", || station.read(FILE).contains("[13]").then_some(()));
    station.end(Signal::KILL);
    station.run(&[]);
    assert_eq!(functions(&station), 1);
}

#[test]
fn a_power_cut_at_any_step_of_a_save_leaves_the_old_state_or_the_new() {
    let mut station = stored();
    let old = station.read(FILE);
    station.run(&[]);
    set_functions(&station, 2);
    station.end(Signal::TERM);
    let new = station.read(FILE);

    for (files, bits) in [
        ([Some(&old[..]), Some(&new[..40]), None], 1),
        ([Some(&old), Some(&new), None], 1),
        ([None, Some(&new), Some(&old)], 2),
        ([Some(&new), None, Some(&old)], 2),
    ] {
        fs::remove_dir_all(station.path("railhead"))
            .and_then(|()| fs::create_dir(station.path("railhead")))
            .unwrap();
        for (suffix, text) in ["", ".new", ".backup"].into_iter().zip(files) {
            text.into_iter()
                .for_each(|text| fs::write(station.path(format!("{FILE}{suffix}")), text).unwrap());
        }
        station.run(&[]);
        assert_eq!(functions(&station), bits);
        station.end(Signal::KILL);
    }
}

#[test]
fn a_damaged_file_is_set_aside_and_the_last_good_one_used() {
    let mut station = stored();
    let damaged = station.read(FILE).replace("[13]", "[14]");
    fs::write(station.path(FILE), &damaged).unwrap();
    station.run(&[]);

    station.logs("set aside");
    assert_eq!((functions(&station), station.read("railhead/state.json.damaged-1")), (1, damaged));
}

#[test]
fn a_newer_versions_file_is_refused_untouched() {
    let station = stored();
    let newer = r#"{"version": 3, "anything": []}"#;
    fs::write(station.path(FILE), newer).unwrap();

    let (status, output) = station.finish(&["--config", "railhead.toml"]);
    assert!(status == 2 && output.contains("newer Railhead") && station.read(FILE) == newer, "{output}");
}

#[test]
fn two_stations_cannot_share_a_folder() {
    let (status, output) = start("").finish(&["--config", "railhead.toml"]);
    assert!(status == 2 && output.contains("another station"), "{output}");
}

#[test]
fn a_full_disk_is_reported_trains_run_on_and_saving_resumes() {
    let mut station = Process::prepare(BINARY, "[loconet]\n");
    let new = station.path("railhead/state.json.new");
    fs::create_dir(station.path("railhead"))
        .and_then(|()| std::os::unix::fs::symlink("/dev/full", &new))
        .unwrap();
    station.run(&[]);

    station.logs("No space left on device");
    drive(&station);
    fs::remove_file(new).unwrap();
    eventually("the state to be saved", || station.read(FILE).contains("1234").then_some(()));
}

#[test]
fn a_folder_that_cannot_be_written_is_reported_and_trains_run_on() {
    let station = start("[station]\nstate_dir = 'railhead.toml/state'\n[loconet]\n");
    station.logs("cannot use the state folder");
    drive(&station);
}
