use super::Lcc;

#[test]
fn emergency_off_and_stop_are_cleared_separately() {
    Lcc::with_loco("").play(
        "tcs > 195EBA48 0PPP 004D97 , 195B4A48 010000000000FFFD , 195B4A48 010000000000FFFF = nothing
        wait 50
        rails dead
        tcs > 19914A48 010000000000FFFF , 19914A48 010000000000FFFE = 1954412C* , 1954512C*
        tcs > 195B4A48 010000000000FFFE
        wait 600
        rails live
        loco 1234 forward 0
        tcs > 195B4A48 010000000000FFFC
        wait 100
        loco 1234 forward 50",
    );
}

#[test]
fn accessory_events_reach_the_rails_and_states_can_be_asked_for() {
    Lcc::new("").play(
        "tcs > 198F4A48 0101020000FF0009 = 194C712C 0101020000FF0009
        tcs > 195B4A48 0101020000FF0009 , 195B4A48 0101020001000405 , 195B4A48 0101020000FB0200 = nothing
        wait 1300
        rails has 81 F9 78 , 81 F1 70
        rails has 81 71 05 F5
        tcs > 198F4A48 0101020000FF0009 , 198F4A48 0101020000FF0008 = 194C412C* , 194C512C*
        tcs > 19914A48 0101020000FB0200 , 19914A48 0101020000FA0200 = 1954412C* , 1954512C*
        tcs > 19914A48 0501010101010000 = nothing",
    );
}

#[test]
fn nodes_identify_their_events() {
    Lcc::with_loco("").play(
        "tcs > 19968A48 0PPP = 19547PPP 0101000000000303 , 19524PPP 090099FF00000000
        tcs > 19970A48
        tcs has 1954712C 090099FEFFFF0002 , 194A412C 0101020000FF0FFF , 19547PPP 0101000000000303
        tcs has 1952412C 010100000100FFFF , 194A412C 010100000100FFFF",
    );
}

#[test]
fn the_clock_echoes_a_setting_and_answers_a_query_in_order() {
    let mut lcc = Lcc::new("");
    for (set, report) in [("C010", "4010"), ("B7EA", "37EA"), ("AC14", "2C14"), ("880A", "080A")] {
        lcc.play(&format!("tcs > 195B4A48 010100000100{set} = 195B412C 010100000100{report}"));
    }
    let state = ["F002", "4010", "37EA", "2C14", "080A"]
        .map(|event| format!("1954412C 010100000100{event}"))
        .join(" , ");
    lcc.play(&format!(
        "tcs > 195B4A48 010100000100F002
        wait 3100
        tcs < {state}
        tcs > 195B4A48 010100000100F000 = {state}
        wait 12000
        tcs < 195B412C 010100000100080B"
    ));
}

#[test]
fn midnight_brings_the_next_date() {
    Lcc::new("").play(
        "tcs > 195B4A48 010100000100C0F0 , 195B4A48 010100000100B7EA , 195B4A48 010100000100AC1F
        tcs > 195B4A48 010100000100973B , 195B4A48 010100000100F002
        wait 4500
        tcs has 195B412C 010100000100F003 , 195B412C 01010000010037EB , 195B412C 0101000001002101",
    );
}
