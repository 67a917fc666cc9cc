use railhead::cs_core::{Command, Motion};
use railhead::dcc_gen::{Direction, Speed, StepMode};
use tests::address;

use super::Lcc;

const ASSIGN: &str = "195EBA48 1PPP 200100020112 , 195EBA48 2PPP 000001";

/// One loco is to listen to another.
fn attach(to: &str, flags: &str, loco: &str) -> String {
    format!("195EBA48 1{to} 3001{flags}060100 , 195EBA48 2{to} 00{loco}")
}

#[test]
fn jmri_assigns_listens_drives_stops_and_leaves() {
    Lcc::with_loco("").play(&format!(
        "tcs > {ASSIGN} = 191E9PPP 0A48 200100
        tcs > 195EBA48 1PPP 30018C020112 , 195EBA48 2PPP 000001 = 191E9PPP 1A48 300102011200 , 191E9PPP 2A48 00010000
        tcs > 195EBA48 0PPP 3003 = 191E9PPP 0A48 300301
        tcs > 195EBA48 0PPP 300300 = 191E9PPP 1A48 300301008C02 , 191E9PPP 2A48 0112000001
        tcs > 195EBA48 0PPP 004D97 , 195EBA48 0PPP 010000000001 , 195EBA48 0PPP 010000440001 = nothing
        tcs > 195EBA48 0PPP 10 = 191E9PPP 1A48 104D97004D97 , 191E9PPP 2A48 FFFF
        tcs > 195EBA48 0PPP 11000044 = 191E9PPP 0A48 110000440001
        wait 100
        loco 1234 forward 50
        loco 1234 functions 0 68
        tcs > 195EBA48 0PPP 02 , 195EBA48 0PPP 10 = 191E9PPP 1A48 100000010000 , 191E9PPP 2A48 FFFF
        tcs > 195EBA48 1PPP 300200020112 , 195EBA48 2PPP 000001 = 191E9PPP 1A48 300202011200 , 191E9PPP 2A48 00010000
        tcs > 195EBA48 0PPP 00CD97 , 195EBA48 1PPP 200200020112 , 195EBA48 2PPP 000001
        tcs > 195EBA48 0PPP 2003 = 191E9PPP 1A48 200300000000 , 191E9PPP 2A48 000000
        wait 20000
        loco 1234 reverse 50"
    ));
}

#[test]
fn all_126_steps_survive_the_float_both_ways() {
    let mut lcc = Lcc::with_loco("");
    for (step, sign) in (1..=126).flat_map(|step| [(step, 0), (step, 0x8000)]) {
        let speed = f64::from(step) * 0.44704;
        let exponent = speed.log2().floor();
        let float = sign | (((exponent + 14.0) * 1024.0) + (speed / exponent.exp2() * 1024.0).round()) as u16;
        let direction = Direction::forward_if(sign == 0);

        let motion = Motion { direction, speed: Speed::from_step(StepMode::Steps128, step).unwrap() };
        lcc.layout.execute(Command::Drive { address: address(1234), motion });
        lcc.play(&format!(
            "tcs > 195EBA48 0PPP 10 = 191E9PPP 1A48 10{float:04X}* , 191E9*
            tcs > 195EBA48 0PPP 000000 , 195EBA48 0PPP 00{float:04X}
            wait 50
            loco 1234 {direction} {step}"
        ));
    }
}

#[test]
fn odd_floats_are_safe() {
    Lcc::with_loco("").play(
        "tcs > 195EBA48 0PPP 000001 , 195EBA48 0PPP 007C00 , 195EBA48 0PPP 00FFFF
        wait 100
        loco 1234 forward 1
        tcs > 195EBA48 0PPP 008000
        wait 100
        loco 1234 reverse 0",
    );
}

#[test]
fn binary_states_and_analog_outputs_reach_the_rails() {
    Lcc::with_loco("").play(
        "tcs > 195EBA48 0PPP 010101010001 , 195EBA48 0PPP 010200200001 , 195EBA48 0PPP 010300010080
        wait 400
        rails has C4 D2 C0 81 02 55 , C4 D2 DD A0 6B , C4 D2 3D 01 80 AA
        tcs > 195EBA48 0PPP 11030001 = 191E9PPP 0A48 110300010080",
    );
}

#[test]
fn the_old_controller_is_told_of_the_new() {
    Lcc::with_loco("").play(&format!(
        "tcs > {ASSIGN}
        tcs > 195EBB00 1PPP 200100050101 , 195EBB00 2PPP 010101
        tcs has 191E9PPP 0B00 200100 , 195EBPPP 1A48 200400050101 , 195EBPPP 2A48 010101"
    ));
}

