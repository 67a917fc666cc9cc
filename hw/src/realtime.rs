//! What a thread needs in order to keep short deadlines on a stock kernel.

use std::io;

use rustix::mm::{MlockAllFlags, mlockall};
use thread_priority::{
    RealtimeThreadSchedulePolicy, ThreadPriority, ThreadPriorityValue, ThreadSchedulePolicy,
    set_thread_priority_and_policy, thread_native_id,
};

/// The `SCHED_FIFO` priorities. All are below the kernel's interrupt threads at 50, which the devices depend on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Priority {
    /// Polls the XpressNet bus.
    Bus = 20,
    /// Watches a track's current.
    Monitor = 30,
    /// Feeds an output.
    Generator = 40,
    /// Must be able to interrupt a generator that spins.
    Supervisor = 45,
}

/// Gives the calling thread real-time priority.
pub fn raise(priority: Priority) -> io::Result<()> {
    let value = ThreadPriorityValue::try_from(priority as u8).map_err(io::Error::other)?;
    let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
    set_thread_priority_and_policy(thread_native_id(), ThreadPriority::Crossplatform(value), policy).map_err(
        |error| match error {
            thread_priority::Error::OS(errno) => io::Error::from_raw_os_error(errno),
            other => io::Error::other(other),
        },
    )
}

/// Keeps the pages that are mapped now in memory, once touched. Call it after the real-time threads have started.
///
/// Later mappings are left out: under a limit on locked memory they would fail, and end the process.
pub fn lock_memory() -> io::Result<()> {
    Ok(mlockall(MlockAllFlags::CURRENT | MlockAllFlags::ONFAULT)?)
}
