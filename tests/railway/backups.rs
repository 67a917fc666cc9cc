//! Backing up, comparing and restoring a decoder.

use railhead::dcc_gen::Cv;
use railhead::hw::sim::{Habits, Quirks, RailComDecoder, ServiceDecoder};
use serde_json::{Value, json};
use tests::backups::cvs;
use tests::on_main::OnMain;
use tests::{Layout, address};

/// A ZIMO with the long address 1234.
const TUNED: [(u16, u8); 13] = [
    (1, 5),
    (3, 12),
    (7, 40),
    (8, 145),
    (16, 4),
    (17, 196),
    (18, 210),
    (19, 10),
    (29, 38),
    (30, 2),
    (31, 16),
    (32, 1),
    (250, 9),
];
const AFTER_A_RESET: [(u16, u8); 7] = [(1, 3), (3, 2), (7, 41), (8, 145), (29, 6), (31, 16), (32, 1)];
const LIST: &str = "1-32,250,16.2.257-258";

fn decoder(values: &[(u16, u8)], volume: u8, quirks: Quirks) -> ServiceDecoder {
    ServiceDecoder::new(cvs(values), quirks).with_page([16, 2], cvs(&[(258, volume)]))
}

fn backed_up() -> Layout {
    let mut layout = Layout::new("[web]\n[xpressnet]");
    layout.put_on_the_track(decoder(&TUNED, 77, Quirks::default()));
    let ending = layout.work_on_decoder(json!({ "command": "back_up", "loco": 1234, "cvs": LIST }));
    assert_eq!((&ending.job["done"], &ending.writes[..]), (&json!(35), &[(32, 2), (32, 1)][..]));
    layout
}

/// Those that are not zero.
fn backup(layout: &Layout, loco: u16) -> String {
    let backup = layout.request(json!({ "command": "get_backup", "loco": loco })).unwrap();
    let set = backup["cvs"].as_array().unwrap().iter().filter(|pair| pair[1] != 0);
    set.map(|pair| format!("{}={}", pair[0].as_str().unwrap(), pair[1])).collect::<Vec<_>>().join(" ")
}

fn named(job: &Value, list: &str) -> String {
    job[list]
        .as_array()
        .unwrap()
        .iter()
        .map(|item| item["cv"].as_str().unwrap())
        .collect::<Vec<_>>()
        .join(" ")
}

const TUNED_BACKUP: &str =
    "1=5 3=12 7=40 8=145 16=4 17=196 18=210 19=10 29=38 30=2 31=16 32=1 250=9 16.2.258=77";

