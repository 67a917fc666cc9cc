//! Each rule between each ordered pair of buses, judged by what the other is told and by the rails.

use railhead::hw::sim::Section;
use serde_json::json;
use tests::throttle::{Action, Look, Reading, Throttle, consist_address};
use tests::{Bus, EVERY_BUS, Layout};

const LOCO: u16 = 1234;
/// These take a loco from nobody.
const SHARERS: [Bus; 2] = [Bus::LocoNet, Bus::DccEx];

struct Pair {
    layout: Layout,
    first: Throttle,
    second: Throttle,
}

impl Pair {
    fn run(&mut self, milliseconds: u64) {
        for _ in 0..milliseconds / 50 {
            self.layout.run(50);
            self.first.listen();
            self.second.listen();
        }
    }

    #[track_caller]
    fn first(&mut self, action: Action) {
        assert!(self.first.act(action), "the first cannot do {action:?}");
        self.run(400);
    }

    #[track_caller]
    fn second(&mut self, action: Action) {
        assert!(self.second.act(action), "the second cannot do {action:?}");
        self.run(400);
    }
}

/// Leaves out the buses that have no words for the first's part, and for the second's.
fn for_each_pair(mute: &[Bus], deaf: &[Bus], test: impl Fn(&mut Pair, Bus, Bus)) {
    for_each_pair_on("", mute, deaf, test);
}

/// `more` is added to the configuration.
fn for_each_pair_on(more: &str, mute: &[Bus], deaf: &[Bus], test: impl Fn(&mut Pair, Bus, Bus)) {
    for first in Bus::ALL.into_iter().filter(|bus| !mute.contains(bus)) {
        for second in Bus::ALL.into_iter().filter(|bus| !deaf.contains(bus)) {
            println!("from {first:?} to {second:?}");
            let layout = Layout::powered(&format!("{EVERY_BUS}{more}"));
            let mut pair = Pair {
                first: Throttle::new(&layout, first, 1),
                second: Throttle::new(&layout, second, 2),
                layout,
            };
            test(&mut pair, first, second);
        }
    }
}

#[test]
fn speed_direction_and_functions_show_on_the_other_bus() {
    for_each_pair(&[], &[], |pair, first, second| {
        pair.second(Action::Take(LOCO));
        pair.first(Action::Take(LOCO));
        for action in [Action::Drive(37, true), Action::Function(0, true), Action::Function(7, true)] {
            pair.first(action);
        }

        let look = Look { step: 37, reverse: true, functions: 0x81 };
        assert_eq!(pair.layout.look(LOCO), look);
        // These follow a loco only while they have it, or until they have been told to ask.
        let is_dropped = second == Bus::XpressNet
            || (matches!(second, Bus::Cbus | Bus::WiThrottle) && !SHARERS.contains(&first));
        if is_dropped {
            assert!(pair.second.view.has_lost_it);
            pair.second(Action::Take(LOCO));
        }
        assert_eq!((pair.second.view.look, pair.layout.look(LOCO)), (look, look));
    });
}

#[test]
fn a_held_loco_shows_as_in_use_and_its_takeover_is_told_and_smooth() {
    for_each_pair(&[], &[], |pair, first, second| {
        pair.second(Action::Take(LOCO));
        assert!(!pair.second.view.was_in_use);
        pair.second(Action::Drive(90, true));
        pair.second(Action::Function(3, true));

        pair.first(Action::Take(LOCO));
        let look = Look { step: 90, reverse: true, functions: 0x08 };
        // DCC-EX has no word for a loco that is in use, nor for losing one.
        assert!((pair.first.view.was_in_use || first == Bus::DccEx) && pair.first.view.has_loco);
        assert_eq!((pair.first.view.look, pair.layout.look(LOCO)), (look, look));
        // A standard slot shares, and a Z21 has only a flag for it.
        assert_eq!(
            pair.second.view.has_lost_it,
            !SHARERS.contains(&first) && !SHARERS.contains(&second) && second != Bus::Z21
        );

        pair.first(Action::EmergencyStop);
        assert_eq!(pair.layout.look(LOCO), Look { step: 0, ..look });
    });
}

#[test]
fn a_speed_limit_binds_every_bus_and_the_other_sees_the_true_speed() {
    for_each_pair(&[], &[], |pair, _, _| {
        pair.layout.request(json!({ "command": "configure", "loco": LOCO, "speed_limit": 40 })).unwrap();
        pair.first(Action::Take(LOCO));
        for (asked, real) in [(49, 49), (126, 50), (90, 50), (20, 20), (51, 50)] {
            pair.first(Action::Drive(asked, false));
            assert_eq!(pair.layout.look(LOCO).step, real);
        }
        pair.second(Action::Take(LOCO));
        assert_eq!(pair.second.view.look.step, 50);

        // Without the limit, it stays as it is until it is driven.
        pair.layout.request(json!({ "command": "configure", "loco": LOCO, "speed_limit": 100 })).unwrap();
        pair.run(400);
        assert_eq!(pair.layout.look(LOCO).step, 50);
    });
}
#[test]
fn a_released_loco_runs_on_and_is_free() {
    for_each_pair(&[Bus::XpressNet, Bus::Z21, Bus::DccEx], &[], |pair, _, _| {
        [Action::Take(LOCO), Action::Drive(20, false), Action::Release]
            .into_iter()
            .for_each(|action| pair.first(action));
        pair.second(Action::Take(LOCO));
        assert!(!pair.second.view.was_in_use);
        assert_eq!((pair.second.view.look.step, pair.layout.look(LOCO).step), (20, 20));
    });
}

