//! Names, a turnout's own inversion, and routes.

use railhead::cs_core::{Command, WhenFull};
use railhead::dcc_gen::{Numbering, Position, Track, TurnoutNumber};
use serde_json::{Value, json};
use tests::{EVERY_BUS, Layout};

fn switch(number: u16, closed: bool) -> Value {
    json!({ "number": number, "closed": closed })
}

fn define(layout: &Layout, number: u16, trigger: Value, steps: Value) -> Result<Value, String> {
    layout.request(
        json!({ "command": "configure_route", "number": number, "trigger": trigger, "steps": steps }),
    )
}

fn with_route(trigger: Value, steps: Value) -> Layout {
    let layout = Layout::with_clients("");
    define(&layout, 1, trigger, steps).unwrap();
    layout
}

fn is_active(layout: &Layout) -> bool {
    layout.web_state()["routes"][0]["active"] == true
}

fn throws(range: std::ops::Range<u16>) -> Value {
    range.map(|number| switch(number, false)).collect()
}

const SET: &str = r#"api > {"command":"route","number":1}"#;

#[test]
fn a_route_goes_out_in_order_and_its_delay_counts_from_the_end_of_the_pulse_before() {
    let steps = json!([switch(5, false), { "delay_ms": 500 }, switch(6, true), { "signal": 9, "aspect": 2 }]);
    let mut layout = with_route(Value::Null, steps);
    layout.play(SET).play("wait 590 \n turnout 5 thrown \n turnout 6 untouched");
    assert!(!is_active(&layout));

    layout.play("wait 500 \n rails has 82 F8 7A , 82 F0 72 , 82 FB 79 , 82 F3 71 , 83 71 02 F0");
    assert!(is_active(&layout));
    assert_eq!(layout.web_state()["signals"], json!([{ "number": 9, "aspect": 2 }]));
    layout.play("digitrax > B0 04 30 ck \n wait 50");
    assert!(!is_active(&layout));
}

#[test]
fn routes_nest_by_number_and_by_trigger() {
    let mut layout = Layout::with_clients("");
    define(&layout, 3, switch(100, true), json!([switch(7, true)])).unwrap();
    define(&layout, 2, Value::Null, json!([switch(6, true), switch(100, true)])).unwrap();
    define(&layout, 1, Value::Null, json!([{ "route": 2 }, switch(5, true)])).unwrap();
    layout.play(SET).play("wait 800 \n rails has 82 FB 79 , 99 FF 66 , 82 FD 7F , 82 F9 7B");
    assert_eq!(
        layout.request(json!({ "command": "delete_route", "number": 2 })),
        Err("route 1 uses it".into())
    );
}

#[test]
fn a_bad_route_is_refused_with_its_step_and_changes_nothing() {
    let layout = with_route(switch(100, true), json!([switch(101, true)]));
    define(&layout, 2, Value::Null, json!([{ "route": 1 }])).unwrap();
    let before = layout.bed().saved_state();

    for (number, trigger, steps, error) in [
        (1, Value::Null, json!([switch(5, true), { "route": 2 }]), "step 2: it leads round in a circle"),
        (3, switch(101, true), json!([switch(100, true)]), "step 1: it leads round in a circle"),
        (3, Value::Null, json!([{ "route": 3 }]), "step 1: it leads round in a circle"),
        (3, Value::Null, json!([{ "route": 9 }]), "step 1: there is no route 9"),
        (
            3,
            Value::Null,
            json!([switch(1, true), switch(2041, true)]),
            "step 2: turnout 2041 is outside 1 to 2040",
        ),
        (3, Value::Null, json!([{ "number": 5 }]), "step 1: give `number` and `closed`"),
        (3, Value::Null, json!([{ "delay_ms": 600_001 }]), "step 1: the time can be 600 s at most"),
        (3, switch(0, true), json!([]), "trigger: turnout 0 is outside"),
        (3, Value::Null, throws(200..457), "there can be 256 steps in a route"),
        // Route 2 would then have one too many.
        (1, Value::Null, throws(200..456), "there can be 256 steps in a route"),
        (3, switch(100, true), throws(200..456), "there can be 256 steps in the routes of one trigger"),
    ] {
        let refusal = define(&layout, number, trigger, steps).unwrap_err();
        assert!(refusal.starts_with(error), "{refusal}");
    }
    assert_eq!(layout.bed().saved_state(), before);
}

#[test]
fn there_is_room_for_512_routes_and_16384_steps() {
    let layout = Layout::new("[web]");
    (1..=512).for_each(|number| drop(define(&layout, number, Value::Null, throws(1..33)).unwrap()));
    assert_eq!(define(&layout, 513, Value::Null, json!([])), Err("there can be 512 routes at most".into()));
    assert!(define(&layout, 1, Value::Null, throws(1..34)).unwrap_err().contains("16384"));
    assert_eq!(layout.restarted(None).web_state()["routes"].as_array().unwrap().len(), 512);
}

#[test]
fn a_route_that_does_not_fit_the_queue_is_refused_whole_unless_its_bus_cannot_be() {
    let mut layout = with_route(switch(100, true), throws(1..41));
    for number in 500..750 {
        let turnout = TurnoutNumber::saturating(number);
        layout.execute(Command::Throw { turnout, position: Position::Closed, when_full: WhenFull::Refuse });
    }

    assert_eq!(layout.request(json!({ "command": "route", "number": 1 })), Err("the station is busy".into()));
    layout.play(
        "digitrax > B0 63 30 ck = B4 30 00 ck \n wait 20000 \n turnout 1 untouched \n turnout 100 untouched",
    );

    for number in 500..750 {
        let turnout = TurnoutNumber::saturating(number);
        layout.execute(Command::Throw { turnout, position: Position::Thrown, when_full: WhenFull::Refuse });
    }
    layout.play("merg > 98 01 2C 00 64 \n wait 25000 \n turnout 1 thrown \n turnout 40 thrown");
}

