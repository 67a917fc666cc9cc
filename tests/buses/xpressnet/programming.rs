use railhead::dcc_gen::Track;
use railhead::hw::sim::{Quirks, ServiceDecoder};
use tests::Layout;

use super::{OK, layout};

const DECODER: &str = "[sim.prog_decoder]\ncvs = { 1 = 3, 5 = 9, 29 = 6, 1024 = 1 }";

#[test]
fn jmri_reads_and_writes_while_the_others_run_on() {
    layout(DECODER).play(&format!(
        "other > E4 13 00 03 90 ck
        jmri > 21 10 31 = 61 82 E3
        jmri > 22 15 1D 2A = 61 02 63
        other < nothing
        jmri > 21 10 31 , 21 24 05 = 61 1F 7E , 62 22 08 48
        other > 22 15 01 ck , 21 24 05 = 61 81 E0 , 62 22 00 40
        wait 1500
        jmri > 21 10 31 = 63 14 1D 06 6C
        jmri > 23 1D 2C 07 15 = {OK}
        wait 1000
        jmri > 21 10 31 = 63 15 2C 07 5D
        jmri > 22 15 00 ck
        wait 1000
        jmri > 21 10 31 = 63 14 00 01 ck
        jmri > 21 81 A0 = 61 01 60
        loco 3 forward 15"
    ));
}

#[test]
fn paged_and_register_modes_answer_with_their_own_number() {
    layout(DECODER).play(
        "jmri > 23 17 05 02 ck
        wait 1000
        jmri > 21 10 31 , 22 14 05 ck = 63 10 05 02 ck , 01 04 05
        wait 2000
        jmri > 21 10 31 , 23 12 05 04 ck = 63 10 05 02 ck , 01 04 05
        wait 1000
        jmri > 22 11 05 ck
        wait 2000
        jmri > 21 10 31 = 63 10 05 04 ck",
    );
}

#[test]
fn a_direct_read_of_an_old_decoder_says_that_it_was_paged() {
    let mut layout = layout("");
    let decoder = ServiceDecoder::new(
        [(railhead::dcc_gen::Cv::PRIMARY_ADDRESS, 3)],
        Quirks { direct_mode: false, ..Quirks::default() },
    );
    layout.bed().simulator_mut().set_service_decoder(Some(decoder));
    layout.play("jmri > 22 15 01 ck \n wait 15000 \n jmri > 21 10 31 = 63 10 01 03 ck");
}

#[test]
fn no_decoder_and_a_short_circuit_differ() {
    let mut layout = layout("");
    layout.play("jmri > 22 15 1D 2A \n wait 8000 \n jmri > 21 10 31 = 61 13 72");
    layout.bed().simulator_mut().set_short_circuit(Track::Programming, true);
    layout.play("jmri > 22 15 1D 2A \n wait 1000 \n jmri > 21 10 31 = 61 12 73 \n rails live");
}

#[test]
fn leaving_service_mode_never_powers_the_main_track_or_ends_a_hold() {
    Layout::new("[xpressnet]").play(
        "join jmri xpressnet
        jmri > 22 15 1D 2A
        jmri > 21 81 A0 = 61 01 60 , ! 61 00 61
        wait 100
        rails dead",
    );
    layout("").play("other > 80 80 \n jmri > 22 15 1D 2A \n jmri > 21 81 A0 = 61 01 60 , ! 81 00 81");
}

#[test]
fn writes_on_the_main_and_raw_packets_reach_the_rails() {
    layout("").play(&format!(
        "jmri > E6 30 00 03 E8 1C FD DC , E6 30 C4 D2 EC 02 0A ck , E6 30 81 F8 EC 02 0A ck = {OK} , {OK} , {OK}
        wait 500
        rails has 03 E8 1C FD 0A , C4 D2 EC 02 0A F2 , 81 F8 EC 02 0A 9D"
    ));
}
