//! Gathers changes, so that a page gets the newest of each a few times a second however busy the railway is.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;
use std::time::Duration;

use cs_core::{Change, Loco, Motion, SensorNumber};
use dcc_gen::{Functions, LocoAddress, Packet, Timestamp, Track, TurnoutNumber};
use serde_json::{Value, json};

use super::wire::view;
use crate::{Context, Observation};

const GATHERING_TIME: Duration = Duration::from_millis(40);
/// With nothing to say there is still the current, and a page can tell that the connection lives.
const LONGEST_SILENCE: Duration = Duration::from_millis(500);
/// In one update. Nobody reads faster.
const MOST_MONITOR_ENTRIES: usize = 100;

#[derive(Debug, Default)]
pub(super) struct Updates {
    /// None while nobody is subscribed.
    due: Option<Timestamp>,
    locos: BTreeSet<LocoAddress>,
    turnouts: BTreeSet<TurnoutNumber>,
    sensors: BTreeSet<SensorNumber>,
    virtual_locos: BTreeMap<LocoAddress, (Motion, Functions)>,
    changed_virtual_locos: BTreeSet<LocoAddress>,
    monitor: Vec<Value>,
    skipped: u64,
    is_simulated: bool,
}

impl Updates {
    pub(super) fn new(is_simulated: bool) -> Self {
        Self { is_simulated, ..Self::default() }
    }

    pub(super) fn start(&mut self, now: Timestamp) {
        self.due.get_or_insert(now + LONGEST_SILENCE);
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        self.due
    }

    /// Returns whether anyone is listening.
    fn hurry(&mut self, now: Timestamp) -> bool {
        self.due = self.due.map(|due| due.min(now + GATHERING_TIME));
        self.due.is_some()
    }

    pub(super) fn note(&mut self, change: &Change, context: &Context<'_>) {
        if !self.hurry(context.now()) {
            return;
        }
        match *change {
            Change::Loco { address, .. }
            | Change::LocoAdded { address }
            | Change::LocoRemoved { address }
            | Change::Holders { address } => self.locos.extend([address]),
            Change::Consist { follower, lead } => self.locos.extend([follower, lead]),
            Change::AllStopped => self.locos.extend(context.station().locos().map(Loco::address)),
            Change::Turnout { turnout, .. } | Change::TurnoutReported { turnout, .. } => {
                self.turnouts.extend([turnout])
            }
            Change::Sensor { sensor, .. } => self.sensors.extend([sensor]),
            _ => {}
        }
    }

    pub(super) fn observe(&mut self, observation: &Observation, is_monitoring: bool, context: &Context<'_>) {
        let seconds = (context.now().as_nanos() / 1_000_000) as f64 / 1000.0;
        let entry = |source: &str, incoming: bool, raw: &str, words: &str| json!({ "time": seconds, "source": source, "incoming": incoming, "raw": raw, "words": words });
        match observation {
            Observation::VirtualLoco(address, motion, on) => {
                self.virtual_locos.insert(*address, (*motion, *on));
                self.changed_virtual_locos.insert(*address);
            }
            _ if !is_monitoring || matches!(observation, Observation::Packet(_, Packet::IDLE)) => return,
            _ if self.monitor.len() == MOST_MONITOR_ENTRIES => self.skipped += 1,
            Observation::Message { bus, incoming, raw, words } => {
                self.monitor.push(entry(bus, *incoming, raw, words))
            }
            Observation::Packet(track, packet) => {
                let source = if *track == Track::Main { "dcc" } else { "prog" };
                self.monitor.push(entry(source, false, &packet.to_string(), &packet.meaning(*track)));
            }
        }
        self.hurry(context.now());
    }

    fn virtual_loco(&self, address: &LocoAddress, context: &Context<'_>) -> Option<Value> {
        self.virtual_locos
            .get(address)
            .map(|(motion, on)| view::appearance(*address, *motion, *on, context.station().settings()))
    }

    pub(super) fn whole_state(&self, context: &Context<'_>) -> Value {
        let (station, mut state) = (context.station(), view::status(context));
        state["version"] = env!("CARGO_PKG_VERSION").into();
        state["simulated"] = self.is_simulated.into();
        state["locos"] = station.locos().map(|loco| view::loco(loco, context)).collect();
        state["turnouts"] = station.turnouts().map(view::turnout).collect();
        state["sensors"] = station.sensors().map(view::sensor).collect();
        state["virtual_locos"] =
            self.virtual_locos.keys().filter_map(|address| self.virtual_loco(address, context)).collect();
        state
    }

    /// The update, and anything for the monitor.
    pub(super) fn take(&mut self, is_wanted: bool, context: &Context<'_>) -> (Value, Option<Value>) {
        self.due = is_wanted.then(|| context.now() + LONGEST_SILENCE);
        let (station, mut update) = (context.station(), view::status(context));
        let (present, removed): (Vec<_>, Vec<_>) =
            take(&mut self.locos).into_iter().partition(|address| station.loco(*address).is_some());

        update["type"] = "update".into();
        update["locos"] = present
            .into_iter()
            .filter_map(|address| Some(view::loco(station.loco(address)?, context)))
            .collect();
        update["removed"] =
            removed.into_iter().map(|address| view::id(address, station.settings())).collect();
        update["turnouts"] = take(&mut self.turnouts)
            .into_iter()
            .filter_map(|number| Some(view::turnout((number, station.turnout(number)?))))
            .collect();
        update["sensors"] = take(&mut self.sensors)
            .into_iter()
            .filter_map(|number| Some(view::sensor((number, station.sensor(number)?))))
            .collect();
        update["virtual_locos"] = take(&mut self.changed_virtual_locos)
            .iter()
            .filter_map(|address| self.virtual_loco(address, context))
            .collect();

        let (entries, skipped) = (take(&mut self.monitor), take(&mut self.skipped));
        (
            update,
            (!entries.is_empty())
                .then(|| json!({ "type": "monitor", "entries": entries, "skipped": skipped })),
        )
    }
}
