//! What a valid configuration leaves unprotected, and what in it cannot work on a Pi.

mod card;
mod pins;

use dcc_gen::Track;

use crate::Config;
use crate::track::{Bridge, Output};

impl Config {
    /// A sentence for each way in which a real track is not protected, or will not work, as its owner may think.
    pub fn cautions(&self) -> Vec<String> {
        let mut cautions = Vec::new();
        for bridge in self.track.real_bridges() {
            cautions.extend(protection(&bridge));
            if bridge.section.output == Some(Output::I2s) {
                cautions.extend(card::rate(bridge.track, &bridge.section));
                cautions.extend(card::loopback(&bridge.section));
            }
        }
        if self.io.s88.as_ref().is_some_and(|chain| !chain.end_plug) {
            cautions
                .push("the S88 chain has no `end_plug`, so a broken cable can look like free track".into());
        }
        cautions.extend(pins::cautions(self));
        cautions
    }
}

fn protection(Bridge { name, track, section, .. }: &Bridge) -> Vec<String> {
    let mut cautions = Vec::new();
    match (section.sensor, section.fault_pin) {
        (None, None) => cautions.push(format!(
            "{name} has no `sensor` and no `fault_pin`, so the station cannot notice a short circuit"
        )),
        (Some(_), None) if *track == Track::Main => cautions.push(format!(
            "{name} has no `fault_pin`; a bridge that limits its own current, as the DRV8874 does, \
             hides a short circuit from the sensor"
        )),
        _ => {}
    }
    if section.sensor.is_none() && section.limit_ma.is_some() {
        cautions.push(format!("{name}'s `limit_ma` protects nothing without a `sensor`"));
    }
    cautions
}
