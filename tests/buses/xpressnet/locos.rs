use super::{OK, layout};

#[test]
fn jmri_acquires_drives_and_stops_a_loco() {
    layout("").play(&format!(
        "jmri > E3 00 C4 D2 F5 = E4 04 80 00 00 60
        jmri > E3 07 C4 D2 ck = E3 50 00 00 B3
        jmri > E3 09 C4 D2 ck = E3 52 00 00 B1
        jmri > E3 08 C4 D2 ck = E4 51 00 00 01 B4
        wait 100
        rails lacks C4 D2*
        jmri > E4 13 C4 D2 8B ck , E4 20 C4 D2 10 ck = {OK} , {OK}
        jmri > E3 00 C4 D2 F5 = E4 04 8B 10 00 7B
        wait 100
        loco 1234 forward 10
        loco 1234 functions 0
        jmri > 92 C4 D2 84 = {OK}
        wait 50
        rails has C4 D2 3F 81 A8"
    ));
}

#[test]
fn each_step_mode_reaches_the_rails_and_reads_back() {
    layout("").play(
        "jmri > E4 12 00 03 92 67 , E4 11 00 04 0F ck , E4 10 00 05 8F ck , E4 20 00 05 10 ck
        wait 300
        rails has 03 72 71
        rails has 04 4F 4B
        rails has 05 7F 7A
        jmri > E3 00 00 03 ck , E3 00 00 04 ck , E3 00 00 05 ck = E4 02 92 * , E4 01 0F * , E4 00 8F 10 *",
    );
}

#[test]
fn all_ten_function_groups_and_their_flags_are_kept() {
    let mut layout = layout("");
    for code in ["20", "21", "22", "23", "28", "29", "2A", "2B", "50", "51"] {
        layout.play(&format!("jmri > E4 {code} 00 03 01 ck = {OK}"));
    }
    for code in ["24", "25", "26", "27", "2C", "2D", "2E", "52", "53", "54"] {
        layout.play(&format!("jmri > E4 {code} 00 03 02 ck = {OK}"));
    }
    layout.play(
        "wait 400
        loco 3 functions 1 5 9 13 21 29 37 45 53 61
        jmri > E3 0B 00 03 ck = E6 53 01 01 01 01 01 ck
        jmri > E3 07 00 03 ck = E3 50 02 22 ck
        jmri > E4 2F 00 03 0F ck
        jmri > E3 08 00 03 ck = E4 51 02 02 0F ck
        jmri > E3 0A 00 03 ck = E6 54 02 02 02 02 02 ck",
    );
}

#[test]
fn binary_states_reach_the_rails() {
    layout("").play(
        "jmri > E4 5E 00 03 A0 ck , E5 5F 00 03 81 02 ck
        wait 300
        rails has 03 DD A0 7E , 03 C0 81 02 40",
    );
}

#[test]
fn a_multimaus_is_served_in_its_own_forms() {
    layout("").play(&format!(
        "jmri > E4 F3 00 03 01 ck = {OK}
        jmri > E3 F0 00 03 10 = E7 04 80 00 00 01 00 00 62
        jmri > E4 28 00 03 80 ck
        jmri > E3 09 00 03 E9 = E3 52 01 80 30"
    ));
}

#[test]
fn x_bus_handsets_drive_ask_and_stop() {
    layout("").play(&format!(
        "jmri > B3 03 65 01 ck , B4 04 52 00 02 ck , B4 05 52 00 02 ck , B4 06 52 00 02 ck
        wait 300
        rails has 03 75 76
        rails has 04 72 76
        jmri > A1 03 ck = 83 03 65 01 ck
        jmri > A2 04 02 ck = 84 04 52 00 02 ck
        jmri > 91 03 ck , 93 04 05 06 ck = {OK} , {OK}
        wait 200
        rails has 03 71 72
        loco 4 forward 0
        loco 6 forward 0"
    ));
}

#[test]
fn the_loser_is_told_once_and_in_its_own_dialect() {
    layout("").play(
        "jmri > E4 13 00 03 90 ck
        other > E3 00 00 03 ck = E4 0C 90 00 00 ck
        jmri < nothing
        other > B3 03 45 00 ck , B3 03 46 00 ck
        jmri < ! E3 40 00 03 A0
        jmri > E4 20 00 03 10 ck
        other < ! A3 03 ?6 00 ck",
    );
}

#[test]
fn a_closed_connection_frees_its_locos_and_stops_none() {
    layout("").play(
        "jmri > E4 13 00 03 90 ck
        leave jmri
        wait 5000
        loco 3 forward 15
        other > E3 00 00 03 ck = E4 04 90 00 00 ck",
    );
}

#[test]
fn addresses_from_100_are_long_unless_a_setting_says_otherwise() {
    layout("").play("jmri > E4 13 C0 64 90 ck \n wait 100 \n rails has C0 64 3F 90 0B");
    layout("[station] \n addresses_100_to_127 = 'short'")
        .play("jmri > E4 13 C0 64 90 ck \n wait 100 \n rails has 64 3F 90 CB");
}
