//! The option switches, by which a throttle changes the station's settings.

use std::time::Duration;

use cs_core::{Command, Settings, StartMode};
use dcc_gen::StepMode;
use serde_json::json;

use super::aliases::Aliases;
use super::bus::{Bus, THE_BUS};
use super::routes::Routes;
use super::wire::{Acknowledgement, Asked, OptionBank, OptionSwitches, Reply};
use crate::shared::options::restore;
use crate::{Context, Options};

const LONG_PURGE: u8 = 13;
const NO_PURGE: u8 = 14;
const PURGE_STOPS: u8 = 15;
/// These two choose the steps of a new loco.
const STEPS_FIRST: u8 = 21;
const STEPS_SECOND: u8 = 22;
/// Throttles set it together with those two, and it changes nothing in DCC.
const STEPS_THIRD: u8 = 23;
const ROUTE_TABLE: u8 = 26;
const BUSHBY: u8 = 27;
const NO_INTERROGATION: u8 = 28;
const RESTORE_POWER: u8 = 33;
const RESTORE_RUNNING: u8 = 34;
const CLEAR_LOCOS: u8 = 36;
const CLEAR_ROUTES: u8 = 37;
const CLEAR_ALL: u8 = 39;
const NO_EXPANDED_SLOTS: u8 = 66;
/// Closed as a DCS240 leaves the factory. The first two have no effect here.
const FACTORY_CLOSED: [u8; 3] = [9, 10, ROUTE_TABLE];
/// These are read from the settings that they stand for, or act once and open again. So none is stored as it is.
const NOT_STORED: [u8; 12] = [
    LONG_PURGE,
    NO_PURGE,
    PURGE_STOPS,
    STEPS_FIRST,
    STEPS_SECOND,
    BUSHBY,
    NO_INTERROGATION,
    RESTORE_POWER,
    CLEAR_LOCOS,
    CLEAR_ROUTES,
    CLEAR_ALL,
    NO_EXPANDED_SLOTS,
];

const USUAL_PURGE_SECONDS: u16 = 200;
const LONG_PURGE_SECONDS: u16 = 600;

/// What the switches stand for on this bus.
#[derive(Debug, Clone)]
pub(super) struct BusSettings {
    purge_seconds: u16,
    purges: bool,
    pub(super) purge_stops: bool,
    pub(super) interrogate: bool,
    /// Only switch commands that ask for an acknowledgement reach the rails.
    pub(super) bushby: bool,
    pub(super) expanded_slots: bool,
    /// The switches that are only stored and read back.
    others: OptionSwitches,
}

impl BusSettings {
    /// Without a purge, a slot's claim on its loco never lapses.
    pub(super) fn tell_station(&self, context: &mut Context<'_>) {
        context.tell(THE_BUS, Command::SetClaimsLapse(self.purges));
    }

    fn new(config: &config::loconet::LocoNet, settings: &Settings) -> Self {
        let mut others = OptionSwitches::default();
        for number in FACTORY_CLOSED {
            others.set(number, true);
        }
        let seconds = config.purge_s.get();
        Self {
            purge_seconds: if seconds == 0 { USUAL_PURGE_SECONDS } else { seconds },
            purges: seconds > 0,
            purge_stops: settings.stop_on_lapse,
            interrogate: config.interrogate,
            bushby: config.bushby,
            expanded_slots: config.expanded_slots,
            others,
        }
    }

    pub(super) fn has_route_table(&self) -> bool {
        self.others.is_closed(ROUTE_TABLE)
    }
    pub(super) fn purge_time(&self) -> Option<Duration> {
        self.purges.then(|| Duration::from_secs(self.purge_seconds.into()))
    }

    fn to_switches(&self, settings: &Settings) -> OptionSwitches {
        let mut switches = self.others;
        switches.set(LONG_PURGE, self.purge_seconds >= LONG_PURGE_SECONDS);
        switches.set(NO_PURGE, !self.purges);
        switches.set(PURGE_STOPS, self.purge_stops);
        switches.set(STEPS_FIRST, settings.default_steps == StepMode::Steps128);
        switches.set(STEPS_SECOND, matches!(settings.default_steps, StepMode::Steps128 | StepMode::Steps14));
        switches.set(BUSHBY, self.bushby);
        switches.set(NO_INTERROGATION, !self.interrogate);
        switches.set(RESTORE_POWER, settings.start_mode != StartMode::Off);
        switches.set(NO_EXPANDED_SLOTS, !self.expanded_slots);
        // Alone it does nothing, but switches are closed one at a time and in any order.
        if settings.start_mode != StartMode::Off {
            switches.set(RESTORE_RUNNING, settings.start_mode == StartMode::Automatic);
        }
        switches
    }

