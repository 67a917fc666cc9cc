//! The rules for the sensors and turnouts that are wired to the Pi.

use super::{Checked, all_differ, require};
use crate::Config;
use crate::io::{Channel, Device, Point};

const LAST_SENSOR: u16 = 4096;

impl Config {
    pub(super) fn check_io(&self) -> Checked {
        let mut sensors = Vec::new();
        for (device_key, device) in self.io.devices() {
            for (point, place) in device.points().into_iter().zip(1..) {
                let Point::Sensor { number, .. } = point else { continue };
                let key = key_of_sensor(&device_key, &device, place);
                require(number <= LAST_SENSOR, &key, format!("this goes beyond sensor {LAST_SENSOR}"))?;
                sensors.push((key, number));
            }
            if let Device::Pca9685(chip) = &device {
                check_channels(&device_key, &chip.channels)?;
            }
        }
        // Several outputs may well move with one turnout, as the two of a crossover do.
        all_differ("sensor", sensors)
    }
}

fn key_of_sensor(device_key: &str, device: &Device, place: u32) -> String {
    match device {
        Device::Inputs(_) => format!("{device_key}.{place}.sensor"),
        _ => format!("{device_key}.first_sensor"),
    }
}

fn check_channels(chip_key: &str, channels: &[Channel]) -> Checked {
    let keyed =
        || channels.iter().zip(1..).map(|(channel, place)| (format!("{chip_key}.channels.{place}"), channel));
    for (key, channel) in keyed() {
        let is_servo = channel.closed_us.is_some()
            || channel.thrown_us.is_some()
            || channel.travel_ms.is_some()
            || channel.hold;
        let has_both_ends = channel.closed_us.is_some() && channel.thrown_us.is_some();
        require(!is_servo || has_both_ends, key, "a servo needs both `closed_us` and `thrown_us`")?;
    }
    all_differ("channel", keyed().map(|(key, channel)| (key, channel.channel)))
}
