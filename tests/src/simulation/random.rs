//! Makes up a script.
//!
//! Each evening has only some of the throttles, locos and kinds of step. Those then meet far more often than they would
//! among all, and a common fault does not hide a rare one.

use std::collections::BTreeMap;
use std::fmt::Debug;

use super::furnishing::{STARTING_SENSOR, TRIGGER};
use super::step::{CV19_VALUES, Filling, LOCOS, LayoutAction, RosterAction, Seat, Step, TURNOUTS, UNITS};
use crate::Bus;
use crate::throttle::{Action, RawPacket};

const STEPS: usize = 600;
/// Each would start locos, or change their consists, without the station's knowing.
const UNSAFE_PACKETS: [&str; 7] =
    ["00 3F FF", "00 80 3F FF", "00 12 0A", "00 EC 12 0A", "00 01", "03 80 3F FF", "03 F6 0A 00"];

/// The evening of a seed. One in eight has RailCom, which is slow to simulate. One in three has routes, automations and
/// a second district. One in five has imports, backups and speed limits.
pub fn script(seed: u64) -> Vec<Step> {
    let mut author = Author::new(seed);
    if seed % 8 == 7 {
        author.steps.splice(..0, [Step::FitRailCom, Step::Wait(500)]);
    }
    let is_furnished = seed % 3 == 1;
    if is_furnished {
        author.steps.splice(..0, [Step::Furnish, Step::Wait(500)]);
    }
    while author.steps.len() < STEPS {
        if is_furnished && author.random.u8(..6) == 0 {
            author.add_layout_action();
        }
        if seed % 5 == 2 && author.random.u8(..12) == 0 {
            author.add_roster_action();
        }
        author.add_something();
    }
    author.steps
}

struct Author {
    random: fastrand::Rng,
    seats: Vec<Seat>,
    locos: Vec<u16>,
    /// Whether each kind of step is part of this evening, by its name.
    kinds: BTreeMap<String, bool>,
    /// The loco that each throttle was last given.
    taken: BTreeMap<Seat, u16>,
    steps: Vec<Step>,
}

impl Author {
    fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut seats: Vec<Seat> =
            Bus::ALL.into_iter().flat_map(|bus| [Seat(bus, 0), Seat(bus, 1)]).collect();
        let mut locos = LOCOS.to_vec();
        random.shuffle(&mut seats);
        random.shuffle(&mut locos);
        seats.truncate(random.usize(3..=seats.len()));
        locos.truncate(random.usize(2..=locos.len()));

        let steps = vec![Step::Act(seats[0], Action::Power(true))];
        Self { random, seats, locos, kinds: BTreeMap::new(), taken: BTreeMap::new(), steps }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    /// It is decided when a kind first comes up.
    fn has_kind_of(&mut self, thing: impl Debug) -> bool {
        let name = format!("{thing:?}").chars().take_while(char::is_ascii_alphabetic).collect();
        *self.kinds.entry(name).or_insert_with(|| self.random.u8(..5) < 3)
    }

    fn any_seat(&mut self) -> Seat {
        self.seats[self.random.usize(..self.seats.len())]
    }

    /// Now and then it is a consist's address.
    fn any_loco(&mut self) -> u16 {
        if self.random.u8(..8) == 0 {
            return self.pick(&UNITS).into();
        }
        self.locos[self.random.usize(..self.locos.len())]
    }

