//! LocoNet: stands in for a Digitrax DCS240.

mod accessories;
mod driving;
mod links;
mod mirror;
mod options;
mod programming;
mod saved_slots;
mod slots;
mod system;
mod table;
mod wire;

use cs_core::{AddressKind, ClockReading, Event};
use dcc_gen::{LocoAddress, Timestamp};

use crate::shared::earliest;
use crate::{Context, Frontend, LinkId, Options, Port, Setup};
use accessories::Interrogation;
use links::Links;
use options::Switches;
use system::Believed;
use table::Table;
use wire::{Acknowledgement, Asked, Dialect, Reply, Request, SlotNumber, TaskData};

/// The device behind a message that names no slot. A slot's hold on its loco goes by the slot's number.
const THE_BUS: u64 = 0;

/// The device behind a change to a slot. The other dialect's throttles have not understood the message.
fn driver(slot: SlotNumber, dialect: Dialect) -> u64 {
    u64::from(slot.0) | (dialect as u64) << 16
}

fn address_of(number: u16, context: &Context<'_>) -> Option<LocoAddress> {
    context.station().settings().address(number, AddressKind::Short).ok()
}

pub(crate) struct LocoNet {
    links: Links,
    table: Table,
    switches: Switches,
    /// As the configuration has them.
    first_switches: Switches,
    invert_turnouts: bool,
    serial: u16,

    believed: Believed,
    interrogation: Interrogation,
    next_purge: Option<Timestamp>,
    clock_setter: u16,
    /// What the programming slot holds.
    task: TaskData,
}

impl LocoNet {
    pub(crate) fn new(config: &config::loconet::LocoNet, setup: &Setup) -> Self {
        let switches = Switches::new(config, &setup.settings);
        Self {
            links: Links::new(config),
            table: Table::new(),
            first_switches: switches.clone(),
            switches,
            invert_turnouts: config.invert_turnouts,
            serial: (setup.identity % 0x1FFF) as u16 + 1,
            believed: Believed::Off,
            interrogation: Interrogation::default(),
            next_purge: None,
            clock_setter: 0,
            task: TaskData::default(),
        }
    }

    fn serve(&mut self, request: Request, context: &mut Context<'_>) {
        match request {
            Request::PowerOff | Request::PowerOn | Request::Pause => self.switch_power(&request, context),

            Request::Drive { slot, dialect, id, speed, direction, mask, on } => {
                if self.may_drive(slot, id, context) {
                    self.drive(slot, dialect, speed, direction, context);
                    self.set_functions(slot, dialect, mask, on, context);
                } else {
                    self.obey_if_stop(slot, speed, context);
                }
            }
            Request::MemberFunctions { slot, on } => self.set_member_functions(slot, on, context),
            Request::Packet { packet, sends } => self.send_packet(packet, sends, context),

            Request::SetStatus { slot, status } => self.set_status(slot, status, context),
            Request::Find { address, dialect } => self.find(address, dialect, context),
            Request::Move { from, to, dialect } => self.move_slot(from, to, dialect, context),
            Request::Link { follower, lead, dialect } => self.link(follower, lead, dialect, context),
            Request::Unlink { follower, lead, dialect } => self.unlink(follower, lead, dialect, context),
            Request::ReadSlot { slot, dialect } => self.read_slot(slot, dialect, context),
            Request::WriteSlot { data, dialect } => self.write_slot(&data, dialect, context),

            Request::ReadStationSlot => self.say(Reply::StationSlot(self.track_bits(context)), context),
            Request::ReadStatistics(page) => self.read_statistics(page, context),
            Request::ReadClock => self.show_clock(context),
            Request::WriteClock { rate, hour, minute, day, id } => {
                let reading = context.station().clock(context.now()).at(hour, minute).with_rate_or_zero(rate);
                self.set_clock(ClockReading { day: day.into(), ..reading }, id, context);
            }
            Request::ReadOptions(bank) => self.read_options(bank, context),
            Request::WriteOptions(bank, switches) => self.write_options(bank, switches, context),
            Request::ReadProgrammer => {
                self.say(Reply::Programmer(self.task, self.track_bits(context)), context)
            }
            Request::Program(data, asked) => self.program(data, asked, context),
            Request::Discover => self.say(Reply::Identity { serial: self.serial }, context),

            Request::Switch { number, position, on, acknowledged } => {
                self.switch(number, position, on, acknowledged, context)
            }
            Request::Interrogate { group, number } => self.interrogated(group, number, context),
            Request::SwitchState { number } => self.show_switch(number, context),
            Request::SwitchReport { number, position } => self.switch_reported(number, position, context),
            Request::Sensor { number, active } => self.sensor_reported(number, active, context),

            Request::Unknown(asked) => self.acknowledge(asked, Acknowledgement::Refused, context),
            Request::ForOtherDevices => {}
        }
    }

    fn say(&mut self, reply: Reply, context: &mut Context<'_>) {
        self.links.send(&reply, context);
    }

    fn acknowledge(&mut self, asked: Asked, answer: Acknowledgement, context: &mut Context<'_>) {
        self.say(Reply::Acknowledge(asked, answer), context);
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
        self.watch_restored_trains(context);
        for number in Table::numbers() {
            self.table[number].shown = self.status(number, context);
        }
        self.show_power(context);
    }

    fn open(&mut self, link: LinkId, port: usize, context: &mut Context<'_>) {
        self.links.open(link, port, context);
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        if let Some(request) = self.links.receive(link, input, context) {
            self.serve(request, context);
            self.links.answered();
        }
    }

    fn close(&mut self, link: LinkId, _: &mut Context<'_>) {
        self.links.close(link);
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        self.mirror(event, context);
    }

    fn next_deadline(&self) -> Option<Timestamp> {
        earliest([self.links.next_deadline(), self.next_purge, self.interrogation.next_deadline()])
    }

    fn handle_timeout(&mut self, context: &mut Context<'_>) {
        self.purge(context);
        self.interrogate(context);
        self.answer_interrogation(context);
        self.links.handle_timeout(context);
    }

    fn options(&self) -> Options {
        self.saved_options()
    }

    fn set_options(&mut self, options: &Options) {
        self.restore_options(options);
    }
}
