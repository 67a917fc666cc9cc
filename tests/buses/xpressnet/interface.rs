use super::layout;

const SERIAL: &str = "serial = [{ device = 'li101', interface = 'li101f', pseudo_terminal = true }]";

#[test]
fn the_interface_answers_its_own_commands() {
    layout("").play(
        "jmri > F0 F0 = 02 30 01 33
        jmri > F1 01 F0 , F1 02 F3 , F1 03 F2 = F2 01 01 F2 , F2 02 36 C6 , F2 03 FE 0F
        jmri > F2 01 05 ck , F2 01 00 ck = F2 01 05 F6 , F2 01 05 F6",
    );
}

#[test]
fn an_li101f_has_bare_frames_and_one_reply_for_each_request() {
    layout(SERIAL).play(
        "join serial xpressnet 1
        serial >> 21 21 00 = 63 21 36 00 74
        serial >> 21 81 A0 = 61 01 60
        serial >> 52 01 8D DE = 01 04 05 , 42 01 12 51
        serial >> F2 02 04 F4 = F2 02 04 F4
        serial >> 21 21 01 21 24 05 = 61 80 E1 , 62 22 00 40",
    );
}

#[test]
fn a_frame_that_was_cut_off_does_not_swallow_the_stop_behind_it() {
    layout("").play("jmri >> FF FE E4 13 FF FE 80 80 = FF FE 61 80 E1 , FF FE 81 00 81 , FF FD 81 00 81");
}