#[test]
fn a_backup_has_indexed_cvs_and_stays_with_its_loco() {
    let mut layout = backed_up();
    layout.play("join lenz xpressnet \n lenz > E3 44 C4 D2 ck \n restart");
    assert_eq!(backup(&layout, 1234), TUNED_BACKUP);
    layout.play(r#"do {"command":"delete_backup","loco":1234}"#);
    assert_eq!(
        layout.request(json!({ "command": "restore", "loco": 1234 })).unwrap_err(),
        "the loco has no backup of those CVs"
    );
}

#[test]
fn a_restore_writes_only_what_differs_never_a_reset_and_the_address_last() {
    let mut layout = backed_up();
    layout.put_on_the_track(decoder(&AFTER_A_RESET, 0, Quirks::default()));
    let compared = layout.work_on_decoder(json!({ "command": "compare", "loco": 1234 }));
    assert_eq!(named(&compared.job, "differences"), "1 3 7 16 17 18 19 29 30 250 16.2.258");
    assert_eq!(compared.job["differences"][1], json!({ "cv": "3", "backup": 12, "decoder": 2 }));

    let restored = layout.work_on_decoder(json!({ "command": "restore", "loco": 1234 }));
    assert_eq!(
        restored.writes,
        [(3, 12), (32, 2), (258, 77), (32, 1), (1, 5), (17, 196), (18, 210), (29, 38)]
    );
    assert_eq!(named(&restored.job, "skipped"), "7 16 19 30 250");
    assert_eq!(
        layout.bed().simulator().service_decoder().unwrap().indexed_cv([16, 2], Cv::saturating(258)),
        Some(77)
    );
}

#[test]
fn the_wrong_decoder_is_neither_backed_up_nor_written() {
    let mut layout = backed_up();
    layout.put_on_the_track(decoder(&[(1, 3), (8, 151), (29, 6)], 0, Quirks::default()));
    for (command, error) in [
        ("back_up", "the decoder on the track has the address 3"),
        (
            "restore",
            "the backup is of a decoder by Zimo Elektronik, and this one is by Electronic Solutions Ulm GmbH",
        ),
    ] {
        let ending = layout.work_on_decoder(json!({ "command": command, "loco": 1234 }));
        assert_eq!((&ending.job["error"], &ending.writes[..]), (&json!(error), &[][..]));
    }
    assert_eq!(backup(&layout, 1234), TUNED_BACKUP);

    // A loco that has been given a new decoder keeps nothing of the old one's.
    layout.work_on_decoder(json!({ "command": "back_up", "loco": 1234, "cvs": "1-8", "force": true }));
    assert_eq!(backup(&layout, 1234), "1=3 8=151");
}

#[test]
fn a_job_goes_on_from_wherever_the_loco_was_lifted() {
    for instructions in (5..230).step_by(15) {
        let mut layout = Layout::new("[web]");
        layout.put_on_the_track(decoder(
            &TUNED,
            77,
            Quirks { lifted_after: Some(instructions), ..Quirks::default() },
        ));
        let failed = layout.work_on_decoder(json!({ "command": "back_up", "loco": 1234, "cvs": LIST }));
        if failed.job["stage"] == "done" {
            assert!(instructions > 150);
            continue;
        }

        // It may have been left on the other page.
        let mut values = TUNED.to_vec();
        values.extend(failed.writes);
        layout.put_on_the_track(decoder(&values, 77, Quirks::default()));
        let resumed = layout.work_on_decoder(json!({ "command": "resume_decoder_job" }));
        assert_eq!((&resumed.job["stage"], &resumed.job["unanswered"]), (&json!("done"), &json!([])));
        assert_eq!(backup(&layout, 1234), TUNED_BACKUP, "after {instructions}");
        assert_eq!(layout.bed().simulator().service_decoder().unwrap().cv(Cv::saturating(32)), 1);
    }
}

#[test]
fn a_job_shows_its_progress_keeps_the_track_and_can_be_aborted() {
    let mut layout = backed_up();
    layout.put_on_the_track(decoder(&AFTER_A_RESET, 0, Quirks::default()));
    layout.play(
        r#"do {"command":"back_up","loco":1234,"force":true}
        join lenz xpressnet
        wait 2000
        lenz > 22 15 1D ck = 61 81 E0
        do {"command":"abort"}
        wait 100"#,
    );
    let job = &layout.web_state()["decoder_job"];
    assert_eq!((&job["stage"], &job["total"]), (&json!("failed"), &json!(258)));
    assert!((1..10).contains(&job["done"].as_u64().unwrap()));
    assert_eq!(backup(&layout, 1234), TUNED_BACKUP, "half a backup must not replace a whole one");
}

#[test]
fn an_abort_at_any_moment_leaves_the_decoder_on_its_own_page() {
    for moment in (100..2500).step_by(130) {
        let mut layout = backed_up();
        layout.play(&format!(
            r#"do {{"command":"back_up","loco":1234,"cvs":"16.4.257-400"}}
            wait {moment}
            do {{"command":"abort"}}
            wait 3000"#
        ));
        assert_eq!(layout.web_state()["decoder_job"]["stage"], "failed");
        let job = layout.work_on_decoder(json!({ "command": "compare", "loco": 1234, "cvs": "31-32" }));
        assert_eq!(named(&job.job, "differences"), "", "after {moment} ms");
    }
}
#[test]
fn a_restore_gives_the_decoder_its_locos_address_whatever_a_files_cvs_say() {
    let mut layout = Layout::new("[web]");
    let file = r#"<locomotive-config><locomotive id="A" dccAddress="9"><values>
        <CVvalue name="1" value="3"/><CVvalue name="8" value="8"/><CVvalue name="17" value="192"/><CVvalue name="18" value="7"/><CVvalue name="29" value="38"/>
    </values></locomotive></locomotive-config>"#;
    layout.import(file.as_bytes(), false).unwrap();
    layout.put_on_the_track(decoder(&AFTER_A_RESET, 0, Quirks::default()));
    assert_eq!(
        layout.work_on_decoder(json!({ "command": "restore", "loco": 9, "force": true })).writes,
        [(1, 9), (17, 192), (18, 7)]
    );
}

#[test]
fn on_the_main_it_passes_over_missing_cvs_and_leaves_the_address_alone() {
    let on_rails = |values: &[(u16, u8)], volume| {
        let mut decoder =
            RailComDecoder::loco(address(1234), cvs(values)).with_page([16, 2], cvs(&[(258, volume)]));
        decoder.habits = Habits { missing_cvs: [Cv::saturating(2)].into(), ..Habits::default() };
        vec![decoder]
    };
    let mut layout = OnMain::new("", on_rails(&[(1, 5), (3, 12), (8, 145)], 77)).layout;
    let ending = layout.work_on_decoder(
        json!({ "command": "back_up", "loco": 1234, "on_main": true, "cvs": "1-3,8,16.2.258" }),
    );
    assert_eq!(
        (&ending.job["unanswered"], backup(&layout, 1234).as_str()),
        (&json!(["2"]), "1=5 3=12 8=145 16.2.258=77")
    );

    *layout.bed().simulator_mut().railcom_decoders().unwrap() = on_rails(&[(1, 3), (8, 145)], 0);
    layout.play(r#"do {"command":"drive","loco":1234,"speed":5}"#);
    let restore = json!({ "command": "restore", "loco": 1234, "on_main": true });
    assert_eq!(layout.request(restore.clone()).unwrap_err(), "the loco is moving");
    layout.play(r#"do {"command":"drive","loco":1234,"speed":0}"#);
    assert_eq!(named(&layout.work_on_decoder(restore).job, "differences"), "3 16.2.258");

    let decoder = layout.bed().simulator_mut().railcom_decoders().unwrap().remove(0);
    assert_eq!([1, 3, 31, 32].map(|cv| decoder.cv(Cv::saturating(cv))), [3, 12, 0, 0]);
    assert_eq!(decoder.indexed_cv([16, 2], Cv::saturating(258)), Some(77));
}

#[test]
fn a_restore_on_the_main_writes_nothing_once_its_loco_moves() {
    let mut layout = Layout::new("[web]\n[railcom]\n[[sim.locos]]\naddress = 3\ncvs = { 29 = 14 }");
    layout.import(b"CV,value\n1,3\n29,15\n", false).unwrap();
    layout.play(
        r#"do {"command":"power","on":true}
        wait 1000
        do {"command":"restore","loco":3,"on_main":true}
        do {"command":"drive","loco":3,"speed":80}
        wait 2000
        do {"command":"resume_decoder_job"}
        wait 2000"#,
    );
    let job = layout.request(json!({ "command": "get_decoder_job", "findings": true })).unwrap();
    assert_eq!((&job["error"], named(&job, "differences")), (&json!("the loco is moving"), String::new()));

    layout
        .play(r#"do {"command":"drive","loco":3,"speed":0}"#)
        .play(r#"do {"command":"resume_decoder_job"}"#);
    assert_eq!(layout.play("wait 2000").web_state()["decoder_job"]["stage"], "done");
}
