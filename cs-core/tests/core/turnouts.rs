//! Turnout pulses, as they are on the rails.

use std::time::Duration;

use cs_core::*;
use dcc_gen::Position::{Closed, Thrown};
use dcc_gen::generator::Notice;
use dcc_gen::*;

use crate::bench::*;

fn number(turnout: u16) -> TurnoutNumber {
    TurnoutNumber::new(turnout).unwrap()
}

pub(crate) fn throw(turnout: u16, position: Position) -> Command {
    Command::Throw { turnout: number(turnout), position, when_full: WhenFull::Refuse }
}

fn release(turnout: u16) -> Command {
    Command::EndPulse { turnout: number(turnout) }
}

struct Pulses {
    /// In the order in which they began.
    all: Vec<(u16, Position, Duration)>,
    most_at_once: usize,
}

impl Pulses {
    fn of(sent: &[Sent]) -> Self {
        let (mut all, mut on_now, mut most_at_once) = (Vec::new(), Vec::new(), 0);
        for sent in sent {
            let Some(Operation::Accessory { address, position, on }) =
                Operation::parse(&sent.packet, StepMode::Steps28)
            else {
                continue;
            };
            let turnout = Numbering::Linear.turnout(address).unwrap().get();
            match (on_now.iter().position(|(other, _, _)| *other == turnout), on) {
                (None, true) => {
                    on_now.push((turnout, all.len(), sent.end));
                    all.push((turnout, position, Duration::MAX));
                }
                (Some(index), true) => assert_eq!(all[on_now[index].1].1, position, "both coils at once"),
                (Some(index), false) => {
                    let (_, index, began) = on_now.remove(index);
                    all[index].2 = sent.end - began;
                }
                (None, false) => {}
            }
            most_at_once = most_at_once.max(on_now.len());
        }
        Self { all, most_at_once }
    }

    fn order(&self) -> Vec<(u16, Position)> {
        self.all.iter().map(|(turnout, position, _)| (*turnout, *position)).collect()
    }

    #[track_caller]
    fn last_between(&self, least: u64, most: u64) {
        assert!(!self.all.is_empty());
        assert!(self.all.iter().all(|(_, _, time)| (ms(least)..=ms(most)).contains(time)), "{:?}", self.all);
    }
}

#[test]
fn a_pulse_lasts_100_ms_even_if_the_release_comes_at_once() {
    let mut bench = Bench::new();
    bench.ok(throw(1, Closed));
    bench.ok(release(1));

    let sent = bench.run(500);
    Pulses::of(&sent).last_between(100, 125);
    let bodies: Vec<_> = sent.iter().map(|sent| sent.body.as_str()).filter(|body| *body != "FF 00").collect();
    assert_eq!(bodies, ["81 F9", "81 F9", "81 F9", "81 F1", "81 F1"]);
    let (turnout, position) = (number(1), Closed);
    assert_eq!(
        bench.changes(),
        [Change::Turnout { turnout, position }, Change::PulseEnded { turnout, position }]
    );
    assert_eq!(bench.station.turnout(turnout), Some(Closed));
}

#[test]
fn a_pulse_lasts_as_long_as_the_key_is_down_but_a_second_at_most() {
    let mut bench = Bench::new();
    bench.ok(throw(1, Closed));
    let mut sent = bench.run(400);
    bench.ok(release(1));
    sent.extend(bench.run(100));
    Pulses::of(&sent).last_between(385, 415);

    bench.ok(throw(1, Thrown));
    Pulses::of(&bench.run(1500)).last_between(900, 1000);
}

#[test]
fn a_pulse_is_timed_from_the_rails_even_when_the_power_on_delays_it() {
    let mut bench = Bench::new();
    bench.ok(Command::PowerOff);
    for (turnout, position) in [(1, Closed), (9, Closed), (1, Thrown)] {
        bench.ok(throw(turnout, position));
        bench.ok(release(turnout));
        bench.run(10);
    }
    bench.ok(Command::PowerOn);

    let pulses = Pulses::of(&bench.run(1000));
    assert_eq!(pulses.order(), [(9, Closed), (1, Thrown)]);
    pulses.last_between(100, 135);
}

#[test]
fn a_route_goes_out_in_order_with_four_outputs_on_at_most() {
    let mut bench = Bench::new();
    let route: Vec<_> =
        (1..=60).map(|turnout| (turnout, Closed)).chain([(60, Thrown), (60, Thrown), (5, Thrown)]).collect();
    route.iter().for_each(|(turnout, position)| bench.ok(throw(*turnout, *position)));

    let pulses = Pulses::of(&bench.run(5000));
    assert_eq!((pulses.order(), pulses.most_at_once), (route, 4));
    pulses.last_between(100, 1000);
}

#[test]
fn the_three_limits_and_the_numbering_are_settings() {
    let mut bench = Bench::with(|settings| {
        settings.pulses = PulseSettings { shortest: ms(250), longest: ms(400), at_once: 1 };
        settings.numbering = Numbering::Roco;
    });
    bench.ok(throw(5, Closed));
    bench.ok(throw(6, Closed));

    let pulses = Pulses::of(&bench.run(1500));
    assert_eq!((pulses.order(), pulses.most_at_once), (vec![(1, Closed), (2, Closed)], 1));
    pulses.last_between(250, 400);
    assert!(pulses.all[0].2 < ms(275) && pulses.all[1].2 > ms(320));
}

#[test]
fn a_full_queue_is_busy_but_has_room_for_each_turnouts_newest_command() {
    let mut bench = Bench::new();
    let accepted =
        (0..1000).take_while(|index| bench.by(FIRST, throw(1 + index % 8, Closed)).is_ok()).count();
    assert_eq!(accepted, 256);
    assert_eq!(bench.by(FIRST, throw(9, Closed)), Err(Refusal::Busy));
    assert_eq!(bench.station.turnout(number(9)), None);

    for position in [Closed, Thrown] {
        for turnout in TurnoutNumber::all() {
            bench.ok(Command::Throw { turnout, position, when_full: WhenFull::KeepNewest });
        }
    }
    let order = Pulses::of(&bench.run(120_000)).order();
    assert_eq!(order[order.len() - 2040..], (1..=2040).map(|turnout| (turnout, Thrown)).collect::<Vec<_>>());
}

#[test]
fn a_coil_is_switched_off_in_time_behind_a_flood_of_stops() {
    let mut bench = Bench::new();
    (1000..1400).for_each(|number| bench.speed(number, step(9)));
    bench.run(20_000);
    bench.ok(throw(1, Closed));
    let mut sent = bench.run(30);
    (1000..1400).for_each(|number| bench.speed(number, Speed::Stop));

    sent.extend(bench.run(2000));
    Pulses::of(&sent).last_between(900, 1000);
}

#[test]
fn a_pulse_that_an_underrun_cut_short_is_given_again() {
    let mut bench = Bench::new();
    bench.ok(throw(1, Closed));
    bench.ok(release(1));
    bench.run(60);
    bench.notify(Notice::Underrun);
    Pulses::of(&bench.run(500)).last_between(100, 125);
}
