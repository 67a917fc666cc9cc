//! The thread that owns the station and its frontends.

use std::sync::atomic::Ordering;
use std::thread::Thread;
use std::time::Duration;

use bus_frontends::Input;
use bus_frontends::transport::Switchboard;
use dcc_gen::Timestamp;
use hw::Clock;

use super::file_writer::FileWriter;
use super::layout_thread::WaitingNews;
use super::state_saver::StateSaver;
use super::threads::{Control, Stage};
use crate::engine::Engine;
use crate::recording::entry_line;

/// The real-time threads cannot wake us, so their reports wait this long at most.
const TICK: Duration = Duration::from_millis(40);
/// Input that is already waiting is taken together, but a stop among it must not wait for the rest.
const LONGEST_BATCH: Duration = Duration::from_micros(500);
/// After this long, the rest of one link's input waits until the other links have had their turn.
const LONGEST_TURN: Duration = Duration::from_micros(100);

pub(super) struct Core {
    pub(super) engine: Engine,
    pub(super) switchboard: Switchboard,
    pub(super) state_saver: StateSaver,
    pub(super) recorder: Option<FileWriter>,
    pub(super) layout_news: WaitingNews,
    pub(super) generators: Vec<Thread>,
    pub(super) clock: Clock,
}

impl Core {
    pub(super) fn run(mut self, control: &Control) {
        while !control.is_ending(Stage::Core) {
            control.core_alive.store(true, Ordering::Relaxed);
            self.serve();
            self.save_if_due();

            let now = self.clock.now();
            let wake =
                self.engine.hub.next_deadline().map_or(now + TICK, |deadline| deadline.min(now + TICK));
            if let Some(input) = self.switchboard.wait(wake - now) {
                self.take_batch(input);
            }
        }

        self.serve();
        self.record(self.clock.now(), None);
        self.state_saver.finish(self.engine.state());
    }

    fn save_if_due(&mut self) {
        if self.engine.hub.take_save_request() {
            self.state_saver.hurry();
        }
        self.state_saver.save_if_due(self.clock.now(), || self.engine.state());
        self.engine.hub.set_saving_fault(self.state_saver.fault());
    }

    fn take_batch(&mut self, first: Input) {
        let (end, mut next) = (self.clock.now() + LONGEST_BATCH, Some(first));
        while let Some(input) = next {
            let now = self.clock.now();
            let is_turn_over = || self.clock.now() >= now + LONGEST_TURN;
            let taken = self.switchboard.pass_some(input, &mut self.engine.hub, now, is_turn_over);
            self.record(now, Some(&taken));

            // A stop of every loco goes to the rails before the buses hear of each one.
            let goes_on = self.clock.now() < end && self.engine.hub.station().waiting_events() == 0;
            next = goes_on.then(|| self.switchboard.wait(Duration::ZERO)).flatten();
        }
    }

    fn serve(&mut self) {
        self.layout_news.take().for_each(|news| self.engine.take_from_simulator(&news, self.clock.now()));
        if self.engine.exchange(self.clock.now()) {
            self.generators.iter().for_each(Thread::unpark);
        }

        self.switchboard.deliver(&mut self.engine.hub);
    }

    fn record(&mut self, at: Timestamp, input: Option<&Input>) {
        if let Some(recorder) = &mut self.recorder {
            recorder.write(entry_line(at, input));
        }
    }
}
