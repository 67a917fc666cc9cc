//! DCC-EX's protocol. The messages are those that Engine Driver, JMRI and the DCCEXProtocol library send and expect.

use tests::Layout;

fn layout(more: &str) -> Layout {
    let mut layout = Layout::new(&format!(
        "[sim.prog_decoder]\ncvs = {{ 1 = 3, 8 = 13, 29 = 6 }}\n[web]\n[withrottle]\n[dccex]\n{more}"
    ));
    layout.play("join ex dccex \n join other dccex");
    layout
}

#[test]
fn engine_driver_opens_and_gets_every_list() {
    layout("").play(
        r#"do {"command":"configure","loco":1234,"name":"Big \"Boy\" <UP>"}
        do {"command":"configure","loco":3,"name":"Tram"}
        do {"command":"configure","loco":"L3","name":"Has no number here"}
        do {"command":"configure_function","loco":1234,"number":0,"label":"*On/off"}
        do {"command":"configure_function","loco":1234,"number":2,"label":"Horn","momentary":true}
        do {"command":"configure_turnout","number":5,"name":"Yard"}
        do {"command":"sensor","number":7,"active":true}
        do {"command":"configure_route","number":1,"name":"Main","steps":[{"number":5,"closed":false}]}
        do {"command":"configure_automation","number":1,"name":"Shuttle","steps":[{"do":"drive","speed":20},{"do":"wait","ms":900}]}
        ex > <#><s> = <# 1024> , <iDCC-EX V-5.4.46 / PI / RAILHEAD G-0000000> , <p0 A> , <p0 B> , <p0> , <H 5 0> , <Q 7>
        ex > <JR><JT><J A><JO><=><!Q> = <jR 3 1234> , <jT 5> , <jA 1 10001> , <jO> , <= A MAIN> , <= B PROG> , <!RESUMED>
        ex > <JR 1234><JR 9> = <jR 1234 "Big 'Boy' (UP)" "On|off//*Horn"> , <jR 9 "" "">
        ex > <JT 5><JT 6><JA 1><JA 10001><JA 2> = <jT 5 C "Yard"> , <jT 6 X> , <jA 1 R "Main"> , <jA 10001 A "Shuttle"> , <jA 2 X>
        other < nothing
        ex > <1></START 1></ START 3 10001>
        wait 600
        other has <p1> , <H 5 1> , <jB 1 1> , <jB 10001 1> , <l 3 0 149 0>
        turnout 5 thrown
        loco 3 forward 20
        ex > </KILL ALL> = <l 3 0 128 0> , <jB 10001 0>"#,
    );
}

#[test]
fn a_roster_entry_fits_the_librarys_buffer_whatever_its_labels() {
    let mut layout = layout("");
    for number in 0..=68 {
        let request = serde_json::json!({ "command": "configure_function", "loco": 3, "number": number, "label": "ü".repeat(31), "momentary": true });
        layout.request(request).unwrap();
    }
    let entry = layout.peer("ex").ask("<JR 3>").remove(0);
    assert!(entry.len() < 500 && entry.matches("*ü").count() == 69, "{entry}");
}

#[test]
fn every_client_hears_a_loco_and_the_sender_is_always_answered() {
    layout("").play(
        r#"ex > <1><t 3> = <p1 A> , <p1 B> , <p1> , <p1 MAIN> , <p1 PROG> , <l 3 -1 128 0>
        ex > <t 3 50 1> = <l 3 0 179 0>
        other < <l 3 0 179 0>
        ex > <t 3 50 1> = <l 3 0 179 0>
        ex > <t 1 3 20 0> = <T 1 20 0> , <l 3 0 21 0>
        ex > <F 3 2 1><f 3 177><f 3 222 1><F 3 31 1> = <l 3 0 21 4> , <l 3 0 21 36> , <l 3 0 21 8228> , <l 3 0 21 -2147475420>
        wait 1000
        loco 3 reverse 20
        loco 3 functions 2 5 13 31
        ex > <t 3 -1 1> = <l 3 0 1 -2147475420>        # a stop keeps the direction
        ex > <t 3 127 1><t 10240 1 1><t 0 5 1><F 3 69 1><z 1> = <X> , <X> , <X> , <X> , <X>
        ex > <t 4 9 1><t 5 0 1>
        other > <t 4 5 <!> = <l 4 0 129 0> , <l 5 0 129 0>
        ex > <- 3> = <l 3 0 1 0> , <- 3>"#,
    );
}