    /// A configured purge time that no switch stands for lasts until its switch is moved.
    fn take_switches(&mut self, old: OptionSwitches, new: OptionSwitches) {
        if new.is_closed(LONG_PURGE) != old.is_closed(LONG_PURGE) {
            self.purge_seconds =
                if new.is_closed(LONG_PURGE) { LONG_PURGE_SECONDS } else { USUAL_PURGE_SECONDS };
        }
        self.purges = !new.is_closed(NO_PURGE);
        self.purge_stops = new.is_closed(PURGE_STOPS);
        self.bushby = new.is_closed(BUSHBY);
        self.interrogate = !new.is_closed(NO_INTERROGATION);
        self.expanded_slots = !new.is_closed(NO_EXPANDED_SLOTS);

        self.others = new;
        for number in NOT_STORED {
            self.others.set(number, false);
        }
    }

    pub(super) fn save(&self) -> Options {
        let options = [
            ("purge_s", json!((self.purges, self.purge_seconds))),
            ("stop_on_lapse", json!(self.purge_stops)),
            ("interrogate", json!(self.interrogate)),
            ("bushby", json!(self.bushby)),
            ("expanded_slots", json!(self.expanded_slots)),
            ("other_switches", json!(self.others.closed())),
        ];
        options.map(|(name, value)| (name.into(), value)).into()
    }

    pub(super) fn restore(&mut self, options: &Options) {
        let mut purge = (self.purges, self.purge_seconds);
        restore(options, "purge_s", &mut purge);
        (self.purges, self.purge_seconds) = purge;

        restore(options, "stop_on_lapse", &mut self.purge_stops);
        restore(options, "interrogate", &mut self.interrogate);
        restore(options, "bushby", &mut self.bushby);
        restore(options, "expanded_slots", &mut self.expanded_slots);

        let mut closed = self.others.closed();
        restore(options, "other_switches", &mut closed);
        for number in OptionSwitches::NUMBERS {
            self.others.set(number, closed.contains(&number));
        }
    }
}

/// The two slots that have the switches.
#[derive(Debug)]
pub(super) struct OptionSlots {
    pub(super) current: BusSettings,
    /// Clearing everything goes back to these two, which are as the configuration has them.
    configured: BusSettings,
    configured_station: Settings,
}

impl OptionSlots {
    pub(super) fn new(config: &config::loconet::LocoNet, settings: &Settings) -> Self {
        let configured = BusSettings::new(config, settings);
        Self { current: configured.clone(), configured, configured_station: settings.clone() }
    }

    pub(super) fn read(&self, bank: OptionBank, bus: &mut Bus<'_, '_>) {
        let switches = self.current.to_switches(bus.station().settings());
        bus.say(Reply::Options(bank, switches, bus.track_bits()));
    }

    /// Clients write the whole bank back, so only a switch that has moved means anything.
    pub(super) fn write(
        &mut self,
        bank: OptionBank,
        written: OptionSwitches,
        aliases: &mut Aliases,
        routes: &mut Routes,
        bus: &mut Bus<'_, '_>,
    ) {
        let old = self.current.to_switches(bus.station().settings());
        let new = old.overlaid(bank, written);
        self.current.take_switches(old, new);

        let has_moved = |number| new.is_closed(number) != old.is_closed(number);
        if [STEPS_FIRST, STEPS_SECOND, STEPS_THIRD].into_iter().any(has_moved)
            && let Some(steps) = default_steps(new)
        {
            bus.context.tell(THE_BUS, Command::SetDefaultSteps(steps));
        }
        bus.context.tell(THE_BUS, Command::SetStartMode(start_mode(new)));
        bus.acknowledge(Asked::Write, Acknowledgement::Done);

        if new.is_closed(CLEAR_ALL) {
            self.clear_settings(bus);
            aliases.clear();
            bus.context.tell(THE_BUS, Command::ForgetTurnouts);
        }
        if new.is_closed(CLEAR_ALL) || new.is_closed(CLEAR_ROUTES) {
            routes.clear(bus);
        }
        self.current.tell_station(bus.context);
        if new.is_closed(CLEAR_ALL) || new.is_closed(CLEAR_LOCOS) {
            bus.context.tell(THE_BUS, Command::ForgetLocos);
            bus.context.change_slots(|slots| slots.empty_all());
            bus.say(Reply::LocosCleared);
        }
    }

    fn clear_settings(&mut self, bus: &mut Bus<'_, '_>) {
        self.current = self.configured.clone();
        bus.context.tell(THE_BUS, Command::SetDefaultSteps(self.configured_station.default_steps));
        bus.context.tell(THE_BUS, Command::SetStartMode(self.configured_station.start_mode));
    }
}

/// None for the Motorola format.
fn default_steps(switches: OptionSwitches) -> Option<StepMode> {
    match (switches.is_closed(STEPS_FIRST), switches.is_closed(STEPS_SECOND)) {
        (false, false) => Some(StepMode::Steps28),
        (false, true) => Some(StepMode::Steps14),
        (true, true) => Some(StepMode::Steps128),
        (true, false) => None,
    }
}

fn start_mode(switches: OptionSwitches) -> StartMode {
    match (switches.is_closed(RESTORE_POWER), switches.is_closed(RESTORE_RUNNING)) {
        (false, _) => StartMode::Off,
        (true, false) => StartMode::Power,
        (true, true) => StartMode::Automatic,
    }
}
