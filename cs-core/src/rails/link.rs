//! The two ends of the rings.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use dcc_gen::generator::{Notice, PacketSource};
use dcc_gen::line::PacketFeed;
use dcc_gen::{Packet, Timestamp, Track};
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::{Report, Update};
use crate::scheduler::{Policy, Scheduler};
use crate::{LOCO_CAPACITY, Station};

/// If the signal runs for this long without an [`Rails::exchange`], nobody could stop a train, so the scheduler
/// stops them all.
pub const CORE_STALL: Duration = Duration::from_secs(1);

/// A longer step means that the generator stood still too, as when the whole process is suspended.
const LONGEST_STEP: Duration = Duration::from_millis(100);

/// One end of a pair of rings.
struct End<Outgoing, Incoming> {
    outgoing: HeapProd<Outgoing>,
    incoming: HeapCons<Incoming>,
}

impl<Outgoing, Incoming> End<Outgoing, Incoming> {
    fn pair(capacity: usize) -> (Self, End<Incoming, Outgoing>) {
        let (outgoing, their_incoming) = HeapRb::new(capacity).split();
        let (their_outgoing, incoming) = HeapRb::new(capacity).split();
        (Self { outgoing, incoming }, End { outgoing: their_outgoing, incoming: their_incoming })
    }

    /// Takes from `next` only what there is room for. Returns whether there was anything.
    fn send(&mut self, next: impl FnMut() -> Option<Outgoing>) -> bool {
        let room = self.outgoing.vacant_len();
        self.outgoing.push_iter(std::iter::from_fn(next).take(room)) > 0
    }

    /// Only what is there now, so that a busy sender cannot keep the reader here.
    fn receive(&mut self) -> impl Iterator<Item = Incoming> {
        let count = self.incoming.occupied_len();
        std::iter::from_fn(|| self.incoming.try_pop()).take(count)
    }
}

/// The station's end.
pub struct Rails {
    main: End<Update, Report>,
    core_alive: Arc<AtomicBool>,
}

/// The main track's packet source, for the real-time thread.
pub struct MainSource {
    end: End<Report, Update>,
    scheduler: Scheduler,
    core_alive: Arc<AtomicBool>,
    last_poll: Timestamp,
    silence: Duration,
}

impl Rails {
    /// Makes both ends for a station, and all the memory that the real-time thread will need.
    pub fn new(station: &Station, policy: Box<dyn Policy>) -> (Self, MainSource) {
        let (main, end) = End::pair(2 * LOCO_CAPACITY);
        let core_alive = Arc::new(AtomicBool::new(true));
        let source = MainSource {
            end,
            scheduler: Scheduler::new(station.settings().pulses, policy),
            core_alive: Arc::clone(&core_alive),
            last_poll: Timestamp::ZERO,
            silence: Duration::ZERO,
        };
        (Self { main, core_alive }, source)
    }

    /// Passes reports in and changes out. Call it after every batch of commands, and many times in every
    /// [`CORE_STALL`]. Returns whether a generator has something new to see.
    pub fn exchange(&mut self, station: &mut Station, now: Timestamp) -> bool {
        self.core_alive.store(true, Ordering::Relaxed);
        self.main.receive().for_each(|report| station.handle_report(report, now));
        self.main.send(|| station.poll_update())
    }
}

impl MainSource {
    fn watch_core(&mut self, now: Timestamp) {
        let step = (now - std::mem::replace(&mut self.last_poll, now)).min(LONGEST_STEP);
        if self.core_alive.swap(false, Ordering::Relaxed) {
            self.silence = Duration::ZERO;
        } else if self.silence < CORE_STALL {
            self.silence += step;
            if self.silence >= CORE_STALL {
                self.scheduler.core_stalled();
            }
        }
    }
}

impl PacketSource for MainSource {
    fn poll(&mut self, now: Timestamp) -> Option<Track> {
        self.end.receive().for_each(|update| self.scheduler.apply(update, now));
        self.watch_core(now);
        self.end.send(|| self.scheduler.poll_report());
        self.scheduler.wants_signal(now).then_some(Track::Main)
    }

    fn notify(&mut self, notice: Notice, _: Timestamp) {
        self.scheduler.notify(notice);
        self.end.send(|| self.scheduler.poll_report());
    }
}

impl PacketFeed for MainSource {
    fn next_packet(&mut self, start: Timestamp) -> Packet {
        self.scheduler.next_packet(start)
    }

    fn encoded(&mut self, end: Timestamp) {
        self.scheduler.encoded(end);
    }

    fn unencodable(&mut self) {
        self.scheduler.unencodable();
    }
}
