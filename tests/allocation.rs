//! The real-time threads never allocate. This is a program of its own, as it replaces the allocator.

use std::sync::Arc;
use std::time::Duration;

use railhead::cs_core::rails::{Rails, Source};
use railhead::cs_core::scheduler::FairPolicy;
use railhead::cs_core::{
    BusId, Client, Command, Coupling, Decoder, DistrictNumber, DistrictSettings, Job, MainJob, Membership,
    Settings, Station, WhenFull,
};
use railhead::dcc_gen::generator::{District, Generator, Interlock};
use railhead::dcc_gen::line::{Framing, SampleRate};
use railhead::dcc_gen::{Cv, CvAction, Functions, Packet, Position, Speed, StepMode, Track, TurnoutNumber};
use railhead::hw::Clock;
use railhead::hw::board::Family;
use railhead::hw::monitor::{Limits, Monitor, Sensors};
use railhead::hw::output::Feeding;
use railhead::hw::sim::{LateWrite, Section, Sighting, Simulator};
use tests::address;

fn any_command(random: &mut fastrand::Rng) -> Command {
    let address = address(random.u16(1..1500));
    match random.u16(..1000) {
        0 => Command::PowerOff,
        1 => Command::Hold,
        2 => Command::StopAll,
        3 => Command::Program(Job::Identify),
        4..30 => Command::Resume,
        30..60 => Command::Forget { address },
        60..70 => Command::Link {
            address,
            membership: Membership { lead: tests::address(10), reversed: true, coupling: Coupling::Decoder },
        },
        70..76 => Command::Unlink { address: tests::address(random.u16(1..30)) },
        76..82 => Command::ProgramOnMain {
            address: tests::address(random.u16(1..30)),
            cv: Cv::saturating(random.u16(19..=20)),
            action: CvAction::WriteByte(random.u8(..12)),
        },
        82..85 => Command::WorkOnMain(MainJob::ReadRange(Decoder::Loco(address), Cv::MIN, Cv::MAX)),
        85..100 => {
            Command::Send { packet: Packet::from_body(&[0x03, 0xEC, 0x02, random.u8(..)]).unwrap(), sends: 4 }
        }
        100..150 => {
            let turnout = TurnoutNumber::saturating(random.u16(1..50));
            Command::Throw {
                turnout,
                position: Position::from_bit(random.bool()),
                when_full: WhenFull::KeepNewest,
            }
        }
        150..400 => Command::SetFunctions {
            address,
            mask: Functions::ALL,
            on: Functions::run(random.u8(..60), 8, random.u8(..)),
        },
        _ => Command::SetSpeed { address, speed: Speed::from_code(StepMode::Steps128, random.u8(..4)) },
    }
}

#[test]
fn generators_monitor_and_supervisor_allocate_and_free_nothing_whatever_happens() {
    let queue = Feeding::queue(Duration::from_millis(16));
    let (stall, lead) = (Duration::from_millis(200), Duration::from_micros(1500));
    let overwriting = Feeding { method: None, rate: SampleRate::Hz48000, stall, lead, ..queue };
    run(queue, Framing::Plain);
    run(overwriting, Framing::Plain);
    run(overwriting, Framing::CutoutsAndLogon);
}

fn run(feeding: Feeding, framing: Framing) {
    let mut settings = Settings::default();
    settings.districts = vec![DistrictSettings::default()];
    (settings.railcom.has_cutouts, settings.railcom.has_logon) =
        (framing.has_cutouts(), framing.has_cutouts());
    let (clock, mut station) = (Clock::simulated(), Station::new(settings));
    let (mut rails, trackside) = Rails::new(&station, Box::new(FairPolicy::default()));
    let mut simulator = Simulator::new(clock.clone());
    if framing.has_cutouts() {
        simulator.fit_railcom(Vec::new());
    }
    let sources = [Source::new(Some(trackside.main), None), Source::new(None, Some(trackside.service))];

    let wires = simulator.add_district();
    let district_bridge = Arc::new(Interlock::new(wires.enable));
    let district = Arc::new(District::new(Arc::clone(&district_bridge), None));
    let mut district_probe = rails.connect_district(DistrictNumber::MIN, Arc::clone(&district));
    let sensors = Sensors { fault: Some(Box::new(wires.fault)), ..Sensors::default() };
    let mut district_monitor =
        Monitor::new(Track::Main, district_bridge, sensors, Limits::usual(Track::Main))
            .with_reverser(Box::new(wires.reverse))
            .with_booster_line(Box::new(simulator.booster_line()), Duration::from_millis(100));

    let parts = Track::ALL.into_iter().zip(sources).zip(trackside.probes).map(|((track, source), probe)| {
        let districts = if track == Track::Main { vec![Arc::clone(&district)] } else { Vec::new() };
        let bridge = Arc::new(Interlock::new(simulator.enable_pin(track)).with_districts(districts));
        let generator = Generator::new(simulator.board_output(&[track], feeding, Some(Family::Pi5)), source)
            .with_framing(framing)
            .with_constant_signal();
        let sensors = Sensors {
            current: Some(Box::new(simulator.sensor(track))),
            fault: Some(Box::new(simulator.fault_pin(track))),
            ..Sensors::default()
        };
        let monitor = Monitor::new(track, bridge.clone(), sensors, Limits::usual(track));
        (generator.with_bridge(track, bridge.clone()), monitor, probe, bridge)
    });
    let (mut parts, mut random, mut packets): (Vec<_>, _, _) =
        (parts.collect(), fastrand::Rng::with_seed(1), 0);

    for millisecond in 0..60_000 {
        let now = clock.now();
        if millisecond % 10 == 0 {
            let _ = station.execute(Client { bus: BusId(0), device: 0 }, any_command(&mut random), now);
        }
        station.handle_timeout(now);
        rails.exchange(&mut station, now);
        while station.poll_event().is_some() {}

        if millisecond % 900 == 0 {
            simulator.delay_write(Track::Main, LateWrite { after_words: 100, by: Duration::from_millis(3) });
        }
        let is_stalled = millisecond % 7000 > 6740;
        let counts = allocation_counter::measure(|| {
            district_monitor.step(now, &mut |at, measurement| district_probe.measured(at, measurement));
            for (generator, monitor, probe, bridge) in &mut parts {
                bridge.supervise(now);
                monitor.step(now, &mut |at, measurement| probe.measured(at, measurement));
                if !is_stalled {
                    generator.step(now);
                }
            }
        });
        assert_eq!((counts.count_total, counts.count_current), (0, 0), "at {now}");

        clock.sleep_until(clock.now() + Duration::from_millis(1));
        simulator.set_short_circuit(Track::Main, millisecond % 11_000 > 10_900);
        simulator.short_section(Section::District(0), millisecond % 5000 > 4800, None);
        simulator.advance(clock.now(), &mut |sighting| {
            packets += u32::from(matches!(sighting, Sighting::Signal(..)))
        });
    }

    let counters = station.counters();
    assert!(
        packets > 4000 && counters.underruns > 0 && counters.overloads > 0 && station.locos().len() > 1000,
        "{framing:?}: {packets} packets, {} locos, {counters:?}",
        station.locos().len()
    );
    assert_eq!(allocation_counter::measure(|| drop(std::hint::black_box(vec![1]))).count_total, 1);
}
