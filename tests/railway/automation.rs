//! Automations, judged on the virtual decoders.

use railhead::cs_core::Command;
use serde_json::{Value, json};
use tests::{EVERY_BUS, Layout};

fn define(layout: &Layout, number: u16, more: Value, steps: Value) -> Result<Value, String> {
    let mut request = json!({ "command": "configure_automation", "number": number, "steps": steps });
    request.as_object_mut().unwrap().extend(more.as_object().cloned().unwrap_or_default());
    layout.request(request)
}

fn start(layout: &Layout, number: u16, loco: impl Into<Value>) -> Result<Value, String> {
    layout.request(json!({ "command": "start_automation", "number": number, "loco": loco.into() }))
}

fn drive(speed: u8) -> Value {
    json!({ "do": "drive", "speed": speed })
}

fn wait(ms: u32) -> Value {
    json!({ "do": "wait", "ms": ms })
}

fn wait_for(sensor: u16, active: bool) -> Value {
    json!({ "do": "wait_for", "sensor": sensor, "active": active })
}

fn sensor(layout: &mut Layout, number: u16, active: bool) -> &mut Layout {
    layout.request(json!({ "command": "sensor", "number": number, "active": active })).unwrap();
    layout.play("wait 100")
}

/// Its sensors have settled, and automation 1 has just started with loco 3.
fn running(more: &str, steps: Value) -> Layout {
    let mut layout = Layout::with_clients(more);
    layout.run(600);
    define(&layout, 1, Value::Null, steps).unwrap();
    start(&layout, 1, 3).unwrap();
    layout
}

fn shuttle() -> Value {
    json!([{ "do": "repeat", "steps": [drive(40), wait(1000), drive(0), wait(1000)] }])
}

fn ending(layout: &Layout) -> Value {
    layout.web_state()["automations"][0]["last_run"]["code"].take()
}

