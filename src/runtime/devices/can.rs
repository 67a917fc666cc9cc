//! A CAN interface as a stream of GridConnect text.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use bus_frontends::can::{Dialect, Frame, Identifier, Reader};
use hw::DeviceError;
use hw::can::{CanFrame, CanPort};

use super::stream::Device;

pub(super) struct CanDevice {
    port: CanPort,
    /// What was waiting has been given up, and nothing has left since.
    is_stalled: bool,
}

impl CanDevice {
    pub(super) fn open(interface: &str) -> Result<Self, DeviceError> {
        Ok(Self { port: CanPort::open(interface)?, is_stalled: false })
    }
}

impl AsFd for CanDevice {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.port.as_fd()
    }
}

impl Device for CanDevice {
    /// Takes many frames at a time, since the kernel holds only a few hundred.
    fn read(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        for count in 0..32 {
            let raw = match self.port.read() {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock && count > 0 => break,
                other => other?,
            };
            // Another node is there, so a frame of ours would be acknowledged now.
            if std::mem::take(&mut self.is_stalled) {
                self.port.forget_unconfirmed();
            }
            let Some(raw) = raw else { continue };

            let identifier = if raw.is_extended {
                Identifier::Extended(raw.identifier)
            } else {
                Identifier::Standard(raw.identifier as u16)
            };
            let mut frame =
                Frame::new(identifier, &raw.data[..if raw.is_remote { 0 } else { raw.length.into() }]);
            frame.is_remote = raw.is_remote;
            bytes.extend(Dialect::Plain.write(&frame).into_bytes());
        }
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut taken = 0;
        for line in bytes.split_inclusive(|byte| *byte == b'\n') {
            if let Some(Ok(frame)) = Reader::new(Dialect::Plain).read(&mut &line[..]) {
                let (identifier, is_extended) = match frame.identifier {
                    Identifier::Standard(number) => (number.into(), false),
                    Identifier::Extended(number) => (number, true),
                };
                let (length, mut data) = (frame.data().len(), [0; 8]);
                data[..length].copy_from_slice(frame.data());
                if !self.port.write(&CanFrame {
                    identifier,
                    is_extended,
                    is_remote: frame.is_remote,
                    length: length as u8,
                    data,
                })? {
                    break;
                }
            }
            taken += line.len();
        }
        Ok(taken)
    }

    fn progress(&self) -> io::Result<(u64, usize)> {
        Ok(self.port.progress())
    }

    fn discard(&mut self) {
        self.is_stalled = true;
    }
}
