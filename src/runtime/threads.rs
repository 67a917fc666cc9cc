//! Starting threads that the rails depend on, and ending them in order.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{JoinHandle, Thread};
use std::time::{Duration, Instant};

use dcc_gen::generator::{Cause, Interlock};

/// A thread that is stuck must not keep the others from ending.
const TIME_TO_END: Duration = Duration::from_millis(1500);
const TIME_TO_END_WITH_DISKS: Duration = Duration::from_secs(10);
const STACK: usize = 512 << 10;

/// The order in which threads end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Rails,
    /// It hears that the rails are off, and tells the buses.
    Core,
    /// The ports pass that on, and the simulator sees it.
    Ports,
    Files,
}

impl Stage {
    const ALL: [Self; 4] = [Self::Rails, Self::Core, Self::Ports, Self::Files];
}

/// What all the threads share. Real-time threads look only at its atomics.
#[derive(Default)]
pub(super) struct Control {
    pub(super) bridges: Vec<Arc<Interlock>>,
    pub(super) core_alive: AtomicBool,
    ending: [AtomicBool; 4],
    failed: AtomicBool,
    /// For the threads that run a reactor, which unparking does not wake.
    stage_ended: tokio::sync::Notify,
}

impl Control {
    pub(super) fn is_ending(&self, stage: Stage) -> bool {
        self.ending[stage as usize].load(Ordering::SeqCst)
    }

    /// Sleeps until a stage ends, or for `longest`. Returns whether it has ended.
    pub(super) fn wait(&self, stage: Stage, longest: Duration) -> bool {
        let began = Instant::now();
        while !self.is_ending(stage) && began.elapsed() < longest {
            std::thread::park_timeout(
                longest.saturating_sub(began.elapsed()).min(Duration::from_millis(250)),
            );
        }
        self.is_ending(stage)
    }

    pub(super) async fn ended(&self, stage: Stage) {
        loop {
            let news = self.stage_ended.notified();
            if self.is_ending(stage) {
                return;
            }
            news.await;
        }
    }

    fn cut(&self) {
        self.bridges.iter().for_each(|bridge| bridge.block(Cause::Shutdown));
        self.ending[Stage::Rails as usize].store(true, Ordering::SeqCst);
    }
}

/// Stops a [`Running`](super::Running) station.
#[derive(Clone)]
pub struct Stopper(pub(super) Arc<Control>);

impl Stopper {
    /// Switches the rails off at once and for good. The station's owner then finds that it has ended.
    pub fn stop(&self) {
        self.0.cut();
    }
}

/// Cuts the rails if its thread panics.
struct CutOnPanic(Arc<Control>);

impl Drop for CutOnPanic {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.failed.store(true, Ordering::SeqCst);
            self.0.cut();
        }
    }
}

pub(super) struct Threads {
    pub(super) control: Arc<Control>,
    handles: Vec<(Stage, JoinHandle<()>)>,
}

impl Threads {
    pub(super) fn new(bridges: Vec<Arc<Interlock>>) -> Self {
        Self { control: Arc::new(Control { bridges, ..Control::default() }), handles: Vec::new() }
    }

    /// The thread is to return soon after its stage ends, when it is also unparked.
    pub(super) fn spawn(
        &mut self,
        name: &str,
        stage: Stage,
        work: impl FnOnce(&Control) + Send + 'static,
    ) -> io::Result<Thread> {
        let guard = CutOnPanic(Arc::clone(&self.control));
        // The core runs other people's frontends, which may need a large stack. The others' stacks are small because they may be locked.
        let stack = if stage == Stage::Core { 8 * STACK } else { STACK };
        let handle = std::thread::Builder::new().name(name.into()).stack_size(stack).spawn(move || {
            let guard = guard;
            work(&guard.0);
        })?;

        let thread = handle.thread().clone();
        self.handles.push((stage, handle));
        Ok(thread)
    }

    /// Returns whether all went well.
    pub(super) fn stop(&mut self) -> bool {
        self.control.cut();
        let (handles, mut in_time) = (std::mem::take(&mut self.handles), true);

        for stage in Stage::ALL {
            self.control.ending[stage as usize].store(true, Ordering::SeqCst);
            self.control.stage_ended.notify_waiters();
            let (began, time_to_end) =
                (Instant::now(), if stage == Stage::Files { TIME_TO_END_WITH_DISKS } else { TIME_TO_END });
            let members = || handles.iter().filter(|(own, _)| *own == stage).map(|(_, handle)| handle);
            members().for_each(|handle| handle.thread().unpark());

            while members().any(|handle| !handle.is_finished()) && began.elapsed() < time_to_end {
                std::thread::sleep(Duration::from_millis(2));
            }
            for stuck in members().filter(|handle| !handle.is_finished()) {
                tracing::error!("the {} thread does not end", stuck.thread().name().unwrap_or_default());
                in_time = false;
            }
        }
        in_time && !self.control.failed.load(Ordering::SeqCst)
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.stop();
    }
}
