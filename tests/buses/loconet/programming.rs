use super::layout;

const DECODER: &str = "[sim.prog_decoder]\ncvs = { 1 = 3, 8 = 141, 29 = 35, 1024 = 7 }";

#[test]
fn every_mode_reads_and_writes() {
    layout(DECODER).play(
        "jmri > EF 0E 7C 2B 00 00 00 00 00 1C 00 7F 7F 55 = B4 6F 01 25
        wait 1500
        jmri < E7 0E 7C 2B 00 00 00 47 00 1C 23 7F 7F ck
        jmri > EF 0E 7C 2B 00 00 00 00 31 7F 00 7F 7F ck
        wait 1500
        jmri has E7 0E 7C 2B 00 00 00 47 31 7F 07 *
        jmri > EF 0E 7C 63 00 00 00 00 02 00 48 7F 7F 4B     # paged, CV1 = 200
        wait 1500
        jmri has E7 0E 7C 63 00 00 00 47 02 00 48 *
        jmri > EF 0E 7C 13 00 00 00 00 00 00 00 7F 7F ck     # register 1
        wait 25000
        jmri has E7 0E 7C 13 00 00 00 47 02 00 48 *
        jmri > EF 0E 7C 48 00 00 00 00 02 1C 7A 7F 7F ck     # CV29 bit 2 = 1
        wait 1500
        jmri > EF 0E 7C 23 00 00 00 00 00 1C 00 7F 7F ck     # paged
        wait 10000
        jmri has E7 0E 7C 23 00 00 00 47 00 1C 07 *     # writing CV1 has cleared bit 5",
    );
}

#[test]
fn an_empty_track_is_an_error() {
    layout("").play(
        "jmri > EF 0E 7C 2B 00 00 00 00 33 7F 7F 7F 7F 7A = B4 6F 01 25
        wait 8000
        jmri < E7 0E 7C 2B 01 00 00 47 33 7F 7F 7F 7F ck",
    );
}

#[test]
fn a_second_task_hears_busy_and_the_first_can_be_aborted() {
    layout(DECODER).play(
        "jmri > EF 0E 7C 2B 00 00 00 00 02 07 7F 7F 7F 33
        wait 100
        other > EF 0E 7C 2B 00 00 00 00 00 1C 00 7F 7F 55 = B4 6F 00 24
        other > BB 00 00 44 = E7 0E 00 00 00 00 00 4F *
        jmri > EF 0E 7C 00 00 00 00 00 00 00 00 00 00 ck
        wait 100
        jmri < B4 6F 01 25 , E7 0E 7C 2B 08 *",
    );
}

#[test]
fn a_write_on_the_main_goes_blind_and_a_read_there_fails_at_once() {
    layout("").play(
        "jmri > EF 0E 7C 67 00 09 52 00 00 02 0A 7F 7F 56 = B4 6F 40 64
        wait 300
        rails carry 4 of C4 D2 EC 02 0A F2
        jmri > EF 0E 7C 2F 00 09 52 00 00 02 00 7F 7F ck = B4 6F 01 25 , E7 0E 7C 2F 04 *",
    );
}
