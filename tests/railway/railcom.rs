//! The cutout, reading on the main track, and what locos report.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use railhead::Builder;
use railhead::cs_core::{Change, Command, Event, Job, Outcome, Power};
use railhead::dcc_gen::decoder::Finding;
use railhead::dcc_gen::generator::Failure;
use railhead::dcc_gen::{Cv, Numbering, Track, TurnoutNumber};
use railhead::frontend::{Context, Frontend};
use railhead::hw::sim::{Habits, Quirks, RailComDecoder, Sighting};
use serde_json::{Value, json};
use tests::on_main::{OnMain, loco_with, usual_value};
use tests::{Layout, Programmer, address, direct, seeds};

const QUEUE: &str = "[track.main] \n output = 'sim' \n method = 'queue'";

fn one_loco(more: &str, habits: Habits) -> OnMain {
    OnMain::new(more, vec![loco_with(1234, habits)])
}

fn range(loco: u16, first: u16, last: u16) -> Value {
    json!({ "command": "read_on_main", "loco": loco, "cv": first, "last": last })
}

fn usual_values(loco: u16, first: u16, last: u16) -> Value {
    json!({ "values": (first..=last).map(|cv| usual_value(loco, cv)).collect::<Vec<_>>() })
}

fn write(cv: u16, value: u8) -> Value {
    json!({ "command": "write_on_main", "loco": 1234, "cv": cv, "value": value, "confirm": true })
}

fn report(on_main: &OnMain) -> Value {
    on_main.layout.web_state()["reports"][0].take()
}

#[test]
fn a_cv_is_read_and_a_write_is_confirmed_by_either_method_on_either_board() {
    for more in ["[sim] \n board = 'pi4'", "[sim] \n board = 'pi5'", QUEUE] {
        let mut on_main = one_loco(more, Habits::default());
        assert_eq!(on_main.read(1234, 40), usual_value(1234, 40), "{more}");
        assert_eq!(on_main.ask(&write(3, 99)), json!({ "value": 99 }));
        assert_eq!(on_main.read(1234, 3), 99);
    }
}

#[test]
fn silence_garbage_and_refusal_are_told_apart() {
    let missing = Habits { missing_cvs: [Cv::saturating(50)].into(), has_xpom: false, ..Habits::default() };
    let twin = RailComDecoder::loco(address(77), [(Cv::saturating(40), 0x55)]);
    let mut on_main = OnMain::new("", vec![loco_with(1234, missing), loco_with(77, Habits::default()), twin]);
    assert_eq!(on_main.read(5, 40), "silent");
    assert_eq!(on_main.read(77, 40), "garbled");
    assert_eq!(on_main.read(1234, 50), "no_such_cv");
    assert_eq!(on_main.ask(&range(1234, 50, 51)), json!({ "values": [null, usual_value(1234, 51)] }));
    assert_eq!(on_main.ask(&range(1234, 51, 50)), "invalid");
    on_main.layout.execute(Command::PowerOff);
    assert_eq!(on_main.read(1234, 40), "track");
}

#[test]
fn a_range_is_read_with_or_without_xpom_and_beyond_its_reach() {
    for has_xpom in [true, false] {
        let mut on_main = one_loco("", Habits { has_xpom, ..Habits::default() });
        assert_eq!(on_main.ask(&range(1234, 238, 262)), usual_values(1234, 238, 262));
    }
}

#[test]
fn an_accessory_is_read_and_written() {
    let output = Numbering::Linear.address(TurnoutNumber::new(9).unwrap());
    let mut on_main = OnMain::new("", vec![RailComDecoder::accessory(output, [(Cv::saturating(33), 7)])]);
    assert_eq!(
        on_main.ask(&json!({ "command": "read_on_main", "turnout": 9, "cv": 33 })),
        json!({ "value": 7 })
    );
    let write =
        json!({ "command": "write_on_main", "turnout": 9, "cv": 33, "bit": 4, "value": 1, "confirm": true });
    assert_eq!(on_main.ask(&write), json!({ "value": 23 }));
}

