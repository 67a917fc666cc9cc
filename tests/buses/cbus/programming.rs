use railhead::dcc_gen::Track;

use super::{driving, layout};

const DECODER: &str = "[sim.prog_decoder]\ncvs = { 1 = 3, 29 = 6 }";

#[test]
fn every_mode_reads_and_writes_with_the_askers_tag() {
    let mut layout = layout(DECODER);
    layout.play("cab > 84 FF 00 1D 01 \n wait 1500 \n cab < 85 FF 00 1D 06");
    for mode in 0..=4 {
        layout.play(&format!(
            "cab > A2 07 00 01 0{mode} 1{mode}
            wait 1500
            cab < 4C 07 03
            cab > 84 08 00 01 0{mode}
            wait 5000
            cab < 85 08 00 01 1{mode}"
        ));
    }
}

#[test]
fn a_right_guess_is_quick_and_a_wrong_one_harmless() {
    layout(DECODER).play(
        "cab > A4 FF 00 1D 01 07
        wait 1200
        cab < 85 FF 00 1D 06
        cab > A4 FF 00 01 01 03
        wait 150
        cab < 85 FF 00 01 03",
    );
}

#[test]
fn each_failure_has_its_status() {
    let mut layout = layout("");
    layout.play(
        "cab > 84 FF 04 01 01 , 84 FF 00 00 01 = 4C FF 05 , 4C FF 05
        cab > 84 FF 00 1D 01 , 84 01 00 1D 01 = 4C 01 04
        wait 8000
        cab < 4C FF 01",
    );
    layout.bed().simulator_mut().set_short_circuit(Track::Programming, true);
    layout.play("cab > 84 FF 00 1D 01 \n wait 1000 \n cab < 4C FF 02");
}

#[test]
fn writes_on_the_main_and_raw_packets_reach_the_rails() {
    driving("").play(
        "cab > C1 C4 D2 00 03 05 0A , 82 01 00 04 07 , 83 01 00 1D FD = nothing
        wait 800
        rails has C4 D2 EC 02 0A F2 , C4 D2 EC 03 07 FE , C4 D2 E8 1C FD 1F
        cab > 80 02 82 F9 7B , A0 03 81 71 05 F5 = 98 FF FE 00 05
        wait 800
        rails carry 2 of 82 F9 7B
        rails carry 3 of 81 71 05 F5
        cab > 80 02 82 F9 7C = 63 00 00 07",
    );
}
