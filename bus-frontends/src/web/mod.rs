//! The web page's API. `server` is its transport, and `page` the files that it serves.

mod addresses;
mod arrivals;
mod client;
mod decoder_jobs;
mod files;
mod guard;
mod guesses;
mod monitor;
mod outbox;
mod paced;
mod page_files;
mod server;
mod socket;
mod texts;
mod updates;
mod wire;

use std::collections::BTreeMap;
use std::time::Duration;

use cs_core::{Change, Claim, Command, Event, Job, Manner};
use dcc_gen::Timestamp;
use serde_json::{Value, json};

use crate::shared::earliest;
use crate::shared::main_jobs::MainJobs;
use crate::{Context, Endpoint, Frontend, LinkId, Observation, Port};
use arrivals::Arrivals;
use client::{Client, Subscription};
use decoder_jobs::DecoderJobs;
use files::Transfers;
use monitor::Monitor;
use outbox::StateFor;
use paced::{Journal, Reader};
pub use server::serve_web;
use texts::{Subject, Texts};
use updates::Updates;
use wire::view::{self, Fault};
use wire::{Envelope, Object, Request, commands_for, decoders, layout, railcom};

/// The longest automation fits, even with spaces between its fields.
const LONGEST_REQUEST: usize = 32 << 10;
/// The state of a layout with no more than this is made in the turn of its request.
const FEW_LOCOS: usize = 16;
/// If locos go on changing faster than they are encoded, the rest are done in one piece after this long.
const LONGEST_WAIT_FOR_STATE: Duration = Duration::from_secs(1);

pub(crate) struct Web {
    config: config::network::Web,
    is_simulated: bool,
    clients: BTreeMap<LinkId, Client>,
    texts: Texts,
    updates: Updates,
    journal: Journal,
    arrivals: Arrivals,
    monitor: Monitor,
    /// The tag of the request that the programming track is working on.
    job_id: Value,
    /// Likewise for the main track.
    main_jobs: MainJobs<Value>,
    decoder_jobs: DecoderJobs,
    transfers: Transfers,
}

impl Web {
    pub(crate) fn new(config: &config::network::Web, is_simulated: bool) -> Self {
        Self {
            config: config.clone(),
            is_simulated,
            clients: BTreeMap::new(),
            texts: Texts::default(),
            updates: Updates::default(),
            journal: Journal::default(),
            arrivals: Arrivals::default(),
            monitor: Monitor::default(),
            job_id: Value::Null,
            main_jobs: MainJobs::default(),
            decoder_jobs: DecoderJobs::default(),
            transfers: Transfers::default(),
        }
    }

    fn send(&mut self, link: LinkId, line: String, context: &mut Context<'_>) {
        if let Some(client) = self.clients.get_mut(&link) {
            context.own_health().sent += 1;
            client.outbox.send(link, line, context);
        }
    }

    /// None if the reply comes later, or has the whole state in it.
    fn serve(
        &mut self,
        link: LinkId,
        request: &Request,
        id: &Value,
        context: &mut Context<'_>,
    ) -> Result<Option<Value>, Fault> {
        let client = self.clients.entry(link).or_default();
        let purpose = match *request {
            Request::State {} => StateFor::Request(id.clone()),
            Request::Subscribe { paced: false } => {
                client.subscription = Subscription::Plain;
                self.updates.start(context.now());
                StateFor::Subscription
            }
            Request::Subscribe { paced: true } => {
                self.subscribe_paced(link, context);
                return Ok(None);
            }
            Request::Seen {} => {
                client
                    .paced_mut()
                    .ok_or_else(|| Fault::invalid("only a paced WebSocket says `seen`"))?
                    .note_seen();
                return Ok(None);
            }
            Request::GetLoco { ref loco } => {
                let address = loco.address(context.station()).map_err(Fault::invalid)?;
                let loco = view::loco(&context.station().loco_or_new(address), context);
                return serde_json::from_str(&loco.into_json()).map_err(Fault::invalid);
            }
            Request::Monitor { on } => {
                client.is_monitoring = on;
                if on {
                    self.updates.start(context.now());
                }
                return Ok(Some(Value::Null));
            }
            Request::Acquire { .. } if !client.is_subscribed() => {
                return Err(Fault::invalid("only a WebSocket can hold a loco"));
            }
            _ => {
                let can_hold = client.is_subscribed();
                return self.execute(link, request, id, can_hold, context);
            }
        };
        client.outbox.ask_for_state(link, purpose, context);
        // A large state is left to the timer, or a stop that came after many such requests would wait for them all.
        if context.station().locos().len() <= FEW_LOCOS {
            self.work_on_state(context);
        }
        Ok(None)
    }