#[test]
fn a_hold_is_told_and_ends_only_with_a_resume() {
    layout("").play(
        r#"ex > <1><t 3 50 1>
        ex > <!P><!P> = <!PAUSED> , <!PAUSED>
        ex > <t 3 60 1>
        wait 500
        loco 3 forward 0
        ex > <!R> = <!RESUMED>
        wait 200
        loco 3 forward 60
        do {"command":"stop"}
        ex has <!PAUSED> , <m "All trains are stopped*"#,
    );
}

#[test]
fn a_client_holds_only_a_loco_that_it_was_the_last_to_set_moving() {
    layout("").play(
        "join phone withrottle
        ex > <1><t 3 50 1><t 4 50 1><t 5 50 1><t 5 0 1>
        phone > M0+S4<;>S4 = M0SS4<;>*
        phone > M0+S5<;>S5 , M0A*<;>V30
        ex > <t 5 40 1><F 5 1 1>
        phone > M0A*<;>V31
        leave phone
        leave ex
        wait 600
        loco 3 forward 50
        loco 5 forward 0",
    );
    layout("stop_on_close = true").play(
        "ex > <1><t 3 50 1>
        other > <t 4 50 1><U DISCONNECT>
        wait 500
        leave ex
        wait 200
        loco 3 forward 0
        loco 4 forward 50",
    );
}

#[test]
fn a_speed_limit_neither_ends_a_claim_nor_hides_another_driver() {
    layout("stop_on_close = true").play(
        r#"ex > <1><t 3 126 1><t 5 100 1>
        do {"command":"configure","loco":3,"speed_limit":30}
        do {"command":"configure","loco":6,"speed_limit":30}
        ex > <^ 5 6>
        wait 600
        loco 3 forward 37
        loco 6 forward 37
        leave ex
        wait 200
        loco 3 forward 0
        loco 5 forward 0"#,
    );
    Layout::new("[web]\n[dccex]\n[withrottle]\nalways_share = true").play(
        r#"join ex dccex
        join phone withrottle
        do {"command":"configure","loco":3,"speed_limit":50}
        ex > <1><t 3 126 1>
        phone > M0+S3<;>S3 , M0A*<;>V100
        wait 600
        loco 3 forward 63
        leave phone
        wait 200
        loco 3 forward 0"#,
    );
}

#[test]
fn a_flood_from_another_bus_is_thinned_and_its_last_speed_is_told() {
    let mut layout = Layout::new("[web]\n[dccex]");
    let mut client = layout.join(tests::Bus::DccEx, 0);
    for speed in 1..=120 {
        layout.request(serde_json::json!({ "command": "drive", "loco": 3, "speed": speed })).unwrap();
    }
    layout.play("wait 150");
    let heard = client.heard();
    let speeds: Vec<&String> = heard.iter().filter(|message| message.starts_with("<l 3")).collect();
    assert!(speeds.len() < 70 && speeds.last().unwrap().as_str() == "<l 3 0 249 0>", "{speeds:?}");
}
#[test]
fn a_momentary_key_ends_with_its_connection_and_not_with_a_stop() {
    layout("").play(
        r#"do {"command":"configure_function","loco":3,"number":2,"momentary":true}
        ex > <1><t 3 50 1><F 3 2 1><t 3 0 1>
        wait 600
        loco 3 functions 2
        leave ex
        wait 200
        loco 3 functions"#,
    );
}

#[test]
fn a_turnout_goes_by_its_number_or_by_an_id_that_outlasts_a_restart() {
    layout("").play(
        "ex > <T> = <X>
        ex > <1><T 5 1><T 200 DCC 17><T 201 5 1><T 200 T><T 201 C><a 9 1><a 3 1 0><A 20 3>
        other has <H 5 1> , <H 17 1> , <H 200 1> , <H 201 0> , <H 9 0> , <H 10 1>
        wait 1500
        turnout 5 thrown
        turnout 17 thrown
        turnout 18 closed
        turnout 9 closed
        turnout 10 thrown
        rails has 85 77 03 ck
        restart
        join ex dccex
        ex > <JT><T 200 X><T 200><T 200><T 9 SERVO 100 1 2 0> = <jT 5 9 10 200 201> , <H 200 DCC 5 0 1> , <O> , <X> , <X>",
    );
    layout("invert_turnouts = true")
        .play("ex > <1><T 5 1><a 9 1> \n wait 1000 \n turnout 5 closed \n turnout 9 closed");
}

