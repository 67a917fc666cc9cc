use tests::Layout;

use super::{driving, layout};

#[test]
fn jmri_drives_a_train_from_a_cold_start() {
    Layout::new("[loconet]").play(
        "join jmri loconet
        jmri > BB 00 00 44 = E7 0E 00 00 00 00 00 46 00 00 00 00 00 50
        rails dead
        jmri > 83 7C , BF 09 52 1B , BA 01 01 45 , A0 01 40 1E
        wait 500
        rails has 00 00 00 , FF 00 FF , C4 D2 3F C0 E9
        loco 1234 forward 63
        jmri > A1 01 20 7F = nothing
        wait 100
        loco 1234 reverse 63
        jmri > A0 01 01 5F
        wait 100
        rails has C4 D2 3F 01 28
        jmri > A1 01 10 4F , A2 01 01 5D
        jmri > ED 0B 7F 34 07 44 52 21 00 00 62 = B4 6D 7F 59
        jmri > ED 0B 7F 43 07 44 52 5F 01 00 6A = B4 6D 7F 59
        wait 200
        loco 1234 functions 0 5 9 21
        jmri > 82 7D
        wait 30
        rails dead",
    );
}

#[test]
fn a_slot_that_was_only_looked_up_can_be_driven() {
    layout("").play("jmri > BF 00 03 ck , A0 01 10 ck \n wait 100 \n loco 3 forward 15");
}

#[test]
fn every_dialect_of_functions_lands_in_the_one_state() {
    driving("").play(
        "jmri > A3 01 09 ck = nothing
        jmri > D4 20 01 08 01 ck , D4 20 01 09 40 ck , D4 20 01 05 70 ck = nothing
        jmri > ED 0B 7F 43 0F 44 52 5C 00 00 ck = B4 6D 7F 59
        wait 300
        loco 1234 functions 9 12 13 20 27 28 68
        jmri > D4 20 01 06 11 ck , D4 20 01 07 01 ck
        jmri > 82 7D
        wait 100
        jmri > 83 7C
        wait 600
        loco 1234 functions 0 1 5 12 13 20 27 28 68",
    );
}

#[test]
fn jmri_speeds_become_the_steps_that_it_means_and_read_back_unchanged() {
    driving("").play(
        "jmri > B5 01 30 7B , A0 01 10 ck     # step 1 of 28
        wait 100
        rails has C4 D2 62 74
        jmri > A0 01 7C ck
        wait 100
        rails has C4 D2 7F 69
        jmri > A0 01 02 ck     # below its scale, but not a stop
        wait 100
        rails has C4 D2 62 74
        jmri > BB 01 00 ck = E7 0E 01 30 52 02 *
        jmri > B5 01 32 ck , A1 01 10 ck , A0 01 40 ck     # step 7 of 14, with the light
        wait 100
        rails has C4 D2 78 6E",
    );
}

#[test]
fn other_packets_go_to_the_rails_as_often_as_asked() {
    layout("").play(
        "jmri > ED 0B 7F 32 01 01 71 05 00 00 ck = B4 6D 7F 59
        wait 1000
        rails carry 3 of 81 71 05 F5",
    );
}

#[test]
fn a_packet_that_would_start_every_loco_is_rejected() {
    layout("")
        .play("jmri > ED 0B 7F 32 04 00 3F 7F 00 00 ck = B4 6D 01 ck \n wait 200 \n rails lacks 00 3F*");
}

#[test]
fn only_a_resume_ends_a_pause() {
    driving("").play(
        "jmri > A0 01 40 1E , 85 7A , A0 01 20 ck
        wait 300
        loco 1234 forward 0
        jmri > BB 00 00 44 = E7 0E 00 00 00 00 00 45 *
        jmri > 83 7C
        wait 100
        loco 1234 forward 31",
    );
}

#[test]
fn a_listener_can_let_a_changed_speed_end_a_pause() {
    driving("speed_ends_hold = true").play(
        "jmri > A0 01 40 1E , 85 7A , A0 01 40 1E
        wait 300
        loco 1234 forward 0
        jmri > A0 01 20 ck = 83 7C
        wait 100
        loco 1234 forward 31",
    );
}
