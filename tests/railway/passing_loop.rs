//! The shipped example of two trains, on the simulator's track and through the whole waveform.

use std::time::Duration;

use railhead::cs_core::Command;
use railhead::hw::sim::Sighting;
use serde_json::Value;
use tests::Layout;

const EXAMPLE: &str = include_str!("../../config/examples/passing-loop.json");

#[derive(Debug, Default, PartialEq)]
struct Tally {
    /// Arrivals in track 1, and in track 2.
    laps: [u64; 2],
    collisions: u32,
    derailments: u32,
}

fn with_lists(lists: &str) -> Layout {
    let layout = Layout::powered("[sim] \n passing_loop = true \n [web]");
    for request in serde_json::from_str::<Vec<Value>>(lists).unwrap() {
        layout.request(request).unwrap();
    }
    layout
}

fn watch(layout: &Layout, seconds: u64) -> Tally {
    let mut tally = Tally::default();
    layout.bed().watch(Duration::from_secs(seconds), |_, sighting| match sighting {
        Sighting::Sensor(track @ (1 | 2), true) => tally.laps[usize::from(track) - 1] += 1,
        Sighting::Collision(..) => tally.collisions += 1,
        Sighting::Derailment(..) => tally.derailments += 1,
        _ => {}
    });
    tally
}

/// The second train is started a moment after the first has left.
fn run(lists: &str, seconds: u64) -> Tally {
    let mut layout = with_lists(lists);
    layout.play(
        r#"do {"command":"start_automation","number":1}
        wait 1000
        do {"command":"start_automation","number":2}"#,
    );
    watch(&layout, seconds)
}

/// A round of both trains takes about 32 s.
#[track_caller]
fn assert_runs_well(seconds: u64) {
    let tally = run(EXAMPLE, seconds);
    println!("{tally:?}");
    assert!(
        tally.laps.iter().all(|laps| *laps >= seconds / 35) && tally.collisions + tally.derailments == 0,
        "{tally:?}"
    );
}

#[test]
fn the_two_trains_take_turns_for_20_minutes() {
    assert_runs_well(20 * 60);
}

#[test]
#[ignore = "it takes minutes even in a release build"]
fn the_two_trains_take_turns_for_100_hours() {
    assert_runs_well(100 * 3600);
}

#[test]
fn without_their_reservations_they_collide() {
    let lines = EXAMPLE.lines().filter(|line| !line.contains(r#""section""#));
    let tally = run(&lines.collect::<String>(), 60);
    assert!(tally.collisions > 0, "{tally:?}");
}

#[test]
fn a_train_that_is_driven_into_a_turnout_set_against_it_derails() {
    let mut layout = with_lists("[]");
    layout.play(r#"do {"command":"drive","loco":4,"speed":126}"#);
    assert_eq!(watch(&layout, 3), Tally { derailments: 1, ..Tally::default() });
}

#[test]
fn they_come_to_no_harm_through_holds_shorts_stops_and_restarts() {
    for seed in tests::seeds(3) {
        let (mut layout, mut random, mut laps) = (with_lists(EXAMPLE), fastrand::Rng::with_seed(seed), 0);
        for _ in 0..30 {
            layout.execute(Command::Resume);
            layout.play(r#"do {"command":"route","number":3}"#);
            let tally = watch(&layout, random.u64(1..20));
            assert_eq!((tally.collisions, tally.derailments), (0, 0), "seed {seed}");
            laps += tally.laps[0];

            layout.play(match random.u8(..5) {
                0 => r#"do {"command":"stop"}"#,
                1 => r#"do {"command":"stop_all"}"#,
                2 => r#"do {"command":"power","on":false}"#,
                3 => "rails shorted \n wait 300 \n rails cleared",
                _ => "restart",
            });
            let tally = watch(&layout, 2);
            assert_eq!((tally.collisions, tally.derailments), (0, 0), "seed {seed}");
        }
        assert!(laps > 3, "seed {seed}: {laps}");
    }
}
