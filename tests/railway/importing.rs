//! What an import does to a station that is in use.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};
use tests::Layout;
use tests::importing::assert_any_file_is_safe;

const PLAN: &str = r#"<plan><lclist>
  <lc id="Tram" addr="3" spcnt="28" V_max="40"><fundef fn="0" text="Light"/><fundef fn="2" text="Horn" pushbutton="true"/><cvbyte nr="3" value="9"/></lc>
  <lc id="Mogul" addr="1234" spcnt="14"/>
</lclist><swlist><sw id="W1" addr1="1" port1="1" inv="true"/></swlist><stlist><st id="Yard"><swcmd id="W1" cmd="turnout"/></st></stlist></plan>"#;

fn loco(layout: &Layout, id: &str) -> Value {
    let state = layout.web_state();
    let loco = state["locos"].as_array().unwrap().iter().find(|loco| loco["id"] == id).unwrap();
    ["name", "labels", "momentary", "steps", "speed_limit", "backed_up_cvs"]
        .iter()
        .map(|field| loco[field].clone())
        .collect()
}

#[test]
fn it_fills_the_roster_without_touching_the_rails_and_changes_nothing_the_second_time() {
    let mut layout = Layout::with_clients("");
    assert_eq!(layout.import(PLAN.as_bytes(), false).unwrap().changes().len(), 4);
    layout.forget_packets();
    layout.play(
        r"wait 600
        rails lacks 03 * , C4 D2 * , 81 *
        phone has RL2]\[Tram}|{3}|{S]\[Mogul}|{1234}|{L",
    );

    let before = layout.bed().saved_state();
    for replaces in [false, true] {
        assert!(layout.import(PLAN.as_bytes(), replaces).unwrap().changes().is_empty());
    }
    assert_eq!(layout.bed().saved_state(), before);
    assert_eq!(
        loco(layout.play("restart"), "3"),
        json!(["Tram", { "0": "Light", "2": "Horn" }, [2], 28, 40, 1])
    );
}

#[test]
fn what_a_user_has_entered_stays_unless_the_file_is_to_replace_it() {
    let mut layout = Layout::with_clients("");
    layout.play(
        r#"do {"command":"configure","loco":3,"name":"Mine","steps":128,"speed_limit":80}
        do {"command":"configure_function","loco":3,"number":2,"label":"Bell"}
        do {"command":"configure_function","loco":3,"number":5,"label":"Smoke","momentary":true}
        do {"command":"configure_turnout","number":1,"name":"Throat"}
        do {"command":"configure_route","number":1,"name":"Other","steps":[{"number":9,"closed":true}]}"#,
    );
    let report = layout.import(PLAN.as_bytes(), false).unwrap();
    assert_eq!(
        report.entries[0]["kept"],
        json!(["name", "labels", "momentary keys", "steps", "speed limit"])
    );
    assert_eq!(
        loco(&layout, "3"),
        json!(["Mine", { "0": "Light", "2": "Bell", "5": "Smoke" }, [5], 128, 80, 1])
    );
    let state = layout.web_state();
    assert_eq!(
        (&state["elements"][0]["inverted"], &state["routes"][1]["name"]),
        (&json!(false), &json!("Yard"))
    );

    layout.import(PLAN.as_bytes(), true).unwrap();
    assert_eq!(
        loco(&layout, "3"),
        json!(["Tram", { "0": "Light", "2": "Horn", "5": "Smoke" }, [2, 5], 28, 40, 1])
    );
    assert_eq!(layout.web_state()["elements"][0]["inverted"], true);
}