#[test]
fn the_programming_track_answers_in_the_form_that_it_was_asked_in() {
    let mut layout = layout("");
    layout.play(
        "ex > <R 29> = nothing \n other > <R 1> = <X> \n wait 1500 \n ex < <v 29 6> \n other < nothing",
    );
    for (request, reply) in [
        ("<V 29 6>", "<v 29 6>"),
        ("<V 29 1 0>", "<v 29 1 1>"),
        ("<W 3 10>", "<r 3 10>"),
        ("<R 3 7 8>", "<r7|8|3 10>"),
        ("<W 3 11 7 8>", "<r7|8|3 11>"),
        ("<B 3 2 1 7 8>", "<r7|8|3 2 1>"),
        ("<R 3>", "<v 3 15>"),
        ("<W 1234>", "<w 1234>"),
        ("<R CONSIST>", "<r CONSIST 0>"),
        ("<W CONSIST 10 REVERSE>", "<w CONSIST 10 REVERSE>"),
        ("<R>", "<r 10>"),
        ("<R LOCOID>", "<r LOCOID 1234>"),
    ] {
        layout.play(&format!("ex > {request} \n wait 5000 \n ex < {reply}"));
    }
    layout.bed().simulator_mut().set_service_decoder(None);
    layout.play("ex > <R 29> \n wait 6000 \n ex < <v 29 -1> \n ex > <W 5> \n wait 9000 \n ex < <w -1>");
}

#[test]
fn the_main_track_takes_writes_safe_packets_and_with_railcom_reads() {
    layout("").play(
        r#"ex > <1>
        ex > <w 3 4 10><b 3 29 5 0><M 0 03 3F 9F><M 0 00 3F FF>
        wait 1000
        rails has 03 EC 03 0A ck
        rails has 03 E8 1C F5 ck
        loco 3 forward 30
        ex has <X> , <m "the packet could start*"#,
    );
    layout("[railcom]\n[[sim.locos]]\naddress = 3\ncvs = { 4 = 9 }")
        .play("ex > <1> \n wait 1500 \n ex > <r 3 4> \n wait 500 \n ex < <r 3 4 9 >");
}

#[test]
fn a_consist_is_given_whole_and_only_what_differs_is_changed() {
    layout("").play(
        r#"ex > <1><^ 3 -4 5><t 3 50 1>
        ex > <^> = <^ 3 -4 5 >
        ex > <^ 3 4 5><^ 6 5><^ 3 3><^ -3 4>
        ex has <m "the loco is moving"> , <m "the loco is in a consist"> , <m "that consist is not possible"> , <X>
        ex > <^ 3 -4>
        wait 600
        loco 4 reverse 50
        loco 5 forward 0
        ex > <^ 3><^> = <l 4 0 0 0>"#,
    );
}

#[test]
fn a_track_is_switched_alone_and_the_programming_track_joins() {
    layout("[[track.districts]]").play(
        r#"ex > <=> = <= A MAIN> , <= B PROG> , <= C MAIN>
        ex > <1 C> = <p0 A> , <p1 B> , <p1 C> , <p1 MAIN> , <p1 PROG>
        wait 300
        rails dead
        ex > <1> = <p1 A> , <p1 B> , <p1 C> , <p1> , <p1 MAIN> , <p1 PROG>
        do {"command":"district","number":2,"on":false}
        ex > <0><1 JOIN>
        ex has <p0> , <p1 A> , <p0 C> , <p1 JOIN>       # someone may be working in C
        ex > <0 PROG> = <p1 A> , <p0 B> , <p0 C> , <p1 MAIN> , <p0 PROG>
        ex > <1 D><= A DC 3><= A PROG><= B PROG> = <X> , <X> , <X> , <= B PROG>"#,
    );
}

#[test]
fn currents_and_the_clock_are_told() {
    layout("[track.main]\noutput = 'sim'\nlimit_ma = 2000").play(
        "ex > <1><t 3 126 1>
        wait 1000
        ex > <JI><JG><c> = <jI 270 0> , <jG 2000 250> , <c CurrentMAIN 270 C Milli 0 2000 1 2000>
        ex > <JC 825 60><JC> = <jC 825 60> , <jC 825>
        wait 1100
        other has <jC 826 60>",
    );
}
