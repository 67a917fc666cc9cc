//! Several bridges on the main signal, boosters' short line, and the joined programming track.

use railhead::cs_core::{Command, Job, Outcome, Power};
use railhead::dcc_gen::Track;
use railhead::hw::sim::{Quirks, Section};
use serde_json::{Value, json};
use tests::{Layout, Programmer, address, direct};

const YARD: Section = Section::District(0);
const LOOP: Section = Section::District(1);
const THREE: &str = "[[track.districts]] \n name = 'Yard' \n [[track.districts]] \n reverse_pin = 5 \n retry_after_overload = false";

/// Loco 3 runs in district 1, loco 4 in the yard, and loco 5 in the reversing loop.
fn three_districts(more: &str) -> Layout {
    let mut layout = Layout::with_clients(&format!("{more} \n {THREE}"));
    for (loco, section) in [(3, Section::Main), (4, YARD), (5, LOOP)] {
        layout.bed().simulator_mut().place_loco(address(loco), section);
        layout.request(json!({ "command": "drive", "loco": loco, "speed": 40 })).unwrap();
    }
    layout.run(300);
    layout
}

fn short(layout: &mut Layout, section: Section, is_shorted: bool) -> &mut Layout {
    layout.bed().simulator_mut().short_section(section, is_shorted, None);
    layout
}

fn speeds(layout: &Layout) -> [u8; 3] {
    [3, 4, 5].map(|loco| layout.look(loco).step)
}

fn live(layout: &Layout) -> [bool; 3] {
    [Section::Main, YARD, LOOP].map(|section| layout.bed().simulator().is_section_live(section))
}

