//! CBUS: stands in for a MERG CANCMD.

mod events;
mod node;
mod programming;
mod sessions;
mod table;
mod variables;
mod wire;

use std::time::Duration;

use cs_core::{Change, Command, Event, Power, TrackStatus};
use dcc_gen::{LocoAddress, Timestamp};

use crate::shared::can::{Dialect, Segment, Text};
use crate::shared::earliest;
use crate::{Context, Endpoint, Frontend, LinkId, Options, Port, Setup};
use node::Enumeration;
use table::Table;
use variables::Variables;
use wire::{Address, EventName, Reply, Request, StationFlags};

/// The device behind a message that has no session. A session's number is its own.
const THE_BUS: u64 = 0;
/// A program that connects this soon after the start may have sessions from before it.
const RECONNECT_TIME: Duration = Duration::from_secs(10);

fn loco_meant_by(named: Address, context: &Context<'_>) -> Option<LocoAddress> {
    named.loco().map(|address| context.station().loco_meant_by(address))
}

pub(crate) struct Cbus {
    config: config::cbus::Cbus,
    segment: Segment,
    variables: Variables,
    /// As the configuration has them.
    first_variables: Variables,
    table: Table,
    /// A session has been given out since the start.
    has_had_session: bool,

    enumeration: Enumeration,
    /// The tag and CV of the job that we started.
    job: (u8, u16),
    /// From a stop-all until any loco is started again.
    all_stopped: bool,
    temperature: u8,
    last_current_report: Timestamp,
}

impl Cbus {
    pub(crate) fn new(config: &config::cbus::Cbus, setup: &Setup) -> Self {
        let listener = config.listen.0.map(|address| {
            Port::new(Endpoint::Tcp(address), "CBUS GridConnect")
                .announced("_cbus._tcp", "JMRI: MERG, CAN via MERG Network Interface")
        });
        let variables = Variables::new(config, &setup.settings);
        Self {
            config: config.clone(),
            segment: Segment::new(
                listener,
                config.can.as_ref(),
                &config.serial,
                Dialect::Merg,
                wire::handling,
            ),
            first_variables: variables.clone(),
            variables,
            table: Table::default(),
            has_had_session: false,
            enumeration: Enumeration::default(),
            job: (0, 0),
            all_stopped: false,
            temperature: 0,
            last_current_report: Timestamp::ZERO,
        }
    }

    fn say(&mut self, reply: Reply, context: &mut Context<'_>) {
        self.say_to(&reply, |_| true, context);
    }

    fn say_to(&mut self, reply: &Reply, hears: impl Fn(LinkId) -> bool, context: &mut Context<'_>) {
        let frame = reply.encode(self.variables.node_number, self.variables.can_id);
        context.said(Text(Dialect::Merg, &frame), reply);
        self.segment.spread(&frame, hears, context);
    }

    fn serve(&mut self, request: Request, context: &mut Context<'_>) {
        match request {
            Request::PowerOff => context.tell(THE_BUS, Command::PowerOff),
            Request::PowerOn => context.tell(THE_BUS, Command::Resume),
            Request::StopAll => context.tell(THE_BUS, Command::StopAll),
            Request::Status => self.say(self.status(context), context),

            Request::WriteByAddress { address, write } => {
                self.write_on_the_main(loco_meant_by(address, context), address, write, context)
            }
            Request::Program { tag, cv, job } => self.program(tag, cv, job, context),
            Request::Packet { packet, sends } => self.send_packet(packet, sends, context),

            Request::Event { event, on, is_answer } => self.event_heard(event, on, is_answer, context),
            Request::AskEvent(event) => self.event_asked(event, context),
            Request::Clock { .. } => self.set_clock(&request, context),

            Request::Enumeration => self.say(Reply::Present, context),
            Request::AskNodes => self.say(Reply::Node, context),
            Request::Node(node, request) if node == self.variables.node_number => {
                self.serve_node(request, context)
            }
            Request::AskParameters | Request::AskName | Request::SetNodeNumber(_) => {
                self.set_up(&request, context)
            }

            Request::TooShort => context.garbage("a frame is too short for its opcode"),
            Request::Node(..) | Request::ForOtherNodes => {}
            request => {
                if let Err(error) = self.serve_session(request, context) {
                    self.say(Reply::Error(error), context);
                }
            }
        }
    }

