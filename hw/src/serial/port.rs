//! A serial port that carries a bus's bytes.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::path::{Path, PathBuf};

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, QueueSelector, tcflush, tcgetattr, tcsetattr};

use crate::DeviceError;

/// An open port, raw and 8N1, that never blocks.
#[derive(Debug)]
pub struct SerialPort {
    file: File,
    /// Of a pseudo-terminal: its other end, held so that clients can come and go, and the link to that.
    other_end: Option<(File, PathBuf)>,
}

impl SerialPort {
    /// Opens a port for this process alone. The kernel raises RTS and DTR, which adapters need.
    pub fn open(path: &Path, baud: u32, flow_control: bool) -> Result<Self, DeviceError> {
        Ok(Self { file: super::open(path, baud, flow_control)?, other_end: None })
    }

    /// Makes a pseudo-terminal, and a symbolic link by which a program can open it as a serial port.
    pub fn pseudo_terminal(link: &Path) -> Result<Self, DeviceError> {
        let make = || -> io::Result<Self> {
            let ours = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
            grantpt(&ours).and_then(|()| unlockpt(&ours))?;
            rustix::fs::fcntl_setfl(&ours, OFlags::NONBLOCK)?;

            let path = PathBuf::from(ptsname(&ours, Vec::new())?.to_string_lossy().into_owned());
            let theirs =
                rustix::fs::open(&path, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty())?;
            let mut settings = tcgetattr(&theirs)?;
            settings.make_raw();
            tcsetattr(&theirs, OptionalActions::Now, &settings)?;

            // Only a link that an earlier run can have left is replaced.
            if fs::read_link(link).is_ok_and(|target| target.starts_with("/dev/pts")) {
                fs::remove_file(link)?;
            }
            std::os::unix::fs::symlink(&path, link)?;
            Ok(Self { file: ours.into(), other_end: Some((theirs.into(), link.into())) })
        };
        make().map_err(|cause| DeviceError::new(link.display(), cause))
    }

    /// Reads at least one byte, or fails. The kind `WouldBlock` says only that nothing has come.
    pub fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.file.read(buffer)? {
            0 => Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it was unplugged")),
            length => Ok(length),
        }
    }

    /// Returns how many bytes there was room for.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file
            .write(bytes)
            .or_else(|error| if error.kind() == io::ErrorKind::WouldBlock { Ok(0) } else { Err(error) })
    }

    /// How many bytes the kernel has yet to send.
    pub fn unsent(&self) -> io::Result<usize> {
        super::output_queue(&self.file)
    }

    /// Throws those away.
    pub fn discard(&mut self) {
        // A port that cannot be flushed will say what is wrong at the next write.
        let _ = tcflush(&self.file, QueueSelector::OFlush);
        if let Some((theirs, _)) = &self.other_end {
            let _ = tcflush(theirs, QueueSelector::IFlush);
        }
    }
}

impl AsFd for SerialPort {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

impl Drop for SerialPort {
    /// Closing would wait for half a minute for bytes that flow control holds back.
    fn drop(&mut self) {
        if self.unsent().is_ok_and(|unsent| unsent > 0) {
            self.discard();
        }
        if let Some((_, link)) = &self.other_end {
            let _ = fs::remove_file(link);
        }
    }
}
