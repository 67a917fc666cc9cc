//! An operating evening, at random: throttles of every bus, lost connections, garbage, short circuits and restarts.

use std::collections::BTreeSet;

use railhead::Builder;
use railhead::cs_core::Command;
use railhead::dcc_gen::StepMode;
use railhead::hw::sim::Sighting;

use crate::throttle::{Action, Look, Throttle, consist_address};
use crate::{Bus, EVERY_BUS, Layout, address};

/// Only the two of a pair are ever coupled.
const PAIRS: [[u16; 2]; 3] = [[3, 4], [1225, 1226], [9, 9990]];
const TURNOUTS: u16 = 6;
/// A stop has this long, in milliseconds, which covers the packet in flight, the buffer and a decoder's capacitor.
const STOPPING_TIME: u64 = 100;

/// Changes a station before it starts.
pub type Tampering = fn(Builder) -> Builder;

struct Evening {
    random: fastrand::Rng,
    tamper: Tampering,
    layout: Layout,
    throttles: Vec<Throttle>,
    connections: u16,
    /// For each pair, the speeds that have been asked for since it last stood still.
    asked: [BTreeSet<u8>; 3],
    story: Vec<String>,
}

/// Plays one evening, and panics at the first broken rule with its seed and last steps.
pub fn play(seed: u64, steps: usize, tamper: Tampering) {
    let layout = Layout::of(tamper(Builder::from_toml(EVERY_BUS).expect("a good configuration")));
    let (throttles, asked, story) = Default::default();
    let mut evening = Evening {
        random: fastrand::Rng::with_seed(seed),
        tamper,
        layout,
        throttles,
        connections: 0,
        asked,
        story,
    };
    evening.story.push(format!("the seed is {seed}"));

    evening.open();
    (0..steps).for_each(|_| evening.step());
    evening.settle();
    evening.compare();
}

fn pair_of(loco: u16) -> usize {
    let is_member =
        |pair: &[u16; 2]| pair.iter().any(|member| [*member, consist_address(*member)].contains(&loco));
    PAIRS.iter().position(is_member).unwrap_or_else(|| panic!("nobody has named loco {loco}"))
}

impl Evening {
    fn open(&mut self) {
        self.run(500);
        self.throttles = Bus::ALL.repeat(2).into_iter().map(|bus| self.connect(bus)).collect();
        self.layout.execute(Command::Resume);
    }

    fn connect(&mut self, bus: Bus) -> Throttle {
        self.connections = self.connections % 999 + 1;
        Throttle::new(&self.layout, bus, self.connections)
    }

    /// Returns how many messages the throttles heard.
    fn run(&mut self, milliseconds: u64) -> usize {
        let mut heard = 0;
        for slice in (0..milliseconds).step_by(50) {
            let asked = &self.asked;
            self.layout.watch(50.min(milliseconds - slice), |sighting| {
                if let Sighting::Loco(loco) = sighting {
                    let step = loco.speed().step_in(StepMode::Steps128);
                    let is_asked = step == 0 || asked[pair_of(loco.address().number())].contains(&step);
                    assert!(is_asked, "a loco moves without a command: {loco}");
                }
            });
            let on_buses = self
                .throttles
                .iter_mut()
                .map(|throttle| throttle.listen() * usize::from(throttle.peer.bus != Bus::Web));
            heard += on_buses.sum::<usize>();
        }
        self.layout.forget_packets();
        heard
    }

    fn step(&mut self) {
        let index = self.random.usize(..self.throttles.len());
        let bus = self.throttles[index].peer.bus;
        match self.random.u16(..1000) {
            _ if !self.throttles[index].peer.is_open() => self.throttles[index] = self.connect(bus),
            0..4 => self.restart(),
            4..8 => {
                self.story.push("a long silence".into());
                self.run(16_000);
            }
            8..20 => {
                self.story.push("a short circuit".into());
                let time = self.random.u64(5..600);
                self.layout.play("rails shorted");
                self.run(time);
                self.layout.play("rails cleared");
            }
            20..50 => {
                self.story.push(format!("{bus:?} throttle {index} is unplugged"));
                self.throttles[index].peer.leave();
            }
            50..100 => {
                let garbage: Vec<u8> =
                    (0..self.random.usize(..40)).map(|_| self.random.u8(..0xFF)).chain(*b"\n").collect();
                self.throttles[index].peer.send(&garbage);
            }
            _ => self.operate(index),
        }
        let pause = self.random.choice([0, 0, 3, 20, 120]).unwrap_or(0);
        self.run(pause);
    }