#[test]
fn power_is_told_and_speeds_come_back_with_it() {
    for_each_pair(&[], &[], |pair, _, _| {
        pair.second(Action::Take(LOCO));
        pair.first(Action::Power(false));
        pair.second(Action::Drive(20, false));
        assert_eq!((pair.second.view.power, pair.layout.is_live()), (Some(false), false));

        pair.first(Action::Power(true));
        assert_eq!((pair.second.view.power, pair.layout.look(LOCO).step), (Some(true), 20));
    });
}

#[test]
fn an_overload_and_its_end_are_told() {
    for_each_pair(&[], &[], |pair, _, _| {
        [Action::Take(LOCO), Action::Drive(20, false)].into_iter().for_each(|action| pair.first(action));
        pair.layout.play("rails shorted");
        pair.run(200);
        assert_eq!((pair.second.view.power, pair.layout.is_live()), (Some(false), false));

        pair.layout.play("rails cleared");
        pair.run(1000);
        assert_eq!((pair.second.view.power, pair.layout.look(LOCO).step), (Some(true), 20));
    });
}

#[test]
fn a_hold_outlasts_speeds_and_ends_with_the_other_buss_resume() {
    for_each_pair(&[Bus::Cbus, Bus::WiThrottle], &[], |pair, _, _| {
        [Action::Take(LOCO), Action::Drive(20, true)].into_iter().for_each(|action| pair.second(action));
        pair.first(Action::StopAll);
        pair.second(Action::Drive(30, true));
        pair.second(Action::Turnout(9, true));
        assert!(pair.second.view.all_stopped);
        pair.layout.play("loco 1234 reverse 0 \n rails live \n turnout 9 closed");

        pair.second(Action::Power(true));
        pair.layout.play("loco 1234 reverse 30");
        assert!(!pair.first.view.all_stopped);
    });
}

#[test]
fn after_a_cbus_stop_a_loco_moves_on_its_next_command() {
    for_each_pair(
        &Bus::ALL.into_iter().filter(|bus| *bus != Bus::Cbus).collect::<Vec<_>>(),
        &[],
        |pair, _, second| {
            [Action::Take(LOCO), Action::Drive(20, true)].into_iter().for_each(|action| pair.second(action));
            pair.first(Action::StopAll);
            pair.layout.play("loco 1234 reverse 0");
            assert!(if second == Bus::Cbus {
                pair.second.view.all_stopped
            } else {
                pair.second.view.look.step == 0
            });

            if second == Bus::XpressNet {
                pair.second(Action::Take(LOCO));
            }
            pair.second(Action::Drive(20, true));
            pair.layout.play("loco 1234 reverse 20");
        },
    );
}

#[test]
fn a_turnout_has_one_number_and_one_pulse() {
    for_each_pair(&[], &[], |pair, _, _| {
        for (number, closed) in [(1, true), (253, false), (1000, true), (1, false)] {
            pair.first(Action::Turnout(number, closed));
            assert_eq!(
                (pair.second.view.turnouts.get(&number), pair.layout.is_closed(number)),
                (Some(&closed), Some(closed))
            );
        }
        pair.run(1500);
        pair.layout.forget_packets();
        pair.layout.play("wait 500 \n rails lacks 8* , 9* , A* , B*");
    });
}

#[test]
fn a_trigger_sets_a_route_from_any_bus_and_both_hear_its_turnouts() {
    for_each_pair(&[], &[], |pair, _, _| {
        let steps =
            json!([{ "number": 5, "closed": false }, { "delay_ms": 50 }, { "number": 6, "closed": true }]);
        let trigger = json!({ "number": 100, "closed": true });
        pair.layout
            .request(json!({ "command": "configure_route", "number": 1, "trigger": trigger, "steps": steps }))
            .unwrap();
        pair.first(Action::Turnout(100, true));
        pair.run(1200);
        pair.layout.play("turnout 5 thrown \n turnout 6 closed");
        for view in [&pair.first.view, &pair.second.view] {
            assert_eq!([5, 6].map(|number| view.turnouts.get(&number)), [Some(&false), Some(&true)]);
        }
    });
}

