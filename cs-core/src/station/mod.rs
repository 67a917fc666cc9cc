//! The station's state, and the way in and out of it. Each subject's rules are in a file of their own.

mod accessories;
mod automation;
mod claims;
mod commands;
mod consists;
mod decoder_consists;
mod diagram;
mod districts;
mod driving;
mod elements;
mod import_plan;
mod importing;
mod logon;
mod missed;
mod momentary;
mod outbox;
mod power;
mod programming;
mod railcom;
mod raw_packets;
mod roster;
mod roster_details;
mod routes;
mod saving;

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use dcc_gen::{LocoAddress, Milliamps, ModelDate, Packet, Position, Timestamp, Track, TurnoutNumber};

use crate::clock::FastClock;
use crate::current::CurrentMeter;
use crate::districts::Districts;
use crate::locos::stored_locos::StoredLocos;
use crate::locos::table::Table;
use crate::one_offs::OneOffQueue;
use crate::power::MainPower;
use crate::programming::Programmer;
use crate::railcom::RailCom;
use crate::scheduler::{Entry, Report, Update};
use crate::slot_table::SlotTable;
use crate::ticket::Ticket;
use crate::turnouts::Turnouts;
use crate::{
    BusId, Change, Client, ClockReading, Command, DetailedRefusal, Element, Elements, Event, Loco, Refusal,
    SensorNumber, Settings, TrackStatus,
};
use automation::Automations;
use missed::Missed;
use outbox::Outbox;
use routes::Routes;

/// The railway.
#[derive(Debug)]
pub struct Station {
    settings: Settings,
    now: Timestamp,
    table: Table,
    stored: StoredLocos,
    pub(crate) slots: SlotTable,
    /// The buses whose throttles keep their locos however long they are silent.
    buses_without_lapse: BTreeSet<BusId>,
    last_consist_ticket: Ticket,
    one_offs: OneOffQueue,
    power: MainPower,
    districts: Districts,
    missed: Missed,
    turnouts: Turnouts,
    sensors: BTreeMap<SensorNumber, bool>,
    elements: Elements,
    /// Those whose devices do not answer.
    failed: BTreeSet<Element>,
    routes: Routes,
    automations: Automations,
    clock: FastClock,
    date_sent: Option<ModelDate>,
    programmer: Programmer,
    railcom: RailCom,
    meters: [CurrentMeter; 2],
    counters: Counters,
    /// The client whose command is being carried out, while it can work out what that changes.
    cause: Option<Client>,
    /// Each with its cause.
    events: VecDeque<(Event, Option<Client>)>,
    outbox: Outbox,
}

/// What has gone wrong on the rails since the start.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Times that an output's buffer ran dry.
    pub underruns: u64,
    /// Overloads of the main track, counting each failed retry.
    pub overloads: u64,
    /// Times that the scheduler stopped the trains because the station had gone silent.
    pub core_stalls: u64,
    /// Packets that the output's line code could not carry.
    pub unencodable: u64,
    /// The last of those.
    pub last_unencodable: Option<Packet>,
    /// Breaks in the main track's signal. Only a station that records its own output can see them.
    pub gaps: u64,
}

/// What the decoders have yet to hear. It goes out once the track has power, even after a restart.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Waiting {
    /// The locos that have yet to hear their consist address, and the speed or stop that follows it.
    pub consists: Vec<LocoAddress>,
    /// The turnouts whose pulses are not over, in order.
    pub turnouts: Vec<TurnoutNumber>,
    /// How many other packets there are, such as writes on the main.
    pub packets: usize,
}

impl Station {
    /// A station with no locos and the power off.
    pub fn new(settings: Settings) -> Self {
        Self {
            districts: Districts::new(&settings),
            settings,
            now: Timestamp::ZERO,
            table: Table::default(),
            stored: StoredLocos::default(),
            slots: SlotTable::new(&[]),
            buses_without_lapse: BTreeSet::new(),
            last_consist_ticket: Ticket::default(),
            one_offs: OneOffQueue::default(),
            power: MainPower::default(),
            turnouts: Turnouts::default(),
            sensors: BTreeMap::new(),
            elements: Elements::default(),
            failed: BTreeSet::new(),
            routes: Routes::default(),
            missed: Missed::default(),
            automations: Automations::default(),
            clock: FastClock::default(),
            date_sent: None,
            programmer: Programmer::default(),
            railcom: RailCom::default(),
            meters: Default::default(),
            counters: Counters::default(),
            cause: None,
            events: VecDeque::new(),
            outbox: Outbox::new(),
        }
    }

