use tests::Layout;

use super::{driving, layout};

/// Closes some option switches and opens others, as JMRI does: by writing the whole slot back.
fn set(layout: &mut Layout, switches: &[(usize, bool)]) {
    let jmri = layout.peer("jmri");
    for (number, closed) in switches {
        let slot = if *number > 64 { "7E" } else { "7F" };
        let mut image = tests::bytes(&jmri.ask(&format!("BB {slot} 00 ck"))[0]);
        let (index, bit) = ((number - 1) % 64 / 8, (number - 1) % 8);
        let byte = &mut image[3 + index + index / 4];
        *byte = *byte & !(1 << bit) | u8::from(*closed) << bit;
        assert_eq!(jmri.ask(&format!("EF {} ck", tests::hex(&image[1..13])))[0], "B4 6F 7F 5B");
    }
}

#[test]
fn the_clock_is_set_runs_and_is_read() {
    layout("").play(
        "jmri > EF 0E 7B 04 7B 78 70 07 75 01 00 00 00 61 = B4 6F 7F 5B
        jmri > BB 7B 00 3F = E7 0E 7B 04 6D 78 70 47 75 01 40 00 00 7F
        wait 30000
        rails lacks 00 C1*
        jmri > BB 7B 00 3F = E7 0E 7B 04 ?? ?? 72 47 75 01 40 00 00 ck",
    );
}

#[test]
fn the_clock_goes_to_the_rails_by_a_setting() {
    layout("[station]\nsend_model_time = true")
        .play("jmri > EF 0E 7B 04 7B 78 70 07 75 01 00 00 00 61 \n wait 200 \n rails has 00 C1 2D ?D *");
}

#[test]
fn the_station_says_what_it_is_and_gives_true_figures() {
    driving("").play(
        "jmri > BB 78 41 7D = E6 15 01 78 ?? ?? 00 00 00 00 00 00 00 00 1C 00 ?? ?? ?? 4? ck
        jmri > E5 14 0F 08 00 00 00 00 00 00 00 01 00 00 00 00 00 00 00 ck = E5 14 0F 10 00 1C *
        jmri > BB 7F 00 ck = E7 0E 7F ?? ?? ?? ?? 47 ?? ?? ?? 1C 00 ck
        jmri > A0 01 7F ck
        wait 400
        jmri > BB 79 41 ck = E6 15 01 79 00 00 03 1E *     # 0.27 A of 3 A
        jmri > BB 7A 41 ck = E6 15 01 7A 01 00 00 00 14 03 00 00 00 00 *
        jmri > BB 01 00 00
        jmri > BB 7B 41 ck = E6 15 01 7B 09 00 01 00 *
        rails shorted
        wait 100
        jmri > BB 7C 41 ck = E6 15 01 7C 01 00 *",
    );
}

#[test]
fn option_switches_act() {
    let mut layout = driving("");
    set(&mut layout, &[(14, true), (21, false), (22, false), (28, true), (66, true)]);
    layout.play(
        "jmri > BF 00 03 ck = E7 0E 02 00 03 *
        jmri > BE 00 01 40 = B4 3E 00 75
        jmri > A0 01 40 1E , 82 7D , 83 7C
        wait 205000
        jmri lacks B0*
        loco 1234 forward 63",
    );
}

#[test]
fn an_option_switch_brings_the_power_back_after_a_restart() {
    let mut layout = driving("");
    layout.play("jmri > A0 01 40 1E");
    set(&mut layout, &[(33, true)]);
    layout.restarted(None).play("wait 600 \n rails live \n loco 1234 forward 0");
    set(&mut layout, &[(34, true)]);
    layout.restarted(None).play("wait 600 \n loco 1234 forward 63");
}

#[test]
fn clearing_the_locos_stops_them() {
    let mut layout = driving("");
    layout.play("jmri > A0 01 40 1E \n wait 100");
    set(&mut layout, &[(36, true)]);
    layout.play("wait 200 \n loco 1234 forward 0 \n jmri > BB 01 00 ck = E7 0E 01 03 00 00 *");
}

#[test]
fn whichever_of_switch_and_configuration_was_changed_last_wins() {
    let (mut layout, ask) = (layout(""), "join jmri loconet \n jmri > BF 00 03 ck = E7 0E 01");
    set(&mut layout, &[(21, false)]);
    layout.restarted(None).play(&format!("{ask} 02 *"));
    layout.restarted(Some("[loconet]\n[station]\ndefault_steps = 28")).play(&format!("{ask} 00 *"));
}
