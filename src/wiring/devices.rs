//! The real devices that a configuration names. The station and its doctor open them the same way.

#![expect(missing_docs, reason = "public only for the binary")]

use std::path::PathBuf;

use config::track::{Pin, Section, Sensor};
use config::{Config, Name};
use dcc_gen::Track;
use hw::current::{Ina, Model};
use hw::gpio::{Chip, Line, OutputPin};
use hw::monitor::Sensors;
use hw::output::UartOutput;
use hw::{Clock, DeviceError};

pub use super::io::open_io;

/// ALSA's short name for the card that the hifiberry-dac overlay makes.
pub const USUAL_CARD: &str = "hw:sndrpihifiberry";

pub(super) fn line(pin: Option<Pin>, active_low: bool) -> Option<Line> {
    pin.map(|pin| Line { number: pin.get(), active_low })
}

pub fn chip(config: &Config) -> Result<Chip, DeviceError> {
    Chip::find(config.gpio.chip.as_ref().map(Name::path))
}

pub fn enable(config: &Config, track: Track) -> Line {
    let section = config.track.get(track);
    line(section.enable_pin, section.enable_active_low).expect("each track has a default")
}

/// Each real bridge's enable, with what the bridge is called.
pub fn enables(config: &Config) -> Vec<(String, Line)> {
    let enable = |bridge: config::track::Bridge| {
        Some((bridge.name, line(bridge.section.enable_pin, bridge.section.enable_active_low)?))
    };
    config.track.real_bridges().into_iter().filter_map(enable).collect()
}

/// Takes every real bridge's enable, and holds it off. One that cannot be taken does not keep it from the others.
pub fn hold_bridges_off(config: &Config) -> Result<Vec<OutputPin>, DeviceError> {
    let outcomes: Vec<_> = enables(config).into_iter().map(|(_, line)| chip(config)?.output(line)).collect();
    outcomes.into_iter().collect()
}

pub fn fault(config: &Config, track: Track) -> Option<Line> {
    let section = config.track.get(track);
    line(section.fault_pin, section.fault_active_low)
}

pub fn comparator(config: &Config, track: Track) -> Option<Line> {
    let section = config.track.get(track);
    line(section.ack_pin, section.ack_active_low)
}

pub fn heartbeat(config: &Config) -> Option<Line> {
    line(config.gpio.heartbeat_pin, false)
}

pub fn stop_button(config: &Config) -> Option<Line> {
    line(config.gpio.stop_button_pin, config.gpio.stop_button_active_low)
}

pub fn current_sensor(config: &Config, track: Track) -> Option<Result<Ina, DeviceError>> {
    sensor_of(&config.track.get(track))
}

pub fn sensor_of(section: &Section) -> Option<Result<Ina, DeviceError>> {
    let model = if section.sensor? == Sensor::Ina226 { Model::Ina226 } else { Model::Ina219 };
    Some(Ina::open(model, section.i2c_bus.get(), section.i2c_address?.get(), section.shunt_ohms?))
}

pub(super) fn sensors(section: &Section, chip: &Chip, clock: &Clock) -> Result<Sensors, DeviceError> {
    let mut sensors = Sensors::default();
    if let Some(sensor) = sensor_of(section) {
        sensors.current = Some(Box::new(sensor?));
    }
    if let Some(line) = line(section.fault_pin, section.fault_active_low) {
        sensors.fault = Some(Box::new(chip.input(line)?));
    }
    if let Some(line) = line(section.ack_pin, section.ack_active_low) {
        sensors.comparator = Some(Box::new(chip.comparator(line, clock.clone())?));
    }
    Ok(sensors)
}

pub fn uart_path(config: &Config, track: Track) -> PathBuf {
    config.track.get(track).device.map(|device| device.path().into()).unwrap_or_default()
}

pub fn uart(config: &Config, track: Track, clock: &Clock) -> Result<UartOutput, DeviceError> {
    let section = config.track.get(track);
    UartOutput::open(
        &uart_path(config, track),
        section.uart_fifo.get(),
        section.buffer_ms.duration(),
        clock.clone(),
    )
}

#[cfg(feature = "alsa")]
pub fn i2s(config: &Config, track: Track, clock: &Clock) -> Result<hw::output::I2sOutput, DeviceError> {
    hw::output::I2sOutput::open_for(
        &card(config, track),
        crate::settings::feeding(config, track),
        clock.clone(),
    )
}

pub fn card(config: &Config, track: Track) -> String {
    config.track.get(track).device.as_ref().map_or(USUAL_CARD, Name::as_str).into()
}

/// What records the main output, if the configuration names a device for that.
#[cfg(feature = "alsa")]
pub fn recorder(config: &Config) -> Option<Result<hw::loopback::CardRecorder, DeviceError>> {
    let section = config.track.get(Track::Main);
    Some(hw::loopback::CardRecorder::open(section.loopback?.as_str(), section.sample_rate))
}

/// Where the state is kept.
pub fn state_folder(config: &Config) -> PathBuf {
    let usual = || Some(directories::BaseDirs::new()?.state_dir()?.join("railhead"));
    let configured = config.station.state_dir.as_ref().map(|folder| folder.path().into());
    configured.or_else(usual).unwrap_or_else(|| "railhead-state".into())
}

/// Without its domain.
pub fn computer_name() -> String {
    rustix::system::uname().nodename().to_string_lossy().split('.').next().unwrap_or_default().into()
}
