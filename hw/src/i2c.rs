//! The registers of a chip on an I2C bus. Nothing else here uses `rppal` for that.

use std::io;

use rppal::i2c::I2c;

use crate::DeviceError;

/// A chip's registers. A word's first byte on the bus is its low one.
#[doc(hidden)]
pub trait Registers: Send {
    fn read_byte(&mut self, register: u8) -> io::Result<u8>;
    fn write_byte(&mut self, register: u8, value: u8) -> io::Result<()>;
    fn write_word(&mut self, register: u8, value: u16) -> io::Result<()>;
}

/// One address on one bus.
#[doc(hidden)]
#[derive(Debug)]
pub struct I2cChip {
    bus: I2c,
    /// For messages.
    pub(crate) name: String,
}

impl I2cChip {
    /// Opens `/dev/i2c-BUS`, and does not yet ask whether a chip is there.
    pub fn open(bus: u8, address: u8) -> Result<Self, DeviceError> {
        let path = format!("/dev/i2c-{bus}");
        let mut bus = I2c::with_bus(bus).map_err(|error| DeviceError::new(&path, io_error(error)))?;
        let name = format!("address 0x{address:02X} on {path}");
        bus.set_slave_address(address.into()).map_err(|error| DeviceError::new(&name, io_error(error)))?;
        Ok(Self { bus, name })
    }

    pub(crate) fn read_word(&mut self, register: u8) -> io::Result<u16> {
        self.bus.smbus_read_word(register).map_err(io_error)
    }
}

impl Registers for I2cChip {
    fn read_byte(&mut self, register: u8) -> io::Result<u8> {
        self.bus.smbus_read_byte(register).map_err(io_error)
    }

    fn write_byte(&mut self, register: u8, value: u8) -> io::Result<()> {
        self.bus.smbus_write_byte(register, value).map_err(io_error)
    }

    fn write_word(&mut self, register: u8, value: u16) -> io::Result<()> {
        self.bus.smbus_write_word(register, value).map_err(io_error)
    }
}

fn io_error(error: rppal::i2c::Error) -> io::Error {
    match error {
        rppal::i2c::Error::Io(error) => error,
        other => io::Error::other(other),
    }
}
