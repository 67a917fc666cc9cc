use super::Lcc;

#[test]
fn nodes_verify_themselves_and_name_their_protocols() {
    Lcc::with_loco("").play(
        "tcs > 19490A48 = 1917012C 02010D000001 , 19170PPP 06010000C4D2
        tcs > 19488A48 012C = 1917012C 02010D000001
        tcs > 19490A48 02010D000002 , 19488A48 0999 = nothing
        tcs > 19828A48 0PPP = 19668PPP 0A48 541E00000000
        tcs > 19828A48 012C = 1966812C 0A48 545800000000",
    );
}

#[test]
fn an_unnamed_loco_gives_its_address_as_its_name() {
    let mut lcc = Lcc::with_loco("");
    lcc.play("tcs > 19DE8A48 0PPP \n tcs has 19A08PPP 1A48 04* , 19A08PPP 3A48* , 19A08PPP 2A48*");
    let text: Vec<u8> =
        lcc.layout.peer("tcs").hear().iter().flat_map(|frame| tests::bytes(&frame[13..])).collect();
    assert!(text.starts_with(b"\x04Railhead\0") && text.ends_with(b"\0\x021234\0\0"), "{text:?}");
}

#[test]
fn an_unknown_message_is_rejected_if_it_was_addressed() {
    Lcc::with_loco("").play(
        "tcs > 19048A48 012C = 1906812C 0A48 1043 0048
        tcs > 195EBA48 012C 10 = 1906812C 0A48 1043 05EB
        tcs > 195EBA48 0PPP 77 = 19068PPP 0A48 104? 05EB
        tcs > 19030A48 , 19068A48 012C 10430048 = nothing",
    );
}

#[test]
fn broken_datagrams_are_rejected_and_unfinished_ones_time_out() {
    Lcc::new("").play(
        "tcs > 1A12CA48 99 = 19A4812C 0A48 1042
        tcs > 1D12CA48 00 = 19A4812C 0A48 2041
        tcs > 1B12CA48 2040000000000000 , 1B12CA48 2040000000000000 = 19A4812C 0A48 2042
        wait 3100
        tcs has 19A4812C 0A48 2010",
    );
}

#[test]
fn a_flood_of_unfinished_datagrams_is_turned_away_and_passes() {
    let mut lcc = Lcc::new("");
    (0x200..0x400)
        .for_each(|alias| lcc.layout.peer("tcs").say(&format!("1B12C{alias:03X} 2040000000000000")));
    lcc.play("tcs has 19A4812C 03FF 2020 \n wait 3100");
    assert!(lcc.datagram("12C", "20 00 00000001 FB 41 00").is_empty());
}

#[test]
fn frames_of_two_senders_are_not_mixed() {
    Lcc::with_loco("").play(
        "tcs > 195EBA48 1PPP 200100020112 , 195EBB00 1PPP 200100050101 = nothing
        tcs > 195EBA48 2PPP 000001 = 191E9PPP 0A48 200100
        tcs > 195EBA48 0PPP 2003 = 191E9PPP 1A48 200301020112 , 191E9PPP 2A48 000001 0A48",
    );
}
