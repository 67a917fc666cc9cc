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
mod publisher;
mod server;
mod socket;
mod texts;
mod updates;
mod wire;

use cs_core::{Change, Claim, Command, Event, Job, Manner};
use dcc_gen::Timestamp;
use serde_json::{Value, json};

use crate::shared::main_jobs::MainJobs;
use crate::{Context, Endpoint, Frontend, LinkId, Observation, Port};
use arrivals::Arrivals;
use client::Client;
use decoder_jobs::DecoderJobs;
use files::Transfers;
use outbox::StateFor;
use publisher::Publisher;
pub use server::serve_web;
use wire::view::{self, Fault};
use wire::{Envelope, Object, Request, commands_for, decoders, layout, railcom};

/// The longest automation fits, even with spaces between its fields.
const LONGEST_REQUEST: usize = 32 << 10;
pub(crate) struct Web {
    config: config::network::Web,
    publisher: Publisher,
    arrivals: Arrivals,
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
            publisher: Publisher::new(is_simulated),
            arrivals: Arrivals::default(),

            job_id: Value::Null,
            main_jobs: MainJobs::default(),
            decoder_jobs: DecoderJobs::default(),
            transfers: Transfers::default(),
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
        let client = self.publisher.clients.entry(link).or_default();
        let status = |context: &Context<'_>| status(&self.decoder_jobs, &self.arrivals, context);
        match *request {
            Request::State {} => {
                self.publisher.send_state(link, StateFor::Request(id.clone()), &status, context)
            }
            Request::Subscribe { paced: false } => {
                self.publisher.send_state(link, StateFor::Subscription, &status, context)
            }
            Request::Subscribe { paced: true } => self.publisher.subscribe_paced(link, &status, context),
            Request::Seen {} => client
                .paced_mut()
                .ok_or_else(|| Fault::invalid("only a paced WebSocket says `seen`"))?
                .note_seen(),
            Request::Monitor { on } => {
                self.publisher.set_monitoring(link, on, context.now());
                return Ok(Some(Value::Null));
            }
            Request::GetLoco { ref loco } => {
                let address = loco.address(context.station()).map_err(Fault::invalid)?;
                let loco = view::loco(&context.station().loco_or_new(address), context);
                return serde_json::from_str(&loco.into_json()).map_err(Fault::invalid);
            }
            Request::Acquire { .. } if !client.is_subscribed() => {
                return Err(Fault::invalid("only a WebSocket can hold a loco"));
            }
            _ => return self.execute(link, request, id, context),
        }
        Ok(None)
    }

    fn execute(
        &mut self,
        link: LinkId,
        request: &Request,
        id: &Value,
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

        let client = self.publisher.clients.entry(link).or_default();
        client.has_used_keys |= matches!(request, Request::Function { .. });
        if let Some(address) = client.loco_to_hold(request, context.station()) {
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
}

/// The parts that are sent whole every time.
fn status(decoder_jobs: &DecoderJobs, arrivals: &Arrivals, context: &Context<'_>) -> Object<'static> {
    let mut status = view::status(context);
    status.set("decoder_job", decoder_jobs.view(false, context.station()));
    status.set("arrivals", arrivals.ids(context.station()));
    status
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
        self.publisher.start(context.station());
    }

    fn open(&mut self, link: LinkId, _: usize, _: &mut Context<'_>) {
        self.publisher.clients.insert(link, Client::default());
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        let Some(client) = self.publisher.clients.get_mut(&link) else { return };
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
            self.publisher.send(link, view::reply(id, outcome), context);
        }
    }

    /// A page that has gone cannot stop its trains. A read that nobody waits for ends, but a write is finished.
    fn close(&mut self, link: LinkId, context: &mut Context<'_>) {
        self.publisher.clients.remove(&link);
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
        self.publisher.clients.get(&link).is_some_and(|client| !client.is_subscribed())
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        let settings = context.station().settings();
        match (&event.change, context.own_origin(event)) {
            (change, Some(decoder_jobs::DEVICE)) => self.decoder_jobs.hear(change, context),
            (Change::JobEnded { job, result }, Some(link)) => {
                let reply = view::reply(self.job_id.take(), view::job_result(*job, *result, settings));
                self.publisher.send(LinkId(link), reply, context);
            }
            (Change::MainJobEnded { job, result }, Some(link)) => {
                if let Some(id) = self.main_jobs.finish(link, *job) {
                    self.publisher.send(LinkId(link), view::reply(id, railcom::job_result(result)), context);
                }
            }
            (Change::Taken { address, loser }, _) if *loser == context.client(loser.device) => {
                let notice = json!({ "type": "taken", "loco": view::id(*address, settings) });
                self.publisher.send(LinkId(loser.device), format!("{notice}\n"), context);
            }
            _ => {}
        }
        self.arrivals.note(&event.change);
        self.publisher.handle_event(event, context);
    }

    fn observe(&mut self, observation: &Observation, context: &mut Context<'_>) {
        self.publisher.observe(observation, context.now());
    }

    fn is_monitoring(&self) -> bool {
        self.publisher.is_monitoring()
    }

    fn next_deadline(&self) -> Option<Timestamp> {
        self.publisher.next_deadline()
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        self.publisher
            .handle_timeout(&|context| status(&self.decoder_jobs, &self.arrivals, context), context);
    }
}
