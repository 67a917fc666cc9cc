//! Programming on the main, and other packets that are not refreshed.

use cs_core::*;
use dcc_gen::generator::Notice;
use dcc_gen::*;

use crate::bench::*;

const WRITE: &str = "03 EC 02 0A";

fn send(body: &str, sends: u8) -> Command {
    Command::Send { packet: packet(body), sends }
}

/// What loco 3's decoder acts on or is disturbed by.
fn heard_by_3(bodies: Vec<String>) -> Vec<String> {
    bodies.into_iter().filter(|body| body.starts_with("03") || body.starts_with("00")).collect()
}

fn pairs(bodies: &[String]) -> usize {
    bodies.chunk_by(|a, b| a == b).filter(|run| run[0] == WRITE).map(|run| run.len() / 2).sum()
}

#[test]
fn a_packet_is_sent_as_often_as_asked_and_never_after_a_newer_one_for_its_decoder() {
    let mut bench = Bench::new();
    bench.ok(send("81 71 05", 3));
    bench.ok(send("81 71 00", 2));
    assert_eq!(bench.traffic(500), ["81 71 05", "81 71 05", "81 71 05", "81 71 00", "81 71 00"]);
}

#[test]
fn a_write_comes_in_unbroken_pairs_whatever_else_is_going_on() {
    for delay in 0..120 {
        let mut bench = Bench::new();
        bench.function(3, 0, true);
        bench.speed(4, step(9));
        bench.ok(Command::Hold);
        bench.run(100 + delay);

        bench.ok(send(WRITE, 4));
        bench.ok(send("00 C1 2D 2D 04", 1));
        let mut bodies = Vec::new();
        for round in 1..60 {
            bench.speed(3, step(round));
            bench.function(3, 1, round % 2 == 0);
            bodies.extend(heard_by_3(bench.bodies(7)));
        }
        assert_eq!((pairs(&bodies), count(&bodies, WRITE)), (2, 4), "{bodies:?}");
    }
}

#[test]
fn a_stop_interrupts_a_write_which_then_starts_again() {
    for stop in [Command::SetSpeed { address: loco(3), speed: Speed::Stop }, Command::StopAll] {
        let mut bench = Bench::new();
        bench.speed(3, step(9));
        bench.run(100);
        bench.ok(send(WRITE, 1));
        while bench.bodies(1) != [WRITE] {}
        bench.ok(stop);

        let bodies = heard_by_3(bench.bodies(300));
        assert!(["03 3F 80", "00 71"].contains(&bodies[0].as_str()), "{bodies:?}");
        assert_eq!(pairs(&bodies), 1);
    }
}

#[test]
fn a_packet_that_an_underrun_may_have_cut_is_sent_again() {
    let mut bench = Bench::new();
    bench.ok(send("81 71 05", 1));
    while bench.traffic(1).is_empty() {}
    bench.notify(Notice::Underrun);
    assert_eq!(bench.traffic(100), ["81 71 05"]);
}

#[test]
fn a_full_queue_is_busy_and_loses_nothing_and_lets_throttles_through() {
    let mut bench = Bench::new();
    let accepted = (0..=255)
        .cycle()
        .take_while(|aspect| bench.by(FIRST, send(&format!("81 71 {aspect:02X}"), 1)).is_ok());
    assert_eq!(accepted.count(), 256);
    bench.run(1);
    bench.speed(3, step(9));

    let traffic = bench.traffic(10_000);
    assert!(traffic[..3].contains(&"03 3F 8A".into()));
    assert!(
        bench
            .feed
            .sent
            .iter()
            .filter(|sent| sent.body.starts_with("81"))
            .map(|sent| sent.packet.body()[2])
            .eq(0..=255)
    );
}

#[test]
fn speed_and_function_packets_land_in_the_locos_state() {
    let mut bench = Bench::new();
    bench.ok(send("C4 D2 DF 01", 3));
    bench.ok(send("C4 D2 54", 1));

    let state = bench.station.loco(loco(1234)).unwrap();
    assert_eq!((state.functions().to_string(), state.step_mode()), ("F21".into(), StepMode::Steps28));
    assert_eq!(state.motion().speed.to_string(), "step 6 of 28");
    bench.run(5000);
    assert_eq!(sorted(&distinct(bench.traffic(200))), ["C4 D2 54", "C4 D2 DF 01"]);
}

#[test]
fn a_packet_that_would_start_locos_behind_the_stations_back_is_refused() {
    let mut bench = Bench::new();
    for body in ["00 3F 90", "00 74", "03 3F 90 90", "03 74 90"] {
        assert_eq!(bench.by(FIRST, send(body, 1)), Err(Refusal::UnsafePacket), "{body}");
    }
    assert_eq!(bench.traffic(100), [""; 0]);
}

#[test]
fn a_reset_stops_the_locos_for_good_and_is_followed_by_ten_idles() {
    let mut bench = Bench::new();
    bench.speed(120, step(9));
    bench.run(100);
    bench.ok(send("00 00", 1));

    let bodies = bench.bodies(400);
    let reset = bodies.iter().position(|body| body == "00 00").unwrap();
    assert_eq!(bodies[reset + 1..reset + 12], [["FF 00"; 10].as_slice(), &["78 3F 81"]].concat());
    assert_eq!(count(&bodies, "78 3F 8A"), 0);
}

#[test]
fn the_clock_runs_at_its_rate_and_goes_to_the_rails_if_asked() {
    for send_model_time in [false, true] {
        let mut bench = Bench::with(|settings| settings.send_model_time = send_model_time);
        let reading = ClockReading { day: 1, ..ClockReading::default() };
        bench.ok(Command::SetClock(reading.at(Hour::MAX, Minute::MAX).with_rate_or_zero(60)));

        let date = "00 C1 42 17 D1";
        let expected = ["00 C1 3B 37 BC", "00 C1 00 40 3C", date, date, date, "00 C1 01 40 3C"];
        assert_eq!(bench.traffic(2500), expected[..if send_model_time { 6 } else { 0 }]);
        assert_eq!(bench.changes(), [Change::ClockSet, Change::ClockTick, Change::ClockTick]);
        let now = bench.station.clock(bench.now);
        assert_eq!((now.day, now.hour.get(), now.minute.get(), now.into_minute.as_secs()), (2, 0, 1, 30));
    }
}

#[test]
fn the_clock_can_run_backwards_in_quarters_over_a_leap_day() {
    let mut bench = Bench::new();
    let date = ModelDate { year: Year::saturating(2024), month: Month::saturating(3), day: Day::MIN };
    let (rate, running) = (Rate::from_quarters(-241), true);
    bench.ok(Command::SetClock(ClockReading { day: 4, date, rate, running, ..ClockReading::default() }));
    bench.run(1500);

    let now = bench.station.clock(bench.now);
    assert_eq!(
        format!("{} {}:{}, day {}", now.date, now.hour, now.minute, now.day),
        "2024-02-29 23:58, day 3"
    );
    assert_eq!((now.date.next(), now.rate_or_zero()), (date, 0));
}
