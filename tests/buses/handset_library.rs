//! The loco library of the multiMAUS and the WLANMAUS.

use tests::Layout;

#[test]
fn a_handsets_names_fill_gaps_in_the_roster_and_reach_other_handsets() {
    let mut layout = Layout::new("[xpressnet]\nrs485 = { device = 'uart' }\n[z21]\n[web]");
    layout.play(
        r#"join bus xpressnet 1
        join maus z21
        join other z21
        other > 10 00
        do {"command":"configure","loco":4,"name":"Mine"}
        bus >> 41 EA F1 00 DA 00 02 42 52 32 31 38 E8 = nothing
        maus > 40 00 E6 F1 00 0A 00 05 31 4A , 40 00 E6 F1 00 04 01 05 32 ck
        other < 40 00 E6 F1 00 0A 00 05 31 29 , 40 00 E6 F1 00 04 01 05 32 ck
        maus > 40 00 E6 F1 00 6C 02 05 5A ck
        bus >> 41 E6 F1 00 6C 01 02 58 20"#,
    );
    let state = layout.web_state();
    let names: Vec<String> = state["locos"]
        .as_array()
        .unwrap()
        .iter()
        .map(|loco| format!("{} {}", loco["id"].as_str().unwrap(), loco["name"]))
        .collect();
    assert_eq!(names, [r#"4 "Mine""#, r#"10 "1""#, r#"108 "Z""#, r#"0108 "X""#, r#"218 "BR218""#]);
}

#[test]
fn the_roster_goes_to_handsets_four_times_an_entry() {
    let (first, second) = ("E9 F1 00 03 00 02 4B 3F 66 32 39", "EA F1 00 DA 01 02 42 52 32 31 38 E9");
    Layout::new("[xpressnet]\nrs485 = { device = 'uart' }\n[z21]\n[web]").play(&format!(
        r#"join bus xpressnet 1
        join maus z21
        do {{"command":"configure","loco":218,"name":"BR 218 red"}}
        do {{"command":"configure","loco":3,"name":"Köf2"}}
        maus > 10 00
        do {{"command":"send_roster"}}
        wait 170
        bus << 60 {first} , C0 {first} , 60 {first} , C0 {first}
        wait 1000
        bus << 60 {second} , C0 {second} , 60 {second} , C0 {second}
        maus has 40 00 {first} , 40 00 EF F1 00 DA 01 02 42 52 20 32 31 38 20 72 65 64 ck"#
    ));
}