    /// Carries out a command, or changes nothing and says why.
    pub fn execute(&mut self, client: Client, command: Command, now: Timestamp) -> Result<(), Refusal> {
        self.execute_with_details(client, command, now).map_err(DetailedRefusal::kind)
    }

    /// As [`Station::execute`], for a client that can show a person more about a refusal.
    pub fn execute_with_details(
        &mut self,
        client: Client,
        command: Command,
        now: Timestamp,
    ) -> Result<(), DetailedRefusal> {
        self.now = now;
        self.cause = Some(client);
        let result = self.carry_out(client, command);
        // A throttle that has taken a train must not take its stopping for the work of another.
        self.clear_interrupted_runs();
        self.cause = None;
        self.advance_layout();
        result
    }

    /// Does whatever has come due.
    pub fn handle_timeout(&mut self, now: Timestamp) {
        self.now = now;
        self.update_track(|power| power.handle_timeout(now));
        self.advance_districts();
        if self.clock.tick(now) {
            self.announce_clock(None, Change::ClockTick);
        }
        self.advance_layout();
    }

    /// Automations wait for routes, and set them. What they do is news to every client, even the one that led to it.
    fn advance_layout(&mut self) {
        self.make_up_for_dead_districts();
        self.advance_routes();
        self.advance_automations();
        self.find_active_routes();
    }
    /// When [`Station::handle_timeout`] and an exchange with the rails are next needed.
    pub fn next_deadline(&self) -> Option<Timestamp> {
        [
            self.power.next_deadline(),
            self.districts.next_deadline(),
            self.missed.next_deadline(),
            self.clock.next_minute(),
            self.programmer.next_deadline(self.now),
            self.railcom_deadline(),
            self.routes_deadline(),
            self.automations_deadline(),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    /// The next event. Take them all after each batch of commands, which is what bounds their number.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.poll_event_with_cause().map(|(event, _)| event)
    }

    /// The same, with the client whose command led to it, even if only as a side effect. There is none for what that
    /// client could not have foreseen.
    #[doc(hidden)]
    pub fn poll_event_with_cause(&mut self) -> Option<(Event, Option<Client>)> {
        self.events.pop_front()
    }

    #[doc(hidden)]
    pub fn waiting_events(&self) -> usize {
        self.events.len()
    }

    /// The settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The main track's power and hold.
    pub fn track(&self) -> TrackStatus {
        self.power.status()
    }

    /// A loco, if it is in the table or the roster.
    pub fn loco(&self, address: LocoAddress) -> Option<&Loco> {
        self.table.place_of(address).map_or_else(|| self.stored.get(address), |place| self.table.at(place))
    }

    /// The loco that a throttle means by `address`, on a bus that says whether an address is short or long.
    ///
    /// From 100 to 127 the throttle only guesses that, so [`Settings::addresses_100_to_127`] overrules it, unless the
    /// roster or a consist has the very address.
    pub fn loco_meant_by(&self, address: LocoAddress) -> LocoAddress {
        let is_known = |loco: &Loco| loco.is_in_roster() || self.is_consist_address(address);
        match (address.number(), self.settings.addresses_100_to_127) {
            (number @ 100..=127, Some(kind)) if !self.loco(address).is_some_and(is_known) => {
                self.settings.address(number, kind).unwrap_or(address)
            }
            _ => address,
        }
    }

    /// A loco as it is, or as it would be if it were added. This adds nothing, and so costs no rail time.
    pub fn loco_or_new(&self, address: LocoAddress) -> Cow<'_, Loco> {
        self.loco(address)
            .map_or_else(|| Cow::Owned(Loco::new(address, self.settings.default_steps)), Cow::Borrowed)
    }

