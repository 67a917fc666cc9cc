//! The station's own settings that a bus can change, kept like any frontend's options.

use std::collections::BTreeMap;

use bus_frontends::Options;
use cs_core::{Command, Settings, StartMode, Station};
use dcc_gen::{StepMode, Timestamp};

use crate::engine::NO_BUS;

const SECTION: &str = "station";
const START_MODES: [(StartMode, &str); 3] =
    [(StartMode::Off, "off"), (StartMode::Power, "power"), (StartMode::Automatic, "automatic")];

pub(crate) fn of(settings: &Settings) -> (String, Options) {
    let start_mode =
        START_MODES.into_iter().find(|(mode, _)| *mode == settings.start_mode).map(|(_, name)| name);
    let options = [
        ("default_steps".into(), settings.default_steps.name().into()),
        ("start_mode".into(), start_mode.into()),
    ];
    (SECTION.into(), options.into())
}

pub(crate) fn apply(options: &BTreeMap<String, Options>, station: &mut Station) {
    let saved = |name: &str| options.get(SECTION).and_then(|options| options.get(name));
    let steps = StepMode::ALL
        .into_iter()
        .find(|mode| saved("default_steps").is_some_and(|saved| *saved == mode.name()));
    let start =
        START_MODES.into_iter().find(|(_, name)| saved("start_mode").is_some_and(|saved| saved == name));

    let commands = [steps.map(Command::SetDefaultSteps), start.map(|(mode, _)| Command::SetStartMode(mode))];
    for command in commands.into_iter().flatten() {
        // Neither can be refused.
        let _ = station.execute(NO_BUS, command, Timestamp::ZERO);
    }
}
