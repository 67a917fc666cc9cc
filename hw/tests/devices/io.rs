//! The drivers of sensors and turnouts, against models of their chips.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use dcc_gen::Timestamp;
use dcc_gen::generator::{OutputError, Pin};
use hw::Clock;
use hw::io::PointState::{Failed, Input as Level, Ready};
use hw::io::{
    Debounce, Device, InputPins, Mcp23017, OutputPins, Pca9685, PointState, Poller, PwmChannel, Registers,
    S88, S88Lines, Servo,
};
use hw::monitor::Input;
use hw::sim::SimInput;

const fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// A model that both the driver and the test can reach.
#[derive(Default)]
struct Shared<T>(Arc<Mutex<T>>);

impl<T> Shared<T> {
    fn get(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap()
    }

    fn share(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

/// A poller that is stepped as its thread would step it.
struct Bench {
    poller: Poller,
    clock: Clock,
}

impl Bench {
    fn new(
        points: Vec<Option<Debounce>>,
        clock: &Clock,
        mut open: impl FnMut() -> Box<dyn Device> + Send + 'static,
    ) -> Self {
        Self {
            poller: Poller::new(Box::new(move || Ok(open())), points, clock.clone()),
            clock: clock.clone(),
        }
    }

    fn step(&mut self) -> Vec<(usize, PointState)> {
        let began = self.clock.now();
        let changes = self.poller.step();
        self.clock.sleep_until(began + self.poller.interval());
        changes
    }

    fn run(&mut self, time: Duration) -> Vec<(usize, PointState)> {
        let (end, mut changes) = (self.clock.now() + time, Vec::new());
        while self.clock.now() < end {
            changes.extend(self.step());
        }
        changes
    }
}

fn inputs(count: usize, debounce: u64, free_after: u64) -> Vec<Option<Debounce>> {
    vec![Some(Debounce::new(ms(debounce), ms(free_after))); count]
}

fn all(count: usize, state: PointState) -> Vec<(usize, PointState)> {
    (0..count).map(|index| (index, state)).collect()
}

/// Latches before a row of 4014 shift registers, which load or shift at the clock's rising edge.
#[derive(Default)]
struct Chain {
    /// When each contact is closed.
    contacts: Vec<(usize, std::ops::Range<Timestamp>)>,
    latches_cleared: Timestamp,
    register: std::collections::VecDeque<bool>,
    is_loading: bool,
    last_change: Option<Timestamp>,
    /// From this input on, the modules are cut off, and the line before them rests at this level.
    break_in_cable: Option<(usize, bool)>,
}

const CHAIN_INPUTS: usize = 512;

#[derive(Clone, Copy)]
enum Line {
    Data,
    Clock,
    Load,
    Reset,
}

struct ChainWire(Shared<Chain>, Line, Clock);

impl Pin for ChainWire {
    fn set(&self, level: bool) -> Result<(), OutputError> {
        let (mut chain, now) = (self.0.get(), self.2.now());
        let last = chain.last_change.replace(now);
        assert!(
            last.is_none_or(|last| now - last >= Duration::from_micros(100)),
            "a slow module misses this"
        );

        let (length, behind) = chain.break_in_cable.unwrap_or((CHAIN_INPUTS, true));
        match (self.1, level) {
            (Line::Load, _) => chain.is_loading = level,
            (Line::Reset, true) => chain.latches_cleared = now,
            (Line::Clock, true) if chain.is_loading => {
                let is_latched = |input| {
                    chain.contacts.iter().any(|(own, time)| {
                        *own == input && time.start <= now && time.end > chain.latches_cleared
                    })
                };
                chain.register = (0..length).map(is_latched).collect();
            }
            (Line::Clock, true) => {
                chain.register.push_back(behind);
                chain.register.pop_front();
            }
            _ => {}
        }
        Ok(())
    }
}

impl Input for ChainWire {
    fn is_active(&self) -> io::Result<bool> {
        let chain = self.0.get();
        Ok(chain.register.front().copied().unwrap_or(chain.break_in_cable.is_some_and(|(_, level)| level)))
    }
}

fn s88(chain: &Shared<Chain>, clock: &Clock) -> Bench {
    let (chain, own_clock) = (chain.share(), clock.clone());
    Bench::new(inputs(CHAIN_INPUTS, 0, 0), clock, move || {
        let wire = |line| Box::new(ChainWire(chain.share(), line, own_clock.clone()));
        let lines = S88Lines {
            data: wire(Line::Data),
            clock: wire(Line::Clock),
            load: wire(Line::Load),
            reset: wire(Line::Reset),
        };
        Box::new(S88::new(lines, CHAIN_INPUTS, Duration::from_micros(100), true, own_clock.clone()))
    })
}

#[test]
fn a_brief_contact_on_any_of_512_inputs_is_reported_within_a_quarter_of_a_second() {
    let (chain, clock) = (Shared::<Chain>::default(), Clock::simulated());
    let mut bench = s88(&chain, &clock);
    assert_eq!(bench.step(), all(CHAIN_INPUTS, Level(false)));

    for (input, delay) in [(0, 1), (15, 30), (16, 60), (300, 102), (511, 1)] {
        let closes = clock.now() + ms(delay);
        chain.get().contacts = vec![(input, closes..closes + ms(2))];
        let first = std::iter::repeat_with(|| bench.step()).take(9).find(|changes| !changes.is_empty());
        assert!(first == Some(vec![(input, Level(true))]) && clock.now() - closes < ms(250), "{first:?}");
        assert_eq!(bench.run(ms(300)), [(input, Level(false))]);
    }
}

#[test]
fn a_broken_s88_cable_is_a_fault_and_frees_nothing() {
    for break_in_cable in [(0, false), (0, true), (32, false)] {
        let (chain, clock) = (Shared::<Chain>::default(), Clock::simulated());
        chain.get().contacts = vec![(100, Timestamp::ZERO..Timestamp::ZERO + ms(99_000))];
        let mut bench = s88(&chain, &clock);
        bench.step();

        chain.get().break_in_cable = Some(break_in_cable);
        assert_eq!(bench.run(ms(3000)), all(CHAIN_INPUTS, Failed));
        assert!(bench.poller.fault().is_some());
        chain.get().break_in_cable = None;
        assert_eq!(
            bench.run(ms(1000))[99..102],
            [(99, Level(false)), (100, Level(true)), (101, Level(false))]
        );
        assert_eq!(bench.poller.fault(), None);
    }
}

/// How long the real scan takes on this computer, with no pins behind it.
#[test]
#[ignore = "it measures, and checks nothing of the time"]
fn the_time_of_a_real_scan() {
    let (chain, clock) = (Shared::<Chain>::default(), Clock::real());
    let mut bench = s88(&chain, &clock);
    let mut times: Vec<Duration> =
        (0..100).map(|_| (clock.now(), bench.step(), clock.now())).map(|(from, _, to)| to - from).collect();
    times.sort();
    println!("median {:?}, longest {:?}", times[50], times[99]);
    assert_eq!(bench.poller.fault(), None);
}

#[test]
fn a_pin_is_debounced_and_a_gap_from_dirty_wheels_is_not_free() {
    let (pin, clock) = (SimInput::default(), Clock::simulated());
    let own = pin.clone();
    let mut bench =
        Bench::new(inputs(1, 5, 500), &clock, move || Box::new(InputPins(vec![Box::new(own.clone())])));
    let mut hold = |level, time| {
        pin.set(level);
        bench.run(ms(time))
    };

    assert_eq!([hold(false, 490), hold(false, 20)], [vec![], vec![(0, Level(false))]]);
    assert_eq!([hold(true, 4), hold(false, 600), hold(true, 10)], [vec![], vec![], vec![(0, Level(true))]]);
    assert_eq!([hold(false, 400), hold(true, 2), hold(false, 400)], [vec![], vec![], vec![]]);
    assert_eq!(hold(false, 110), [(0, Level(false))]);
}

#[test]
fn a_pin_is_active_while_its_turnout_is_thrown() {
    let (pin, clock) = (SimInput::default(), Clock::simulated());
    let own = pin.clone();
    let mut bench =
        Bench::new(vec![None], &clock, move || Box::new(OutputPins::new(vec![Box::new(own.clone())])));
    assert_eq!(bench.step(), [(0, Ready)]);
    for is_thrown in [true, false] {
        bench.poller.set_output(0, is_thrown);
        bench.step();
        assert_eq!(pin.is_active().unwrap(), is_thrown);
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Wiring {
    #[default]
    Sound,
    Unplugged,
    DataStuckLow,
}

/// What a data sheet says of a chip's registers.
trait Model: Send + Default {
    fn read(&self, register: u8) -> u8;
    fn write(&mut self, register: u8, bytes: &[u8]);
}

impl<M: Model> Shared<(M, Wiring)> {
    fn write(&self, register: u8, bytes: &[u8]) -> io::Result<()> {
        match &mut *self.get() {
            (model, Wiring::Sound) => model.write(register, bytes),
            (_, Wiring::DataStuckLow) => {}
            (_, Wiring::Unplugged) => return Err(io::ErrorKind::TimedOut.into()),
        }
        Ok(())
    }
}

impl<M: Model> Registers for Shared<(M, Wiring)> {
    fn read_byte(&mut self, register: u8) -> io::Result<u8> {
        match &*self.get() {
            (model, Wiring::Sound) => Ok(model.read(register)),
            (_, Wiring::DataStuckLow) => Ok(0),
            (_, Wiring::Unplugged) => Err(io::ErrorKind::TimedOut.into()),
        }
    }

    fn write_byte(&mut self, register: u8, value: u8) -> io::Result<()> {
        self.write(register, &[value])
    }

    fn write_word(&mut self, register: u8, value: u16) -> io::Result<()> {
        self.write(register, &value.to_le_bytes())
    }
}

struct Expander {
    registers: [u8; 0x16],
    grounded: u16,
}

impl Default for Expander {
    fn default() -> Self {
        Self { registers: std::array::from_fn(|register| if register < 2 { 0xFF } else { 0 }), grounded: 0 }
    }
}

impl Model for Expander {
    /// An input with no pull-up floats low.
    fn read(&self, register: u8) -> u8 {
        let Some(port @ 0..=1) = usize::from(register).checked_sub(0x12) else {
            return self.registers[usize::from(register)];
        };
        (self.registers[0x0C + port] & self.registers[port] & !self.grounded.to_le_bytes()[port])
            ^ self.registers[0x02 + port]
    }

    fn write(&mut self, register: u8, bytes: &[u8]) {
        self.registers[register.into()..][..bytes.len()].copy_from_slice(bytes);
    }
}

fn mcp23017(active_low: bool) -> (Shared<(Expander, Wiring)>, Bench) {
    let chip = Shared::<(Expander, Wiring)>::default();
    let own = chip.share();
    let mut bench = Bench::new(inputs(16, 5, 0), &Clock::simulated(), move || {
        Box::new(Mcp23017::new(Box::new(own.share()), active_low))
    });
    assert_eq!(bench.run(ms(20)), all(16, Level(!active_low)));
    (chip, bench)
}

#[test]
fn an_expanders_inputs_count_through_both_ports_and_a_brown_out_shows_no_train() {
    let (chip, mut bench) = mcp23017(true);
    chip.get().0.grounded = 0x8002;
    assert_eq!(bench.run(ms(20)), [(1, Level(true)), (15, Level(true))]);
    chip.get().0 = Expander { grounded: 0x8002, ..Expander::default() };
    assert_eq!(bench.run(ms(100)), []);
}

#[test]
fn an_expander_that_stops_answering_is_a_fault_and_frees_nothing() {
    for wiring in [Wiring::Unplugged, Wiring::DataStuckLow] {
        let (chip, mut bench) = mcp23017(false);
        chip.get().1 = wiring;
        assert_eq!(bench.run(ms(2000)), all(16, Failed));
        chip.get().1 = Wiring::Sound;
        assert_eq!(bench.run(ms(600)), all(16, Level(true)));
    }
}

struct Driver([u8; 256]);

impl Default for Driver {
    /// It sleeps, at 200 Hz, with every channel off.
    fn default() -> Self {
        Self(std::array::from_fn(|register| match register {
            0x00 => 0x11,
            0x01 => 0x04,
            0x09..=0x45 if register % 4 == 1 => 0x10,
            0xFE => 0x1E,
            _ => 0,
        }))
    }
}

impl Driver {
    /// How long a channel is high in each period, and how long that is.
    fn microseconds(&self, channel: usize) -> [u32; 2] {
        let word = |index: usize| {
            u32::from(u16::from_le_bytes([0, 1].map(|byte| self.0[6 + 4 * channel + 2 * index + byte])))
        };
        let ticks = match (word(0), word(1)) {
            _ if self.0[0] & 0x10 != 0 => 0,
            (_, 0x1000..) => 0,
            (0x1000.., _) => 4096,
            (on, off) => off - on,
        };
        [ticks, 4096].map(|ticks| ticks * (u32::from(self.0[0xFE]) + 1) / 25)
    }
}

impl Model for Driver {
    fn read(&self, register: u8) -> u8 {
        self.0[usize::from(register)]
    }

    fn write(&mut self, register: u8, bytes: &[u8]) {
        let (is_awake, step) = (self.0[0] & 0x10 == 0, usize::from(self.0[0] & 0x20 != 0));
        for (index, byte) in bytes.iter().enumerate().filter(|_| !(register == 0xFE && is_awake)) {
            self.0[usize::from(register) + index * step] = *byte;
        }
    }
}

/// A servo on channel 15 that takes 2 s from 1000 to 2000 µs, and a plain output on channel 0.
fn pca9685(holds: bool) -> (Shared<(Driver, Wiring)>, Bench) {
    let (chip, clock) = (Shared::<(Driver, Wiring)>::default(), Clock::simulated());
    let (own, own_clock) = (chip.share(), clock.clone());
    let mut bench = Bench::new(vec![None; 2], &clock, move || {
        let channels = vec![
            PwmChannel::new(15, Some(Servo::new(ms(1), ms(2), ms(2000), holds))),
            PwmChannel::new(0, None),
        ];
        Box::new(Pca9685::new(Box::new(own.share()), channels, own_clock.clone()))
    });
    assert_eq!((bench.step(), chip.get().0.microseconds(15)), (all(2, Ready), [0, 19_988]));
    (chip, bench)
}

#[test]
fn a_servo_travels_slowly_turns_back_from_where_it_is_and_then_rests() {
    let (chip, mut bench) = pca9685(false);
    let mut widths = |is_thrown, steps| {
        bench.poller.set_output(0, is_thrown);
        (0..steps).map(|_| (bench.step(), chip.get().0.microseconds(15)[0]).1).collect::<Vec<u32>>()
    };
    assert_eq!(widths(false, 1), [1000]);

    let mut path = widths(true, 51);
    assert!(path[50].abs_diff(1500) < 5, "{path:?}");
    path.extend(widths(false, 60));
    assert!(path.windows(2).all(|pair| pair[0].abs_diff(pair[1]) <= 15) && path[110] == 1000, "{path:?}");
    assert_eq!(
        widths(true, 130)[120..].iter().map(|width| width / 10).collect::<Vec<_>>(),
        [200, 200, 200, 200, 200, 0, 0, 0, 0, 0]
    );
}

#[test]
fn a_driver_that_has_lost_its_power_gets_its_outputs_back_and_one_that_is_gone_is_a_fault() {
    let (chip, mut bench) = pca9685(true);
    [0, 1].into_iter().for_each(|index| bench.poller.set_output(index, true));
    bench.run(ms(5000));
    chip.get().0 = Driver::default();
    assert_eq!(bench.run(ms(40)), []);
    assert_eq!([15, 0].map(|channel| chip.get().0.microseconds(channel)[0]), [2000, 19_988]);

    for wiring in [Wiring::Unplugged, Wiring::DataStuckLow] {
        chip.get().1 = wiring;
        assert_eq!(bench.run(ms(1000)), all(2, Failed));
        chip.get().1 = Wiring::Sound;
        assert_eq!(bench.run(ms(600)), all(2, Ready));
    }
}