    fn choose(&mut self, index: usize) -> Action {
        let (random, view) = (&mut self.random, &self.throttles[index].view);
        match random.u8(..100) {
            0..6 => Action::Power(true),
            6 => Action::Power(false),
            7 => Action::StopAll,
            8..14 => Action::Turnout(random.u16(1..=TURNOUTS), random.bool()),
            14..18 => Action::Sensor(random.u16(513..520), random.bool()),
            18 => Action::Clock(random.u8(..24), random.u8(..59)),
            chance if chance < 24 || !view.has_loco => {
                Action::Take(PAIRS[random.usize(..3)][random.usize(..2)])
            }
            24..27 => Action::Release,
            27..30 => Action::Couple(PAIRS[pair_of(view.loco)].iter().sum::<u16>() - view.loco),
            30..36 => Action::EmergencyStop,
            36..42 => Action::Drive(0, random.bool()),
            42..60 => Action::Function(random.u8(..=8), random.bool()),
            _ => Action::Drive(random.u8(1..=126), random.bool()),
        }
    }

    fn operate(&mut self, index: usize) {
        self.throttles[index].listen();
        let action = self.choose(index);
        let throttle = &mut self.throttles[index];
        let (bus, loco) = (throttle.peer.bus, throttle.view.loco);
        if !throttle.act(action) {
            return;
        }
        self.story.push(format!("{bus:?} throttle {index} with loco {loco}: {action:?}"));

        let stopped = match action {
            Action::Drive(step @ 1.., _) => return self.asked[pair_of(loco)].extend([step]),
            Action::Drive(..) | Action::EmergencyStop => vec![loco],
            Action::StopAll | Action::Power(false) => PAIRS.concat(),
            _ => return,
        };
        self.run(STOPPING_TIME);
        stopped
            .into_iter()
            .for_each(|loco| assert_eq!(self.layout.look(loco).step, 0, "loco {loco} has not stopped"));

        for (pair, asked) in PAIRS.iter().zip(&mut self.asked) {
            let is_set_to_move = |loco: &u16| {
                self.layout.bed().station().loco_or_new(address(*loco)).motion().speed.is_moving()
            };
            if !pair.iter().any(|loco| {
                is_set_to_move(loco)
                    || is_set_to_move(&consist_address(*loco))
                    || self.layout.look(*loco).step > 0
            }) {
                asked.clear();
            }
        }
    }

    fn restart(&mut self) {
        self.story.push("a restart".into());
        let state = self.layout.bed().saved_state();
        let builder = Builder::from_toml(EVERY_BUS).and_then(|builder| builder.saved_state(&state));
        self.layout = Layout::of((self.tamper)(builder.expect("its own state")));
        (self.throttles, self.asked) = Default::default();
        self.open();
    }

    fn settle(&mut self) {
        self.story.push("the evening ends".into());
        self.layout.execute(Command::Resume);
        let mut listeners: Vec<Throttle> = Bus::ALL.into_iter().map(|bus| self.connect(bus)).collect();
        listeners.iter_mut().for_each(|throttle| _ = throttle.act(Action::Turnout(1, true)));
        self.throttles.append(&mut listeners);
        self.run(20_000);
        // All that is left is a tick of the clock, and each LCC throttle's heartbeat and answer, which the others
        // hear too. And those leave gaps.
        let on_lcc = self.throttles.iter().filter(|throttle| throttle.peer.bus == Bus::Lcc).count();
        let (heard, heartbeats) = (self.run(4000), on_lcc * (2 * on_lcc - 1));
        assert!(heard <= self.throttles.len() + heartbeats, "a message echoes for ever: {heard} were heard");
        assert!((0..8).any(|_| self.run(1500) == 0), "a message echoes for ever");
    }

    fn compare(&mut self) {
        self.throttles.clear();
        for loco in PAIRS.concat() {
            let state = self.layout.bed().station().loco_or_new(address(loco)).into_owned();
            let truth = Look {
                step: state.motion().speed.step_in(StepMode::Steps128),
                reverse: !state.motion().direction.is_forward(),
                functions: state.functions().iter().fold(0, |bits, function| bits | 1 << function.get()),
            };
            assert_eq!(self.layout.look(loco), truth, "the rails and the station differ on loco {loco}");

            for bus in Bus::ALL {
                self.throttles = vec![self.connect(bus)];
                self.throttles[0].act(Action::Take(loco));
                self.run(if bus == Bus::Lcc { 300 } else { 0 });

                let (view, mut wanted) = (self.throttles[0].view.clone(), truth);
                // A follower's slot shows a pointer in place of its speed.
                if !self.throttles[0].act(Action::Drive(truth.step, truth.reverse)) && bus == Bus::LocoNet {
                    wanted.step = view.look.step;
                }
                assert_eq!((view.has_loco, view.look), (true, wanted), "{bus:?} reads loco {loco} wrongly");
            }
        }
    }
}

impl Drop for Evening {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let last = &self.story[self.story.len().saturating_sub(25).max(1)..];
            eprintln!("{}, and the last steps were:\n  {}", self.story[0], last.join("\n  "));
        }
    }
}
