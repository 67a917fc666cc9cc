use tests::Layout;

use super::{OK, layout};

#[test]
fn jmri_starts_up_and_switches_the_power() {
    Layout::new("[xpressnet]").play(
        "join jmri xpressnet
        jmri > 21 24 05 = 62 22 03 43
        jmri > 21 21 00 = 63 21 36 00 74
        jmri >> FF FE 21 81 A0 = FF FE 61 01 60 , FF FD 61 01 60
        jmri > 21 24 05 = 62 22 00 40
        jmri > 21 81 A0 = 61 01 60 , ! 61 01 60
        wait 30
        rails live
        jmri > 21 80 A1 = 61 00 61 , ! 61 00 61
        wait 30
        rails dead",
    );
}

#[test]
fn a_stop_holds_until_the_resume() {
    layout("").play(
        "jmri > E4 13 00 03 90 ck
        jmri > 80 80 = 81 00 81 , ! 81 00 81
        other < ! 81 00 81
        jmri > 21 24 05 = 62 22 02 42
        jmri > E4 13 00 03 A0 ck
        wait 300
        loco 3 forward 0
        other > 21 81 A0
        wait 100
        loco 3 forward 31",
    );
    layout("status_bits = 'lenz'").play("jmri > 80 80 \n jmri > 21 24 05 = 62 22 01 41");
}

#[test]
fn the_automatic_start_mode_brings_trains_back() {
    let mut layout = layout("");
    layout.play("jmri > E4 13 00 03 90 ck").restarted(None).play("wait 600 \n rails dead");
    layout.play(&format!("jmri > 22 22 04 04 = {OK} \n jmri > 21 24 05 = 62 22 04 44"));
    layout.restarted(None).play("wait 600 \n loco 3 forward 15");
}

#[test]
fn each_fault_has_its_word() {
    layout("").play(
        "jmri > 21 24 06 = 61 80 E1
        jmri > 21 77 ck = 61 82 E3
        jmri > E4 13 00 00 90 ck = 61 82 E3     # the analog loco
        jmri > E3 00 FF FF ck = 61 82 E3
        jmri > 21 28 ck = 61 82 E3     # not before 3.8
        jmri >> FF FE E4 13 00 = nothing
        wait 600
        jmri < 01 01 00
        jmri > 21 21 00 = 63 21 36 00 74",
    );
}

#[test]
fn later_versions_are_a_setting() {
    layout("version = '4.0' \n station_type = 16").play(&format!(
        "jmri > 21 21 00 = 63 21 40 10 12
        jmri > A1 03 ck = 61 82 E3
        jmri > 21 23 02 = 67 23 *
        jmri > 23 26 05 2A ck , 22 25 05 ck = 63 20 05 2A ck , 63 20 05 2A ck
        jmri > 21 27 06 = 64 24 00 00 00 40
        jmri > E4 13 00 03 90 ck
        wait 100
        jmri > 21 28 09
        jmri has {OK}
        wait 100
        loco 3 forward 0
        jmri > E3 05 00 00 E6 = E3 34 00 00 D7"
    ));
}

#[test]
fn the_clock_is_set_stopped_and_broadcast() {
    layout("").play(&format!(
        "jmri > 24 2B 4D 2D 14 ck = {OK} , ! 63 03 4D AD ck     # Wednesday 13:45, rate 20
        wait 3100
        jmri < ! 63 03 4D AE ck
        jmri > 21 2D 0C
        jmri > 21 2A 0B = 64 25 4D 2E 00 ck
        jmri > 21 2C 0D
        jmri > 21 2A 0B = 64 25 4D 2E 14 ck"
    ));
}
