//! Keeps a serial port or CAN interface joined to its frontend, through unplugging and stalls.

use std::io;
use std::os::fd::AsFd;
use std::time::Duration;

use bus_frontends::transport::{Connection, Entrance};
use hw::{DeviceError, Readiness};
use tokio::time::{Instant, sleep};

use super::faults::{Faults, REOPEN_INTERVAL};

/// Output that a device has not begun to take for this long is thrown away, or it would go out later as stale news.
const STALL: Duration = Duration::from_secs(1);
const RETRY_INTERVAL: Duration = Duration::from_millis(2);
const STALL_CHECK_INTERVAL: Duration = Duration::from_millis(100);

/// A stream of bytes that never blocks.
pub(super) trait Device: AsFd {
    /// Appends what has come. An error of the kind `WouldBlock` says that there is no more.
    fn read(&mut self, bytes: &mut Vec<u8>) -> io::Result<()>;
    /// Returns how many bytes it took.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize>;
    /// How much has ever left, and how much it still has, in units of its own.
    fn progress(&self) -> io::Result<(u64, usize)>;
    /// Throws away what it still has, as far as it can.
    fn discard(&mut self);
}

pub(super) async fn keep_open<D: Device>(open: impl Fn() -> Result<D, DeviceError>, entrance: &Entrance) {
    let mut faults = Faults::new(entrance);
    loop {
        match open() {
            Err(error) => faults.set(Some(error.cause.to_string())),
            Ok(device) => {
                faults.set(None);
                if let Some(connection) = entrance.connect()
                    && let Err(error) = pump(device, &connection, &mut faults).await
                {
                    faults.set(Some(error.to_string()));
                }
            }
        }
        sleep(REOPEN_INTERVAL).await;
    }
}

/// Returns when the device fails or the hub closes the link.
async fn pump<D: Device>(mut device: D, connection: &Connection, faults: &mut Faults<'_>) -> io::Result<()> {
    let readiness = Readiness::of(&device)?;
    let (mut waiting, mut sent, mut unsent, mut moved_at) = (Vec::new(), 0, 0, Instant::now());
    loop {
        let was_idle = waiting.is_empty() && unsent == 0;
        let pause = if waiting.is_empty() { STALL_CHECK_INTERVAL } else { RETRY_INTERVAL };
        let mut bytes = Vec::new();
        tokio::select! {
            outcome = readiness.read(|| device.read(&mut bytes)) => {
                outcome?;
                if !bytes.is_empty() && !connection.submit(bytes).await {
                    return Ok(());
                }
            }
            output = connection.output(), if waiting.len() < 4096 => match output {
                Some(bytes) => waiting.extend(bytes),
                None => return Ok(()),
            },
            () = sleep(pause), if !was_idle => {}
        }

        let taken = if waiting.is_empty() { 0 } else { device.write(&waiting)? };
        waiting.drain(..taken);
        let before = sent;
        (sent, unsent) = device.progress()?;
        if sent > before {
            faults.set(None);
        }

        if sent > before || was_idle {
            moved_at = Instant::now();
        } else if moved_at.elapsed() > STALL {
            faults.set(Some("nothing that it is given goes out, so that is dropped".into()));
            device.discard();
            waiting.clear();
        }
    }
}
