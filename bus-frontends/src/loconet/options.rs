//! The option switches, and what is kept across a restart.

use std::time::Duration;

use cs_core::{Command, Settings, StartMode};
use dcc_gen::StepMode;
use serde_json::json;

use super::table::Table;
use super::wire::{Acknowledgement, Asked, OptionBank, OptionSwitches, Reply};
use super::{LocoNet, THE_BUS, saved_slots};
use crate::shared::options::restore;
use crate::{Context, Options};

const LONG_PURGE: u8 = 13;
const NO_PURGE: u8 = 14;
const PURGE_STOPS: u8 = 15;
/// These three choose the steps of a new loco.
const STEPS: [u8; 3] = [21, 22, 23];
const BUSHBY: u8 = 27;
const NO_INTERROGATION: u8 = 28;
const RESTORE_POWER: u8 = 33;
const RESTORE_RUNNING: u8 = 34;
const CLEAR_LOCOS: u8 = 36;
const CLEAR_ROUTES: u8 = 37;
const CLEAR_ALL: u8 = 39;
const NO_EXPANDED_SLOTS: u8 = 66;
/// Closed as a DCS240 leaves the factory, and without effect here.
const FACTORY_CLOSED: [u8; 3] = [9, 10, 26];

const USUAL_PURGE_SECONDS: u16 = 200;
const LONG_PURGE_SECONDS: u16 = 600;

#[derive(Debug, Clone)]
pub(super) struct Switches {
    purge_seconds: u16,
    purges: bool,
    pub(super) purge_stops: bool,
    pub(super) interrogate: bool,
    pub(super) bushby: bool,
    pub(super) expanded_slots: bool,
    /// Those that are only stored and read back.
    others: OptionSwitches,
    /// The station's settings as configured, which clearing goes back to.
    default_steps: StepMode,
    start_mode: StartMode,
}

impl Switches {
    pub(super) fn new(config: &config::loconet::LocoNet, settings: &Settings) -> Self {
        let mut others = OptionSwitches::default();
        FACTORY_CLOSED.into_iter().for_each(|number| others.set(number, true));
        let seconds = config.purge_s.get();
        Self {
            purge_seconds: if seconds == 0 { USUAL_PURGE_SECONDS } else { seconds },
            purges: seconds > 0,
            purge_stops: settings.stop_on_lapse,
            interrogate: config.interrogate,
            bushby: config.bushby,
            expanded_slots: config.expanded_slots,
            others,
            default_steps: settings.default_steps,
            start_mode: settings.start_mode,
        }
    }

    pub(super) fn purge_time(&self) -> Option<Duration> {
        self.purges.then(|| Duration::from_secs(self.purge_seconds.into()))
    }

    fn image(&self, settings: &Settings) -> OptionSwitches {
        let mut image = self.others;
        for (number, closed) in [
            (LONG_PURGE, self.purge_seconds >= LONG_PURGE_SECONDS),
            (NO_PURGE, !self.purges),
            (PURGE_STOPS, self.purge_stops),
            (STEPS[0], settings.default_steps == StepMode::Steps128),
            (STEPS[1], matches!(settings.default_steps, StepMode::Steps128 | StepMode::Steps14)),
            (BUSHBY, self.bushby),
            (NO_INTERROGATION, !self.interrogate),
            (RESTORE_POWER, settings.start_mode != StartMode::Off),
            (NO_EXPANDED_SLOTS, !self.expanded_slots),
        ] {
            image.set(number, closed);
        }
        // Alone it does nothing, but switches are closed one at a time and in any order.
        if settings.start_mode != StartMode::Off {
            image.set(RESTORE_RUNNING, settings.start_mode == StartMode::Automatic);
        }
        image
    }
}

impl LocoNet {
    pub(super) fn read_options(&mut self, bank: OptionBank, context: &mut Context<'_>) {
        let image = self.switches.image(context.station().settings());
        self.say(Reply::Options(bank, image, self.track_bits(context)), context);
    }