#[test]
fn a_reservation_is_one_nodes() {
    Lcc::with_loco("").play(
        "tcs > 195EBA48 0PPP 4001 , 195EBA48 0PPP 4001 = 191E9PPP 0A48 400100 , 191E9PPP 0A48 400100
        tcs > 195EBB00 0PPP 4002 , 195EBB00 0PPP 4001 = 191E9PPP 0B00 400101
        tcs > 195EBA48 0PPP 4002 , 195EBB00 0PPP 4001 = 191E9PPP 0B00 400100",
    );
}

#[test]
fn a_moving_train_asks_for_a_heartbeat_and_stops_without_one() {
    Lcc::with_loco("").play(&format!(
        "tcs > {ASSIGN}
        wait 20000
        tcs lacks 191E9PPP 0A48 4003*
        tcs > 195EBA48 0PPP 00CD97
        wait 14000
        tcs has 191E9PPP 0A48 40030A
        tcs > 195EBA48 0PPP 4003
        wait 14000
        loco 1234 reverse 50
        wait 2000
        loco 1234 reverse 0"
    ));
}

#[test]
fn a_listener_hears_what_its_flags_ask_for_and_never_its_own_command() {
    Lcc::with_loco("").play(
        "tcs > 195EBB00 1PPP 300106050101 , 195EBB00 2PPP 010101
        tcs > 195EBA48 0PPP 004D97 = 195EBPPP 0B00 80CD97
        tcs > 195EBA48 0PPP 010000000001 , 195EBA48 0PPP 010000010001 = 195EBPPP 0B00 810000000001
        tcs > 195EBA48 0PPP 02 = 195EBPPP 0B00 82
        tcs > 195EBB00 0PPP 003727 = nothing
        tcs > 195EBA48 1PPP 300100060100 , 195EBA48 2PPP 00C4D2 = 191E9PPP 1A48* , 191E9PPP 2A48 C4D21032
        tcs > 195EBA48 1PPP 300200050101 , 195EBA48 2PPP 010102 = 191E9PPP 1A48* , 191E9PPP 2A48 01021030",
    );
}

#[test]
fn a_ring_of_locos_runs_as_one_consist_and_outlasts_a_restart() {
    let mut lcc = Lcc::with_loco("");
    ["0003", "0004"].into_iter().for_each(|loco| lcc.find(loco));
    lcc.play(&format!(
        "tcs > {} , {} , {}
        tcs > 195EBA48 0QQQ 004D97 , 195EBA48 0PPP 010000000001 = nothing
        wait 200
        loco 1234 reverse 50
        loco 3 forward 50
        loco 4 forward 50
        loco 3 functions 0
        loco 4 functions",
        attach("PPP", "06", "0003"),
        attach("QQQ", "00", "0004"),
        attach("RRR", "02", "C4D2"),
    ));

    let mut layout = lcc.layout.restarted(None);
    layout.execute(Command::PowerOn);
    layout.execute(Command::SetSpeed {
        address: address(4),
        speed: Speed::from_step(StepMode::Steps128, 9).unwrap(),
    });
    layout.play("wait 600 \n loco 1234 reverse 9");
}

#[test]
fn another_stations_train_that_forwards_back_does_not_loop() {
    Lcc::with_loco("").play(
        "tcs > 10701B00 060100000003 , 195EBA48 1PPP 300100060100 , 195EBA48 2PPP 000003
        tcs > 195EBA48 0PPP 004D97 = 195EBPPP 0B00 804D97
        tcs > 195EBC00 0PPP 804D97 = nothing",
    );
}

#[test]
fn a_horn_ends_on_the_whole_consist_however_its_throttle_goes() {
    for going in [
        "tcs > 195EBA48 1PPP 200200020112 , 195EBA48 2PPP 000001",
        "tcs > 10703A48 020112000001",
        "wait 16000",
    ] {
        let mut lcc = Lcc::with_loco("");
        lcc.find("0003");
        for train in lcc.aliases.clone() {
            assert!(lcc.datagram(&train, "20 01 00000081 01").is_empty());
        }
        lcc.play(&format!(
            "tcs > 195EBA48 1PPP 200100020112 , 195EBA48 2PPP 000001
            tcs > 195EBA48 1PPP 30010C060100 , 195EBA48 2PPP 000003
            tcs > 195EBA48 0PPP 010000000001
            wait 200
            loco 3 functions 0
            {going}
            wait 200
            loco 1234 functions
            loco 3 functions"
        ));
    }
}

#[test]
fn a_trains_factory_reset_leaves_its_name() {
    let mut lcc = Lcc::with_loco("");
    let train = lcc.aliases[0].clone();
    assert!(lcc.datagram(&train, "20 01 00000001 41 00").is_empty());
    lcc.play("tcs > 1APPPA48 20AA06010000C4D2 \n wait 600");
    lcc.find("C4D2");
    let train = lcc.aliases[1].clone();
    assert_eq!(lcc.read(&train, "FD")[1..3], *b"A\0");
}
