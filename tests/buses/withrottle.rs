use railhead::cs_core::{ClockReading, Command, NameOf};
use railhead::dcc_gen::{Function, Hour, Minute};
use tests::{Layout, address};

/// Running, with `phone` holding loco 1234 on its throttle 0.
fn driving() -> Layout {
    let mut layout = Layout::powered("[withrottle]");
    layout.play("join phone withrottle \n join other withrottle \n phone > HUabc , M0+L1234<;>L1234");
    layout
}

fn name(layout: &Layout, of: NameOf, text: &str) {
    layout.execute(Command::SetName { address: address(1234), of, text: text.into() });
}

#[test]
fn engine_driver_connects_takes_and_drives() {
    Layout::new("[withrottle]").play(
        "join phone withrottle
        phone has VN2.0 , RL0 , PPA0 , *10
        phone > NEngine Driver , HU3f2a , *+ = *10
        phone > PPA1 = PPA1
        phone > M0+L1234<;>L1234
        phone has M0+L1234<;> , M0AL1234<;>F00 , M0AL1234<;>F028 , M0AL1234<;>V0 , M0AL1234<;>R1 , M0AL1234<;>s1
        phone > M0A*<;>V50 , M0AL1234<;>R0
        wait 500
        loco 1234 reverse 50
        phone > M0A*<;>qV , M0A*<;>qR = M0AL1234<;>V50 , M0AL1234<;>R0
        phone > M0A*<;>V127 , M0A*<;>Vfast = nothing
        phone > M0A*<;>X
        wait 50
        rails has C4 D2 3F 01 28",
    );
}

#[test]
fn a_latching_key_changes_over_and_a_momentary_one_follows_the_finger() {
    driving().play(
        "phone > M0A*<;>F10 , M0A*<;>F00 = M0AL1234<;>F10
        phone > M0A*<;>m12 , M0A*<;>F12 , M0A*<;>f168 = M0AL1234<;>F12 , M0AL1234<;>F168
        wait 200
        loco 1234 functions 0 2 68
        phone > M0A*<;>F02 , M0A*<;>F10 , M0A*<;>F00 = M0AL1234<;>F02 , M0AL1234<;>F00",
    );
}

#[test]
fn one_throttle_drives_several_locos_and_a_phone_has_several_throttles() {
    driving().play(
        "phone > M0+S3<;>S3 , M1+S4<;>S4 , M0AS3<;>R0 , M0AS3<;>s2 , M0A*<;>V126
        wait 200
        loco 1234 forward 126
        rails has 03 5F 5C
        loco 4 forward 0",
    );
}

#[test]
fn a_held_loco_must_be_stolen_and_its_phone_is_told() {
    driving().play(
        "phone > M0A*<;>V50
        other > MT+L1234<;>L1234 , MTA*<;>V9 = MTSL1234<;>L1234
        other > MTSL1234<;>L1234
        other has MT+L1234<;> , MTAL1234<;>V50
        phone < M0-L1234<;> , HM*
        phone > M0A*<;>V126
        leave phone
        wait 100
        loco 1234 forward 50",
    );
}

#[test]
fn release_and_dispatch_leave_the_speed_alone() {
    for word in ["r", "d"] {
        driving().play(&format!(
            "phone > M0A*<;>V50
            phone > M0-*<;>{word} , Q = M0-L1234<;>
            wait 100
            loco 1234 forward 50"
        ));
    }
}

#[test]
fn a_phone_that_falls_silent_or_vanishes_has_its_trains_stopped() {
    driving().play(
        "phone > *+ , M0A*<;>V50
        wait 9000
        phone > *
        wait 10000
        loco 1234 forward 50
        wait 1000
        loco 1234 forward 0
        phone > M0A*<;>V20
        wait 100
        loco 1234 forward 20
        leave phone
        wait 100
        loco 1234 forward 0",
    );
}

#[test]
fn a_phone_that_reconnects_gets_its_loco_at_once() {
    let mut layout = driving();
    layout.play("other > HUabc , M0+L1234<;>L1234 \n other has M0+L1234<;>");
    assert!(!layout.peer("phone").is_open());
}

#[test]
fn the_roster_has_names_and_labels_that_cannot_break_the_protocol() {
    let mut layout = driving();
    name(&layout, NameOf::Loco, "A]\\[B}|{C<;>D\nPPA1");
    name(&layout, NameOf::Function(Function::saturating(1)), "Horn]\\[");
    layout.play(
        r"wait 400
        other < RL1]\[A]/[B}/{C<,>D PPA1}|{1234}|{L
        phone > M0-*<;>r
        other > M0+L1234<;>EA]/[B}/{C<,>D PPA1
        other has M0+L1234<;> , M0LL1234<;>]\[]\[Horn]/[]\[*",
    );
}

#[test]
fn turnouts_the_clock_and_refusals_are_shown() {
    let mut layout = driving();
    let clock =
        layout.bed().station().clock(Default::default()).at(Hour::saturating(13), Minute::saturating(45));
    layout.execute(Command::SetClock(ClockReading { running: true, ..clock.with_rate_or_zero(4) }));
    layout.play(
        r"phone has PFT49500<;>4.0
        phone > PTATLT5 = PTA4LT5
        other < PTA45
        phone > PTA2LT5 = PTA2LT5
        wait 500
        turnout 5 closed
        other has PTL]\[5}|{Turnout 5}|{2
        phone > PTAC9999 , M0+L99999<;>L99999 , M0+S0<;>S0 = HM* , HM* , HM*",
    );
}