#[test]
fn a_moving_loco_keeps_its_speed_and_its_steps() {
    let mut layout = Layout::with_clients("");
    layout.play(r#"do {"command":"drive","loco":3,"speed":100}"#);
    assert_eq!(
        layout.import(PLAN.as_bytes(), true).unwrap().entries[0]["postponed"],
        json!(["steps", "speed limit"])
    );
    layout.play("wait 600 \n loco 3 forward 100 \n ex > <t 3 0 1>");
    assert_eq!(
        layout.import(PLAN.as_bytes(), false).unwrap().entries[0]["taken"],
        json!(["steps", "speed limit"])
    );
}

#[test]
fn it_is_all_or_nothing_and_needs_no_room_in_the_table() {
    let mut layout = Layout::with_clients("");
    layout.fill_table();
    let rows = |addresses: std::ops::Range<u16>| {
        addresses.fold("Name,Address\n".to_owned(), |file, address| format!("{file}Loco,{address}\n"))
    };
    assert_eq!(layout.import(rows(5000..7047).as_bytes(), false).unwrap().changes().len(), 2047);

    let before = layout.export();
    assert!(layout.import(PLAN.as_bytes(), false).unwrap_err().contains("the roster is full"));
    assert_eq!(layout.export(), before);
}

#[test]
fn a_backup_brings_everything_to_another_station_and_starts_nothing() {
    let mut old = Layout::with_clients("");
    old.import(PLAN.as_bytes(), false).unwrap();
    old.play(
        r#"do {"command":"configure","loco":"L3","name":" \"odd\"\n","description":"Long three"}
        do {"command":"configure_function","loco":"S100","number":68,"momentary":true}
        do {"command":"link","loco":4,"lead":3,"reversed":true}
        do {"command":"link","loco":5,"lead":10,"by_decoder":true}
        do {"command":"configure_signal","number":20,"name":"Home"}
        do {"command":"configure_sensor","number":7,"name":"Ramp"}
        do {"command":"configure_route","number":9,"steps":[{"signal":20,"aspect":1}]}
        do {"command":"configure_route","number":2,"trigger":{"number":9,"closed":true},"steps":[{"route":9},{"delay_ms":5}]}
        do {"command":"configure_automation","number":2,"loco":3,"steps":[{"do":"drive","speed":20},{"do":"route","number":2},{"do":"wait","ms":9000}]}
        do {"command":"configure_automation","number":1,"steps":[{"do":"call","number":2}]}
        do {"command":"start_automation","number":2}"#,
    );
    let mut new = Layout::with_clients("[station]\naddresses_100_to_127 = 'long'");
    new.import(old.export().as_bytes(), false).unwrap();
    assert_eq!(new.export(), old.export());
    new.play("wait 1000 \n loco 3 forward 0 \n rails has 05 12 0A ck \n ex > <t 3 126 1> \n wait 200 \n loco 4 reverse 50");

    // A loco would take its moving lead's speed.
    let mut busy = Layout::with_clients("");
    busy.play("ex > <t 3 30 1>");
    let report = busy.import(old.export().as_bytes(), true).unwrap();
    assert!(
        report.entries.iter().any(|entry| entry["id"] == "4" && entry["postponed"] == json!(["consist"]))
    );
    busy.play("wait 600 \n loco 4 forward 0 \n loco 3 forward 30");
}

#[test]
fn the_first_version_of_the_backup_goes_on_being_read() {
    let file = include_str!("../fixtures/backup-1.json");
    let layout = Layout::with_clients("");
    layout.import(file.as_bytes(), false).unwrap();
    assert_eq!(loco(&layout, "0003"), json!(["Tram", { "2": "Horn" }, [2], 28, 40, 4]));
    assert_eq!(
        serde_json::from_str::<Value>(&layout.export()).unwrap()["entries"],
        serde_json::from_str::<Value>(file).unwrap()["entries"]
    );
    assert!(
        layout
            .import(file.replace("backup\": 1", "backup\": 2").as_bytes(), false)
            .unwrap_err()
            .contains("version 2")
    );
}

#[test]
fn a_second_import_waits_and_one_that_loses_its_client_changes_nothing() {
    let mut layout = Layout::with_clients("");
    layout.play(r#"api > {"command":"begin_import"} , {"command":"add_to_import","pieces":[{"loco":{"id":3,"name":"Half"}}]}"#);
    assert!(layout.import(PLAN.as_bytes(), false).unwrap_err().contains("another import"));
    layout.play("leave api");
    assert_eq!(layout.web_state()["locos"], json!([]));
    layout.import(PLAN.as_bytes(), false).unwrap();
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_damaged_file_is_read_or_refused(
        file in proptest::sample::select(&[
            PLAN,
            include_str!("../fixtures/backup-1.json"),
            "RosterID;Address;Is Long?;Fn00\n\"A;b\";3;Yes;Light\nB;4;No;\n",
            "#define A 3\nROSTER(A,\"Tram\",\"a/*b\") /* c */ TURNOUTL(1,5,\"W\") ROUTE(1,\"R\") THROW(1) DONE",
        ][..]),
        damage in proptest::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4),
    ) {
        let mut bytes = file.as_bytes().to_vec();
        damage.into_iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = byte);
        assert_any_file_is_safe(&bytes);
    }
}
