//! The MCP23017, as 16 inputs with pull-ups. It is polled, so it needs no interrupt pin.

use std::io;
use std::time::Duration;

use super::{Device, Registers};

/// These are port A's registers as the chip has them after a reset. Port B's follow each.
const DIRECTION: u8 = 0x00;
const POLARITY: u8 = 0x02;
const PULL_UPS: u8 = 0x0C;
const LEVELS: u8 = 0x12;

const ALL: u8 = 0xFF;

pub struct Mcp23017 {
    registers: Box<dyn Registers>,
    active_low: bool,
    is_set_up: bool,
}

impl Mcp23017 {
    pub fn new(registers: Box<dyn Registers>, active_low: bool) -> Self {
        Self { registers, active_low, is_set_up: false }
    }

    fn set_up(&mut self) -> io::Result<()> {
        for (register, value) in [(DIRECTION, ALL), (POLARITY, 0), (PULL_UPS, ALL)] {
            self.registers.write_byte(register, value)?;
            self.registers.write_byte(register + 1, value)?;
        }
        Ok(())
    }
}

impl Device for Mcp23017 {
    fn interval(&self) -> Duration {
        Duration::from_millis(5)
    }

    fn exchange(&mut self) -> io::Result<Vec<bool>> {
        if !std::mem::take(&mut self.is_set_up) {
            self.set_up()?;
        }
        let levels =
            u16::from_le_bytes([self.registers.read_byte(LEVELS)?, self.registers.read_byte(LEVELS + 1)?]);

        // A chip that has lost its power for a moment has no pull-ups, so its inputs float. A data line that is stuck
        // low reads as zeros, and one that has come loose in mid-byte as ones. So the levels count only if two registers
        // that differ still read rightly after them.
        if (self.registers.read_byte(PULL_UPS + 1)?, self.registers.read_byte(POLARITY)?) != (ALL, 0) {
            return Err(io::Error::other("the chip does not keep its settings"));
        }
        self.is_set_up = true;
        Ok((0..16).map(|bit| (levels >> bit & 1 == 0) == self.active_low).collect())
    }
}
