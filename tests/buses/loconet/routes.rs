//! The table of routes. The bytes are those that JMRI's monitor decodes for a DCS240.

use serde_json::json;
use tests::Layout;

const WRITE: &str = "digitrax > EE 10 01 03 00 00 0F 63 30 04 10 05 30 7F 7F 7E = B4 6E 7F 5A";
const READ: &str = "digitrax > EE 10 01 02 00 00 0F 7F 7F 7F 7F 7F 7F 7F 7F 0D";

#[test]
fn a_route_is_written_read_kept_and_run_by_its_top() {
    let mut layout = Layout::with_clients("");
    layout.play("digitrax > EE 10 01 00 00 00 00 00 00 00 00 00 00 00 00 00 = E6 10 01 00 00 02 03 02 10 7F 00 00 00 00 00 64");
    layout.play(&format!("{READ} = E6 10 01 02 00 00 0F 7F 7F 7F 7F 7F 7F 7F 7F ck \n {WRITE} \n restart"));
    layout.join_clients().play(&format!("{READ} = E6 10 01 02 00 00 0F 63 30 04 10 05 30 7F 7F 77"));
    layout.play(
        "digitrax > 83 7C
        wait 1500
        digitrax > B0 63 10 ck
        wait 300
        turnout 5 untouched
        digitrax > B0 63 30 1C
        wait 500
        digitrax has B0 04 10 ck , B0 05 30 ck
        turnout 5 thrown
        turnout 6 closed
        phone has PRA2IR1",
    );
}

#[test]
fn pages_keep_their_places_while_a_route_is_rewritten() {
    let mut layout = Layout::with_clients("");
    layout.play(
        "digitrax > EE 10 01 03 7C 01 0F 63 30 00 10 01 10 02 10 ck = B4 6E 7F 5A
        digitrax > EE 10 01 03 7D 01 0F 03 10 04 10 7F 7F 7F 7F ck = B4 6E 7F 5A
        digitrax > EE 10 01 03 7C 01 0F 63 30 7F 7F 7F 7F 7F 7F ck = B4 6E 7F 5A
        digitrax > EE 10 01 02 7D 01 0F 7F 7F 7F 7F 7F 7F 7F 7F ck = E6 10 01 02 7D 01 0F 03 10 04 10 7F 7F 7F 7F ck
        digitrax > EE 10 01 03 7D 01 0F 7F 7F 7F 7F 7F 7F 7F 7F ck = B4 6E 7F 5A",
    );
    let route = layout.request(json!({ "command": "get_route", "number": 64 })).unwrap();
    assert_eq!(route["steps"], json!([{ "number": 100, "closed": true }]));

    layout.play("digitrax > EE 10 01 03 7C 01 0F 7F 7F 7F 7F 7F 7F 7F 7F ck = B4 6E 7F 5A");
    assert_eq!(layout.web_state()["routes"], json!([]));
}

#[test]
fn what_the_table_cannot_hold_is_refused_and_a_boards_table_is_left_to_it() {
    Layout::with_clients("").play(WRITE).play(
        r#"digitrax > EE 10 01 03 04 00 0F 04 10 63 30 7F 7F 7F 7F ck = B4 6E 00 25   # A circle with route 1.
        digitrax > EE 10 01 03 04 00 0F 7E 3F 7F 7F 7F 7F 7F 7F ck = B4 6E 00 25      # Switch 2047.
        digitrax > EE 10 01 02 00 02 0F 7F 7F 7F 7F 7F 7F 7F 7F ck = B4 6E 00 25      # Route 65.
        digitrax > EE 10 02 02 00 00 0F 7F 7F 7F 7F 7F 7F 7F 7F ck = nothing
        do {"command":"configure_route","number":1,"steps":[{"number":5,"closed":true},{"delay_ms":9}]}
        digitrax > EE 10 01 02 00 00 0F 7F 7F 7F 7F 7F 7F 7F 7F 0D = E6 10 01 02 00 00 0F 7F 7F 04 30 7F 7F 7F 7F ck
        digitrax > EE 10 01 03 00 00 0F 63 30 04 30 7F 7F 7F 7F ck = B4 6E 00 25      # It would lose the delay."#,
    );
}

#[test]
fn switch_37_clears_only_the_routes_without_a_name_and_26_closes_the_table() {
    let mut layout = Layout::with_clients("");
    layout.play(WRITE).play(
        r#"do {"command":"configure_route","number":2,"name":"Typed","steps":[]}
        digitrax > EF 0E 7F 00 43 30 02 00 10 00 00 00 00 ck = B4 6F 7F ck"#,
    );
    assert_eq!(
        layout.web_state()["routes"],
        json!([{ "number": 2, "name": "Typed", "trigger": null, "active": false }])
    );
    layout.play(&format!("digitrax > EF 0E 7F 00 43 30 00 00 00 00 00 00 00 ck \n {READ} = B4 6E 00 25"));
}

#[test]
fn the_table_follows_the_buss_inversion() {
    let mut layout = Layout::powered("[loconet] \n invert_turnouts = true \n [web]");
    layout
        .play("join digitrax loconet")
        .play(WRITE)
        .play("digitrax > B0 63 30 1C \n wait 500 \n turnout 5 closed \n restart");
    layout
        .play(&format!("join digitrax loconet \n {READ} = E6 10 01 02 00 00 0F 63 30 04 10 05 30 7F 7F 77"));
}
