//! What a user has entered outlasts anything that a bus does to its slots or stack.

use railhead::cs_core::{Command, NameOf, ROSTER_CAPACITY, Refusal};
use serde_json::{Value, json};
use tests::{EVERY_BUS, Layout, address};

/// Loco 5 has a name, a momentary horn and 28 steps, and loco 6 only its steps.
fn layout() -> Layout {
    let mut layout = Layout::powered(&EVERY_BUS.replace("[xpressnet]", "[xpressnet] \n version = 3.8"));
    layout.join_clients().play(
        r#"api > {"command":"configure","loco":5,"name":"BR 218","steps":28}
        api > {"command":"configure_function","loco":5,"number":2,"label":"Horn","momentary":true}
        api > {"command":"configure","loco":6,"steps":14}"#,
    );
    layout
}

fn entry(layout: &Layout, id: &str) -> Value {
    let state = layout.web_state();
    let loco = state["locos"].as_array().unwrap().iter().find(|loco| loco["id"] == id);
    loco.map(|loco| json!([loco["name"], loco["steps"], loco["labels"], loco["momentary"]]))
        .unwrap_or_default()
}

#[track_caller]
fn assert_kept(layout: &Layout) {
    assert_eq!(entry(layout, "5"), json!(["BR 218", 28, { "2": "Horn" }, [2]]));
    assert_eq!(entry(layout, "6"), json!(["", 14, {}, []]));
}

#[test]
fn clearing_leaves_the_stack_and_the_rails_empty_and_the_roster_whole() {
    for clear in [
        "lenz > E3 44 00 05 ck , E3 44 00 06 ck",
        "roco > 40 00 E3 44 00 05 ck , 40 00 E3 44 00 06 ck",
        "lenz > 21 28 09",
        "digitrax > EF 0E 7F 00 00 00 00 07 08 00 00 00 00 ck",
        "digitrax > EF 0E 7F 00 00 00 00 07 40 00 00 00 00 ck",
    ] {
        let mut layout = layout();
        layout.play(&format!("{clear} \n wait 500 \n lenz > E3 05 00 00 E6 = E3 34 00 00 D7 \n wait 2000 \n rails lacks 05* , 06*"));
        assert_kept(&layout);

        layout.play("restart").join_clients().play("lenz > E3 05 00 00 E6 = E3 34 00 00 D7");
        assert_kept(&layout);
        layout.play("phone > PPA1 , MT+E<;>EBR 218 , MTA*<;>V126 \n wait 500 \n rails has 05 7F 7A");
    }
}

#[test]
fn only_the_api_deletes() {
    let mut layout = layout();
    layout
        .play("lenz > E3 44 00 05 ck")
        .play(r#"api > {"command":"forget","loco":5} , {"command":"forget","loco":6}"#);
    assert_eq!(layout.web_state()["locos"], json!([]));
}

#[test]
fn a_full_table_takes_a_named_locos_place_and_not_its_name() {
    let mut layout = layout();
    layout.fill_table();
    layout.run(15_000);
    assert_eq!(layout.bed().station().stack().filter(|loco| loco.motion().speed.is_moving()).count(), 1024);
    assert_kept(&layout);
    layout.play(r#"api > {"command":"configure","loco":5,"description":"Diesel"} = {"id":null,"ok":true*"#);
    layout.play("lenz > E6 30 00 05 EC 12 00 ck = 01 04 05 \n wait 300 \n rails has 05 EC 12 00 ck");
    assert_kept(layout.play("restart"));
}

#[test]
fn a_full_roster_refuses_one_more_and_loses_none() {
    let layout = Layout::powered("");
    let name = |loco| Command::SetName { address: address(loco), of: NameOf::Loco, text: "Shunter".into() };
    assert_eq!((1000..).try_for_each(|loco| layout.bed().execute(name(loco))), Err(Refusal::RosterFull));

    let restarted = layout.restarted(None);
    restarted.execute(name(1000));
    assert_eq!(restarted.bed().station().locos().filter(|loco| loco.is_in_roster()).count(), ROSTER_CAPACITY);
}

#[test]
fn a_named_loco_is_not_taken_for_a_consists_address() {
    let mut layout = layout();
    layout.play(
        "lenz > E4 13 00 03 80 ck , E4 40 00 03 05 ck = 01 04 05 , E1 8A 6B
        merg > 40 00 04
        merg > 45 01 05 = 63 00 04 07",
    );

    // The user may make it one, and then it keeps its name when its last member leaves.
    layout.play(r#"api > {"command":"link","loco":3,"lead":5,"by_decoder":true}"#);
    assert_kept(layout.play("lenz > E4 42 00 03 05 ck \n lenz has 01 04 05"));
}
