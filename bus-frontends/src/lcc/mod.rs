//! LCC: an OpenLCB command station, with a node of its own and one for each loco.

mod assembly;
mod clock;
mod consists;
mod control;
mod datagrams;
mod descriptions;
mod events;
mod fleet;
mod link;
mod listeners;
mod network;
mod search;
mod spaces;
mod wire;

use std::collections::BTreeSet;

use cs_core::{Change, Event, LOCO_CAPACITY};
use dcc_gen::Timestamp;
use serde_json::json;

use crate::shared::can::{Dialect, Segment, Text};
use crate::shared::earliest;
use crate::shared::options::restore;
use crate::{Context, Endpoint, Frontend, LinkId, Options, Port, Setup};
use assembly::Assembly;
use clock::Generator;
use datagrams::Datagrams;
use fleet::Fleet;
use link::Link;
use search::Allocations;
use wire::{Alias, Carried, Code, Message, NodeId};

/// The device behind an event. A node that drives goes by its id.
const THE_BUS: u64 = 0;
/// An unmanaged range for things that people make themselves.
const HOME_MADE: u64 = 0x0201_0D00_0000;

pub(crate) struct Lcc {
    config: config::lcc::Lcc,
    id: NodeId,
    name: String,
    description: String,
    is_initialized: bool,
    /// How often it has started.
    starts: u32,

    link: Link,
    assembly: Assembly,
    fleet: Fleet,
    allocations: Allocations,
    datagrams: Datagrams,
    clock: Generator,
    /// What the last events on the bus have said of emergency off and emergency stop.
    believed: (bool, bool),
    next_heartbeats: Option<Timestamp>,
    /// The nodes that we had something for, and whose aliases we have asked for.
    unfound: BTreeSet<NodeId>,
}

impl Lcc {
    pub(crate) fn new(config: &config::lcc::Lcc, setup: &Setup) -> Self {
        let id = config
            .node_id
            .map_or(NodeId(HOME_MADE | setup.identity & 0xFF_FFFF), |id| NodeId::from_bytes(id.0));
        let listener = config.listen.0.map(|address| {
            Port::new(Endpoint::Tcp(address), "LCC GridConnect")
                .announced("_openlcb-can._tcp", "JMRI: LCC, CAN via GridConnect Network Interface")
        });
        let segment =
            Segment::new(listener, config.can.as_ref(), &config.serial, Dialect::Plain, wire::handling);
        Self {
            config: config.clone(),
            id,
            name: String::new(),
            description: String::new(),
            is_initialized: false,
            starts: 0,
            link: Link::new(segment, id),
            assembly: Assembly::default(),
            fleet: Fleet::default(),
            allocations: Allocations::default(),
            datagrams: Datagrams::default(),
            clock: Generator::default(),
            believed: (true, false),
            next_heartbeats: None,
            unfound: BTreeSet::new(),
        }
    }

    /// From the station's own node, to all.
    fn announce(&mut self, message: &Message, context: &mut Context<'_>) {
        self.link.send(self.id, None, message, context);
    }

    fn reply(&mut self, from: NodeId, to: Alias, message: &Message, context: &mut Context<'_>) {
        self.link.send(from, Some(to), message, context);
    }
}

