//! A stop is obeyed from whoever sends it, whatever is full.

use railhead::cs_core::Command;
use railhead::dcc_gen::Packet;
use tests::{Bus, Layout};

const SIGN: &str = "EE 15 01 01 33 01 00 47 00 00 00 00 00 00 00 00 00 00";

#[track_caller]
fn assert_stops(layout: &mut Layout, loco: u16, stop: &str) {
    layout.run(300);
    assert_ne!(layout.look(loco).step, 0, "it does not run before {stop}");
    layout.play(stop).run(70);
    assert_eq!(layout.look(loco).step, 0, "{stop}");
}

#[test]
fn from_a_phone_that_has_lost_its_loco_or_never_had_it() {
    for stop in ["phone > MTAS3<;>X", "phone > * , MTA*<;>X", "phone > MTA*<;>V0", "other > M0AS3<;>I"] {
        let mut layout = Layout::with_clients("");
        layout.play(
            "join other withrottle
            digitrax > BF 00 03 ck , BA 01 01 ck
            phone > MTSS3<;>S3 , *+ , MTAS3<;>V60
            wait 11000",
        );
        assert_stops(&mut layout, 3, stop);
    }
}

#[test]
fn a_phone_that_drives_on_with_its_other_loco_stops_only_that() {
    Layout::with_clients("").play(
        "phone > MT+S3<;>S3 , MT+S4<;>S4
        lenz > E4 13 00 03 BD ck
        phone > MTA*<;>V20 , MTA*<;>V0
        wait 200
        loco 3 forward 60",
    );
}

#[test]
fn from_a_loconet_throttle_whose_slot_was_moved_emptied_or_linked() {
    for change in [
        "BA 01 20 ck",
        "EF 0E 01 03 00 00 00 07 00 00 00 00 00 ck",
        "BF 00 09 ck , A0 02 20 ck , B9 01 02 ck",
    ] {
        for stop in ["digitrax > A0 01 01 ck", "digitrax > A0 01 00 ck"] {
            let mut layout = Layout::with_clients("");
            layout.play(&format!(
                "digitrax > BF 00 03 ck , BA 01 01 ck , A0 01 20 ck , {change} , BF 00 04 ck , A0 01 7F ck
                wait 300
                loco 3 forward 31
                loco 4 forward 0"
            ));
            assert_stops(&mut layout, 3, stop);
        }
    }
}

#[test]
fn from_an_expanded_throttle_whose_slot_was_stolen() {
    let mut layout = Layout::with_clients("");
    layout.play(&format!(
        "digitrax > BE 00 01 40 , D4 39 01 01 01 13 , {SIGN} 71 02 ck , {SIGN} 22 00 ck , D5 01 01 22 40 ck"
    ));
    assert_stops(&mut layout, 1, "digitrax > D5 01 01 71 01 ck \n digitrax has B4 55 71 6F");
}

#[test]
fn from_a_cab_whose_session_has_ended() {
    let mut layout = Layout::with_clients("");
    layout.play("merg > 40 00 03 \n lenz > E4 13 00 03 BD ck \n merg > 47 01 FF = 63 01 00 03");
    assert_stops(&mut layout, 3, "merg > 47 01 81 = 63 01 00 03");
}

#[test]
fn for_a_loco_that_a_full_table_has_no_room_for() {
    let mut layout = Layout::with_clients("");
    layout.fill_table();
    for stop in [
        "lenz > 92 00 03 ck",
        "lenz > E4 13 00 03 80 ck",
        "roco > 40 00 E4 13 00 03 81 ck",
        "merg > A0 01 03 3F 80 BC",
        "phone > MTAS3<;>X",
        r#"api > {"command":"drive","loco":3,"speed":0}"#,
    ] {
        layout.play(&format!("{stop} \n wait 50 \n rails has 03 3F 81 BD \n wait 100"));
    }
}

