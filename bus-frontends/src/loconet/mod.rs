//! LocoNet: stands in for a Digitrax DCS240.

mod accessories;
mod aliases;
mod bus;
mod clock;
mod consists;
mod detectors;
mod driving;
mod interrogation;
mod links;
mod mirror;
mod options;
mod ports;
mod power;
mod programming;
mod routes;
mod slot_reads;
mod slots;
mod statistics;
pub(crate) mod wire;

use cs_core::views::Slots;
use cs_core::{Change, ClockReading, Event};
use dcc_gen::Timestamp;

use crate::shared::earliest;
use crate::shared::main_jobs::value_of;
use crate::{Context, Frontend, LinkId, Options, Port, Setup};
use aliases::Aliases;
use bus::Bus;
use clock::Clock;
use detectors::Detectors;
use interrogation::Interrogation;
use links::Links;
use options::OptionSlots;
use power::ShownPower;
use programming::Programmer;
use routes::Routes;
use wire::{Acknowledgement, Reply, Request};

/// Serial numbers run from 1 to this.
const HIGHEST_SERIAL: u64 = 0x1FFF;

pub(crate) struct LocoNet {
    links: Links,
    options: OptionSlots,
    aliases: Aliases,
    routes: Routes,
    power: ShownPower,
    clock: Clock,
    programmer: Programmer,
    detectors: Detectors,
    interrogation: Interrogation,
    invert_turnouts: bool,
    serial: u16,
    /// A copy of the slot table's, since [`Frontend::next_deadline`] cannot see the station.
    next_purge: Option<Timestamp>,
    /// Tunnels that have yet to be told of the power. One opens with its first message, which may switch that.
    new_tunnels: Vec<LinkId>,
}

impl LocoNet {
    pub(crate) fn new(config: &config::loconet::LocoNet, has_tunnel: bool, setup: &Setup) -> Self {
        Self {
            links: Links::new(ports::configured(config, has_tunnel)),
            options: OptionSlots::new(config, &setup.settings),
            aliases: Aliases::default(),
            routes: Routes::default(),
            power: ShownPower::default(),
            clock: Clock::default(),
            programmer: Programmer::default(),
            detectors: Detectors::new(config.railcom_zone.map(|zone| zone.get())),
            interrogation: Interrogation::default(),
            invert_turnouts: config.invert_turnouts,
            serial: (setup.identity % HIGHEST_SERIAL) as u16 + 1,
            next_purge: None,
            new_tunnels: Vec::new(),
        }
    }

    fn serve(&mut self, request: Request, context: &mut Context<'_>) {
        let bus = &mut Bus::new(&mut self.links, context, self.options.current.expanded_slots);
        match request {
            Request::PowerOff => self.power.switch_off(bus),
            Request::PowerOn => self.power.switch_on(bus),
            Request::Pause => self.power.pause(bus),

            Request::Drive { slot, dialect, id, speed, direction, mask, on } => {
                if driving::may_drive(slot, id, bus) {
                    driving::drive(slot, dialect, speed, direction, bus);
                    driving::set_functions(slot, dialect, mask, on, bus);
                } else {
                    driving::obey_if_stop(slot, speed, bus);
                }
            }
            Request::MemberFunctions { slot, on } => driving::set_member_functions(slot, on, bus),
            Request::Packet { packet, sends } => driving::send_packet(packet, sends, bus),

            Request::SetStatus { slot, status } => slots::set_status(slot, status, bus),
            Request::Find { address, dialect } => slots::find(address, dialect, bus),
            Request::Move { from, to, dialect } => slots::move_slot(from, to, dialect, bus),
            Request::ReadSlot { slot, dialect } => slots::read(slot, dialect, bus),
            Request::WriteSlot { data, dialect } => slots::write(&data, dialect, bus),
            Request::Link { follower, lead, dialect } => consists::link(follower, lead, dialect, bus),
            Request::Unlink { follower, lead, dialect } => consists::unlink(follower, lead, dialect, bus),

            Request::ReadStationSlot => bus.say(Reply::StationSlot(bus.track_bits())),
            Request::ReadStatistics(page) => statistics::read(page, self.serial, bus),
            Request::Discover => bus.say(Reply::Identity { serial: self.serial }),
            Request::ReadClock => self.clock.show(bus),
            Request::WriteClock { rate, hour, minute, day, id } => {
                let reading = bus.station().clock(bus.context.now()).at(hour, minute).with_rate_or_zero(rate);
                self.clock.set(ClockReading { day: day.into(), ..reading }, id, bus);
            }
            Request::ReadOptions(bank) => self.options.read(bank, bus),
            Request::WriteOptions(bank, switches) => {
                self.options.write(bank, switches, &mut self.aliases, &mut self.routes, bus)
            }
            Request::Aliases(request) => self.aliases.serve(request, bus),
            Request::Routes(request) => {
                self.routes.serve(request, self.options.current.has_route_table(), bus)
            }
            Request::ReadProgrammer => self.programmer.show(bus),
            Request::Program(data, asked) => self.programmer.program(data, asked, bus),

            Request::Switch { number, position, on, acknowledged: true } => {
                accessories::switch_and_acknowledge(number, position, on, bus)
            }
            Request::Switch { .. } if self.options.current.bushby => {}
            Request::Switch { number, position, on, .. } => accessories::switch(number, position, on, bus),
            Request::SwitchState { number } => accessories::show_switch(number, bus),
            Request::SwitchReport { number, position } => accessories::switch_reported(number, position, bus),
            Request::Sensor { number, active } => accessories::sensor_reported(number, active, bus),
            Request::Detected(whereabouts, is_present) => detectors::reported(whereabouts, is_present, bus),
            Request::Interrogate { group, number } => self.interrogation.heard(group, number, bus),

            Request::Unknown(asked) => bus.acknowledge(asked, Acknowledgement::Refused),
            Request::ForOtherDevices => {}
        }
    }