    /// The table in order of first use, and then the roster's other locos.
    pub fn locos(&self) -> impl DoubleEndedIterator<Item = &Loco> + ExactSizeIterator {
        let (places, stored) = (self.table.places(), self.stored.all());
        (0..places.len() + stored.len()).map(move |index| match places.get(index) {
            Some(place) => &self.table[*place],
            None => &stored[index - places.len()],
        })
    }

    /// The table alone, which is what the rails refresh, in order of first use.
    pub fn stack(&self) -> impl DoubleEndedIterator<Item = &Loco> + ExactSizeIterator {
        self.table.places().iter().map(|place| &self.table[*place])
    }

    /// Whether a loco is among those of [`Station::stack`].
    pub fn is_in_stack(&self, address: LocoAddress) -> bool {
        self.table.place_of(address).is_some()
    }

    /// What the station has accepted and the decoders have yet to hear.
    pub fn waiting(&self) -> Waiting {
        let changing = self.stack().chain(self.table.leaving()).filter(|loco| loco.consist_change.is_some());
        Waiting {
            consists: changing.map(Loco::address).collect(),
            turnouts: self.turnouts.unfinished().map(|(turnout, _)| turnout).collect(),
            packets: self.one_offs.all().count(),
        }
    }

    /// Where a turnout was last sent, or last said it was.
    pub fn turnout(&self, turnout: TurnoutNumber) -> Option<Position> {
        self.turnouts.positions.get(&turnout).copied()
    }

    /// A sensor's last report.
    pub fn sensor(&self, sensor: SensorNumber) -> Option<bool> {
        self.sensors.get(&sensor).copied()
    }

    /// Every turnout whose position is known, by number.
    pub fn turnouts(&self) -> impl Iterator<Item = (TurnoutNumber, Position)> {
        self.turnouts.positions.iter().map(|(turnout, position)| (*turnout, *position))
    }

    /// Every sensor that has reported, by number.
    pub fn sensors(&self) -> impl Iterator<Item = (SensorNumber, bool)> {
        self.sensors.iter().map(|(sensor, active)| (*sensor, *active))
    }

    /// A track's mean current over the last 100 ms. None if it has no sensor, or the sensor does not answer. With
    /// districts, the main track's is the sum of theirs.
    pub fn current(&self, track: Track) -> Option<Milliamps> {
        let of_districts =
            self.districts().filter_map(|(_, status)| status.current).filter(|_| track == Track::Main);
        of_districts.chain(self.meters[track as usize].reading).reduce(|sum, more| Milliamps(sum.0 + more.0))
    }

    /// The fast clock.
    pub fn clock(&self, now: Timestamp) -> ClockReading {
        self.clock.read(now)
    }

    /// The faults so far.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    pub(crate) fn poll_update(&mut self) -> Option<Update> {
        let entry_at = |place| {
            let mut entry = Entry::of(self.table.at(place)?);
            entry.is_always_refreshed = self.settings.refresh_released;
            let must_stand = entry.is_moving() && self.one_offs.will_readdress(entry.address());
            Some(if must_stand { entry.stopped() } else { entry })
        };
        (self.outbox.poll_update(entry_at))
            .or_else(|| self.one_offs.poll_update())
            .or_else(|| self.turnouts.poll_update(self.power.rails_live()))
            .or_else(|| self.railcom.enquirer.poll_update())
    }

    pub(crate) fn handle_report(&mut self, report: Report, now: Timestamp) {
        self.now = now;
        match report {
            Report::Failed(failure) => self.rails_failed(failure),
            Report::CoreStalled => self.core_stalled(),
            Report::Underrun => {
                self.counters.underruns += 1;
                self.railcom.enquirer.close_all();
            }
            Report::PulseEnded(ticket) => self.pulse_ended(ticket),
            Report::OneOffDone(ticket) => self.one_off_done(ticket),
            Report::ConsistTold(place, ticket) => self.consist_was_on_the_rails(place, ticket),
            Report::Unencodable(packet) => {
                self.counters.unencodable += 1;
                self.counters.last_unencodable = Some(packet);
            }
        }
    }

    fn emit(&mut self, origin: Option<Client>, change: Change) {
        self.events.push_back((Event { origin, change }, self.cause));
    }
}
