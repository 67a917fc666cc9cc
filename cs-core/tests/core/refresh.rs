//! The order of packets, and the refresh.

use std::collections::HashMap;
use std::time::Duration;

use cs_core::scheduler::{Choice, Item, Part, Place, Policy, Reason, Turn};
use cs_core::*;
use dcc_gen::*;

use crate::bench::*;

/// 400 locos from 1000, with three function groups each.
fn full_railway(moving: u16) -> Bench {
    let mut bench = Bench::new();
    for index in 0..400 {
        bench.speed(1000 + index, step(if index < moving { 30 } else { 0 }));
        [0, 5, 9].into_iter().for_each(|function| bench.function(1000 + index, function, true));
    }
    bench.run(45_000);
    bench
}

/// The longest wait between packets, for each loco and kind of packet that `wanted` picks.
fn longest_gap(
    bench: &Bench,
    since: Timestamp,
    kinds: usize,
    wanted: impl Fn(u16, bool) -> bool,
) -> Duration {
    let (mut last, mut longest) = (HashMap::new(), Duration::ZERO);
    for sent in bench.feed.sent.iter().filter(|sent| sent.start >= since) {
        if let (Addressee::Loco(address), [_, _, instruction, ..]) =
            (sent.packet.addressee(), sent.packet.body())
            && wanted(address.number(), *instruction == 0x3F)
        {
            longest =
                longest.max(sent.end - last.insert((address, instruction >> 4), sent.end).unwrap_or(since));
        }
    }
    assert_eq!(last.len(), kinds);
    last.values().map(|end| bench.now - *end).fold(longest, Duration::max)
}

/// Gives `rate` new speeds a second to the first 40 locos in turn.
fn operate(bench: &mut Bench, seconds: u64, rate: u64) -> Timestamp {
    let since = bench.now;
    for index in 0..seconds * rate {
        bench.speed(1000 + (index % 40) as u16, step(31 + (index / 40 % 90) as u8));
        bench.run(1000 / rate);
    }
    since
}

#[test]
fn stops_go_first_then_changes_in_order_then_their_repeats() {
    let mut bench = Bench::new();
    bench.speed(1, step(9));
    bench.speed(2, step(0));
    bench.speed(3, step(0));
    bench.run(200);

    bench.function(2, 68, true);
    bench.speed(3, step(1));
    bench.speed(1, Speed::Stop);
    let round = ["01 3F 80", "02 DC 80", "03 3F 82"];
    assert_eq!(bench.traffic(100)[..9], [round, round, round].concat());
}

#[test]
fn the_newest_speed_replaces_a_waiting_one() {
    let mut bench = Bench::new();
    for number in 1..=10 {
        bench.speed(number, step(1));
    }
    bench.run(10);
    bench.speed(10, step(2));

    let bodies = bench.bodies(3000);
    assert_eq!((count(&bodies, "0A 3F 82"), count(&bodies[..10], "0A 3F 83")), (0, 1));
}

#[test]
fn an_emergency_stop_is_sent_even_if_a_newer_speed_overtakes_it() {
    let mut bench = Bench::new();
    bench.speed(3, step(9));
    bench.run(100);
    bench.speed(3, Speed::EmergencyStop);
    bench.speed(3, Speed::Stop);
    assert_eq!(bench.traffic(100)[..3], ["03 3F 81", "03 3F 80", "03 3F 80"]);
}

#[test]
fn every_group_ever_used_is_refreshed_even_when_it_is_all_off() {
    let mut bench = Bench::new();
    bench.function(3, 13, true);
    bench.function(3, 13, false);
    bench.function(3, 61, false);
    bench.run(20_000);

    assert_eq!(sorted(&distinct(bench.traffic(200))), ["03 3F 80", "03 DC 00", "03 DE 00"]);
}

#[test]
fn each_step_mode_has_its_own_packets_and_the_speed_reads_back_as_it_was_set() {
    let mut bench = Bench::new();
    bench.function(3, 0, true);
    bench.speed(3, step(65));

    for (mode, expected) in [
        (StepMode::Steps14, vec!["03 78"]),
        (StepMode::Steps27, vec!["03 78", "03 79"]),
        (StepMode::Steps28, vec!["03 78"]),
        (StepMode::Steps128, vec!["03 3F C2"]),
    ] {
        bench.ok(Command::SetStepMode { address: loco(3), mode });
        let mut speeds = distinct(bench.traffic(200));
        speeds.retain(|body| body != "03 90");
        speeds.sort();
        assert_eq!(speeds, expected, "{mode:?}");
        assert_eq!(bench.motion(3).speed, step(65));
    }
}

