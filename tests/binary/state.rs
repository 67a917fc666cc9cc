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

#[test]
fn a_failing_save_shows_in_the_status() {
    let station = start("[station]\nstate_dir = 'railhead.toml/state'\n[web]\n");
    let status = || station.finish(&["status", "--station", &station.address(Bus::Web).to_string()]).1;
    eventually("the fault", || status().contains("NOT SAVED: cannot save the state in").then_some(()));
}

#[test]
fn a_state_that_comes_after_the_start_is_never_overwritten() {
    for name in [FILE, "railhead/state.json.backup"] {
        let mut station = stored();
        let roster = station.read(FILE);
        fs::remove_dir_all(station.path("railhead")).unwrap();
        station.run(&[]);
        // A save between the two steps below would make the folder again.
        eventually("the first save", || station.path(FILE).exists().then_some(()));

        fs::create_dir(station.path("stick")).unwrap();
        fs::write(station.path(name.replace("railhead", "stick")), &roster).unwrap();
        fs::rename(station.path("railhead"), station.path("hidden")).unwrap();
        std::os::unix::fs::symlink("stick", station.path("railhead")).unwrap();
        set_functions(&station, 2);
        station.logs("was not there when the station started");

        station.end(Signal::TERM);
        assert_eq!(station.read(name), roster);
        station.run(&[]);
        assert_eq!(functions(&station), 1);
    }
}

/// One whose state file and backup both have loco 1234 moving.
fn stored_moving() -> Process {
    let mut station = start("[station]\nstart_mode = 'automatic'\n[loconet]\n[xpressnet]\n");
    drive(&station);
    station.end(Signal::TERM);
    assert!(station.read("railhead/state.json.backup").contains(r#""speed":[63,128]"#));
    station
}

#[track_caller]
fn assert_starts_at_rest(station: &mut Process) {
    station.run(&[]);
    let mut lenz = station.join(Bus::XpressNet);
    lenz.ask("E3 05 00 00 E6", "E3 30 C4 D2 ck");
    assert_eq!(lenz.ask("E3 00 C4 D2 ck", "E4 *")[6..8], *"80");
    assert_eq!(tests::bytes(&lenz.ask("21 24 05", "62 22 *"))[2] & 0x03, 0x03);
}

#[test]
fn a_backup_brings_the_locos_back_and_starts_nothing() {
    let mut station = stored_moving();
    fs::write(station.path(FILE), "").unwrap();
    assert_starts_at_rest(&mut station);

    let mut station = stored_moving();
    fs::remove_file(station.path(FILE)).unwrap();
    assert_starts_at_rest(&mut station);
}

#[test]
fn a_train_that_was_stopped_while_saving_failed_does_not_start_again() {
    let mut station = stored_moving();
    station.run(&[]);
    fs::create_dir(station.path("railhead/state.json.new")).unwrap();
    station.join(Bus::XpressNet).ask("92 C4 D2 ck", "01 04 05");
    station.logs("cannot save the state");

    station.end(Signal::KILL);
    assert_starts_at_rest(&mut station);
}
