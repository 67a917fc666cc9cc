//! Pins that a port or a driver already has for itself.

use super::card::{FULL_DUPLEX_CARD, is_on};
use crate::track::{Bridge, Output, Section};
use crate::{Config, Name};

struct TakenPins {
    pins: &'static [u32],
    by: &'static str,
}

pub(super) fn cautions(config: &Config) -> Vec<String> {
    let mut pins = vec![
        ("`heartbeat_pin`".to_owned(), config.gpio.heartbeat_pin),
        ("`stop_button_pin`".to_owned(), config.gpio.stop_button_pin),
    ];
    let mut taken = Vec::new();
    for Bridge { name, section, .. } in config.track.real_bridges() {
        pins.extend(section.pins().map(|(key, pin)| (format!("{name}'s `{key}`"), Some(pin))));
        taken.extend(taken_by_track(&section));
    }
    pins.extend(config.io.pins().into_iter().map(|(key, pin)| (format!("`{key}`"), Some(pin))));
    if config.io.i2c_addresses().any(|(_, (bus, _))| bus == 1) {
        taken.push(TakenPins { pins: &[2, 3], by: "the I2C bus" });
    }
    let handsets = config.xpressnet.as_ref().and_then(|xpressnet| xpressnet.rs485.as_ref());
    taken.extend(handsets.and_then(|bus| taken_by_uart(&bus.device)));

    let cautions = pins.into_iter().filter_map(|(key, pin)| {
        let pin = pin?.get();
        let owner = taken.iter().find(|taken| taken.pins.contains(&pin))?.by;
        Some(format!("{key} is GPIO{pin}, which belongs to {owner}; choose another pin"))
    });
    cautions.collect()
}

fn taken_by_track(section: &Section) -> Vec<TakenPins> {
    let mut taken = Vec::new();
    if section.output == Some(Output::I2s) {
        taken.push(TakenPins { pins: &[18, 19, 20, 21], by: "the I2S port" });
        if is_on(FULL_DUPLEX_CARD, section) {
            taken.push(TakenPins { pins: &[16], by: "the sound card's driver" });
        }
    }
    if section.sensor.is_some() && section.i2c_bus.get() == 1 {
        taken.push(TakenPins { pins: &[2, 3], by: "the sensor's I2C bus" });
    }
    taken.extend(section.device.as_ref().and_then(taken_by_uart));
    taken
}

/// Only these two are on the same pins of every board that has them.
fn taken_by_uart(device: &Name) -> Option<TakenPins> {
    match device.as_str() {
        "/dev/ttyAMA0" => Some(TakenPins { pins: &[14, 15], by: "/dev/ttyAMA0" }),
        "/dev/ttyAMA5" => Some(TakenPins { pins: &[12, 13], by: "/dev/ttyAMA5" }),
        _ => None,
    }
}
