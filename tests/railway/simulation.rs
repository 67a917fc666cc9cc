use railhead::cs_core::scheduler::{Choice, FairPolicy, Item, Part, Place, Policy, Reason, Turn};
use railhead::cs_core::{Change, Command, WhenFull};
use railhead::dcc_gen::{Speed, StepMode, Timestamp};
use tests::simulation::{Seat, Step, Tampering, hunt, play};
use tests::throttle::{Action, RawPacket};
use tests::{Bus, Meddler};

/// A long run goes on after a fault, so that it finds every kind.
#[test]
fn no_evening_breaks_a_rule() {
    let (mut hours, mut faults) = (0.0, 0);
    for seed in tests::seeds(16) {
        match hunt(seed, |builder| builder) {
            Ok(time) => hours += time.as_secs_f64() / 3600.0,
            Err(report) => {
                eprintln!("{report}");
                faults += 1;
            }
        }
    }
    eprintln!("{hours:.2} hours were clean");
    assert_eq!(faults, 0);
}

/// The power goes between loco 9's CV20 and its CV19, which leaves it in consist 1200. That consist then starts.
#[test]
fn a_decoder_with_half_of_a_long_consist_address_does_not_follow_a_stranger() {
    use Action::{Couple, Drive, EmergencyStop, JoinUnit, Power, Take, WriteOnMain};
    use Step::{Act, ShortCircuit, Wait};

    let [z21, lcc, web, cbus] = [Bus::Z21, Bus::Lcc, Bus::Web, Bus::Cbus].map(|bus| Seat(bus, 0));
    #[rustfmt::skip]
    let steps = [
        Act(z21, Take(9990)), Wait(240), Act(lcc, Take(5)), Wait(290), Act(lcc, Drive(86, false)),
        Act(web, Take(9)), Wait(1200), Act(lcc, Drive(0, true)), Act(z21, EmergencyStop),
        Act(web, JoinUnit(10, false)), Act(web, WriteOnMain(20, 12)),
        Act(cbus, Take(3)), Act(cbus, Couple(5)), Act(web, Power(true)), Act(cbus, JoinUnit(10, false)),
        ShortCircuit(468), Wait(290), Act(lcc, Power(false)),
        Act(web, Take(1226)), Act(lcc, Take(11)), Wait(250), Act(lcc, WriteOnMain(20, 12)),
        Act(web, JoinUnit(11, false)), Act(web, EmergencyStop), Act(lcc, Drive(107, true)),
    ];
    // The cut must fall between two packets, so every moment near that one is tried.
    for pause in (200..380).step_by(10) {
        let vary = |step: &Step| if matches!(step, Wait(290)) { Wait(pause) } else { step.clone() };
        play(&steps.iter().map(vary).collect::<Vec<_>>(), |builder| builder).expect("no rule is broken");
    }
}

#[test]
fn two_decoders_that_leave_a_long_consist_together_both_hear_their_stops() {
    use Action::{Couple, Packet, Power, Take, WriteOnMain};
    use Step::{Act, Wait};

    let [lenz, digitrax, cbus] = [Bus::XpressNet, Bus::LocoNet, Bus::Cbus].map(|bus| Seat(bus, 1));
    for pause in (1190..1230).step_by(2) {
        #[rustfmt::skip]
        let steps = [
            Act(lenz, Take(1225)), Act(lenz, WriteOnMain(20, 12)), Act(cbus, Take(4)),
            Act(digitrax, Packet(RawPacket::Drive(1225, 114))), Act(digitrax, Take(4)), Act(digitrax, Power(true)),
            Wait(pause), Act(digitrax, WriteOnMain(20, 12)), Act(cbus, Couple(1225)),
        ];
        play(&steps, |builder| builder).expect("no rule is broken");
    }
}

/// Loco 5 is still in consist 10 when it is told of 105, and loco 10's packets must not drown its own.
#[test]
fn a_decoder_that_passes_through_many_consists_at_once_hears_the_last() {
    use Action::{Couple, Drive, Power, Take, WriteOnMain};
    use Step::{Act, Wait};

    let [z21, cbus] = [Bus::Z21, Bus::Cbus].map(|bus| Seat(bus, 0));
    for pause in (40..200).step_by(10) {
        #[rustfmt::skip]
        let steps = [
            Act(cbus, Take(9)), Act(cbus, Couple(10)), Act(cbus, Couple(5)), Act(cbus, Power(true)), Act(z21, Take(5)),
            Wait(3000), Act(z21, WriteOnMain(19, 26)), Act(z21, WriteOnMain(19, 10)), Wait(pause),
            Act(cbus, Take(5)), Act(cbus, Couple(10)), Act(cbus, Drive(20, true)), Wait(1000),
        ];
        play(&steps, |builder| builder).expect("no rule is broken");
    }
}