    fn add_something(&mut self) {
        let seat = self.any_seat();
        match self.random.u16(..1000) {
            0..5 => self.add_restart(),
            5..9 => self.add_kill(),
            9..15 => self.steps.push(Step::EveryoneLeaves),
            15..25 => self.steps.push(Step::Wait(self.random.u64(2000..9000))),
            25..31 => self.steps.push(Step::ShortCircuit(self.random.u64(5..600))),
            31..34 => self.steps.push(Step::Stall(self.random.u64(5..80))),
            // About half of these outlast the output's buffer.
            34..37 => self.steps.push(Step::Stall(self.random.u64(150..300))),
            37..43 => self.add_filling(),
            43..60 => self.steps.push(Step::Unplug(seat)),
            60..85 => self.steps.push(Step::Lag(seat)),
            85..100 => {
                let garbage = (0..self.random.usize(..40)).map(|_| self.random.u8(..0xFF)).chain(*b"\n");
                self.steps.push(Step::Garbage(seat, garbage.collect()));
            }
            // One user does several things in a burst, with no pause at all.
            100..250 => (0..self.random.u8(2..6)).for_each(|_| self.add_action(seat)),
            _ => self.add_action(seat),
        }

        let pause = self.pick(&[0, 0, 0, 3, 10, 20, 40, 120, 300, 1200]);
        if pause > 0 {
            self.steps.push(Step::Wait(pause));
        }
    }

    fn add_layout_action(&mut self) {
        let (seat, is_on) = (self.any_seat(), self.random.u8(..3) > 0);
        let action = match self.random.u8(..40) {
            0..14 => LayoutAction::Start(self.random.u16(1..=2), self.any_loco()),
            14..16 => LayoutAction::End(self.random.u16(1..=3)),
            16..18 => LayoutAction::FreeSection,
            18..21 => LayoutAction::SetRoute,
            21..23 => LayoutAction::Redefine(self.random.usize(..7)),
            23..26 => LayoutAction::SwitchYard(is_on),
            26..28 => LayoutAction::ShortInTheYard(self.random.u64(5..600)),
            28..30 => LayoutAction::Join(is_on),
            30..32 => return self.steps.push(Step::Act(seat, Action::Turnout(TRIGGER, true))),
            _ => {
                return self
                    .steps
                    .push(Step::Act(seat, Action::Sensor(STARTING_SENSOR + self.random.u16(..2), is_on)));
            }
        };
        self.steps.push(Step::Layout(action));
    }
    fn add_roster_action(&mut self) {
        let (loco, percent) = (self.any_loco(), self.pick(&[20, 50, 100]));
        let action = match self.random.u8(..10) {
            0..3 => RosterAction::Limit(loco, percent),
            3..5 => RosterAction::Import(loco, percent, self.random.bool()),
            5 => RosterAction::RoundTrip,
            _ => RosterAction::Other(loco, self.random.usize(..1000)),
        };
        self.steps.push(Step::Roster(action));
    }

    fn add_restart(&mut self) {
        self.steps.push(Step::Restart(self.random.u8(..4) > 0));
        self.add_power_on();
    }

    fn add_kill(&mut self) {
        self.steps.push(Step::Save);
        for _ in 0..self.random.u8(..5) {
            let (seat, action) = (self.any_seat(), self.driving());
            self.steps.extend([Step::Act(seat, action), Step::Wait(self.random.u64(..200))]);
        }
        self.steps.push(Step::Kill);
        self.add_power_on();
    }

    /// Usually someone does so at once.
    fn add_power_on(&mut self) {
        if self.random.u8(..4) > 0 {
            let seat = self.any_seat();
            self.steps.extend([Step::Wait(300), Step::Act(seat, Action::Power(true))]);
        }
    }

    /// A full table stays full for the rest of the evening, so that is rare.
    fn add_filling(&mut self) {
        let filling = match self.random.u8(..40) {
            0 => Filling::StandingLocos,
            1 => Filling::MovingLocos,
            2 => Filling::NamedLocos,
            3 => Filling::Slots,
            4..28 => Filling::Writes,
            _ => Filling::Turnouts,
        };
        self.steps.push(Step::Fill(filling));
    }