#[test]
fn with_40_locos_moving_reads_are_quick_and_a_stop_is_not_delayed() {
    let mut on_main = OnMain::busy("");
    let twenty = on_main
        .time(|on_main| (40..60).for_each(|cv| assert_eq!(on_main.read(1007, cv), usual_value(1007, cv))));
    assert!(twenty / 20 <= Duration::from_millis(75), "{twenty:?}");
    let all = on_main
        .time(|on_main| assert_eq!(on_main.ask(&range(1007, 1, 256))["values"][255], usual_value(1007, 256)));
    assert!(all <= Duration::from_secs(4), "{all:?}");

    on_main.api.say(&range(1007, 1, 256).to_string());
    for loco in 1001..=1040 {
        on_main.layout.run(53);
        on_main.layout.execute(Command::SetSpeed {
            address: address(loco),
            speed: railhead::dcc_gen::Speed::EmergencyStop,
        });
        on_main.layout.run(30);
        assert_eq!(on_main.layout.look(loco).step, 0, "{loco}");
    }
}

fn random_habits(random: &mut fastrand::Rng) -> Habits {
    let mut now_and_then = |most: u8| if random.u8(..3) == 0 { random.u8(..=most) } else { 0 };
    Habits {
        dirt_percent: now_and_then(40),
        lost_percent: now_and_then(40),
        mangled_percent: now_and_then(3),
        lateness: 1 + now_and_then(3),
        talks_out_of_turn: now_and_then(4) == 4,
        slowness_permille: random.i32(-20..=20),
        stretch_nanoseconds: random.i64(-500..=500),
        is_early: random.u8(..4) == 0,
        has_xpom: random.bool(),
        holds_back_xpom: random.bool(),
        ..Habits::default()
    }
}

#[test]
fn among_awkward_decoders_and_stalls_a_read_gives_the_right_value_or_an_error() {
    let (mut right, mut failed) = (0, 0);
    for seed in seeds(12) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let locos = [3, 1234, 4000];
        let decoders = locos.map(|loco| loco_with(loco, random_habits(random)));
        // Beside a decoder that talks out of turn, every read is meant to fail.
        let should_work = decoders.iter().all(|decoder| !decoder.habits.talks_out_of_turn);
        let mut on_main = OnMain::new(if seed % 3 == 0 { QUEUE } else { "" }, decoders.into());
        on_main.drive(1234, 30);

        for _ in 0..25 {
            let (loco, first) = (locos[random.usize(..3)], random.u16(33..290));
            let last = first + if random.bool() { 0 } else { random.u16(..10) };
            on_main.api.say(&range(loco, first, last).to_string());
            on_main.layout.run(random.u64(..40));
            // Another client's read leaves an answer waiting in the decoder.
            if random.u8(..4) == 0 {
                let stray = railhead::dcc_gen::CvAction::VerifyByte(0);
                on_main.layout.execute(Command::ProgramOnMain {
                    address: address(loco),
                    cv: Cv::saturating(300),
                    action: stray,
                });
            }
            if random.u8(..4) == 0 && seed % 3 != 0 {
                on_main.layout.stall(|stalls| &mut stalls.generators, random.u64(..180));
            }

            let reply = on_main.wait();
            assert!(reply.is_string() || reply == usual_values(loco, first, last), "seed {seed}: {reply}");
            *if reply.is_string() { &mut failed } else { &mut right } += u32::from(should_work);
        }
    }
    println!("{right} right, {failed} errors");
    assert!(right > 9 * failed, "{right} right, {failed} errors");
}

#[test]
fn a_loco_reports_of_itself_and_is_missed_when_it_stops_answering() {
    let mut on_main = one_loco("", Habits { faces_west: true, ..Habits::default() });
    on_main.drive(1234, 63);
    on_main.layout.run(3000);
    let heard = report(&on_main);
    assert_eq!(
        [&heard["id"], &heard["kmh"], &heard["faces_west"]],
        [&json!("1234"), &json!(70), &json!(true)]
    );
    assert!(heard["celsius"].is_number() && heard["bad_packets"] == 0 && heard["silent"] == false, "{heard}");

    on_main.change_decoders(Vec::clear);
    on_main.layout.run(4000);
    assert_eq!([&report(&on_main)["silent"], &report(&on_main)["kmh"]], [&json!(true), &Value::Null]);
}