#[test]
fn for_a_loco_that_can_have_no_more_holders() {
    let mut layout = Layout::with_clients("");
    let pages: Vec<_> = (0..256).map(|_| layout.join(Bus::Web, 0)).collect();
    for page in &pages {
        page.say(r#"{"command":"subscribe"}"#);
        page.say(r#"{"command":"drive","loco":3,"speed":60}"#);
    }
    assert_stops(&mut layout, 3, r#"api > {"command":"subscribe"} , {"command":"drive","loco":3,"speed":0}"#);
}

#[test]
fn as_a_raw_packet_that_the_queue_has_no_room_for() {
    for stop in ["merg > 80 01 00 71 71", "merg > 80 01 00 00 00", "merg > 80 01 03 00 03"] {
        let mut layout = Layout::with_clients("");
        layout.play("lenz > E4 13 00 03 BD ck \n wait 300 \n loco 3 forward 60");
        while layout.bed().execute(Command::send(Packet::from_body(&[0x81, 0x71, 0x05]).unwrap())).is_ok() {}
        layout.play(&format!("{stop} \n wait 70 \n loco 3 forward 0"));
    }
}

#[test]
fn a_loco_that_is_forgotten_twice_before_its_stop_went_out_still_stops() {
    Layout::with_clients("").play(
        "lenz > E4 13 00 03 BD ck
        wait 300
        lenz > E4 13 00 03 80 ck , E3 44 00 03 ck , E4 20 00 03 10 ck , E3 44 00 03 ck
        wait 70
        loco 3 forward 0",
    );
}

#[test]
fn a_stop_whose_first_packet_is_lost_is_repeated_ahead_of_waiting_writes() {
    for delay in (0..40).step_by(2) {
        let mut layout = Layout::with_clients("");
        layout.play("lenz > E4 13 00 03 BD ck \n wait 300");
        let write = Packet::from_body(&[0x4D, 0xEC, 0x63, 0x01]).unwrap();
        while layout.bed().execute(Command::send(write)).is_ok() {}
        layout.play(&format!(
            "lenz > 92 00 03 ck
            wait {delay}
            rails shorted
            wait 5
            rails cleared
            wait {}
            loco 3 forward 0",
            100 - delay
        ));
    }
}

/// With this setting, a power-on stops each loco of the table by name.
#[test]
fn a_stop_does_not_wait_for_a_thousand_older_ones() {
    let mut layout = Layout::new("[station] \n resume_speeds = false \n [xpressnet]");
    layout.play("join lenz xpressnet \n lenz > E4 13 00 03 90 ck");
    layout.fill_table();
    layout.play(
        "lenz > 21 81 A0 , E4 13 00 03 A0 ck
        wait 1200
        loco 3 forward 31
        lenz > E4 13 00 03 80 ck
        wait 60
        loco 3 forward 0",
    );
}

#[test]
fn a_key_does_not_wait_for_a_thousand_older_changes() {
    let mut layout = Layout::with_clients("");
    layout.play("lenz > E4 20 00 03 02 ck \n wait 300");
    layout.fill_table();
    layout.play("wait 1100 \n loco 3 functions 2 \n lenz > E4 20 00 03 00 ck \n wait 80 \n loco 3 functions");
}

#[test]
fn a_consist_stops_when_a_loco_leaves_it_with_its_only_driver() {
    for (by_decoder, lead_is_held, speed) in [(false, false, 0), (true, false, 0), (false, true, 39)] {
        let mut layout = Layout::with_clients("");
        for loco in [3, 4] {
            let link =
                serde_json::json!({ "command": "link", "loco": loco, "lead": 10, "by_decoder": by_decoder });
            layout.request(link).unwrap();
        }
        if lead_is_held {
            layout.play(r#"api > {"command":"subscribe"} , {"command":"acquire","loco":10}"#);
        }
        layout.play(&format!(
            r#"phone > MT+S4<;>S4 , MTSS4<;>S4 , MTAS4<;>V39
            wait 600
            loco 3 forward 39
            do {{"command":"unlink","loco":4}}
            wait 600
            loco 4 forward 0
            loco 3 forward {speed}"#
        ));
    }
}