    /// Clients write the whole bank back, so only a switch that has moved means anything.
    pub(super) fn write_options(
        &mut self,
        bank: OptionBank,
        written: OptionSwitches,
        context: &mut Context<'_>,
    ) {
        let old = self.switches.image(context.station().settings());
        let new = old.overlaid(bank, written);
        let (closed, moved) =
            (|number| new.is_closed(number), |number| new.is_closed(number) != old.is_closed(number));

        let switches = &mut self.switches;
        if moved(LONG_PURGE) {
            switches.purge_seconds =
                if closed(LONG_PURGE) { LONG_PURGE_SECONDS } else { USUAL_PURGE_SECONDS };
        }
        (switches.purges, switches.purge_stops) = (!closed(NO_PURGE), closed(PURGE_STOPS));
        (switches.bushby, switches.interrogate) = (closed(BUSHBY), !closed(NO_INTERROGATION));
        (switches.expanded_slots, switches.others) = (!closed(NO_EXPANDED_SLOTS), new);
        let acting =
            [LONG_PURGE, NO_PURGE, PURGE_STOPS, STEPS[0], STEPS[1], BUSHBY, NO_INTERROGATION, RESTORE_POWER];
        for number in acting.into_iter().chain([CLEAR_LOCOS, CLEAR_ROUTES, CLEAR_ALL, NO_EXPANDED_SLOTS]) {
            switches.others.set(number, false);
        }

        // The fourth combination is the Motorola format.
        let steps = match (closed(STEPS[0]), closed(STEPS[1])) {
            (false, false) => Some(StepMode::Steps28),
            (false, true) => Some(StepMode::Steps14),
            (true, true) => Some(StepMode::Steps128),
            (true, false) => None,
        };
        if let Some(steps) = steps.filter(|_| STEPS.into_iter().any(moved)) {
            context.tell(THE_BUS, Command::SetDefaultSteps(steps));
        }
        let start_mode = match (closed(RESTORE_POWER), closed(RESTORE_RUNNING)) {
            (false, _) => StartMode::Off,
            (true, false) => StartMode::Power,
            (true, true) => StartMode::Automatic,
        };
        context.tell(THE_BUS, Command::SetStartMode(start_mode));
        self.acknowledge(Asked::Write, Acknowledgement::Done, context);

        if closed(CLEAR_ALL) {
            self.switches = self.first_switches.clone();
            context.tell(THE_BUS, Command::SetDefaultSteps(self.switches.default_steps));
            context.tell(THE_BUS, Command::SetStartMode(self.switches.start_mode));
            context.tell(THE_BUS, Command::ForgetTurnouts);
        }
        if closed(CLEAR_ALL) || closed(CLEAR_LOCOS) {
            context.tell(THE_BUS, Command::ForgetLocos);
            Table::numbers().for_each(|number| self.table.clear(number));
            self.say(Reply::LocosCleared, context);
        }
    }

    pub(super) fn saved_options(&self) -> Options {
        let switches = &self.switches;
        let options = [
            ("purge_s", json!((switches.purges, switches.purge_seconds))),
            ("stop_on_lapse", json!(switches.purge_stops)),
            ("interrogate", json!(switches.interrogate)),
            ("bushby", json!(switches.bushby)),
            ("expanded_slots", json!(switches.expanded_slots)),
            ("other_switches", json!(switches.others.closed())),
        ];
        options
            .into_iter()
            .map(|(name, value)| (name.into(), value))
            .chain(saved_slots::save(&self.table))
            .collect()
    }

    pub(super) fn restore_options(&mut self, options: &Options) {
        let switches = &mut self.switches;
        let (mut purge, mut closed) = ((switches.purges, switches.purge_seconds), switches.others.closed());
        restore(options, "purge_s", &mut purge);
        restore(options, "stop_on_lapse", &mut switches.purge_stops);
        restore(options, "interrogate", &mut switches.interrogate);
        restore(options, "bushby", &mut switches.bushby);
        restore(options, "expanded_slots", &mut switches.expanded_slots);
        restore(options, "other_switches", &mut closed);
        (switches.purges, switches.purge_seconds) = purge;
        (1..=128).for_each(|number| switches.others.set(number, closed.contains(&number)));
        saved_slots::restore(options, &mut self.table);
    }
}
