//! Consists of both mechanisms.

use cs_core::*;
use dcc_gen::*;

use crate::bench::*;
use crate::holding::acquire;

pub(crate) fn link(follower: u16, lead: u16, reversed: bool, coupling: Coupling) -> Command {
    Command::Link { address: loco(follower), membership: Membership { lead: loco(lead), reversed, coupling } }
}

/// 2 follows 1 backwards, and 3 follows 2 backwards.
fn nested() -> Bench {
    let mut bench = Bench::new();
    bench.ok(link(3, 2, true, Coupling::Linked));
    bench.ok(link(2, 1, true, Coupling::Linked));
    bench.run(200);
    bench
}

#[test]
fn any_member_drives_the_whole_consist_and_functions_stay_with_each_loco() {
    let mut bench = nested();
    bench.speed(1, step(9));
    assert_eq!(sorted(&bench.traffic(50)[..3]), ["01 3F 8A", "02 3F 0A", "03 3F 8A"]);

    bench.run(200);
    bench.ok(Command::Drive {
        address: loco(2),
        motion: Motion { direction: Direction::Forward, speed: step(4) },
    });
    bench.function(2, 0, true);
    assert_eq!(sorted(&distinct(bench.traffic(300))), ["01 3F 05", "02 3F 85", "02 90", "03 3F 05"]);
}

#[test]
fn only_the_loco_that_was_named_has_the_client_as_its_origin() {
    let mut bench = nested();
    bench.changes();
    bench.speed(2, step(9));
    let origins: Vec<_> =
        std::iter::from_fn(|| bench.station.poll_event()).map(|event| event.origin).collect();
    assert_eq!(origins, [None, Some(FIRST), None]);
}

#[test]
fn a_consist_cannot_lead_itself_and_a_loco_follows_one_lead() {
    let mut bench = nested();
    for (follower, lead, refusal) in
        [(1, 3, Refusal::ImpossibleConsist), (7, 7, Refusal::ImpossibleConsist), (3, 7, Refusal::InConsist)]
    {
        assert_eq!(bench.by(FIRST, link(follower, lead, false, Coupling::Linked)), Err(refusal));
    }
    assert_eq!(bench.by(FIRST, link(7, 1234, false, Coupling::Decoder)), Err(Refusal::ImpossibleConsist));
    assert_eq!(bench.by(FIRST, Command::Unlink { address: loco(1) }), Err(Refusal::NotInConsist));
    assert_eq!(bench.station.locos().len(), 3);
}

#[test]
fn a_loco_takes_its_leads_speed_on_joining_and_stops_on_leaving() {
    let mut bench = nested();
    bench.speed(1, step(9));
    bench.ok(link(4, 3, false, Coupling::Paired));
    assert_eq!(bench.motion(4).speed, step(9));

    bench.ok(Command::Unlink { address: loco(3) });
    assert_eq!(
        [1, 2, 3, 4].map(|number| bench.motion(number).speed),
        [step(9), step(9), Speed::Stop, Speed::Stop]
    );
}

#[test]
fn a_decoder_consist_sets_and_clears_cv19_and_runs_on_its_own_address() {
    let mut bench = Bench::new();
    bench.ok(link(1234, 10, true, Coupling::Decoder));
    assert_eq!(count(&bench.traffic(300), "C4 D2 13 0A"), 4);

    bench.speed(1234, step(9));
    assert_eq!(bench.traffic(50)[0], "0A 3F 8A");

    bench.ok(Command::Unlink { address: loco(1234) });
    let traffic = bench.traffic(300);
    // The decoder obeys its own address only once it has heard that it has left.
    assert_eq!(sorted(&traffic[..2]), ["0A 3F 80", "C4 D2 12 00"]);
    assert_eq!(traffic[2], "C4 D2 3F 00");
    assert_eq!(count(&traffic, "C4 D2 12 00"), 4);
}

#[test]
fn a_lapse_stops_a_consist_only_if_nobody_holds_any_of_it() {
    let mut bench = nested();
    bench.ok(acquire(1, Manner::Share));
    bench.by(SECOND, acquire(3, Manner::Share)).unwrap();
    bench.speed(1, step(9));

    bench.ok(Command::Lapse { address: loco(1), stop: true });
    assert_eq!(bench.motion(1).speed, step(9));
    bench.by(SECOND, Command::Lapse { address: loco(3), stop: true }).unwrap();
    assert_eq!([1, 2, 3].map(|number| bench.motion(number).speed), [Speed::Stop; 3]);
}