#[test]
fn without_its_circuit_the_cutout_never_reaches_the_rails() {
    for fault in ["no-circuit", "no-jumper"] {
        let layout = Layout::new(&format!("[railcom] \n [sim] \n output_fault = '{fault}'"));
        layout.execute(Command::PowerOn);
        layout.bed().watch(Duration::from_secs(3), |_, sighting| {
            assert!(!matches!(sighting, Sighting::Power(_, true, _)), "{fault}");
        });
        assert_eq!(layout.bed().station().track().power, Power::Failed(Failure::NoSignal));
    }
}

#[test]
fn every_packet_has_a_cutout_in_a_stall_too_unless_a_booster_makes_them() {
    for (section, has_cutouts) in [("", true), ("cutout = false", false)] {
        let mut layout = Layout::powered(&format!("[railcom] \n {section}"));
        layout.bed().simulator_mut().start_capture();
        layout.bed().stalls_mut().generators = true;
        let mut packets = 0;
        layout.watch(180, |sighting| {
            packets += usize::from(matches!(sighting, Sighting::Signal(Track::Main, Finding::Packet(_))))
        });
        let capture = String::from_utf8(layout.bed().simulator_mut().take_capture()).unwrap();
        let wire = capture
            .lines()
            .find(|line| line.contains(" main_cutout "))
            .and_then(|line| line.split(' ').nth(3));
        let cutouts =
            wire.map_or(0, |wire| capture.lines().filter(|line| *line == format!("1{wire}")).count());
        assert!(
            packets > 20 && cutouts.abs_diff(if has_cutouts { packets } else { 0 }) <= 1,
            "{cutouts} of {packets}"
        );
    }
}

#[test]
fn a_programming_track_on_the_main_output_still_reads_and_the_main_comes_back() {
    let config = "[railcom] \n [track.prog] \n output = 'main'";
    let mut programmer = Programmer::new(config, [(8, 145)], Quirks::default());
    programmer.layout.execute(Command::PowerOn);
    programmer.layout.run(1500);
    assert_eq!(programmer.work(Job::Read(direct(8), None)), Ok(Outcome::Value(direct(8), 145)));
    programmer.layout.run(4000);
    programmer.layout.play("rails live");
}

#[test]
fn the_reads_of_a_client_that_has_gone_leave_room_for_others() {
    let mut on_main = one_loco("", Habits { has_xpom: false, ..Habits::default() });
    let mut greedy = on_main.layout.join(tests::Bus::Web, 0);
    (0..70).for_each(|_| greedy.say(&range(1234, 1, 1024).to_string()));
    assert!(greedy.hear().pop().unwrap().contains("busy"));
    greedy.leave();
    assert!(
        on_main.time(|on_main| assert_eq!(on_main.read(1234, 40), usual_value(1234, 40)))
            < Duration::from_millis(200)
    );
}

#[test]
fn a_confirmed_write_that_fails_for_want_of_power_is_not_sent_later() {
    let mut on_main = one_loco("", Habits::default());
    on_main.layout.execute(Command::PowerOff);
    assert_eq!(on_main.ask(&write(5, 77)), "track");
    on_main.layout.execute(Command::PowerOn);
    on_main.layout.run(1500);
    assert_eq!(on_main.read(1234, 5), 0);
}

#[test]
fn a_read_does_not_wait_for_its_locos_other_packets() {
    let mut on_main = one_loco("", Habits::default());
    for number in 100..200 {
        on_main.ask(&json!({ "command": "binary_state", "loco": 1234, "number": number, "on": true }));
    }
    on_main.api.say(&range(1234, 40, 40).to_string());
    let time = on_main.time(|on_main| assert_eq!(on_main.wait(), usual_values(1234, 40, 40)));
    assert!(time < Duration::from_secs(1), "{time:?}");
}

