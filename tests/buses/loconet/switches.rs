use tests::Layout;

use super::layout;

#[test]
fn switches_reach_the_rails_and_can_be_asked_for() {
    layout("").play(
        "jmri > B0 04 10 5B , B0 04 00 4B = nothing
        wait 300
        rails has 82 F8 7A , 82 F0 72
        jmri > BD 47 31 34 = B4 3D 7F 09
        wait 100
        turnout 200 closed
        jmri > BC 04 00 ck = B4 3C 10 67
        jmri > BC 47 01 ck = B4 3C 30 47
        jmri > BC 25 00 66 = B4 3C 00 77
        jmri > BD 7F 3F ck = B4 3D 00 76     # switch 2048",
    );
}

#[test]
fn a_full_queue_says_so() {
    let mut layout = layout("");
    let jmri = layout.peer("jmri");
    let answers: Vec<_> =
        (0..400).map(|n| jmri.ask(&format!("BD {:02X} {:02X} ck", n & 0x7F, 0x30 | n >> 7))).collect();
    let accepted = answers.iter().take_while(|answer| **answer == ["B4 3D 7F 09"]).count() as u16;
    assert!(accepted >= 256 && answers[399] == ["B4 3D 00 76"]);

    layout.play("jmri > B0 00 3A ck = B4 30 00 7B \n wait 20000");
    assert!((1..=400).all(|turnout| layout.is_closed(turnout) == (turnout <= accepted).then_some(true)));
}

#[test]
fn power_on_interrogates_and_no_interrogation_moves_a_turnout() {
    Layout::new("[loconet]").play(
        "join jmri loconet
        jmri > 83 7C
        wait 1500
        jmri has B0 78 27 10 , B0 79 27 11 , B0 7A 27 12 , B0 7B 27 13 , B0 78 07 30 , B0 7B 07 33
        jmri > B0 78 27 10 = nothing
        wait 300
        turnout 1017 untouched",
    );
}

#[test]
fn an_interrogation_is_answered_for_the_sensors_that_are_known() {
    layout("").play(
        "other > B2 00 50 ck , B2 7F 6F ck = nothing
        jmri > B0 78 27 10 = B2 00 50 ck , B2 7F 6F ck
        jmri > B0 79 27 11 = nothing",
    );
}

#[test]
fn a_turnouts_own_report_is_kept_and_moves_nothing() {
    layout("")
        .play("other > B1 04 20 ck \n wait 200 \n turnout 5 untouched \n jmri > BC 04 00 ck = B4 3C 30 47");
}

#[test]
fn the_bushby_bit_lets_only_acknowledged_requests_through() {
    layout("bushby = true").play(
        "jmri > B0 04 10 5B , BD 05 10 ck = B4 3D 7F 09
        wait 300
        turnout 5 untouched
        turnout 6 thrown",
    );
}

#[test]
fn closed_and_thrown_can_change_places() {
    layout("invert_turnouts = true")
        .play("jmri > B0 04 10 5B \n wait 100 \n turnout 5 closed \n jmri > BC 04 00 ck = B4 3C 10 67");
}