#[test]
fn with_14_steps_the_light_changes_the_speed_packet_at_once() {
    let mut bench = full_railway(40);
    bench.ok(Command::SetStepMode { address: loco(1399), mode: StepMode::Steps14 });
    bench.run(200);
    bench.function(1399, 0, false);
    assert_eq!(bench.traffic(40)[..2], ["C5 77 60", "C5 77 80"]);
}

#[test]
fn a_loco_that_is_forgotten_before_its_stop_went_out_still_stops() {
    let mut bench = Bench::new();
    bench.speed(3, step(9));
    bench.run(100);
    assert_eq!(bench.by(FIRST, Command::Forget { address: loco(3) }), Err(Refusal::Moving));

    bench.speed(3, Speed::Stop);
    bench.ok(Command::Forget { address: loco(3) });
    assert_eq!(bench.traffic(1000), ["03 3F 81"; 3]);
}

#[test]
fn a_full_railway_keeps_its_moving_locos_fresh_and_forgets_nothing() {
    let mut bench = full_railway(40);
    let since = operate(&mut bench, 130, 1);
    assert!(longest_gap(&bench, since, 40, |number, speed| number < 1040 && speed) <= ms(800));
    assert!(longest_gap(&bench, since, 120, |number, speed| number < 1040 && !speed) <= ms(7000));
    assert!(longest_gap(&bench, since, 1600, |_, _| true) <= ms(60_000));

    let since = operate(&mut bench, 30, 10);
    assert!(longest_gap(&bench, since, 40, |number, speed| number < 1040 && speed) <= ms(1100));
}

#[test]
fn four_hundred_moving_locos_are_each_refreshed_within_6_s() {
    let mut bench = full_railway(400);
    let since = operate(&mut bench, 30, 1);
    assert!(longest_gap(&bench, since, 400, |_, speed| speed) <= ms(6000));
}

#[test]
fn a_flood_of_commands_delays_no_stop_and_starves_no_refresh() {
    let mut bench = full_railway(50);
    let since = bench.now;
    for round in 0..100 {
        (1000..1040).for_each(|number| bench.speed(number, step(1 + round)));
        bench.run(100);
    }
    assert!(longest_gap(&bench, since, 40, |number, speed| number < 1040 && speed) <= ms(570));
    assert!(
        longest_gap(&bench, since, 10, |number, speed| (1040..1050).contains(&number) && speed) <= ms(1200)
    );

    bench.speed(1020, Speed::Stop);
    assert!(bench.bodies(30)[..2].contains(&"C3 FC 3F 80".into()));
}

#[test]
fn a_flood_for_one_loco_does_not_starve_its_own_functions_or_other_locos() {
    let mut bench = Bench::new();
    bench.function(1000, 0, true);
    bench.speed(1001, step(9));
    let since = bench.now;
    for round in 0..20_000 {
        bench.speed(1000, step(1 + (round % 100) as u8));
        bench.run(1);
    }
    assert!(longest_gap(&bench, since, 1, |number, _| number == 1001) <= ms(800));
    assert!(longest_gap(&bench, since, 1, |_, speed| !speed) <= ms(7000));
}

#[test]
fn a_careless_policy_cannot_break_the_5_ms_rule_a_hold_or_a_pulse_limit() {
    struct Obsessed;

    impl Policy for Obsessed {
        fn changed(&mut self, _: Item, _: Reason, _: Timestamp) {}

        fn forgotten(&mut self, _: Place) {}

        fn choose(&mut self, turn: &Turn<'_>) -> Choice {
            turn.locos()
                .next()
                .map_or(Choice::OneOff, |(place, _)| Choice::Loco(Item { place, part: Part::Speed }))
        }
    }

    let mut bench = Bench::unpowered(Settings::default(), Obsessed);
    bench.ok(Command::PowerOn);
    bench.ok(crate::turnouts::throw(1, Position::Closed));
    bench.run(300);
    bench.speed(3, step(9));

    let bodies = bench.bodies(1000);
    assert!(bodies.windows(3).any(|three| three == ["03 3F 8A", "FF 00", "03 3F 8A"]));
    assert_eq!(count(&bodies, "81 F1"), 1);
    bench.ok(Command::Hold);
    assert_eq!(distinct(bench.traffic(300)), ["00 71", "03 3F 81"]);
}
