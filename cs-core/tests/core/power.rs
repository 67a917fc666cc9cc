//! Power, hold, stop-all, and what follows a fault.

use cs_core::scheduler::FairPolicy;
use cs_core::*;
use dcc_gen::generator::{Cause, Failure, Notice};
use dcc_gen::*;

use crate::bench::*;

const OVERLOAD: Notice = Notice::Failed(Failure::Cut(Cause::Overload));

fn moving_in_reverse() -> Bench {
    let mut bench = Bench::new();
    bench.ok(Command::Drive {
        address: loco(3),
        motion: Motion { direction: Direction::Reverse, speed: step(9) },
    });
    bench.run(200);
    bench.changes();
    bench
}

#[test]
fn power_on_sends_20_resets_and_10_idles_and_then_the_newest_of_everything_moving_locos_first() {
    let mut bench = Bench::unpowered(Settings::default(), FairPolicy::default());
    bench.function(1, 0, true);
    bench.function(2, 5, true);
    for number in [2, 3] {
        bench.speed(number, step(50));
        bench.speed(number, step(9));
    }
    assert_eq!(bench.bodies(500), [""; 0]);

    for _ in 0..2 {
        bench.ok(Command::PowerOn);
        let bodies = bench.bodies(400);
        assert_eq!(bodies[..30], [["00 00"; 20].as_slice(), &["FF 00"; 10]].concat());
        assert_eq!(bodies[30..33], ["02 3F 8A", "03 3F 8A", "02 B1"]);
        assert_eq!(distinct(bodies[33..].to_vec()).iter().filter(|body| body.starts_with("01")).count(), 2);
        bench.ok(Command::PowerOff);
    }
}

#[test]
fn a_hold_stops_everything_until_a_resume_and_keeps_speeds_and_directions() {
    let mut bench = moving_in_reverse();
    bench.ok(Command::Hold);
    assert_eq!(bench.bodies(30)[..3], ["00 71", "FF 00", "00 71"]);

    bench.speed(3, step(20));
    bench.ok(Command::PowerOn);
    let held = bench.traffic(2000);
    assert_eq!(distinct(held.clone()).len(), 2);
    assert!(count(&held, "00 71") >= 16 && count(&held, "03 3F 01") >= 16, "{held:?}");

    bench.ok(Command::Resume);
    assert_eq!(distinct(bench.traffic(500)), ["03 3F 15"]);
}

#[test]
fn functions_and_turnouts_work_during_a_hold() {
    let mut bench = Bench::new();
    bench.ok(Command::Hold);
    bench.function(3, 0, true);
    bench.ok(crate::turnouts::throw(1, Position::Closed));

    let traffic = bench.traffic(200);
    assert!(count(&traffic, "03 90") > 0 && count(&traffic, "81 F9") > 0, "{traffic:?}");
}

#[test]
fn a_hold_that_ends_at_once_is_still_sent() {
    let mut bench = moving_in_reverse();
    bench.ok(Command::Hold);
    bench.ok(Command::Resume);
    assert_eq!(distinct(bench.traffic(200)), ["00 71", "03 3F 0A"]);
}

#[test]
fn a_hold_outlasts_the_power_unless_it_is_a_resume_that_brings_it_back() {
    let mut bench = moving_in_reverse();
    for command in [Command::Hold, Command::PowerOff, Command::PowerOn] {
        bench.ok(command);
    }
    assert_eq!(distinct(bench.traffic(500)), ["00 00", "00 71", "03 3F 01"]);

    bench.ok(Command::PowerOff);
    bench.ok(Command::Resume);
    assert_eq!(distinct(bench.traffic(500)), ["00 00", "03 3F 0A"]);
}

#[test]
fn a_setting_keeps_trains_stopped_after_a_hold_or_a_power_cut() {
    for pause in [Command::Hold, Command::PowerOff] {
        let mut bench = Bench::with(|settings| settings.resume_speeds = false);
        bench.speed(3, step(9));
        bench.ok(pause);
        bench.run(100);
        bench.ok(Command::Resume);

        assert_eq!(bench.traffic(500).iter().rfind(|body| *body != "00 00").unwrap(), "03 3F 80");
        assert!(bench.feed.sent.iter().all(|sent| sent.body != "03 3F 8A"));
        assert_eq!(bench.motion(3).speed, Speed::Stop);
    }
}