    fn add_action(&mut self, seat: Seat) {
        let mut action = match self.random.u8(..100) {
            0..10 => Action::Take(self.any_loco()),
            10..48 => self.driving(),
            48..68 => self.consisting(),
            68..78 => self.keeping_locos(),
            78..83 => Action::Packet(self.raw_packet()),
            83..88 => Action::Other(self.random.usize(..1000)),
            _ => self.operating(),
        };
        let is_wanted = match action {
            Action::Take(_) | Action::Drive(..) | Action::EmergencyStop | Action::Power(true) => true,
            Action::Packet(packet) => self.has_kind_of(action) && self.has_kind_of(packet),
            _ => self.has_kind_of(action),
        };
        if !is_wanted {
            return self.add_action(seat);
        }
        if action.needs_loco() && !self.taken.contains_key(&seat) {
            action = Action::Take(self.any_loco());
        }

        match action {
            Action::Take(loco) => drop(self.taken.insert(seat, loco)),
            Action::Release | Action::Dispatch => drop(self.taken.remove(&seat)),
            _ => {}
        }
        self.steps.push(Step::Act(seat, action));
        // An LCC train takes this long to appear.
        if seat.0 == Bus::Lcc && matches!(action, Action::Take(_)) {
            self.steps.push(Step::Wait(250));
        }
    }

    fn driving(&mut self) -> Action {
        match self.random.u8(..20) {
            0..3 => Action::EmergencyStop,
            3..5 => Action::Drive(0, self.random.bool()),
            5..7 => Action::Function(2, self.random.bool()),
            7..9 => Action::Function(self.random.u8(..=8), self.random.bool()),
            9 => Action::Turnout(self.random.u16(1..=TURNOUTS), self.random.bool()),
            _ => Action::Drive(self.random.u8(1..=126), self.random.bool()),
        }
    }

    fn consisting(&mut self) -> Action {
        match self.random.u8(..20) {
            0..5 => Action::Couple(self.any_loco()),
            5..8 => Action::Uncouple(self.any_loco()),
            8..12 => Action::JoinUnit(self.pick(&UNITS), self.random.bool()),
            12..15 => Action::LeaveUnit(self.pick(&UNITS)),
            15..18 => Action::WriteOnMain(19, self.pick(&CV19_VALUES)),
            18 => Action::WriteOnMain(20, self.pick(&[0, 0, 12])),
            _ => Action::WriteBitOnMain(19, self.pick(&[0, 1, 7]), self.random.bool()),
        }
    }

    fn keeping_locos(&mut self) -> Action {
        match self.random.u8(..40) {
            0..8 => Action::Release,
            8..10 => Action::Dispatch,
            10..13 => Action::MoveSlot(self.random.u8(1..40)),
            13..22 => Action::Forget,
            22 => Action::ForgetAll,
            23..31 => Action::Rename(self.random.uppercase()),
            31..36 => Action::MomentaryHorn(self.random.u8(..4) > 0),
            36 => Action::Steps(self.pick(&[28, 128])),
            _ => Action::WriteOnMain(self.pick(&[1, 3, 8, 17]), 9),
        }
    }

    fn raw_packet(&mut self) -> RawPacket {
        let loco = self.any_loco();
        match self.random.u8(..20) {
            0..4 => RawPacket::Drive(loco, self.random.u8(1..=126)),
            4..6 => RawPacket::Drive(loco, 0),
            6 => RawPacket::Horn(loco, self.random.bool()),
            7..10 => RawPacket::Consist(loco, self.pick(&[0, 10, 11])),
            10 => RawPacket::Reset(loco),
            11 => RawPacket::HardReset(loco),
            12 => RawPacket::StopAll,
            13 => RawPacket::ResetAll,
            14..17 => RawPacket::Coil(self.random.u16(1..=TURNOUTS), self.random.bool()),
            _ => RawPacket::Unsafe(self.pick(&UNSAFE_PACKETS)),
        }
    }

    fn operating(&mut self) -> Action {
        match self.random.u8(..40) {
            0..16 => Action::Power(true),
            16..19 => Action::Power(false),
            19..23 => Action::StopAll,
            23..27 => Action::Turnout(self.random.u16(1..=TURNOUTS), self.random.bool()),
            27..29 => Action::Sensor(self.random.u16(513..520), self.random.bool()),
            29 => Action::Clock(self.random.u8(..24), self.random.u8(..59)),
            30..36 => Action::Read(self.pick(&[1, 8, 29])),
            36..38 => Action::Write(3, self.random.u8(..)),
            _ => Action::AutomaticStart(self.random.bool()),
        }
    }
}