#[test]
fn a_key_that_is_held_down_sets_its_route_once() {
    let mut layout = with_route(switch(100, true), json!([switch(100, true), switch(5, false)]));
    layout.play(
        "digitrax > B0 63 30 ck , B0 63 30 ck , B0 63 30 ck , B0 63 20 ck \n wait 1500 \n turnout 5 thrown",
    );
    assert_eq!(layout.peer("digitrax").hear(), ["B0 04 10 5B", "B0 04 00 4B"]);
}

#[test]
fn a_later_command_wins_over_a_routes_remaining_steps_and_keeps_its_signal_at_danger() {
    let steps =
        json!([{ "delay_ms": 500 }, switch(5, false), switch(6, false), { "signal": 9, "aspect": 2 }]);
    let mut layout = with_route(Value::Null, steps);
    layout.play(SET).play("wait 100 \n digitrax > B0 04 30 ck , B0 04 20 ck \n wait 2000");
    layout.play("turnout 5 closed \n turnout 6 thrown \n rails lacks 83 71 *");
    layout.play(SET).play("wait 2000 \n turnout 5 thrown \n rails has 83 71 02 F0");
}

#[test]
fn a_restart_keeps_names_and_routes_and_finishes_one_that_was_half_set() {
    let mut layout =
        with_route(switch(100, true), json!([switch(5, false), { "delay_ms": 5000 }, switch(6, true)]));
    layout.play(
        r#"do {"command":"configure_turnout","number":6,"name":"Yard","inverted":true}
        do {"command":"configure_signal","number":6,"name":"Exit"}
        do {"command":"configure_sensor","number":6,"name":"Ramp"}
        do {"command":"signal","number":6,"aspect":3}"#,
    );
    layout.play(SET).run(1000);
    let get = json!({ "command": "get_route", "number": 1 });
    let (before, route) = (layout.web_state(), layout.request(get.clone()));

    layout.play("restart").execute(Command::PowerOn);
    layout.play("wait 2000 \n turnout 5 thrown \n turnout 6 thrown");
    assert!(is_active(&layout));
    let after = layout.web_state();
    assert_eq!(
        (&after["elements"], &after["signals"], layout.request(get)),
        (&before["elements"], &before["signals"], route)
    );
    assert_eq!(
        after["elements"][0],
        json!({ "kind": "turnout", "number": 6, "name": "Yard", "inverted": true, "failed": false })
    );
}

#[test]
fn a_turnouts_own_inversion_changes_only_the_rails() {
    let mut layout = Layout::with_clients("");
    layout.play(
        r#"do {"command":"configure_turnout","number":5,"inverted":true}
        phone > PTAC5 = PTA25
        wait 300
        rails has 82 F8 7A , 82 F0 72
        digitrax < B0 04 30 ck , B0 04 20 ck
        phone > D382 F9 7B = PTA45   # A raw packet names the output itself.
        wait 1200
        turnout 5 closed
        api > {"command":"configure_turnout","number":5,"inverted":false}
        wait 300
        phone has PTA25
        rails lacks 82 *"#,
    );
}

#[test]
fn a_route_that_is_set_with_the_power_off_waits_whole() {
    let mut layout = Layout::new(EVERY_BUS);
    define(&layout, 1, Value::Null, json!([switch(5, false), { "delay_ms": 300 }, switch(5, true)])).unwrap();
    layout.join_clients().play(SET).run(2000);
    layout.execute(Command::PowerOn);
    layout.play("wait 2500 \n rails has 82 F8 7A , 82 F0 72 , 82 F9 7B \n turnout 5 closed");
    assert!(layout.count(Track::Main, "82 F9 7B") <= 3);
}

#[test]
fn a_route_that_is_overruled_or_deleted_clears_no_signal_but_still_puts_one_to_danger() {
    let signal = |number, aspect| json!({ "signal": number, "aspect": aspect });
    let steps = json!([switch(6, true), signal(7, 1), { "delay_ms": 1500 }, signal(7, 0), signal(8, 1)]);
    for meanwhile in [
        "phone > PTAT6",
        r#"do {"command":"delete_route","number":1}"#,
        r#"do {"command":"signal","number":8,"aspect":0}"#,
    ] {
        let mut layout = with_route(Value::Null, steps.clone());
        layout.play(SET).play("wait 700").play(meanwhile).run(2000);
        assert!(layout.bed().station().signals().all(|(_, aspect)| aspect == 0), "{meanwhile}");
    }
}

#[test]
fn a_signal_can_be_put_to_danger_with_the_queue_full() {
    let steps: Value = (1..=256).map(|number| json!({ "signal": number, "aspect": 1 })).collect();
    let mut layout = with_route(Value::Null, steps);
    layout
        .play(SET)
        .play(SET)
        .play(r#"do {"command":"signal","number":256,"aspect":0}"#)
        .play("restart")
        .execute(Command::PowerOn);
    layout.run(30_000);
    let aspect = |number| {
        layout.bed().simulator().layout().aspect(Numbering::Linear.address(TurnoutNumber::saturating(number)))
    };
    assert_eq!([aspect(255), aspect(256)], [Some(1), Some(0)]);
}
