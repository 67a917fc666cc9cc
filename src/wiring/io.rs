//! Opens the sensors and turnouts that are wired to the Pi.

use std::time::Duration;

use config::Config;
use config::io::{Channel, Device, Point};
use config::track::Pin as PinNumber;
use dcc_gen::generator::Pin;
use hw::gpio::Line;
use hw::io::{
    Debounce, I2cChip, InputPins, Mcp23017, OutputPins, Pca9685, Poller, PwmChannel, S88, S88Lines, Servo,
};
use hw::monitor::Input;
use hw::{Clock, DeviceError};

use super::devices::chip;

/// It opens nothing until its first step.
pub(crate) fn poller(config: &Config, device: &Device, clock: &Clock) -> Poller {
    let debounces = device.points().into_iter().map(|point| match point {
        Point::Sensor { debounce, free_after, .. } => Some(Debounce::new(debounce, free_after)),
        Point::Turnout { .. } => None,
    });
    let (config, device, own_clock) = (config.clone(), device.clone(), clock.clone());
    Poller::new(Box::new(move || open_io(&config, &device, &own_clock)), debounces.collect(), clock.clone())
}

/// Takes a device's pins or its address, and does not yet ask whether it is there.
pub fn open_io(
    config: &Config,
    device: &Device,
    clock: &Clock,
) -> Result<Box<dyn hw::io::Device>, DeviceError> {
    let input = |pin: PinNumber, active_low| -> Result<Box<dyn Input>, DeviceError> {
        Ok(Box::new(chip(config)?.input(Line { number: pin.get(), active_low })?))
    };
    let output = |pin: PinNumber, active_low| -> Result<Box<dyn Pin>, DeviceError> {
        Ok(Box::new(chip(config)?.output(Line { number: pin.get(), active_low })?))
    };

    Ok(match device {
        Device::S88(chain) => {
            let lines = S88Lines {
                data: input(chain.data_pin, false)?,
                clock: output(chain.clock_pin, false)?,
                load: output(chain.load_pin, false)?,
                reset: output(chain.reset_pin, false)?,
            };
            let half = microseconds(chain.clock_half_us.get());
            Box::new(S88::new(lines, chain.inputs().into(), half, chain.end_plug, clock.clone()))
        }
        Device::Inputs(pins) => Box::new(InputPins(
            pins.iter().map(|pin| input(pin.pin, pin.active_low)).collect::<Result<_, _>>()?,
        )),
        Device::Outputs(pins) => Box::new(OutputPins::new(
            pins.iter().map(|pin| output(pin.pin, pin.active_low)).collect::<Result<_, _>>()?,
        )),
        Device::Mcp23017(chip) => {
            let registers = I2cChip::open(chip.i2c_bus.get(), chip.i2c_address.get())?;
            Box::new(Mcp23017::new(Box::new(registers), chip.active_low))
        }
        Device::Pca9685(chip) => {
            let registers = I2cChip::open(chip.i2c_bus.get(), chip.i2c_address.get())?;
            Box::new(Pca9685::new(
                Box::new(registers),
                chip.channels.iter().map(pwm_channel).collect(),
                clock.clone(),
            ))
        }
    })
}

fn pwm_channel(channel: &Channel) -> PwmChannel {
    let servo = channel.closed_us.zip(channel.thrown_us).map(|(closed, thrown)| {
        Servo::new(microseconds(closed.get()), microseconds(thrown.get()), channel.travel(), channel.hold)
    });
    PwmChannel::new(channel.channel.get(), servo)
}

fn microseconds(count: u32) -> Duration {
    Duration::from_micros(count.into())
}