impl Frontend for Lcc {
    fn name(&self) -> &'static str {
        "lcc"
    }

    fn ports(&self) -> Vec<Port> {
        self.link.segment.ports()
    }

    fn inverts_turnouts(&self) -> bool {
        self.config.invert_turnouts
    }

    fn start(&mut self, context: &mut Context<'_>) {
        self.link.begin(Some(self.id), context);
        self.link.vary_aliases(self.starts);
        self.starts = self.starts.wrapping_add(1);
        self.link.keep_spares(context);
        for address in
            context.station().locos().take(LOCO_CAPACITY).map(|loco| loco.address()).collect::<Vec<_>>()
        {
            self.enlist(address, context);
        }
    }

    fn open(&mut self, link: LinkId, port: usize, context: &mut Context<'_>) {
        if self.link.segment.open(link, port) {
            self.link.check_again(context);
            self.answer_enquiry(context);
        }
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        let Some(frame) = self.link.segment.receive(link, input, context) else { return };
        let Some((from, carried)) = Carried::parse(&frame) else { return };
        self.link.check_collision(from, &carried, context);

        let text = Text(Dialect::Plain, &frame);
        match carried {
            Carried::Control(control) => {
                context.heard(text, &control);
                self.handle_control(from, control, context);
            }
            Carried::Global(message) => {
                context.heard(text, &message);
                self.handle_global(from, message, context);
            }
            Carried::Addressed { to, kind, part, bytes } => {
                match self.link.our_node(to).filter(|_| from.0 != 0) {
                    Some(node) => {
                        let (fault, whole) = self.assembly.add((from, to, kind), part, bytes, context.now());
                        fault
                            .into_iter()
                            .for_each(|code| self.reject_unfinished((from, to, kind), code, context));
                        if let Some(message) = whole.map(|whole| Message::parse(kind, &whole)) {
                            context.heard(text, &message);
                            self.handle_addressed(node, from, message, context);
                        }
                    }
                    None => context.heard(text, &format_args!("for node {to:?}")),
                }
            }
            Carried::Other => {}
        }
        self.serve_fleet(context);
    }

    /// A throttle that has gone is found out by its heartbeat.
    fn close(&mut self, link: LinkId, _: &mut Context<'_>) {
        self.link.segment.close(link);
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        let origin = context.own_origin(event);
        match event.change {
            Change::Loco { address, changed } => {
                self.enlist(address, context);
                self.tell_listeners(address, changed, origin.map(NodeId), context);
            }
            Change::LocoAdded { address } | Change::Holders { address }
                if context.station().loco(address).is_some() =>
            {
                self.enlist(address, context)
            }
            Change::Consist { follower, lead } => self.consist_changed(follower, lead, context),
            Change::LocoRemoved { address } => self.loco_removed(address, context),
            Change::Taken { address, loser } if loser == context.client(loser.device) => {
                self.controller_lost(address, NodeId(loser.device), origin.map(NodeId), context);
            }
            Change::JobEnded { result, .. } if origin.is_some() => self.job_ended(result, context),
            Change::ClockSet if origin.is_none() => self.show_clock(context),
            Change::ClockTick => self.tick(context),
            _ => self.mirror(event, origin.is_some(), context),
        }
        self.serve_fleet(context);
    }

    fn next_deadline(&self) -> Option<Timestamp> {
        earliest([
            self.link.next_deadline(),
            self.assembly.next_deadline(),
            self.fleet.next_deadline(),
            self.allocations.next_deadline(),
            self.clock.next_deadline(),
            self.next_heartbeats,
        ])
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        for node in self.link.finish_checks(context) {
            self.node_permitted(node, context);
        }
        for key in self.assembly.expire(context.now()) {
            self.reject_unfinished(key, Code::Timeout, context);
        }
        self.allocate(context);
        self.check_heartbeats(context);
        self.serve_clock(context);
        self.serve_fleet(context);
        self.link.segment.handle_timeout(context);
    }

    fn options(&self) -> Options {
        let options = [
            ("name", json!(self.name)),
            ("description", json!(self.description)),
            ("starts", json!(self.starts)),
            ("listeners", json!(self.saved_listeners())),
        ];
        options.map(|(name, value)| (name.into(), value)).into()
    }

    fn set_options(&mut self, options: &Options) {
        let mut listeners = Vec::new();
        restore(options, "name", &mut self.name);
        restore(options, "description", &mut self.description);
        restore(options, "starts", &mut self.starts);
        restore(options, "listeners", &mut listeners);
        self.restore_listeners(listeners);
    }
}
