//! Throttles that outlive a restart.

use tests::Layout;

#[test]
fn a_cabs_old_session_drives_no_other_loco() {
    Layout::with_clients("").play("merg > 40 00 03 = E1 01 00 03 * \n restart").join_clients().play(
        "merg > 09 , 40 00 04 = 05 , E1 02 00 04 *
        merg > 47 01 C0 = 63 01 00 03
        merg > 40 00 03 = E1 01 00 03 *
        wait 500
        loco 4 forward 0",
    );
}

#[test]
fn a_slot_that_was_in_use_is_purged_once_it_is_driven_again() {
    for interruption in ["restart", "wait 202000"] {
        let mut layout = Layout::with_clients("");
        layout.play("digitrax > BF 00 03 ck , BA 01 01 ck").play(interruption).join_clients().play(
            "digitrax > 83 7C , A0 01 40 ck
            wait 199000
            loco 3 forward 63
            wait 3000
            loco 3 forward 0",
        );
    }
}

#[test]
fn a_slot_that_was_never_taken_is_never_purged() {
    let mut layout = Layout::with_clients("");
    layout.play("digitrax > BF 00 03 ck , A0 01 20 ck \n restart").join_clients();
    layout.play("digitrax > 83 7C , A0 01 40 ck \n wait 202000 \n loco 3 forward 63");
}

#[test]
fn a_train_that_an_automatic_start_sets_going_stops_if_its_throttle_stays_away() {
    Layout::with_clients("[station] \n start_mode = 'automatic'").play(
        "digitrax > BF 00 03 ck , BA 01 01 ck , A0 01 40 ck
        restart
        wait 199000
        loco 3 forward 63
        wait 3000
        loco 3 forward 0",
    );
}

#[test]
fn an_emptied_slot_goes_to_no_other_loco() {
    let mut layout = Layout::with_clients("");
    layout.play("digitrax > BF 00 03 ck , BA 01 01 ck , BA 01 09 ck \n restart").join_clients().play(
        "digitrax > BF 00 04 ck = E7 0E 02 *
        digitrax > BA 02 01 ck = B4 3A 00 71",
    );
}

#[test]
fn an_lcc_trains_old_alias_is_not_the_next_trains() {
    let alias_of = |layout: &mut Layout, loco: &str| {
        layout.play(&format!("join tcs lcc \n wait 500 \n tcs > 19490A48 06010000{loco} \n wait 600"));
        let answer = layout.peer("tcs").hear().into_iter().find(|frame| frame.starts_with("19170"));
        answer.expect("an answer")[5..8].to_owned()
    };
    let mut layout = Layout::with_clients("");
    let old = alias_of(&mut layout, "0003");
    assert_ne!(alias_of(layout.play("restart"), "0004"), old);
}