#[test]
fn a_reset_clears_the_direction_bit_of_a_decoder_that_is_in_no_consist() {
    use Action::{Packet, Power, Take, WriteBitOnMain, WriteOnMain};
    use Step::{Act, Wait};
    let web = Seat(Bus::Web, 0);
    let (reverse, reset) = (WriteBitOnMain(19, 7, true), Packet(RawPacket::HardReset(5)));
    for (first, pause, second) in [(reverse, 1200, reset), (reverse, 0, reset), (reset, 0, reverse)] {
        #[rustfmt::skip]
        let steps = [
            Act(web, Power(true)), Act(web, Take(5)), Wait(500), Act(web, first), Wait(pause), Act(web, second), Wait(1200),
            Act(web, WriteOnMain(20, 12)),
        ];
        play(&steps, |builder| builder).expect("no rule is broken");
    }
}
/// The first evenings must find a planted bug, and shrink it to a few steps.
#[track_caller]
fn assert_caught(rule: &str, tamper: Tampering) {
    let report = (0..8).find_map(|seed| hunt(seed, tamper).err()).expect("the bug was missed");
    assert!(report.contains(rule) && report.lines().count() <= 12, "{report}");
}

/// A policy that sends an idle in place of some packets.
struct Leaky(FairPolicy, fn(Item, &Turn<'_>) -> bool);

impl Policy for Leaky {
    fn changed(&mut self, item: Item, reason: Reason, at: Timestamp) {
        self.0.changed(item, reason, at);
    }

    fn forgotten(&mut self, place: Place) {
        self.0.forgotten(place);
    }

    fn choose(&mut self, turn: &Turn<'_>) -> Choice {
        match self.0.choose(turn) {
            Choice::Loco(item) if self.1(item, turn) => Choice::Idle,
            choice => choice,
        }
    }
}

#[test]
fn it_catches_a_lost_stop() {
    assert_caught("has not stopped", |builder| {
        builder.policy(Leaky(FairPolicy::default(), |item, turn| {
            item.part == Part::Speed && turn.loco(item.place).is_some_and(|loco| !loco.is_moving())
        }))
    });
}

#[test]
fn it_catches_lost_functions() {
    assert_caught("the rails and the station differ", |builder| {
        builder.policy(Leaky(FairPolicy::default(), |item, _| item.part != Part::Speed))
    });
}

#[test]
fn it_catches_a_runaway() {
    assert_caught("moves unasked", |builder| {
        builder.frontend(|_| {
            Meddler(|change: &Change| {
                let speed = Speed::saturating(StepMode::Steps128, 126);
                matches!(change, Change::Sensor { .. })
                    .then(|| Command::SetSpeed { address: tests::address(3), speed })
            })
        })
    });
}

#[test]
fn it_catches_an_event_that_is_fed_back() {
    assert_caught("echoes for ever", |builder| {
        builder.frontend(|_| {
            Meddler(|change: &Change| match *change {
                Change::PulseEnded { turnout, position } => {
                    Some(Command::Throw { turnout, position, when_full: WhenFull::Refuse })
                }
                _ => None,
            })
        })
    });
}

/// The evening ends by stopping the automation and switching the yard on, which sends three consist changes again.
#[test]
fn a_stop_does_not_wait_for_the_consist_changes_of_other_locos() {
    use Action::{LeaveUnit, Power, Take, Write, WriteOnMain};
    use Step::{Act, Furnish, Layout, Wait};
    use tests::simulation::LayoutAction::{Join, Start, SwitchYard};

    let [cbus, web, lcc] = [Bus::Cbus, Bus::Web, Bus::Lcc].map(|bus| Seat(bus, 0));
    for pause in (1300..1340).step_by(4) {
        #[rustfmt::skip]
        let steps = [
            Furnish, Act(cbus, Power(true)), Wait(1200), Layout(Start(2, 11)), Wait(300),
            Act(cbus, Take(1225)), Wait(310), Act(cbus, LeaveUnit(5)), Act(cbus, WriteOnMain(20, 12)), Wait(300),
            Layout(SwitchYard(false)), Wait(593), Act(web, Take(5)), Wait(350),
            Act(cbus, Take(9990)), Layout(Join(true)), Act(cbus, WriteOnMain(19, 138)), Wait(160),
            Act(web, WriteOnMain(19, 0)), Wait(300), Act(lcc, Write(3, 17)), Wait(pause),
        ];
        play(&steps, |builder| builder).expect("no rule is broken");
    }
}

#[test]
fn a_decoder_whose_leaving_is_hidden_by_a_short_circuit_in_its_district_stands_soon_after() {
    use Action::{Drive, JoinUnit, LeaveUnit, Power, Take, WriteOnMain};
    use Step::{Act, Furnish, Kill, ShortCircuit, Wait};

    let [lenz, ex, cbus, phone] =
        [Bus::XpressNet, Bus::DccEx, Bus::Cbus, Bus::WiThrottle].map(|bus| Seat(bus, 1));
    for pause in (200..300).step_by(10) {
        #[rustfmt::skip]
        let steps = [
            Furnish, Act(lenz, Power(true)), Wait(40), Act(ex, Take(9990)), Act(ex, WriteOnMain(19, 11)), Wait(pause), Kill,
            Act(cbus, Take(11)), Act(phone, Take(9990)), Act(cbus, JoinUnit(10, true)), Act(cbus, Drive(28, false)),
            Act(phone, Power(true)), Wait(40), Act(phone, LeaveUnit(10)), ShortCircuit(362),
        ];
        play(&steps, |builder| builder).unwrap_or_else(|fault| panic!("after {pause} ms: {fault:?}"));
    }
}