    fn execute(
        &mut self,
        link: LinkId,
        request: &Request,
        id: &Value,
        can_hold: bool,
        context: &mut Context<'_>,
    ) -> Result<Option<Value>, Fault> {
        let answer = layout::definition(request, context.station())
            .or_else(|| decoders::answer(request, context.station()))
            .or_else(|| self.decoder_jobs.serve(request, context))
            .or_else(|| self.transfers.serve(link, request, context));
        if let Some(answer) = answer {
            return answer.map(Some);
        }
        let commands = commands_for(request, context.station(), context.now()).map_err(Fault::invalid)?;

        let driven =
            request.driven().filter(|_| can_hold).and_then(|loco| loco.address(context.station()).ok());
        if let Some(address) = driven {
            let claim = Claim { manner: Manner::Share, can_be_told: true };
            match context.execute(link.0, Command::Acquire { address, claim }) {
                Err(refusal) if !request.is_stop() => return Err(view::refusal(refusal)),
                _ => {}
            }
        }

        if let [Command::WorkOnMain(job)] = commands[..] {
            return self
                .main_jobs
                .start(link.0, job, id.clone(), context)
                .map(|()| None)
                .map_err(view::refusal);
        }
        let is_job = matches!(commands[..], [Command::Program(_)]);
        commands
            .into_iter()
            .try_for_each(|command| context.execute_with_details(link.0, command))
            .map_err(view::refusal)?;
        if is_job {
            self.job_id = id.clone();
            return Ok(None);
        }
        let Request::Acquire { loco, .. } = request else { return Ok(Some(Value::Null)) };
        let named = loco.address(context.station()).ok();
        Ok(Some(
            named.map(|address| json!({ "loco": view::id(address, context.station().settings()) })).into(),
        ))
    }