    fn status(&self, context: &Context<'_>) -> Reply {
        let track = context.station().track();
        Reply::Status(StationFlags {
            hardware_error: matches!(track.power, Power::Failed(_)),
            track_error: track.power == Power::Overload,
            track_on: track.is_on(),
            all_stopped: track.hold || self.all_stopped,
            service_mode: context.station().programming().is_some(),
        })
    }

    /// A request of our own bus is always answered. Nothing clears a stop, so the end of a hold is a power-on.
    fn show_power(
        &mut self,
        before: TrackStatus,
        after: TrackStatus,
        was_asked: bool,
        context: &mut Context<'_>,
    ) {
        if was_asked || before.is_on() != after.is_on() || (after.is_running() && before.hold) {
            self.say(if after.is_on() { Reply::PowerOn } else { Reply::PowerOff }, context);
        }
        if after.hold && (!before.hold || (after.is_on() && !before.is_on())) {
            self.say(Reply::AllStopped, context);
        }
    }

    /// What a CANCMD sends when it has started.
    fn announce_start(&mut self, context: &mut Context<'_>) {
        self.say(self.status(context), context);
        if self.variables.start_of_day {
            let event = EventName { node: Some(self.variables.node_number), number: 1 };
            self.say(Reply::Event { event, on: true, is_answer: false }, context);
        }
    }
}

impl Frontend for Cbus {
    fn name(&self) -> &'static str {
        "cbus"
    }

    fn ports(&self) -> Vec<Port> {
        self.segment.ports()
    }

    fn inverts_turnouts(&self) -> bool {
        self.config.invert_turnouts
    }

    /// No link is open at the very start, so each is told of the reset as it opens, until a session has been given
    /// out that this would end.
    fn open(&mut self, link: LinkId, port: usize, context: &mut Context<'_>) {
        let is_physical = self.segment.open(link, port);
        if !self.has_had_session && (is_physical || context.now() < Timestamp::ZERO + RECONNECT_TIME) {
            self.say_to(&Reply::Reset, |other| other == link, context);
            if is_physical {
                self.announce_start(context);
            }
        }
        if self.variables.in_setup {
            self.say(Reply::NodeNumberWanted, context);
        }
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        let Some(frame) = self.segment.receive(link, input, context) else { return };
        let Some(can_id) = wire::can_id(&frame) else { return };
        let request = Request::parse(&frame);
        context.heard(Text(Dialect::Merg, &frame), &request);
        self.can_id_seen(can_id, context);
        self.serve(request, context);
    }

    /// A session outlives its cab's cable, until it times out.
    fn close(&mut self, link: LinkId, _: &mut Context<'_>) {
        self.segment.close(link);
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        let origin = context.own_origin(event);
        match event.change {
            Change::Track { before, after } => self.show_power(before, after, origin.is_some(), context),
            Change::AllStopped => {
                self.all_stopped = true;
                self.say(Reply::AllStopped, context);
            }
            Change::Loco { address, changed } => self.mirror_loco(address, changed, event.origin, context),
            Change::Taken { loser, .. } if loser == context.client(loser.device) => {
                self.cancel(loser.device as u8, context)
            }
            Change::LocoRemoved { address } => {
                self.table.session_of(address).into_iter().for_each(|session| self.cancel(session, context))
            }
            Change::JobEnded { job, result } if origin.is_some() => self.job_ended(job, result, context),

            _ if origin.is_some() => {}
            Change::Turnout { turnout, position } | Change::TurnoutReported { turnout, position } => {
                self.show_turnout(turnout, position, context)
            }
            Change::Sensor { sensor, active } => self.show_sensor(sensor, active, context),
            Change::ClockSet | Change::ClockTick => {
                self.say(
                    Reply::Clock {
                        reading: context.station().clock(context.now()),
                        temperature: self.temperature,
                    },
                    context,
                );
            }
            _ => {}
        }
    }

    fn next_deadline(&self) -> Option<Timestamp> {
        let timeout = self
            .table
            .longest_silent()
            .zip(self.variables.timeout())
            .map(|((_, heard), timeout)| heard + timeout);
        earliest([
            self.segment.next_deadline(),
            timeout,
            self.enumeration.deadline(),
            self.next_current_report(),
        ])
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        self.expire_sessions(context);
        self.finish_enumeration(context);
        self.report_current(context);
        self.segment.handle_timeout(context);
    }

    fn options(&self) -> Options {
        crate::shared::options::options_of(&self.variables).into_iter().chain(self.table.save()).collect()
    }

    fn set_options(&mut self, options: &Options) {
        crate::shared::options::restore_all(options, &mut self.variables);
        self.table = Table::restore(options);
    }
}
