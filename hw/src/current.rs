//! INA226 and INA219 current sensors, with the shunt in the bridge's DC supply.

use std::io;

use dcc_gen::Milliamps;

use crate::DeviceError;
use crate::i2c::{I2cChip, Registers};
use crate::monitor::CurrentSensor;

const CONFIGURATION: u8 = 0x00;
const SHUNT_VOLTAGE: u8 = 0x01;
const MANUFACTURER: u8 = 0xFE;
const TEXAS_INSTRUMENTS: u16 = 0x5449;

/// A brown-out resets the chip to a pace too slow for an acknowledgement, so every so often we look.
const READS_BETWEEN_CHECKS: u32 = 1000;

/// The kinds of sensor.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Model {
    /// 2.5 µV a bit, up to 81.92 mV.
    Ina226,
    /// 10 µV a bit, up to 320 mV.
    Ina219,
}

impl Model {
    /// The shunt alone, continuously, at 332 and 532 µs a conversion.
    const fn configuration(self) -> u16 {
        match self {
            Self::Ina226 => 0x4015,
            Self::Ina219 => 0x399D,
        }
    }

    const fn microvolts_a_bit(self) -> f64 {
        match self {
            Self::Ina226 => 2.5,
            Self::Ina219 => 10.0,
        }
    }
}

/// One sensor.
#[derive(Debug)]
pub struct Ina {
    chip: I2cChip,
    model: Model,
    milliamps_a_bit: f64,
    reads_until_check: u32,
}

impl Ina {
    /// Opens the sensor at `address` on `/dev/i2c-BUS`, and sets it converting.
    pub fn open(model: Model, bus: u8, address: u8, shunt_ohms: f64) -> Result<Self, DeviceError> {
        let chip = I2cChip::open(bus, address)?;
        let name = chip.name.clone();
        let milliamps_a_bit = model.microvolts_a_bit() / shunt_ohms / 1000.0;
        let mut sensor = Self { chip, model, milliamps_a_bit, reads_until_check: 0 };

        let silent = |cause: io::Error| {
            DeviceError::new(&name, io::Error::other(format!("no sensor answers: {cause}")))
        };
        // Taking one model for the other would scale every current, and so the overload limit, by four.
        let is_ina226 = sensor.register(MANUFACTURER).is_ok_and(|maker| maker == TEXAS_INSTRUMENTS);
        sensor.register(CONFIGURATION).map_err(silent)?;
        if is_ina226 != (model == Model::Ina226) {
            return Err(DeviceError::unsuitable(
                &name,
                if is_ina226 { "this is an INA226" } else { "this is no INA226" },
            ));
        }
        sensor.read().map_err(silent)?;
        Ok(sensor)
    }

    /// Registers are big-endian, and SMBus words are not.
    fn register(&mut self, register: u8) -> io::Result<u16> {
        self.chip.read_word(register).map(u16::swap_bytes)
    }

    fn configure(&mut self) -> io::Result<()> {
        let wanted = self.model.configuration();
        if self.register(CONFIGURATION)? != wanted {
            self.chip.write_word(CONFIGURATION, wanted.swap_bytes())?;
        }
        // A data line that is stuck low reads as a chip that acknowledges everything and measures no current.
        if self.register(CONFIGURATION)? == wanted { Ok(()) } else { Err(io::ErrorKind::InvalidData.into()) }
    }
}

impl CurrentSensor for Ina {
    fn read(&mut self) -> io::Result<Milliamps> {
        // After a failure this stays at zero, so a sensor that comes back is set up afresh.
        let reads_until_check = std::mem::take(&mut self.reads_until_check);
        if reads_until_check == 0 {
            self.configure()?;
        }
        let bits = self.register(SHUNT_VOLTAGE)? as i16;
        self.reads_until_check = reads_until_check.checked_sub(1).unwrap_or(READS_BETWEEN_CHECKS);

        // A shunt that is wired backwards still protects the track.
        Ok(Milliamps((f64::from(bits.unsigned_abs()) * self.milliamps_a_bit).round() as u32))
    }
}
