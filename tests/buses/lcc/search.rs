use super::Lcc;

#[test]
fn a_search_allocates_a_loco_after_giving_others_200_ms() {
    Lcc::new("").play(
        "tcs > 19914A48 090099FFFF123400 , 19914A48 090099FFFF1234E0
        wait 190
        tcs < nothing
        wait 30
        tcs has 10701??? 06010000C4D2 , 19100??? 06010000C4D2 , 19547??? 0101000000000303
        tcs has 19524??? 090099FF00000000 , 19544??? 090099FFFF1234E0
        tcs lacks 19544??? 090099FFFF123400
        wait 500
        rails lacks C4 D2*",
    );
}

#[test]
fn a_loco_that_another_station_has_is_not_made() {
    Lcc::new("").play(
        "tcs > 19914A48 090099FFFF1234E0 , 19544B00 090099FFFF1234E0
        wait 500
        tcs < nothing
        tcs > 19490A48 060100000003 , 19170B00 060100000003
        wait 500
        tcs < nothing",
    );
}

#[test]
fn addresses_match_by_prefix_or_exactly() {
    let mut lcc = Lcc::with_loco("");
    ["000C", "C00C"].into_iter().for_each(|loco| lcc.find(loco));
    lcc.play(
        "tcs > 19914A48 090099FFFFFF1200
        tcs has 19544PPP*
        tcs has 19544QQQ*
        tcs has 19544RRR*
        tcs > 19914A48 090099FFFFFF12E0 = 19544QQQ 090099FFFFFF12E0
        tcs > 19914A48 090099FFFFFF12EC = 19544RRR 090099FFFFFF12EC
        tcs > 19914A48 090099FFFFFF2300 , 19914A48 090099FFFFFF1206 , 19914A48 090099FFFFFF1A00 = nothing
        wait 20
        tcs > 19914A48 0101000000000303 = 19547* , 19547* , 19547*",
    );
}

#[test]
fn a_search_sets_the_step_mode() {
    Lcc::with_loco("")
        .play("tcs > 19914A48 090099FFFF1234EA , 195EBA48 0PPP 00530A \n wait 100 \n rails has C4 D2 7F 69");
}

#[test]
fn ids_that_are_no_dcc_loco_make_nothing() {
    Lcc::new("").play(
        "tcs > 19490A48 060100000000 , 19490A48 060100000080 , 19490A48 06010000E800 , 19914A48 090099FF999999E0
        wait 500
        tcs < nothing",
    );
}
