//! A programming track with a decoder on it, in virtual time.

use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use railhead::Builder;
use railhead::cs_core::{Change, Command, Job, Outcome, ProgrammingError, Target};
use railhead::dcc_gen::Cv;
use railhead::hw::sim::{Quirks, ServiceDecoder};

use crate::{Layout, Meddler};

/// What a job comes to.
type Ending = Result<Outcome, ProgrammingError>;

/// A CV in direct mode.
pub fn direct(cv: u16) -> Target {
    Target::Direct(Cv::saturating(cv))
}

/// A station whose jobs can be waited for.
pub struct Programmer {
    /// The station.
    pub layout: Layout,
    endings: Receiver<Ending>,
}

impl Programmer {
    /// With a decoder that holds these CVs.
    pub fn new(config: &str, cvs: impl IntoIterator<Item = (u16, u8)>, quirks: Quirks) -> Self {
        let (sender, endings) = channel();
        let builder = Builder::from_toml(config).expect("a good configuration").frontend(move |_| {
            let sender = sender.clone();
            Meddler(move |change: &Change| {
                let Change::JobEnded { result, .. } = change else { return None };
                sender.send(*result).ok().and(None)
            })
        });

        let mut layout = Layout::of(builder);
        let cvs = cvs.into_iter().map(|(cv, value)| (Cv::saturating(cv), value));
        layout.bed().simulator_mut().set_service_decoder(Some(ServiceDecoder::new(cvs, quirks)));
        layout.run(200);
        Self { layout, endings }
    }

    /// Waits for the job that is running.
    pub fn wait(&mut self) -> Ending {
        for _ in 0..600_000 {
            if let Ok(ending) = self.endings.try_recv() {
                return ending;
            }
            self.layout.run(1);
        }
        panic!("the job does not end");
    }

    /// Runs a job to its end.
    pub fn work(&mut self, job: Job) -> Ending {
        self.layout.execute(Command::Program(job));
        self.wait()
    }

    /// Reads a CV in direct mode.
    pub fn read(&mut self, cv: u16, guess: Option<u8>) -> Result<u8, ProgrammingError> {
        match self.work(Job::Read(direct(cv), guess))? {
            Outcome::Value(_, value) => Ok(value),
            other => panic!("a read gave {other:?}"),
        }
    }

    /// What the decoder really holds.
    pub fn holds(&self, cv: u16) -> u8 {
        self.layout.bed().simulator().service_decoder().expect("a decoder").cv(Cv::saturating(cv))
    }

    /// The mean time of a direct read in a run over all 256 values, each with a right guess or with none.
    pub fn mean_read_time(guesses: bool) -> Duration {
        let cvs = || (0..=255).map(|value| (300 + u16::from(value), value));
        let mut programmer = Self::new("", cvs(), Quirks::default());
        let began = programmer.layout.bed().now();
        for (cv, value) in cvs() {
            assert_eq!(programmer.read(cv, guesses.then_some(value)), Ok(value));
        }
        (programmer.layout.bed().now() - began) / 256
    }
}
