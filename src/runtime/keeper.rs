//! Saves the state when it has changed, on a thread of its own.

use std::io;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use dcc_gen::Timestamp;

use super::threads::{Stage, Threads};
use crate::state::{State, Store};

/// It bounds both the wear on the disk and what a power cut can lose.
const INTERVAL: Duration = Duration::from_secs(1);
const RETRY_INTERVAL: Duration = Duration::from_secs(2);

pub(super) struct Keeper {
    states: Sender<State>,
    /// To take back a state that a slow disk has not come to.
    waiting: Receiver<State>,
    next_look: Timestamp,
}

impl Keeper {
    /// `saved` is what the file holds now.
    pub(super) fn start(store: Store, saved: Option<State>, threads: &mut Threads) -> io::Result<Self> {
        let (states, waiting) = crossbeam_channel::bounded(1);
        let receiver = waiting.clone();
        threads.spawn("state", Stage::Files, move |_| keep(store, saved, &receiver))?;
        Ok(Self { states, waiting, next_look: Timestamp::ZERO })
    }

    pub(super) fn look(&mut self, now: Timestamp, state: impl FnOnce() -> State) {
        if now >= self.next_look {
            self.next_look = now + INTERVAL;
            self.hand_over(state());
        }
    }

    pub(super) fn finish(self, state: State) {
        self.hand_over(state);
    }

    fn hand_over(&self, state: State) {
        let _ = self.waiting.try_recv();
        let _ = self.states.try_send(state);
    }
}

fn keep(mut store: Store, mut saved: Option<State>, states: &Receiver<State>) {
    let (mut wanted, mut is_failing, mut backup_is_behind) = (None, false, false);
    loop {
        let is_last = match states.recv_timeout(RETRY_INTERVAL) {
            Ok(state) => {
                wanted = Some(state);
                false
            }
            Err(error) => error == RecvTimeoutError::Disconnected,
        };

        // At the end the same state is saved once more, which makes the backup as good as the file.
        if let Some(state) =
            wanted.as_ref().filter(|state| saved.as_ref() != Some(state) || (is_last && backup_is_behind))
        {
            match store.save(state) {
                Ok(()) => {
                    (saved, backup_is_behind) = (Some(state.clone()), true);
                    if std::mem::take(&mut is_failing) {
                        tracing::info!("the state is being saved again");
                    }
                }
                Err(error) if is_last || !std::mem::replace(&mut is_failing, true) => {
                    tracing::error!(
                        "cannot save the state in {}: {error}; trains run on",
                        store.folder().display()
                    );
                }
                Err(_) => {}
            }
        }
        if is_last {
            return;
        }
    }
}
