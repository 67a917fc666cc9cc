//! A UART for XpressNet, whose parity bit serves as a ninth data bit.

#![expect(unsafe_code, reason = "no safe interface has TIOCSERGETLSR or TIOCGICOUNT")]

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::Errno;
use rustix::termios::{
    ControlModes, InputModes, OptionalActions, QueueSelector, Termios, tcflush, tcgetattr, tcsetattr,
};

use crate::DeviceError;

const BAUD: u32 = 62_500;
const STICK_PARITY: ControlModes = ControlModes::PARENB.union(ControlModes::CMSPAR);
const TRANSMITTER_EMPTY: libc::c_uint = 0x01;

/// An open port.
#[derive(Debug)]
pub struct NineBitUart {
    path: PathBuf,
    file: File,
    settings: Termios,
    /// What the driver's count of received bytes would be if we had read them all.
    accounted: u32,
}

impl NineBitUart {
    /// Opens a port in mark parity. Use [`NineBitUart::check_parity`] to see whether it took.
    pub fn open(path: &Path) -> Result<Self, DeviceError> {
        let file = super::open(path, BAUD, false)?;
        let failed = |cause: io::Error| DeviceError::new(path.display(), cause);
        let mut settings = tcgetattr(&file).map_err(|errno| failed(errno.into()))?;
        settings.control_modes |= STICK_PARITY;
        // Bytes are then received whatever their ninth bit.
        settings.input_modes -= InputModes::INPCK | InputModes::IGNPAR;

        let mut uart = Self { path: path.into(), file, settings, accounted: 0 };
        uart.set_ninth_bit(true).and_then(|()| uart.discard_input()).map_err(failed)?;
        Ok(uart)
    }

    /// A driver without mark and space parity accepts the setting, and shows only here that it has dropped it.
    pub fn check_parity(&self) -> Result<(), DeviceError> {
        if tcgetattr(&self.file).is_ok_and(|settings| settings.control_modes.contains(STICK_PARITY)) {
            return Ok(());
        }
        let why = "this UART drops mark and space parity, as the Pi's mini UART and the SC16IS752 do; \
                   XpressNet needs a PL011, such as /dev/ttyAMA0";
        Err(DeviceError::unsuitable(self.path.display(), why))
    }

    /// Takes effect at once, even for a character that is on its way.
    pub fn set_ninth_bit(&mut self, set: bool) -> io::Result<()> {
        self.settings.control_modes.set(ControlModes::PARODD, set);
        Ok(tcsetattr(&self.file, OptionalActions::Now, &self.settings)?)
    }

    /// Begins to send.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)
    }

    /// Whether the last bit has left. A port that is no UART can say only that its queue is empty.
    pub fn is_idle(&self) -> io::Result<bool> {
        let mut status: libc::c_uint = 0;
        // SAFETY: the descriptor is open, and TIOCSERGETLSR writes one `unsigned int`.
        match unsafe { libc::ioctl(self.file.as_raw_fd(), libc::TIOCSERGETLSR, &mut status) } {
            0 => Ok(status & TRANSMITTER_EMPTY != 0),
            _ => Ok(super::output_queue(&self.file)? == 0),
        }
    }

    /// Takes the bytes that have been delivered, waiting for the first for `longest` at most.
    pub fn read(&mut self, buffer: &mut [u8], longest: Duration) -> io::Result<usize> {
        let timeout = longest.try_into().map_err(io::Error::other)?;
        match poll(&mut [PollFd::new(&self.file, PollFlags::IN)], Some(&timeout)) {
            Ok(0) | Err(Errno::INTR) => return Ok(0),
            other => other?,
        };
        match self.file.read(buffer) {
            Ok(0) => Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it was unplugged")),
            Ok(length) => {
                self.accounted = self.accounted.wrapping_add(length as u32);
                Ok(length)
            }
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(0),
            Err(error) => Err(error),
        }
    }

    /// Whether the interrupt handler has counted bytes that we have not read. An ordinary kernel thread delivers
    /// them, so they can be late.
    pub fn has_unread(&mut self) -> bool {
        let Some(received) = self.received() else { return false };
        let unread = received.wrapping_sub(self.accounted) as i32;
        // An overrun is delivered as a byte that was never counted.
        if unread < 0 {
            self.accounted = received;
        }
        unread > 0
    }

    /// Throws away all that has been received.
    pub fn discard_input(&mut self) -> io::Result<()> {
        tcflush(&self.file, QueueSelector::IFlush)?;
        self.accounted = self.received().unwrap_or(0);
        Ok(())
    }

    fn received(&self) -> Option<u32> {
        const RECEIVED: usize = 4;
        let mut counters: [libc::c_int; 20] = [0; 20];
        // SAFETY: the descriptor is open, and TIOCGICOUNT writes a `serial_icounter_struct`, which is 20 `int`s.
        let outcome = unsafe { libc::ioctl(self.file.as_raw_fd(), libc::TIOCGICOUNT, counters.as_mut_ptr()) };
        (outcome == 0).then_some(counters[RECEIVED] as u32)
    }
}