fn powers(layout: &Layout) -> Vec<Value> {
    layout.web_state()["districts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|district| district["power"].clone())
        .collect()
}

#[test]
fn a_short_in_one_district_leaves_the_others_running_and_is_tried_again() {
    for (index, section) in [Section::Main, YARD].into_iter().enumerate() {
        let mut layout = three_districts("");
        short(&mut layout, section, true).run(100);
        let mut wanted = [40; 3];
        wanted[index] = 0;
        assert_eq!((speeds(&layout), &powers(&layout)[index]), (wanted, &json!("overload")));
        assert!(layout.bed().station().track().is_running());
        layout.play(&format!("phone has HMDistrict {} has a short circuit", index + 1));

        short(&mut layout, section, false).run(1500);
        assert_eq!((speeds(&layout), powers(&layout)), ([40; 3], vec![json!("on"); 3]));
    }
}

#[test]
fn each_district_has_its_own_limit_and_current() {
    let mut layout = Layout::powered("[web] \n [[track.districts]] \n limit_ma = 200");
    layout.bed().simulator_mut().place_loco(address(4), YARD);
    layout.play(
        r#"do {"command":"drive","loco":3,"speed":126}
        do {"command":"drive","loco":4,"speed":63}
        wait 500"#,
    );
    let state = layout.web_state();
    assert_eq!(
        [&state["districts"][0]["current"], &state["districts"][1]["current"], &state["current"]["main"]],
        [270, 145, 415]
    );

    layout.play(
        r#"do {"command":"drive","loco":4,"speed":126}
        wait 150
        loco 3 forward 126"#,
    );
    assert_eq!(powers(&layout), ["on", "overload"]);
}

#[test]
fn a_district_that_does_not_retry_waits_for_any_throttles_power_key() {
    let mut layout = three_districts("");
    short(&mut layout, LOOP, true).run(200);
    short(&mut layout, LOOP, false).run(5000);
    assert_eq!(speeds(&layout), [40, 40, 0]);
    layout.play("digitrax > 83 7C \n wait 500");
    assert_eq!(speeds(&layout), [40; 3]);
}

#[test]
fn one_that_is_switched_off_stays_off_through_a_power_on_and_a_restart() {
    let mut layout = three_districts("");
    layout.play(
        r#"do {"command":"district","number":2,"on":false}
        lenz > 21 81 A0
        wait 100"#,
    );
    assert_eq!((live(&layout), speeds(&layout)), ([true, false, true], [40, 0, 40]));

    layout.play("restart").execute(Command::Resume);
    layout.run(1500);
    assert_eq!(live(&layout), [true, false, true]);
    assert!(layout.request(json!({ "command": "district", "number": 4, "on": true })).is_err());
    layout.play(r#"do {"command":"district","number":2,"on":true}"#).run(50);
    assert_eq!(live(&layout), [true; 3]);
}

#[test]
fn a_reversing_district_turns_for_a_train_at_either_end_and_nothing_trips() {
    let mut layout = three_districts("");
    for needs_reversal in [true, false, false, true] {
        layout.bed().simulator_mut().set_crossing(1, Some(needs_reversal));
        layout.run(500);
        assert_eq!((speeds(&layout), layout.bed().station().counters().overloads), ([40; 3], 0));
        layout.bed().simulator_mut().set_crossing(1, None);
        layout.run(200);
    }

    // The same train shorts a district that cannot turn.
    layout.bed().simulator_mut().set_crossing(0, Some(true));
    layout.run(100);
    assert!(layout.bed().station().counters().overloads > 0);
}

#[test]
fn every_fail_safe_cuts_every_district() {
    // The layout fails the test if any rails ever have DC.
    let mut layout = three_districts("");
    layout.stall(|stalls| &mut stalls.generators, 600);
    assert_eq!(live(&layout), [false; 3]);
    layout.run(1500);
    assert_eq!(speeds(&layout), [40; 3]);

    layout.bed().stalls_mut().generators = true;
    layout.play("lenz > 21 80 A1 \n wait 1");
    assert_eq!(live(&layout), [false; 3]);

    let mut layout = three_districts("");
    layout.stall(|stalls| &mut stalls.monitors, 700);
    assert_eq!(live(&layout), [false; 3]);

    let mut layout = three_districts("");
    layout.stall(|stalls| &mut stalls.core, 1300);
    assert_eq!(speeds(&layout), [0; 3]);

    let mut layout = three_districts("[track.main] \n output = 'sim' \n loopback = 'jumper'");
    layout.bed().simulator_mut().set_port_fault(Some(railhead::hw::sim::PortFault::NoJumper));
    layout.run(300);
    assert_eq!(live(&layout), [false; 3]);
}

#[test]
fn a_sensor_that_fails_keeps_only_its_district_off() {
    let mut layout = three_districts("");
    let sensor = layout.bed().simulator().section_sensor(YARD);
    sensor.set_broken(true);
    layout.play("wait 100 \n lenz > 21 81 A0 \n wait 500");
    assert_eq!((live(&layout), &powers(&layout)[1]), ([true, false, true], &json!("failed")));

    sensor.set_broken(false);
    layout.play("wait 100 \n lenz > 21 81 A0 \n wait 500");
    assert_eq!(speeds(&layout), [40; 3]);
}

#[test]
fn a_loco_that_leaves_its_consist_while_its_district_is_dead_does_not_run_with_it_later() {
    for restart in ["", "restart"] {
        let mut layout = three_districts("");
        layout.play(
            r#"do {"command":"link","loco":4,"lead":10,"by_decoder":true}
            wait 2500
            do {"command":"district","number":2,"on":false}
            do {"command":"unlink","loco":4}
            do {"command":"forget","loco":4}
            wait 5000"#,
        );
        assert_eq!(layout.web_state()["waiting"]["consists"], json!(["4"]));

        layout.play(restart).execute(Command::Resume);
        layout.play(
            r#"do {"command":"drive","loco":10,"speed":90}
            wait 2000
            do {"command":"district","number":2,"on":true}"#,
        );
        // The packets that were on their way can still reach it first.
        layout.run(100);
        for _ in 0..80 {
            layout.play("loco 4 forward 0 \n wait 50");
        }
        assert_eq!(layout.web_state()["waiting"]["consists"], json!([]));
    }
}

#[test]
fn a_turnout_that_was_sent_while_its_district_was_dead_moves_when_that_is_back() {
    let mut layout = three_districts("");
    layout.play("phone > PTAC7 \n wait 3000 \n rails shorted \n phone > PTAT5 \n wait 2000 \n turnout 5 untouched \n rails cleared");
    layout.play("wait 4000 \n turnout 5 thrown \n rails lacks 82 FD *");
}

#[test]
fn a_boosters_short_line_switches_everything_off_unless_it_is_brief() {
    for districts in ["", THREE] {
        let mut layout = Layout::with_clients(&format!(
            "[track.main] \n output = 'sim' \n booster_short_pin = 6 \n {districts}"
        ));
        let line = layout.bed().simulator().booster_line();
        line.set(true);
        layout.play("wait 80 \n rails live");
        line.set(false);
        layout.play("wait 1000 \n lenz > 21 24 05");

        // It is active in only a part of each bit, so many looks miss it.
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..400 {
            line.set(random.bool());
            layout.run(1);
        }
        assert!(
            !layout.bed().simulator().is_any_live()
                && layout.bed().station().track().power == Power::Overload
        );
        line.set(false);
        layout.play("lenz has ! 61 00 61 \n wait 1200 \n rails live");
    }
}

fn joined(wiring: &str) -> Programmer {
    let config = format!("[web] \n [track.prog] \n output = '{wiring}' \n joined = true");
    let mut programmer = Programmer::new(&config, [(8, 145)], Quirks::default());
    programmer.layout.bed().simulator_mut().place_loco(address(3), Section::Programming);
    programmer.layout.execute(Command::PowerOn);
    programmer.layout.play(
        r#"do {"command":"drive","loco":3,"speed":126}
        do {"command":"drive","loco":4,"speed":50}
        wait 1500"#,
    );
    programmer
}

#[test]
fn a_loco_drives_on_the_joined_track_which_parts_for_a_job_and_joins_again() {
    for wiring in ["sim", "main"] {
        // At full speed it draws more than the programming track's own limit.
        let mut programmer = joined(wiring);
        programmer.layout.play("loco 3 forward 126");
        for _ in 0..2 {
            assert_eq!(
                programmer.work(Job::Read(direct(8), None)),
                Ok(Outcome::Value(direct(8), 145)),
                "{wiring}"
            );
            assert_eq!(
                [3, 4].map(|loco| programmer.layout.look(loco).step),
                [0, if wiring == "sim" { 50 } else { 0 }]
            );
            programmer.layout.play("wait 6000 \n loco 3 forward 126 \n loco 4 forward 50");
        }
        assert_eq!(programmer.layout.count(Track::Main, "7? ?? ?? ??"), 0);

        programmer.layout.play(
            r#"do {"command":"join","on":false}
            wait 100
            loco 3 forward 0
            loco 4 forward 50"#,
        );
    }
}

#[test]
fn the_joined_track_goes_off_with_the_main_one_but_a_job_there_does_not() {
    let mut programmer = joined("sim");
    programmer.layout.execute(Command::PowerOff);
    programmer.layout.play("wait 50 \n loco 3 forward 0");
    assert!(!programmer.layout.bed().simulator().is_any_live());

    programmer.layout.execute(Command::PowerOn);
    programmer.layout.run(1500);
    programmer.layout.execute(Command::Program(Job::Read(direct(8), None)));
    programmer.layout.run(200);
    programmer.layout.execute(Command::PowerOff);
    programmer.layout.run(50);
    assert!(programmer.layout.bed().simulator().is_live(Track::Programming));
}

#[test]
fn a_short_on_the_joined_track_leaves_the_main_one_running() {
    let mut layout = joined("sim").layout;
    short(&mut layout, Section::Programming, true).play("wait 100 \n loco 3 forward 0 \n loco 4 forward 50");
    assert_eq!(layout.web_state()["joined"]["power"], "overload");
    short(&mut layout, Section::Programming, false).play("wait 1500 \n loco 3 forward 126");
}

#[test]
fn a_programming_track_that_is_not_wired_for_it_cannot_be_joined() {
    let config = "[web] \n [track.main] \n [track.prog] \n device = '/dev/ttyAMA5' \n sensor = 'ina226'";
    let refusal = Layout::new(config).request(json!({ "command": "join", "on": true }));
    assert_eq!(refusal, Err("the programming track is not wired to take the main signal".into()));
}