#[test]
fn detectors_cannot_crowd_out_the_report_of_a_loco_that_answers() {
    let mut on_main = OnMain::new("", Vec::new());
    for loco in 2000..4100 {
        on_main.layout.execute(Command::ReportZone { address: address(loco), zone: 1, is_present: true });
    }
    on_main.drive(1234, 63);
    on_main.layout.run(1000);
    assert_eq!(report(&on_main)["kmh"], 70);
    assert_eq!(on_main.layout.bed().simulator().layout().locos().count(), 1);
}

#[test]
fn a_waiting_answer_does_not_keep_a_range_from_being_read_by_xpom() {
    let mut on_main = one_loco("", Habits { holds_back_xpom: true, ..Habits::default() });
    on_main.read(1234, 40);
    let time =
        on_main.time(|on_main| assert_eq!(on_main.ask(&range(1234, 33, 96)), usual_values(1234, 33, 96)));
    // One by one they take over 3 s.
    assert!(time < Duration::from_millis(1500), "{time:?}");
}

#[test]
fn a_decoder_that_is_slow_never_gives_the_last_cvs_value() {
    let mut on_main = one_loco("", Habits { lateness: 15, ..Habits::default() });
    (40..50).for_each(|cv| assert_eq!(on_main.read(1234, cv), usual_value(1234, cv)));
}

#[test]
fn a_slow_decoder_gives_no_earlier_value_before_its_lateness_is_known() {
    for lateness in [8, 12, 15] {
        let mut on_main = one_loco("", Habits { lateness, ..Habits::default() });
        // Nobody waits for this one's answer, so nothing is learnt from it.
        on_main.ask(&json!({ "command": "write_on_main", "loco": 1234, "cv": 60, "value": 1 }));
        (40..44).for_each(|cv| assert_eq!(on_main.read(1234, cv), usual_value(1234, cv), "{lateness}"));
    }
}

#[test]
fn a_change_that_was_answered_is_not_repeated_unless_it_is_a_stop() {
    let sends = |loco: u16, speed: u8, packet: &str| {
        let mut on_main = OnMain::busy("");
        on_main.drive(loco, 40);
        on_main.layout.run(500);
        on_main.layout.forget_packets();
        // Changes to other locos come first, so the answer is back before the repeats are due.
        on_main.drive(loco, speed);
        (1020..1026).for_each(|other| on_main.drive(other, 50));
        on_main.layout.run(250);
        on_main.layout.count(Track::Main, packet)
    };

    assert_eq!(sends(1007, 60, "C3 EF 3F BD *"), 1);
    assert_eq!(sends(2000, 60, "C7 D0 3F BD *"), 3);
    assert_eq!(sends(1007, 0, "C3 EF 3F 80 *"), 3);
}

/// Keeps the errors that accessories report.
struct Errors(Arc<Mutex<Vec<(u16, u8)>>>);

impl Frontend for Errors {
    fn name(&self) -> &'static str {
        "errors"
    }

    fn handle_event(&mut self, event: &Event, _: &mut Context<'_>) {
        if let Change::AccessoryFault { decoder, code } = event.change {
            self.0.lock().unwrap().push((decoder, code));
        }
    }
}

#[test]
fn an_accessorys_error_is_announced() {
    let errors = Arc::new(Mutex::new(Vec::new()));
    let shared = Arc::clone(&errors);
    let builder = Builder::from_toml("[railcom] \n [web]").unwrap();
    let mut layout = Layout::of(builder.frontend(move |_| Errors(Arc::clone(&shared))));
    let mut decoder =
        RailComDecoder::accessory(Numbering::Linear.address(TurnoutNumber::new(9).unwrap()), []);
    decoder.habits.error = 2;
    layout.bed().simulator_mut().fit_railcom(vec![decoder]);

    layout.execute(Command::PowerOn);
    layout.play("wait 1500 \n join api web");
    assert_eq!(*errors.lock().unwrap(), []);
    layout.play(r#"api > {"command":"turnout","number":9,"closed":true}"#).run(300);
    assert_eq!(errors.lock().unwrap().first(), Some(&(3, 2)));
}
