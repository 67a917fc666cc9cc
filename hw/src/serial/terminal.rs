//! Setting a terminal device up.

#![expect(unsafe_code, reason = "no safe interface has TIOCOUTQ")]

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::path::Path;

use rustix::fs::{FlockOperation, Mode, OFlags, flock};
use rustix::termios::{
    ControlModes, InputModes, OptionalActions, QueueSelector, tcflush, tcgetattr, tcsetattr,
};

use crate::DeviceError;

/// Opens a port that never blocks, raw and 8N1, for this process alone.
pub(crate) fn open(path: &Path, baud: u32, flow_control: bool) -> Result<File, DeviceError> {
    let failed = |errno| DeviceError::new(path.display(), errno);
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let port = File::from(rustix::fs::open(path, flags, Mode::empty()).map_err(failed)?);
    flock(&port, FlockOperation::NonBlockingLockExclusive).map_err(|_| {
        DeviceError::new(path.display(), io::Error::new(io::ErrorKind::ResourceBusy, "the port is in use"))
    })?;

    let mut settings =
        tcgetattr(&port).map_err(|_| DeviceError::unsuitable(path.display(), "this is not a serial port"))?;
    settings.make_raw();
    settings.input_modes -= InputModes::IXOFF | InputModes::IXANY;
    settings.control_modes -= ControlModes::CSTOPB;
    settings.control_modes |= ControlModes::CLOCAL | ControlModes::CREAD;
    settings.control_modes.set(ControlModes::CRTSCTS, flow_control);
    settings.set_speed(baud).map_err(failed)?;
    tcsetattr(&port, OptionalActions::Now, &settings).map_err(failed)?;

    // A driver that cannot make a rate takes another, and says so only here.
    let granted = tcgetattr(&port).map_err(failed)?.output_speed();
    if granted.abs_diff(baud) > baud / 50 {
        return Err(DeviceError::unsuitable(
            path.display(),
            format!("it gives {granted} baud when asked for {baud}"),
        ));
    }
    tcflush(&port, QueueSelector::IOFlush).map_err(failed)?;
    Ok(port)
}

/// How many bytes the kernel has yet to give to the UART. Those in the UART's own FIFO do not count.
pub(crate) fn output_queue(port: &File) -> io::Result<usize> {
    let mut count: libc::c_int = 0;
    // SAFETY: the descriptor is open, and TIOCOUTQ writes one `int`.
    match unsafe { libc::ioctl(port.as_raw_fd(), libc::TIOCOUTQ, &mut count) } {
        0 => Ok(count.max(0) as usize),
        _ => Err(io::Error::last_os_error()),
    }
}