    fn note_next_purge(&mut self, context: &Context<'_>) {
        self.next_purge = Slots::of(context.station()).next_purge();
    }
}

impl Frontend for LocoNet {
    fn name(&self) -> &'static str {
        "loconet"
    }

    fn ports(&self) -> Vec<Port> {
        self.links.ports()
    }

    fn inverts_turnouts(&self) -> bool {
        self.invert_turnouts
    }

    fn start(&mut self, context: &mut Context<'_>) {
        context.change_slots(|slots| slots.restart());
        self.options.current.tell_station(context);
        self.note_next_purge(context);
        self.power.correct(&mut Bus::new(&mut self.links, context, self.options.current.expanded_slots));
    }

    fn open(&mut self, link: LinkId, port: usize, context: &mut Context<'_>) {
        self.links.open(link, port, context);
        if self.links.is_tunnel(link) {
            return self.new_tunnels.push(link);
        }
        self.power
            .show_to(link, &mut Bus::new(&mut self.links, context, self.options.current.expanded_slots));
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        if let Some(request) = self.links.receive(link, input, context) {
            self.serve(request, context);
            self.links.answered();
            self.note_next_purge(context);
        }
    }

    fn close(&mut self, link: LinkId, _: &mut Context<'_>) {
        self.links.close(link);
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        let origin = context.own_origin(event);
        let bus = &mut Bus::new(&mut self.links, context, self.options.current.expanded_slots);
        match event.change {
            Change::Track { before, after } => {
                self.power.correct(bus);
                if after.is_on() && !before.is_on() && self.options.current.interrogate {
                    self.interrogation.begin(bus.context.now());
                }
            }
            Change::Loco { address, changed } => mirror::loco_changed(address, changed, origin, bus),
            Change::Holders { address } => mirror::show_status(address, bus),
            Change::LocoRemoved { address } => {
                self.detectors.loco_removed(address);
                mirror::loco_removed(address, bus);
            }
            Change::LocoReported { address } => self.detectors.loco_reported(address, bus),
            Change::Taken { address, loser } => mirror::loco_taken(address, loser, bus),
            Change::Consist { follower, lead } => mirror::consist_changed(follower, lead, bus),
            Change::JobEnded { result, .. } if origin.is_some() => self.programmer.job_ended(result, bus),
            Change::MainJobEnded { job, ref result } if origin.is_some() => {
                self.programmer.job_on_the_main_ended(job, value_of(result), bus)
            }

            // Every device has heard the rest for itself, if it came from this bus.
            _ if origin.is_some() => {}
            Change::LocoDetected { address, zone, is_present } => {
                detectors::show_presence(wire::Whereabouts { address, zone }, is_present, bus)
            }
            Change::ClockSet => self.clock.set_elsewhere(bus),
            Change::RouteEdited { route } => self.routes.route_edited(route),
            ref change => accessories::mirror(change, bus),
        }
    }

    fn next_deadline(&self) -> Option<Timestamp> {
        let greeting = self.new_tunnels.first().map(|_| Timestamp::ZERO);
        earliest([self.links.next_deadline(), self.next_purge, self.interrogation.next_deadline(), greeting])
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        let settings = &self.options.current;
        context.change_slots(|slots| slots.purge(settings.purge_time(), settings.purge_stops));
        let bus = &mut Bus::new(&mut self.links, context, settings.expanded_slots);
        self.interrogation.handle_timeout(bus);
        self.new_tunnels.drain(..).for_each(|link| self.power.show_to(link, bus));
        self.links.handle_timeout(context);
        self.note_next_purge(context);
    }

    fn options(&self) -> Options {
        self.options.current.save().into_iter().chain(self.aliases.save()).collect()
    }

    fn set_options(&mut self, options: &Options) {
        self.options.current.restore(options);
        self.aliases.restore(options);
    }
}
