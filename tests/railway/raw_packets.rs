//! Only the packets that are known to be safe reach the rails as they are.

use railhead::cs_core::{Command, Refusal};
use railhead::dcc_gen::{Packet, Track};
use tests::{Layout, bytes};

fn send(layout: &Layout, body: &str) -> Result<(), Refusal> {
    layout.bed().execute(Command::send(Packet::from_body(&bytes(body)).unwrap()))
}

#[test]
fn whatever_could_start_a_loco_or_hide_it_is_refused() {
    let mut layout = Layout::powered("");
    layout.forget_packets();
    let for_all = ["00 80 3F FF", "00 12 05", "00 EC 12 05", "00 EC 00 09", "00 01", "00 3C 7F 00"];
    let for_one =
        ["03 80 3F FF", "03 3C FF 00", "03 3E 80", "03 F6 0A 00", "03 F4 C4 D2", "03 0B", "7C 00 09"];
    let for_others = ["BF 8F", "FE 00 01", "E8 00 00"];
    for body in [&for_all[..], &for_one, &for_others].concat() {
        assert_eq!(send(&layout, body), Err(Refusal::UnsafePacket), "{body}");
    }
    layout.run(200);
    assert!(layout.packets(Track::Main).iter().all(|received| received.packet == Packet::IDLE));
}

#[test]
fn whatever_is_known_to_be_safe_is_sent() {
    let mut layout = Layout::powered("");
    let for_locos =
        ["03 DD 85", "C4 D2 C0 81 02", "03 3D 01 80", "03 F2 10", "03 F5 10 01", "03 0F", "03 E4 00 00 07"];
    let for_others =
        ["00 DD 85", "00 90", "00 C2 01 02", "81 71 05", "81 F8 EC 02 0A", "81 7C 02 0A", "BF 86"];
    for body in [for_locos, for_others].concat() {
        assert_eq!(send(&layout, body), Ok(()), "{body}");
        layout.run(150);
        assert_eq!(layout.count(Track::Main, &format!("{body} ck")), 4, "{body}");
    }
}

#[test]
fn a_raw_pulse_is_ended_even_at_an_address_with_no_number() {
    for (on, off) in [("81 F9", "81 F1 70"), ("80 F9", "80 F1 71")] {
        let mut layout = Layout::powered("");
        send(&layout, on).unwrap();
        layout.play(&format!("wait 900 \n rails lacks {off} \n wait 150 \n rails has {on} ck , {off}"));
    }
}

#[test]
fn its_own_off_ends_it_after_the_shortest_pulse() {
    Layout::with_clients("").play(
        "merg > 80 02 81 F9 78 , 80 02 81 F1 70
        wait 100
        rails lacks 81 F1 70
        wait 100
        rails has 81 F9 78 , 81 F1 70",
    );
}
