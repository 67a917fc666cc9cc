//! A UART's transmit line.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use dcc_gen::Timestamp;
use dcc_gen::generator::{Output, OutputError, Room};
use dcc_gen::line::{LineCode, UartCode};
use rustix::termios::{QueueSelector, tcflush};

use super::PERIODS;
use super::backlog::Backlog;
use crate::{Clock, DeviceError, serial};

/// The kernel refills half a FIFO at once, so its queue must be able to give that much.
const LEAST_QUEUE: usize = 24;

/// A serial port at 17241 baud.
pub struct UartOutput {
    port: File,
    clock: Clock,
    fifo: usize,
    /// The FIFO and the kernel's queue together.
    capacity: usize,
    /// A UART sends whatever it is given, so the first fill waits here for the start.
    prefill: Vec<u8>,
    backlog: Option<Backlog>,
    /// A FIFO cannot be emptied, so after a stop it sends on until this time.
    quiet_from: Timestamp,
}

impl UartOutput {
    /// Opens a port whose transmit FIFO holds `fifo` characters, and keeps `depth` of signal queued behind that.
    pub fn open(path: &Path, fifo: u16, depth: Duration, clock: Clock) -> Result<Self, DeviceError> {
        let fifo = usize::from(fifo.max(2));
        let capacity = fifo + characters(depth).max(LEAST_QUEUE);
        let port = serial::open(path, UartCode::BAUD, false)?;
        Ok(Self {
            port,
            clock,
            fifo,
            capacity,
            prefill: Vec::with_capacity(capacity),
            backlog: None,
            quiet_from: Timestamp::ZERO,
        })
    }
}

fn characters(time: Duration) -> usize {
    time.as_nanos().div_ceil(UartCode::SYMBOL_TIME.as_nanos()) as usize
}

fn device_error(error: io::Error) -> OutputError {
    OutputError::Device(error.raw_os_error().unwrap_or(libc::EIO))
}

impl Output for UartOutput {
    type Code = UartCode;

    fn depth(&self) -> Duration {
        UartCode::SYMBOL_TIME * self.capacity as u32
    }

    fn prepare(&mut self) -> Result<(), OutputError> {
        self.prefill.clear();
        Ok(())
    }

    fn room(&mut self) -> Result<Room, OutputError> {
        let now = self.clock.now();
        let Some(backlog) = &mut self.backlog else {
            return Ok(Room { symbols: self.capacity - self.prefill.len(), start: now.max(self.quiet_from) });
        };

        match backlog.observe(now, serial::output_queue(&self.port).map_err(device_error)?) {
            None => Ok(Room { symbols: 0, start: now }),
            Some(start) if start <= now => Err(OutputError::Underrun),
            Some(start) => Ok(Room { symbols: self.capacity.saturating_sub(characters(start - now)), start }),
        }
    }

    fn write(&mut self, symbols: &[u8]) -> Result<(), OutputError> {
        let Some(backlog) = &mut self.backlog else {
            self.prefill.extend(symbols.iter().take(self.capacity - self.prefill.len()));
            return Ok(());
        };
        backlog.wrote(symbols.len());
        self.port.write_all(symbols).map_err(device_error)
    }

    fn start(&mut self) -> Result<(), OutputError> {
        let backlog = self.backlog.insert(Backlog::new(self.fifo, self.clock.now().max(self.quiet_from)));
        backlog.wrote(self.prefill.len());
        self.port.write_all(&self.prefill).map_err(device_error)
    }

    fn stop(&mut self) {
        // A port that cannot be flushed will say what is wrong at the next write.
        let _ = tcflush(&self.port, QueueSelector::IOFlush);
        self.backlog = None;
        self.quiet_from = self.clock.now() + UartCode::SYMBOL_TIME * self.fifo as u32;
    }

    fn wait(&mut self) {
        let queue = UartCode::SYMBOL_TIME * (self.capacity - self.fifo) as u32;
        self.clock.sleep_until(self.clock.now() + queue / PERIODS);
    }
}