    /// Does one small piece of work for the client that has waited longest for the whole state.
    fn work_on_state(&mut self, context: &mut Context<'_>) {
        let waiting = self
            .clients
            .iter_mut()
            .filter_map(|(link, client)| Some((client.outbox.waits_since()?, *link, client)));
        let Some((since, link, client)) = waiting.min_by_key(|(since, ..)| *since) else { return };
        let most = if context.now() - since < LONGEST_WAIT_FOR_STATE { texts::AT_ONCE } else { usize::MAX };

        if self.texts.refresh(most, context) {
            let make = |purpose, context: &Context<'_>| {
                whole_state(
                    purpose,
                    link,
                    status(&self.decoder_jobs, &self.arrivals, context),
                    &self.texts,
                    self.is_simulated,
                    context,
                )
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

    fn send_update(&mut self, context: &mut Context<'_>) {
        if self.clients.values().any(Client::is_plain) {
            let status = status(&self.decoder_jobs, &self.arrivals, context);
            let update = self.updates.take(status, &mut self.texts, context);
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
    fn subscribe_paced(&mut self, link: LinkId, context: &mut Context<'_>) {
        let mut state = status(&self.decoder_jobs, &self.arrivals, context);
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
    fn send_paced_update(&mut self, context: &mut Context<'_>) {
        let due =
            |(link, client): (&LinkId, &Client)| Some((client.paced()?.update_due(&self.journal)?, *link));
        let first = self.clients.iter().filter_map(due).min().filter(|(due, _)| *due <= context.now());
        let Some((_, link)) = first else { return };
        let Some(reader) = self.clients.get_mut(&link).and_then(Client::paced_mut) else { return };

        let mut update = status(&self.decoder_jobs, &self.arrivals, context);
        update.set("type", "update");
        let line = reader.fill(update, &self.journal, &mut self.texts, context);
        self.send(link, line, context);
    }

    fn lapse_silent_clients(&mut self, context: &mut Context<'_>) {
        for (link, client) in &mut self.clients {
            if client.paced_mut().is_some_and(|reader| reader.take_lapse(context.now())) {
                paced::lapse_if_driving(*link, context);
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

/// The parts that are sent whole every time.
fn status(decoder_jobs: &DecoderJobs, arrivals: &Arrivals, context: &Context<'_>) -> Object<'static> {
    let mut status = view::status(context);
    status.set("decoder_job", decoder_jobs.view(false, context.station()));
    status.set("arrivals", arrivals.ids(context.station()));
    status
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

impl Frontend for Web {
    fn name(&self) -> &'static str {
        "web"
    }

    fn ports(&self) -> Vec<Port> {
        let port = |address| {
            Port::new(Endpoint::Web(address), "Web page").announced("_http._tcp", "open it in a browser")
        };
        self.config.listen.0.map(port).into_iter().collect()
    }

    fn start(&mut self, context: &mut Context<'_>) {
        Subject::all_of(context.station()).for_each(|subject| self.texts.changed(subject));
        self.journal = Journal::of(context.station());
    }

    fn open(&mut self, link: LinkId, _: usize, _: &mut Context<'_>) {
        self.clients.insert(link, Client::default());
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        let Some(client) = self.clients.get_mut(&link) else { return };
        let Some(line) = client.lines.read(input) else { return };
        let line = line.whole().unwrap_or_default().to_vec();
        client.paced_mut().into_iter().for_each(|reader| reader.note_request(context.now()));
        let Envelope { id, request } = Envelope::parse(&line);

        let outcome = match request {
            // There are too many of these for a monitor to show.
            Ok(request @ Request::Seen {}) => {
                context.own_health().received += 1;
                self.serve(link, &request, &id, context)
            }
            Ok(request) => {
                context.heard(String::from_utf8_lossy(&line), &request);
                self.serve(link, &request, &id, context)
            }
            Err(error) => {
                context.garbage("a request that is not understood");
                Err(Fault::invalid(error))
            }
        };
        if let Some(outcome) = outcome.transpose() {
            self.send(link, view::reply(id, outcome), context);
        }
    }

    /// A page that has gone cannot stop its trains. A read that nobody waits for ends, but a write is finished.
    fn close(&mut self, link: LinkId, context: &mut Context<'_>) {
        self.clients.remove(&link);
        self.transfers.close(link);
        let client = context.client(link.0);
        if matches!(context.station().programming(), Some((owner, Job::Read(..) | Job::Identify)) if owner == client)
        {
            context.tell(link.0, Command::AbortJob);
        }
        context.tell(link.0, Command::AbortReadsOnMain);
        context.lapse(link.0);
    }

    fn is_single_request(&self, link: LinkId) -> bool {
        self.clients.get(&link).is_some_and(|client| !client.is_subscribed())
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        let settings = context.station().settings();
        match (&event.change, context.own_origin(event)) {
            (change, Some(decoder_jobs::DEVICE)) => self.decoder_jobs.hear(change, context),
            (Change::JobEnded { job, result }, Some(link)) => {
                let reply = view::reply(self.job_id.take(), view::job_result(*job, *result, settings));
                self.send(LinkId(link), reply, context);
            }
            (Change::MainJobEnded { job, result }, Some(link)) => {
                if let Some(id) = self.main_jobs.finish(link, *job) {
                    self.send(LinkId(link), view::reply(id, railcom::job_result(result)), context);
                }
            }
            (Change::Taken { address, loser }, _) if *loser == context.client(loser.device) => {
                let notice = json!({ "type": "taken", "loco": view::id(*address, settings) });
                self.send(LinkId(loser.device), format!("{notice}\n"), context);
            }
            _ => {}
        }
        for subject in Subject::changed_by(&event.change, context.station()) {
            self.changed(subject, context.now());
        }
        self.updates.note(&event.change, context.now());
        self.journal.note(&event.change);
        self.arrivals.note(&event.change);
        self.notify_paced(event, context);
    }

    fn observe(&mut self, observation: &Observation, context: &mut Context<'_>) {
        if let Some(subject) = self.texts.observe(observation) {
            self.changed(subject, context.now());
        } else if self.is_monitoring() && self.monitor.add(observation, context.now()) {
            self.updates.hurry(context.now());
        }
    }

    fn is_monitoring(&self) -> bool {
        self.clients.values().any(|client| client.is_monitoring)
    }

    fn next_deadline(&self) -> Option<Timestamp> {
        let for_clients = self.clients.values().map(|client| client.next_deadline(&self.journal));
        earliest(for_clients.chain([self.updates.next_deadline()]))
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        self.lapse_silent_clients(context);
        self.send_paced_update(context);
        self.work_on_state(context);
        if self.updates.next_deadline().is_some_and(|due| due <= context.now()) {
            self.send_update(context);
        }
    }
}