#[test]
fn every_kind_of_step_is_taken_and_the_train_is_stopped_at_the_end() {
    let mut layout = Layout::with_clients("");
    layout.play(r#"do {"command":"configure_route","number":1,"steps":[{"number":6,"closed":true}]}"#);
    define(&layout, 2, Value::Null, json!([{ "do": "function", "number": 1, "on": true }])).unwrap();
    let signal = |aspect| json!([{ "do": "signal", "number": 9, "aspect": aspect }]);
    let steps = json!([
        { "do": "turnout", "number": 5, "closed": false },
        { "do": "route", "number": 1 },
        { "do": "call", "number": 2 },
        { "do": "if", "when": { "turnout": 5, "closed": true }, "then": signal(1), "else": signal(2) },
        { "do": "repeat", "times": 2, "steps": [{ "do": "drive", "speed": 20, "forward": false }, wait(200), drive(30), wait(200)] },
        wait_for(7, true),
    ]);
    define(&layout, 1, json!({ "loco": 3 }), steps.clone()).unwrap();
    assert_eq!(layout.request(json!({ "command": "get_automation", "number": 1 })).unwrap()["steps"], steps);

    start(&layout, 1, Value::Null).unwrap();
    layout.play("wait 2500 \n rails has 82 F8 7A , 82 F0 72 , 82 FB 79 , 82 F3 71 , 03 3F 15 ck , 03 3F 1F ck , 03 3F 15 ck , 03 3F 1F ck");
    layout.play("rails has 83 71 02 F0 \n rails lacks 83 71 01 * \n loco 3 reverse 30 \n loco 3 functions 1");
    let runs = json!([{ "loco": "3", "step": { "automation": 1, "number": 12 }, "waits_for": "sensor 7" }]);
    assert_eq!(layout.web_state()["automations"][0]["runs"], runs);

    sensor(&mut layout, 7, true).play("loco 3 reverse 0");
    assert_eq!(
        (ending(&layout), &layout.web_state()["locos"][0]["holders"]),
        (json!("finished"), &json!([]))
    );
}

#[test]
fn a_hold_or_dead_rails_pause_its_time() {
    for (pause, resume) in [("80 80", "21 81 A0"), ("21 80 A1", "21 81 A0")] {
        let mut layout = running("", json!([drive(40), wait(3000), drive(70), wait(9000)]));
        layout.play(&format!(
            "wait 500 \n lenz > {pause} \n wait 10000 \n loco 3 forward 0 \n lenz > {resume}"
        ));
        layout.play("wait 2300 \n loco 3 forward 40 \n wait 400 \n loco 3 forward 70");
    }
}

#[test]
fn a_contact_that_a_train_rolls_over_during_a_hold_stops_it_before_it_can_start_again() {
    let mut layout = running("", json!([drive(40), wait_for(7, true), drive(0), wait(9000)]));
    layout.play("wait 200 \n lenz > 80 80");
    sensor(sensor(&mut layout, 7, true), 7, false)
        .play("lenz > 21 81 A0 \n wait 500 \n rails lacks 03 3F A9 *");
}

#[test]
fn any_stop_ends_it_whether_its_train_moves_or_waits() {
    for stop in [
        r#"do {"command":"drive","loco":3,"emergency":true}"#,
        r#"do {"command":"drive","loco":3,"speed":0}"#,
        r#"do {"command":"end_automation","number":1}"#,
        r#"do {"command":"delete_automation","number":1}"#,
        r#"do {"command":"packet","bytes":[3,0]}"#,
        r#"do {"command":"link","loco":4,"lead":3}"#,
        "merg > 0A",
        "phone > M0AS3<;>V0",
        "lenz > 92 00 03 ck",
    ] {
        for moment in [500, 1500] {
            let mut layout = running("", shuttle());
            layout.play(&format!("wait {moment} \n {stop} \n wait 100 \n loco 3 forward 0")).forget_packets();
            layout.play("wait 3000 \n rails lacks 03 3F A9 *");
        }
    }
}

#[test]
fn a_stranger_that_drives_its_train_has_it_at_that_speed() {
    let mut layout = running("", shuttle());
    layout.play(
        r#"wait 300
        do {"command":"drive","loco":3,"speed":90}
        wait 3000
        loco 3 forward 90"#,
    );
    assert_eq!(ending(&layout), "taken");
}

#[test]
fn it_takes_no_train_that_a_throttle_or_another_run_holds() {
    let mut layout = running("", shuttle());
    define(&layout, 2, Value::Null, shuttle()).unwrap();
    layout.play(
        r#"phone > M0+S4<;>S4
        do {"command":"link","loco":5,"lead":4}"#,
    );
    for loco in [3, 4, 5] {
        assert_eq!(start(&layout, 2, loco), Err("the loco is in use".into()));
    }
    assert_eq!(start(&layout, 1, 3), Err("the automation is already running".into()));
    assert_eq!(start(&layout, 1, Value::Null), Err("step 2: it needs a loco, and none is given".into()));
}

#[test]
fn a_sensor_that_does_not_come_stops_the_train_and_says_so() {
    let late = json!({ "do": "wait_for", "sensor": 7, "active": true, "timeout_ms": 2000 });
    let mut layout = running("", json!([drive(40), late, drive(90)]));
    layout.play("wait 1950 \n loco 3 forward 40 \n wait 150 \n loco 3 forward 0");
    layout.play("phone has HMautomation 1 with loco 3 has ended at step 2: sensor 7 did not come in time");

    // With no time given, only a moving train has a limit.
    running("", json!([drive(40), wait_for(7, true)]))
        .play("wait 59900 \n loco 3 forward 40 \n wait 200 \n loco 3 forward 0");
    let mut layout = running("", json!([wait_for(7, true), drive(40), wait(900)]));
    sensor(layout.play("wait 70000"), 7, true).play("loco 3 forward 40");
}

#[test]
fn a_restart_never_resumes_it_even_when_speeds_come_back() {
    let mut layout = running(
        "[station] \n start_mode = 'automatic'",
        json!([{ "do": "reserve", "section": 4 }, drive(40), wait(9000)]),
    );
    layout.play(
        r#"do {"command":"drive","loco":4,"speed":50}
        wait 500
        restart
        wait 3000
        loco 4 forward 50
        loco 3 forward 0"#,
    );
    let state = layout.web_state();
    assert_eq!(
        (&state["automations"][0]["runs"], &state["sections"]),
        (&json!([]), &json!([{ "number": 4, "loco": "3" }]))
    );
}

#[test]
fn where_trains_stay_stopped_after_a_hold_one_that_waits_does_too() {
    let mut layout = running("[station] \n resume_speeds = false", shuttle());
    layout.play("wait 1500 \n lenz > 80 80 \n lenz > 21 81 A0 \n wait 3000 \n rails lacks 03 3F A9 *");
}

#[test]
fn a_train_stands_for_a_section_and_those_that_wait_get_it_in_turn() {
    let steps = json!([drive(40), { "do": "repeat", "steps": [{ "do": "reserve", "section": 1 }, wait(1000), { "do": "free", "section": 1 }] }]);
    let mut layout = running("", steps);
    for loco in [5, 4] {
        layout.run(100);
        start(&layout, 1, loco).unwrap();
    }
    layout.run(300);
    for moving in [3, 5, 4, 3] {
        assert_eq!(
            [3, 4, 5].map(|loco| layout.look(loco).step),
            [3, 4, 5].map(|loco| if loco == moving { 40 } else { 0 })
        );
        layout.run(1000);
    }

    // A train that is stopped is still in its section.
    layout.play(
        r#"do {"command":"drive","loco":5,"speed":0}
        wait 5000
        loco 4 forward 0
        do {"command":"free_section","number":1}
        wait 100
        loco 4 forward 40"#,
    );
}

#[test]
fn a_train_stands_while_its_turnouts_are_slow_and_never_leaves_on_a_wrong_one() {
    let route = r#"do {"command":"configure_route","number":1,"steps":[{"number":5,"closed":true},{"delay_ms":3000}]}"#;
    for (meanwhile, speed) in [("", 40), ("phone > PTAT5", 0)] {
        let mut layout = Layout::with_clients("");
        define(
            layout.play(route),
            1,
            Value::Null,
            json!([drive(40), { "do": "route", "number": 1 }, wait(9000)]),
        )
        .unwrap();
        start(&layout, 1, 3).unwrap();
        layout.play(&format!("wait 900 \n loco 3 forward 40 \n wait 200 \n loco 3 forward 0 \n {meanwhile} \n wait 2500 \n loco 3 forward {speed}"));
    }
}

fn triggered(start: Value) -> Layout {
    let layout = Layout::with_clients("");
    define(&layout, 1, json!({ "loco": 3, "start": start }), json!([drive(40), wait(500)])).unwrap();
    layout
}

#[test]
fn a_sensor_starts_it_but_not_by_its_first_report_or_for_the_power() {
    let mut layout = triggered(json!({ "sensor": 7, "active": true }));
    sensor(layout.play("wait 1000"), 7, true).play("loco 3 forward 0");
    sensor(sensor(&mut layout, 7, false), 7, true).play("loco 3 forward 40 \n wait 600 \n loco 3 forward 0");

    // A detector that works by current loses its train while the rails are dead.
    sensor(layout.play("lenz > 21 80 A1"), 7, false).play("lenz > 21 81 A0 \n wait 1000");
    sensor(&mut layout, 7, true).play("wait 3000 \n rails lacks 03 3F A9 *");
}

#[test]
fn dead_rails_do_not_make_a_block_look_free() {
    let mut layout = running("", json!([wait(300), wait_for(7, false), drive(40), wait(9000)]));
    sensor(&mut layout, 7, true).play("wait 500 \n lenz > 21 80 A1");
    sensor(&mut layout, 7, false).play("lenz > 21 81 A0 \n wait 1000");
    sensor(&mut layout, 7, true).play("wait 3000 \n rails lacks 03 3F A9 *");
    sensor(&mut layout, 7, false).play("loco 3 forward 40");
}

#[test]
fn the_clock_starts_it_by_running_on_and_not_by_being_set() {
    let mut layout = triggered(json!({ "hour": 6, "minute": 1 }));
    layout.play(
        r#"do {"command":"clock","hour":6,"minute":1,"rate":60,"running":true}
        wait 300
        loco 3 forward 0
        do {"command":"clock","hour":6,"minute":0}
        wait 1200
        loco 3 forward 40"#,
    );
}

#[test]
fn a_trigger_during_a_hold_is_lost_and_one_that_is_refused_says_why() {
    let mut layout = triggered(json!({ "turnout": 100, "closed": true }));
    layout.play("lenz > 80 80 \n phone > PTAC100 \n lenz > 21 81 A0 \n wait 500 \n rails lacks 03 3F A9 *");
    layout.play(
        "phone > M0+S3<;>S3 , PTAC100 \n phone has HMautomation 1 with loco 3 has ended: the loco is in use",
    );
}

#[test]
fn one_that_never_waits_is_slowed_and_then_ended() {
    let busy = json!([{ "do": "repeat", "steps": [drive(40), drive(41), wait_for(7, true)] }]);
    let mut layout = running("", busy);
    sensor(&mut layout, 7, true).play("phone > M0+S9<;>S9 \n wait 2000");
    assert!(layout.look(3).step > 0);
    layout.play("wait 2500 \n loco 3 forward 0");
    assert_eq!(ending(&layout), "endless");
}

#[test]
fn a_branch_on_a_sensor_that_has_never_reported_is_not_guessed() {
    let mut layout = running(
        "",
        json!([{ "do": "if", "when": { "sensor": 7, "active": true }, "else": [drive(40), wait(900)] }]),
    );
    layout.play("wait 200 \n loco 3 forward 0");
    assert_eq!(ending(&layout), "unknown");
}

#[test]
fn an_edit_leaves_a_run_on_its_old_steps() {
    let mut layout = running("", shuttle());
    define(&layout, 1, Value::Null, json!([drive(99), wait(9000)])).unwrap();
    layout.play("wait 2500 \n loco 3 forward 40 \n rails lacks 03 3F E4 *");
}

#[test]
fn a_bad_list_is_refused_with_the_step_and_the_reason() {
    let layout = Layout::new(EVERY_BUS);
    define(&layout, 2, Value::Null, json!([drive(1)])).unwrap();
    define(&layout, 3, Value::Null, json!([{ "do": "call", "number": 2 }])).unwrap();
    let nested = (0..8).fold(wait(1), |inner, _| json!({ "do": "repeat", "times": 2, "steps": [inner] }));
    let branch = |step: Value| json!({ "do": "if", "when": { "section": 1, "free": true }, "then": [wait(1)], "else": [step] });

    for (steps, error) in [
        (json!([wait(1), branch(drive(127))]), "step 4: speed step 127 is outside"),
        (json!([branch(json!({ "do": "fly" }))]), "step 3: unknown variant `fly`"),
        (json!([{ "do": "wait" }]), "step 1: missing field `ms`"),
        (json!([{ "do": "if", "when": { "sensor": 1 } }]), "step 1: `when` has `sensor` and `active`"),
        (json!([branch(json!({ "do": "route", "number": 4 }))]), "step 3: there is no route 4"),
        (json!([{ "do": "call", "number": 4 }]), "step 1: there is no automation 4"),
        (json!([wait(1), { "do": "call", "number": 3 }]), "step 2: it leads round in a circle"),
        (
            json!([{ "do": "repeat", "steps": [drive(1), wait(0)] }]),
            "step 1: it repeats for ever without waiting",
        ),
        (json!([{ "do": "repeat", "times": 0, "steps": [] }]), "step 1: it must repeat at least once"),
        (json!([{ "do": "repeat", "steps": [wait(1)] }, drive(0)]), "step 3: it is never reached"),
        (json!([nested]), "step 9: steps can be nested 8 levels deep at most"),
        (vec![wait(1); 257].into(), "there can be 256 steps in an automation at most"),
    ] {
        let refusal = define(&layout, 2, Value::Null, steps).unwrap_err();
        assert!(refusal.starts_with(error), "{refusal}");
    }
    let refusal = define(
        &layout,
        4,
        json!({ "start": { "hour": 1, "minute": 0 } }),
        json!([wait(1), { "do": "call", "number": 3 }]),
    );
    assert_eq!(refusal, Err("step 2: it needs a loco, and none is given".into()));
    assert_eq!(
        layout.request(json!({ "command": "delete_automation", "number": 2 })),
        Err("automation 3 uses it".into())
    );
}

#[test]
fn there_is_room_for_256_lists_and_64_runs_which_one_stop_ends() {
    let mut layout = Layout::powered("[web]");
    (1..=256).for_each(|number| {
        drop(define(&layout, number, Value::Null, json!([drive(40), wait(9000)])).unwrap())
    });
    assert_eq!(
        define(&layout, 257, Value::Null, json!([])),
        Err("there can be 256 automations at most".into())
    );
    (1..=64).for_each(|number| drop(start(&layout, number, number).unwrap()));
    assert_eq!(start(&layout, 65, 65), Err("there can be 64 automations running at most".into()));

    layout.play("wait 1500 \n loco 1 forward 40 \n loco 64 forward 40").execute(Command::StopAll);
    layout.run(60);
    assert!((1..=64).all(|loco| layout.look(loco).step == 0) && layout.bed().station().runs().count() == 0);
}

#[test]
fn every_part_of_its_consist_stands_when_that_is_taken_apart() {
    let by_station = r#"do {"command":"link","loco":3,"lead":4}"#;
    let by_decoders = r#"do {"command":"link","loco":3,"lead":50,"by_decoder":true}
        do {"command":"link","loco":4,"lead":50,"by_decoder":true}"#;
    for (consist, parting) in [
        (by_station, r#"do {"command":"unlink","loco":3}"#),
        (by_decoders, r#"do {"command":"unlink","loco":3}"#),
        (by_decoders, r#"do {"command":"write_on_main","loco":3,"cv":19,"value":0}"#),
        (by_decoders, "phone > RCR<;>S50"),
    ] {
        let mut layout = Layout::with_clients("");
        define(layout.play(consist), 1, Value::Null, shuttle()).unwrap();
        start(&layout, 1, 3).unwrap();
        layout
            .play("wait 700 \n loco 4 forward 40")
            .play(parting)
            .play("wait 200 \n loco 3 forward 0 \n loco 4 forward 0");
    }
}

#[test]
fn a_route_that_was_asked_for_before_trains_were_stopped_starts_none() {
    let route = r#"do {"command":"configure_route","number":1,"steps":[{"number":5,"closed":true},{"delay_ms":2000},{"number":100,"closed":true}]}"#;
    let set = r#"do {"command":"route","number":1}"#;
    for (script, speed) in [
        (format!("{set} \n wait 500"), 40),
        (format!("{set} \n wait 500 \n merg > 0A"), 0),
        (format!("{set} \n wait 500 \n lenz > 80 80 \n lenz > 21 81 A0"), 0),
        (format!("lenz > 21 80 A1 \n {set} \n wait 4000 \n lenz > 21 81 A0 \n wait 800"), 0),
    ] {
        let mut layout = triggered(json!({ "turnout": 100, "closed": true }));
        layout
            .play(route)
            .play(&script)
            .play(&format!("wait 1900 \n turnout 100 closed \n loco 3 forward {speed}"));
    }
}

#[test]
fn a_turnout_step_waits_for_the_route_that_it_triggers() {
    let mut layout = Layout::with_clients("");
    layout.play(r#"do {"command":"configure_route","number":1,"trigger":{"number":100,"closed":true},"steps":[{"delay_ms":3000},{"number":5,"closed":true}]}"#);
    define(
        &layout,
        1,
        Value::Null,
        json!([{ "do": "turnout", "number": 100, "closed": true }, drive(40), wait(900)]),
    )
    .unwrap();
    start(&layout, 1, 3).unwrap();
    layout.play("wait 3100 \n loco 3 forward 0 \n wait 400 \n turnout 5 closed \n loco 3 forward 40");
}

#[test]
fn a_district_that_is_switched_off_does_not_make_its_blocks_look_free() {
    let mut layout =
        running("[[track.districts]]", json!([wait(300), wait_for(7, false), drive(40), wait(9000)]));
    sensor(&mut layout, 7, true).play(r#"do {"command":"district","number":2,"on":false}"#);
    sensor(&mut layout, 7, false).play("wait 5000 \n loco 3 forward 0");
    // A sensor that sees a train again is not in that district.
    sensor(sensor(&mut layout, 7, true), 7, false).play("loco 3 forward 40");
}