#[test]
fn one_bus_starts_an_automation_and_the_other_takes_its_train() {
    for_each_pair(&[], &[], |pair, _, second| {
        let round = json!([{ "do": "drive", "speed": 40 }, { "do": "wait", "ms": 1500 }, { "do": "drive", "speed": 41 }, { "do": "wait", "ms": 1500 }]);
        let (start, steps) =
            (json!({ "turnout": 100, "closed": true }), json!([{ "do": "repeat", "steps": round }]));
        pair.layout.request(json!({ "command": "configure_automation", "number": 1, "loco": LOCO, "start": start, "steps": steps })).unwrap();
        pair.first(Action::Turnout(100, true));
        assert_eq!(pair.layout.look(LOCO).step, 40);

        pair.second(Action::Take(LOCO));
        assert!((pair.second.view.was_in_use || second == Bus::DccEx) && pair.second.view.has_loco);
        pair.second(Action::Drive(90, false));
        pair.run(3000);
        assert_eq!((pair.layout.look(LOCO).step, pair.layout.bed().station().runs().count()), (90, 0));
    });
}

#[test]
fn a_short_in_another_district_switches_no_throttle_off() {
    for_each_pair_on("[[track.districts]]", &[], &[], |pair, _, _| {
        pair.second(Action::Take(LOCO));
        pair.first(Action::Power(true));
        pair.layout.bed().simulator_mut().short_section(Section::District(0), true, None);
        pair.run(200);
        pair.second(Action::Drive(20, false));
        assert!(pair.first.view.power != Some(false) && pair.second.view.power != Some(false));
        assert_eq!(pair.layout.look(LOCO).step, 20);
        assert!(pair.layout.bed().station().counters().overloads > 0);
    });
}

#[test]
fn a_sensor_has_one_number() {
    for_each_pair(
        &[Bus::XpressNet, Bus::WiThrottle, Bus::Z21, Bus::DccEx],
        &[Bus::WiThrottle],
        |pair, _, _| {
            for (number, active) in [(513, true), (1024, true), (513, false)] {
                pair.first(Action::Sensor(number, active));
                assert_eq!(pair.second.view.sensors.get(&number), Some(&active));
            }
        },
    );
}

#[test]
fn there_is_one_clock() {
    for_each_pair(&[Bus::WiThrottle], &[], |pair, _, _| {
        pair.first(Action::Clock(13, 45));
        assert_eq!(pair.second.view.clock, Some((13, 45)));
    });
}

#[test]
fn a_consist_made_on_one_bus_drives_whole_from_the_other() {
    for_each_pair(&[Bus::Z21], &[], |pair, first, second| {
        [Action::Take(LOCO), Action::Couple(3)].into_iter().for_each(|action| pair.first(action));
        [Action::Take(LOCO), Action::Function(1, true)].into_iter().for_each(|action| pair.second(action));
        // A Digitrax throttle drives only a consist's top, and a CBUS consist's is its own address.
        if (first, second) == (Bus::Cbus, Bus::LocoNet) {
            pair.second(Action::Take(consist_address(LOCO)));
        }
        pair.second(Action::Drive(44, true));
        pair.layout
            .play("loco 1234 reverse 44 \n loco 3 reverse 44 \n loco 1234 functions 1 \n loco 3 functions");

        pair.second(Action::EmergencyStop);
        pair.layout.play("loco 1234 reverse 0 \n loco 3 reverse 0");
    });
}

#[test]
fn a_busy_programming_track_refuses_the_other_and_leaves_it_driving() {
    for_each_pair(&[Bus::WiThrottle], &[Bus::WiThrottle], |pair, first, _| {
        pair.second(Action::Take(LOCO));
        pair.first(Action::Read(8));
        pair.second(Action::Read(1));
        pair.second(Action::Drive(20, false));
        pair.run(500);
        if first == Bus::XpressNet {
            pair.first.peer.say("21 10 31");
            pair.first.listen();
        }

        assert_eq!(
            [pair.first.view.reading, pair.second.view.reading],
            [Some(Reading::Value(13)), Some(Reading::Busy)]
        );
        assert!(pair.second.view.power != Some(false) && pair.layout.look(LOCO).step == 20);
    });
}

#[test]
fn high_functions_and_coarse_speeds_cross_the_buses_unharmed() {
    Layout::powered(EVERY_BUS).play(
        "join digitrax loconet \n join lenz xpressnet \n join merg cbus
        merg > 40 C4 D2
        digitrax > BF 09 52 1B , BA 01 01 45
        digitrax > ED 0B 7F 43 07 44 52 5F 01 00 6A
        merg has 60 01 05 01
        merg > 49 01 44
        digitrax has ED 0B 7F 4? 0F 44 52 5C 00 00 ck
        lenz > E4 12 C4 D2 82 ck     # step 1 of 28
        digitrax has A0 01 10 ck
        digitrax > A0 01 10 ck       # its keep-alive
        lenz > E3 00 C4 D2 F5 = E4 0A 82 *",
    );
}

#[test]
fn a_lapse_spares_a_loco_that_another_bus_also_drives() {
    Layout::powered(EVERY_BUS).play(
        "join digitrax loconet \n join merg cbus
        merg > 40 C4 D2 , 47 01 90
        digitrax > BF 09 52 1B , BA 01 01 45
        wait 61000
        merg has 63 01 00 03
        loco 1234 forward 15",
    );
}
