//! The far end of a simulated output: plays the samples that it was given, and finds their edges.

use std::collections::VecDeque;
use std::sync::Arc;

use crossbeam_queue::ArrayQueue;
use dcc_gen::line::SampleCode;
use dcc_gen::{Timestamp, Track};

use super::output::Message;

/// Four seconds of signal, should the layout's thread fall behind.
const QUEUE: usize = 1024;

/// From one start to the next stop.
#[derive(Debug, Default)]
struct Stream {
    start: Option<Timestamp>,
    stop: Option<Timestamp>,
    words: VecDeque<u32>,
    /// The next sample to play.
    tick: u64,
    ran_dry: bool,
}

impl Stream {
    /// Returns the time of the next sample that differs from `level`, if that is before `until`.
    fn next_edge(&mut self, level: bool, until: Timestamp) -> Option<Timestamp> {
        let start = self.start.filter(|_| !self.ran_dry)?;
        let until = self.stop.map_or(until, |stop| stop.min(until));
        loop {
            let at = start + SampleCode::duration(self.tick);
            if at >= until {
                return None;
            }
            let Some(word) = self.words.front() else {
                self.ran_dry = true;
                return None;
            };

            let offset = (self.tick % 32) as u32;
            let same = (if level { !word } else { *word } << offset).leading_zeros().min(32 - offset);
            if same == 0 {
                return Some(at);
            }
            self.tick += u64::from(same);
            if offset + same == 32 {
                self.words.pop_front();
            }
        }
    }
}

#[derive(Debug)]
pub(super) struct Line {
    pub(super) queue: Arc<ArrayQueue<Message>>,
    pub(super) tracks: Vec<Track>,
    streams: VecDeque<Stream>,
    /// A line that is not being fed keeps its last level, as a real one does.
    level: bool,
}

impl Line {
    pub(super) fn new(tracks: &[Track]) -> Self {
        Self {
            queue: Arc::new(ArrayQueue::new(QUEUE)),
            tracks: tracks.to_vec(),
            streams: VecDeque::new(),
            level: false,
        }
    }

    pub(super) fn receive(&mut self) {
        while let Some(message) = self.queue.pop() {
            match (message, self.streams.back_mut()) {
                (Message::Prepare, _) => self.streams.push_back(Stream::default()),
                (Message::Words(words), Some(stream)) => stream.words.extend(words),
                (Message::Start(at), Some(stream)) => stream.start = Some(at),
                (Message::Stop(at), Some(stream)) => stream.stop = Some(at),
                (_, None) => {}
            }
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.streams.is_empty()
    }

    /// The next edge before `until`: its time, and the new level.
    pub(super) fn next_edge(&mut self, until: Timestamp) -> Option<(Timestamp, bool)> {
        loop {
            let superseded = self.streams.len() > 1;
            let stream = self.streams.front_mut()?;
            if let Some(at) = stream.next_edge(self.level, until) {
                self.level = !self.level;
                return Some((at, self.level));
            }
            let over = stream
                .stop
                .map_or(superseded && (stream.ran_dry || stream.start.is_none()), |stop| stop <= until);
            if !over {
                return None;
            }
            self.streams.pop_front();
        }
    }
}
