//! The web page's API. `server` is its transport, and `page` the files that it serves.

mod guard;
mod server;
mod updates;
mod wire;

use std::collections::BTreeMap;

use cs_core::{Change, Claim, Command, Event, Job, Loco, Manner};
use dcc_gen::{LocoAddress, Timestamp};
use serde_json::{Value, json};

use crate::lines::LineReader;
use crate::{Context, Endpoint, Frontend, LinkId, Observation, Port};
pub use server::serve_web;
use updates::Updates;
use wire::view::{self, Fault};
use wire::{Envelope, Request};

const LONGEST_REQUEST: usize = 4096;

#[derive(Debug, Default)]
struct Client {
    reader: LineReader<LONGEST_REQUEST>,
    /// It is a WebSocket, which hears of changes and holds what it drives. A single request does neither.
    is_subscribed: bool,
    is_monitoring: bool,
}

pub(crate) struct Web {
    config: config::network::Web,
    clients: BTreeMap<LinkId, Client>,
    updates: Updates,
    /// The tag of the request that the programming track is working on.
    job_id: Value,
}

fn send(link: LinkId, message: &Value, context: &mut Context<'_>) {
    context.own_health().sent += 1;
    context.send(link, format!("{message}\n").as_bytes());
}

impl Web {
    pub(crate) fn new(config: &config::network::Web, is_simulated: bool) -> Self {
        Self {
            config: config.clone(),
            clients: BTreeMap::new(),
            updates: Updates::new(is_simulated),
            job_id: Value::Null,
        }
    }

    /// None if the reply comes later, or is the state that begins a subscription.
    fn serve(
        &mut self,
        link: LinkId,
        request: &Request,
        id: &Value,
        context: &mut Context<'_>,
    ) -> Result<Option<Value>, Fault> {
        let client = self.clients.entry(link).or_default();
        match *request {
            Request::State {} => return Ok(Some(self.updates.whole_state(context))),
            Request::Monitor { on } => client.is_monitoring = on,
            Request::Subscribe {} => {
                client.is_subscribed = true;
                let mut state = self.updates.whole_state(context);
                (state["type"], state["device"]) = ("state".into(), link.0.into());
                send(link, &state, context);
                self.updates.start(context.now());
                return Ok(None);
            }
            Request::Acquire { .. } if !client.is_subscribed => {
                return Err(("invalid", "only a WebSocket can hold a loco".into()));
            }
            _ => {}
        }

        let mut commands = request
            .commands(context.station(), context.now())
            .map_err(|error| ("invalid", error.to_string()))?;
        if let Some(address) = request
            .driven()
            .filter(|_| client.is_subscribed)
            .and_then(|loco| loco.address(context.station()).ok())
        {
            commands.insert(
                0,
                Command::Acquire { address, claim: Claim { manner: Manner::Share, can_be_told: true } },
            );
        }
        let is_job = matches!(commands[..], [Command::Program(_)]);
        commands
            .into_iter()
            .try_for_each(|command| context.execute(link.0, command))
            .map_err(view::refusal)?;
        if is_job {
            self.job_id = id.clone();
        }
        let named = if let Request::Acquire { loco, .. } = request {
            loco.address(context.station()).ok()
        } else {
            None
        };
        Ok((!is_job).then(|| {
            named.map(|address| json!({ "loco": view::id(address, context.station().settings()) })).into()
        }))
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

    fn open(&mut self, link: LinkId, _: usize, _: &mut Context<'_>) {
        self.clients.insert(link, Client::default());
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        let Some(line) = self.clients.get_mut(&link).and_then(|client| client.reader.read(input)) else {
            return;
        };
        let line = line.whole().unwrap_or_default().to_vec();
        let Envelope { id, request } = Envelope::parse(&line);

        let outcome = match request {
            Ok(request) => {
                context.heard(String::from_utf8_lossy(&line), &request);
                self.serve(link, &request, &id, context)
            }
            Err(error) => {
                context.garbage("a request that is not understood");
                Err(("invalid", error.to_string()))
            }
        };
        if let Some(outcome) = outcome.transpose() {
            send(link, &view::reply(id, outcome), context);
        }
    }

    /// A page that has gone cannot stop its trains. A read that nobody waits for ends, but a write is finished.
    fn close(&mut self, link: LinkId, context: &mut Context<'_>) {
        self.clients.remove(&link);
        let (client, station) = (context.client(link.0), context.station());
        let held: Vec<LocoAddress> = station
            .locos()
            .filter(|loco| loco.holders().any(|holder| holder == client))
            .map(Loco::address)
            .collect();
        let stop = station.settings().stop_on_lapse;

        if matches!(station.programming(), Some((owner, Job::Read(..) | Job::Identify)) if owner == client) {
            context.tell(link.0, Command::AbortJob);
        }
        held.into_iter().for_each(|address| context.tell(link.0, Command::Lapse { address, stop }));
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        match (&event.change, context.own_origin(event)) {
            (Change::JobEnded { result, .. }, Some(link)) => {
                send(
                    LinkId(link),
                    &view::reply(self.job_id.take(), view::job_result(*result, context.station().settings())),
                    context,
                );
            }
            (Change::Taken { address, loser }, _) if *loser == context.client(loser.device) => {
                send(
                    LinkId(loser.device),
                    &json!({ "type": "taken", "loco": view::id(*address, context.station().settings()) }),
                    context,
                );
            }
            _ => {}
        }
        self.updates.note(&event.change, context);
    }

    fn observe(&mut self, observation: &Observation, context: &mut Context<'_>) {
        self.updates.observe(observation, self.is_monitoring(), context);
    }

    fn is_monitoring(&self) -> bool {
        self.clients.values().any(|client| client.is_monitoring)
    }

    fn next_deadline(&self) -> Option<Timestamp> {
        self.updates.next_deadline()
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        let (update, monitor) =
            self.updates.take(self.clients.values().any(|client| client.is_subscribed), context);
        let [update, monitor] =
            [Some(update), monitor].map(|message| message.map(|message| format!("{message}\n")));
        for (link, client) in self.clients.iter().filter(|(_, client)| client.is_subscribed) {
            update
                .iter()
                .chain(monitor.iter().filter(|_| client.is_monitoring))
                .for_each(|line| context.send(*link, line.as_bytes()));
        }
    }
}