#[test]
fn stop_all_needs_no_resume_and_each_loco_moves_again_on_its_next_command() {
    let mut bench = moving_in_reverse();
    bench.speed(4, step(9));
    bench.ok(Command::StopAll);
    let mut stopped = distinct(bench.traffic(300));
    stopped[1..].sort();
    assert_eq!(stopped, ["00 71", "03 3F 01", "04 3F 81"]);
    assert!(bench.station.track().is_running());

    bench.speed(4, step(5));
    assert_eq!(distinct(bench.traffic(300)), ["04 3F 86", "03 3F 01"]);
}

#[test]
fn no_broadcast_stop_follows_a_speed_that_was_set_after_it() {
    let mut bench = moving_in_reverse();
    bench.ok(Command::StopAll);
    bench.speed(3, step(5));
    assert_eq!(bench.traffic(100)[..5], ["00 71", "00 71", "00 71", "03 3F 06", "03 3F 06"]);
}

#[test]
fn every_request_is_answered_even_if_nothing_changes() {
    let mut bench = Bench::new();
    bench.ok(Command::Resume);
    let on = TrackStatus { power: Power::On, hold: false };
    assert_eq!(
        bench.station.poll_event(),
        Some(Event { origin: Some(FIRST), change: Change::Track { before: on, after: on } })
    );
}

#[test]
fn after_an_underrun_the_signal_restarts_with_idles() {
    let mut bench = moving_in_reverse();
    bench.notify(Notice::Underrun);

    assert_eq!(bench.bodies(50)[..3], ["FF 00", "FF 00", "03 3F 0A"]);
    assert_eq!(bench.station.counters().underruns, 1);
    assert_eq!(bench.changes(), []);
}

#[test]
fn a_lasting_short_is_retried_ever_more_slowly_and_reported_once() {
    let mut bench = moving_in_reverse();
    let mut pauses = Vec::new();
    for _ in 0..8 {
        bench.notify(OVERLOAD);
        let tripped = bench.now;
        while bench.run(10).is_empty() {}
        pauses.push((bench.now - tripped).as_millis() / 50 * 50);
    }
    assert_eq!(pauses, [250, 500, 1000, 2000, 4000, 8000, 10_000, 10_000]);
    assert_eq!((bench.changes().len(), bench.station.track().power), (1, Power::Overload));

    assert_eq!(bench.traffic(1000).last().unwrap(), "03 3F 0A");
    assert_eq!((bench.changes().len(), bench.station.track().power), (1, Power::On));
}

#[test]
fn power_off_or_a_setting_ends_the_retries() {
    let mut switched_off = Bench::new();
    switched_off.notify(OVERLOAD);
    switched_off.run(10);
    switched_off.ok(Command::PowerOff);
    assert!(switched_off.run(20_000).is_empty());

    let mut manual = Bench::with(|settings| settings.retry_after_overload = false);
    manual.notify(OVERLOAD);
    assert!(manual.run(20_000).is_empty());
    manual.ok(Command::Resume);
    assert_eq!(manual.bodies(20)[0], "00 00");
}

#[test]
fn asking_for_power_again_and_again_does_not_hurry_a_retry() {
    let mut bench = Bench::new();
    bench.notify(OVERLOAD);
    for _ in 0..24 {
        assert!(bench.run(10).is_empty());
        bench.ok(Command::PowerOff);
        bench.ok(Command::Resume);
    }
    assert!(!bench.run(30).is_empty());
}

#[test]
fn any_other_failure_leaves_the_power_off_until_someone_asks() {
    let mut bench = Bench::new();
    bench.notify(Notice::Failed(Failure::Underruns));
    assert!(bench.run(20_000).is_empty());
    assert_eq!(bench.station.track().power, Power::Failed(Failure::Underruns));

    bench.ok(Command::Resume);
    assert_eq!(bench.bodies(20)[0], "00 00");
}

#[test]
fn a_silent_core_gets_its_trains_stopped_until_someone_resumes() {
    let mut bench = moving_in_reverse();
    bench.core_runs = false;
    assert_eq!(distinct(bench.traffic(990)), ["03 3F 0A"]);
    bench.run(20);
    assert_eq!(count(&bench.traffic(500), "03 3F 0A"), 0);

    bench.core_runs = true;
    let after = bench.traffic(500);
    assert!(count(&after, "00 71") > 0 && count(&after, "03 3F 0A") == 0);
    assert!(bench.station.track().hold);

    bench.ok(Command::Resume);
    assert_eq!(distinct(bench.traffic(100)), ["03 3F 0A"]);
}
