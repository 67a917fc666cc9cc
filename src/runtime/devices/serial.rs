//! A serial port or pseudo-terminal as a stream of bytes.

use std::io;

use hw::serial::SerialPort;

use super::stream::Device;

impl Device for SerialPort {
    fn read(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        let mut buffer = [0; 512];
        let length = SerialPort::read(self, &mut buffer)?;
        bytes.extend_from_slice(&buffer[..length]);
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        SerialPort::write(self, bytes)
    }

    fn progress(&self) -> io::Result<(u64, usize)> {
        SerialPort::progress(self)
    }

    fn discard(&mut self) {
        SerialPort::discard(self);
    }
}
