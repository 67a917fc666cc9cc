//! Sends each client its replies, the whole state, and the updates that it has subscribed to.

use std::collections::BTreeMap;
use std::time::Duration;

use cs_core::{Change, Event, Station};
use dcc_gen::Timestamp;
use serde_json::{Value, json};

use super::client::{Client, Subscription};
use super::monitor::Monitor;
use super::outbox::StateFor;
use super::paced::{self, Journal, Reader};
use super::texts::{self, Subject, Texts};
use super::updates::Updates;
use super::wire::{Object, view};
use crate::shared::earliest;
use crate::{Context, LinkId, Observation};

/// The state of a layout with no more than this is made in the turn of its request.
const FEW_LOCOS: usize = 16;
/// If locos go on changing faster than they are encoded, the rest are done in one piece after this long.
const LONGEST_WAIT_FOR_STATE: Duration = Duration::from_secs(1);

/// Makes the parts of the state that are sent whole every time.
pub(super) type Status<'a> = &'a dyn Fn(&Context<'_>) -> Object<'static>;

#[derive(Default)]
pub(super) struct Publisher {
    is_simulated: bool,
    pub(super) clients: BTreeMap<LinkId, Client>,
    texts: Texts,
    /// For the plain subscribers.
    updates: Updates,
    /// For the paced ones.
    journal: Journal,
    monitor: Monitor,
}

impl Publisher {
    pub(super) fn new(is_simulated: bool) -> Self {
        Self { is_simulated, ..Self::default() }
    }

    pub(super) fn start(&mut self, station: &Station) {
        Subject::all_of(station).for_each(|subject| self.texts.changed(subject));
        self.journal = Journal::of(station);
    }

    pub(super) fn send(&mut self, link: LinkId, line: String, context: &mut Context<'_>) {
        if let Some(client) = self.clients.get_mut(&link) {
            context.own_health().sent += 1;
            client.outbox.send(link, line, context);
        }
    }

    pub(super) fn send_state(
        &mut self,
        link: LinkId,
        purpose: StateFor,
        status: Status<'_>,
        context: &mut Context<'_>,
    ) {
        let client = self.clients.entry(link).or_default();
        if matches!(purpose, StateFor::Subscription) {
            client.subscription = Subscription::Plain;
            self.updates.start(context.now());
        }
        client.outbox.ask_for_state(link, purpose, context);
        // A large state is left to the timer, or a stop that came after many such requests would wait for them all.
        if context.station().locos().len() <= FEW_LOCOS {
            self.work_on_state(status, context);
        }
    }

    pub(super) fn set_monitoring(&mut self, link: LinkId, is_on: bool, now: Timestamp) {
        self.clients.entry(link).or_default().is_monitoring = is_on;
        if is_on {
            self.updates.start(now);
        }
    }

    pub(super) fn is_monitoring(&self) -> bool {
        self.clients.values().any(|client| client.is_monitoring)
    }

    pub(super) fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        for subject in Subject::changed_by(&event.change, context.station()) {
            self.changed(subject, context.now());
        }
        self.updates.note(&event.change, context.now());
        self.journal.note(&event.change);
        self.notify_paced(event, context);
    }

    pub(super) fn observe(&mut self, observation: &Observation, now: Timestamp) {
        if let Some(subject) = self.texts.observe(observation) {
            self.changed(subject, now);
        } else if self.is_monitoring() && self.monitor.add(observation, now) {
            self.updates.hurry(now);
        }
    }

    pub(super) fn next_deadline(&self) -> Option<Timestamp> {
        let for_clients = self.clients.values().map(|client| client.next_deadline(&self.journal));
        earliest(for_clients.chain([self.updates.next_deadline()]))
    }

    pub(super) fn handle_timeout(&mut self, status: Status<'_>, context: &mut Context<'_>) {
        self.lapse_silent_clients(context);
        self.send_paced_update(status, context);
        self.work_on_state(status, context);
        if self.updates.next_deadline().is_some_and(|due| due <= context.now()) {
            self.send_update(status, context);
        }
    }

    /// Does one small piece of work for the client that has waited longest for the whole state.
    fn work_on_state(&mut self, status: Status<'_>, context: &mut Context<'_>) {
        let waiting = self
            .clients
            .iter_mut()
            .filter_map(|(link, client)| Some((client.outbox.waits_since()?, *link, client)));
        let Some((since, link, client)) = waiting.min_by_key(|(since, ..)| *since) else { return };
        let most = if context.now() - since < LONGEST_WAIT_FOR_STATE { texts::AT_ONCE } else { usize::MAX };

        if self.texts.refresh(most, context) {
            let make = |purpose, context: &Context<'_>| {
                whole_state(purpose, link, status(context), &self.texts, self.is_simulated, context)
            };
            client.outbox.send_state(link, make, context);
            context.own_health().sent += 1;
        }
    }

    fn changed(&mut self, subject: Subject, now: Timestamp) {
        self.texts.changed(subject);
        self.updates.changed(subject, now);
        self.journal.changed(subject);
    }

    fn send_update(&mut self, status: Status<'_>, context: &mut Context<'_>) {
        if self.clients.values().any(Client::is_plain) {
            let update = self.updates.take(status(context), &mut self.texts, context);
            for (link, client) in self.clients.iter_mut().filter(|(_, client)| client.is_plain()) {
                client.outbox.send(*link, update.clone(), context);
            }
        } else {
            // A paced client's monitor has no other timer.
            self.updates.stop();
            if self.is_monitoring() {
                self.updates.start(context.now());
            }
        }
        self.monitor.send(&mut self.clients, context);
    }

    /// Its `state` has only the first of the lists' entries, and updates bring the rest.
    pub(super) fn subscribe_paced(&mut self, link: LinkId, status: Status<'_>, context: &mut Context<'_>) {
        let mut state = status(context);
        introduce(&mut state, self.is_simulated);
        state.set("type", "state");
        state.set("device", link.0);
        state.set("stops_on_lapse", context.station().settings().stop_on_lapse);

        let mut reader = Reader::new(&self.journal, context.now());
        let line = reader.fill(state, &self.journal, &mut self.texts, context);
        self.clients.entry(link).or_default().subscription = Subscription::Paced(reader);
        self.send(link, line, context);
    }

    /// Serves only the client that has waited longest, so that a stop never waits for them all.
    fn send_paced_update(&mut self, status: Status<'_>, context: &mut Context<'_>) {
        let due =
            |(link, client): (&LinkId, &Client)| Some((client.paced()?.update_due(&self.journal)?, *link));
        let first = self.clients.iter().filter_map(due).min().filter(|(due, _)| *due <= context.now());
        let Some((_, link)) = first else { return };
        let Some(reader) = self.clients.get_mut(&link).and_then(Client::paced_mut) else { return };

        let mut update = status(context);
        update.set("type", "update");
        let line = reader.fill(update, &self.journal, &mut self.texts, context);
        self.send(link, line, context);
    }

    fn lapse_silent_clients(&mut self, context: &mut Context<'_>) {
        for (link, client) in &mut self.clients {
            if client.paced_mut().is_some_and(|reader| reader.take_lapse(context.now())) {
                paced::lapse_if_driving(*link, client.has_used_keys, context);
            }
        }
    }

    /// Tells the paced clients what the lists do not show at once, or at all.
    fn notify_paced(&mut self, event: &Event, context: &mut Context<'_>) {
        let is_paced = |link| self.clients.get(&link).is_some_and(|client| client.paced().is_some());
        let to_all = |notice: Value| {
            let links = self.clients.keys().copied().filter(|link| is_paced(*link));
            links.map(|link| (link, format!("{notice}\n"))).collect()
        };
        let notices = match event.change {
            Change::AllStopped => to_all(
                json!({ "type": "all_stopped", "by": event.origin.map(|origin| view::bus_of(origin, context)) }),
            ),
            Change::TurnoutsForgotten => to_all(json!({ "type": "turnouts_forgotten" })),
            _ => paced::hear_of_other_drivers(event, is_paced, context),
        };
        notices.into_iter().for_each(|(link, line)| self.send(link, line, context));
    }
}

/// The parts that never change.
fn introduce(state: &mut Object<'_>, is_simulated: bool) {
    state.set("version", env!("CARGO_PKG_VERSION"));
    state.set("simulated", is_simulated);
}

fn whole_state<'a>(
    purpose: StateFor,
    link: LinkId,
    mut state: Object<'a>,
    texts: &'a Texts,
    is_simulated: bool,
    context: &Context<'_>,
) -> String {
    let station = context.station();
    introduce(&mut state, is_simulated);
    state.set("turnouts", station.turnouts().map(view::turnout).collect::<Vec<_>>());
    state.set("sensors", station.sensors().map(view::sensor).collect::<Vec<_>>());
    Subject::LISTS.into_iter().zip(texts.lists(station)).for_each(|(name, list)| state.set_list(name, list));

    match purpose {
        StateFor::Request(id) => {
            let mut reply = view::reply_to(&id, true);
            reply.set_object("result", state);
            reply.into_line()
        }
        StateFor::Subscription => {
            state.set("type", "state");
            state.set("device", link.0);
            state.into_line()
        }
    }
}
