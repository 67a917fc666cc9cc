//! A run's bus input, kept so that the run can be repeated in virtual time.
//!
//! The file has one JSON value on each line: a heading, and then one entry for each input. Every release must open
//! every earlier version.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use bus_frontends::{Input, LinkId};
use cs_core::BusId;
use dcc_gen::{Hex, Timestamp};
use hw::sim::Sighting;
use serde::{Deserialize, Serialize};

use crate::{Builder, Error, Testbed};

const VERSION: u64 = 1;
/// The heading holds a whole state file.
const LONGEST_LINE: u64 = 64 << 20;
/// A damaged time must not keep a replay busy for years.
const LONGEST_GAP: Duration = Duration::from_secs(7 * 24 * 3600);
/// How often a replay hands over what the links were sent.
const SLICE: Duration = Duration::from_millis(10);

#[derive(Serialize, Deserialize)]
struct Heading {
    railhead_recording: u64,
    #[serde(default)]
    config: String,
    #[serde(default)]
    state: String,
}

/// Nanoseconds since the start, and what happened.
#[derive(Serialize, Deserialize)]
struct Entry(u64, Happening);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Happening {
    Open { link: u64, bus: u8, port: usize },
    Bytes { link: u64, hex: String },
    Close { link: u64 },
    Fault { bus: u8, port: usize, fault: Option<String> },
    End,
}

fn line(value: &impl Serialize) -> Vec<u8> {
    let mut line = serde_json::to_vec(value).expect("it has no maps");
    line.push(b'\n');
    line
}

pub(crate) fn heading_line(config: &str, state: String) -> Vec<u8> {
    line(&Heading { railhead_recording: VERSION, config: config::without_password(config), state })
}

/// For an input, or for the end of the run.
pub(crate) fn entry_line(at: Timestamp, input: Option<&Input>) -> Vec<u8> {
    let happening = match input {
        Some(&Input::Open(link, bus, port)) => Happening::Open { link: link.0, bus: bus.0, port },
        Some(Input::Bytes(link, bytes)) => Happening::Bytes { link: link.0, hex: Hex(bytes).to_string() },
        Some(Input::Close(link)) => Happening::Close { link: link.0 },
        Some(Input::Fault(bus, port, fault)) => {
            Happening::Fault { bus: bus.0, port: *port, fault: fault.clone() }
        }
        None => Happening::End,
    };
    line(&Entry(at.as_nanos(), happening))
}

/// What a replay shows.
#[derive(Debug)]
#[non_exhaustive]
pub enum Replayed<'a> {
    /// A recorded input.
    Input(&'a Input),
    /// What the station sent to a link.
    Output(LinkId, &'a [u8]),
    /// Something on the rails.
    Sighting(Sighting<'a>),
    /// The next part of the VCD file, if the simulator's capture was started.
    Capture(&'a [u8]),
}

/// A file made with [`Builder::record`].
pub struct Recording {
    path: PathBuf,
    reader: BufReader<File>,
    line_number: usize,
    heading: Heading,
}

impl Recording {
    /// Opens one.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let reader = BufReader::new(File::open(path).map_err(|error| Error::file(path, error))?);
        let heading = Heading { railhead_recording: 0, config: String::new(), state: String::new() };
        let mut recording = Self { path: path.into(), reader, line_number: 0, heading };

        recording.heading =
            recording.next().ok().flatten().ok_or_else(|| Error::file(path, "this is not a recording"))?;
        match recording.heading.railhead_recording {
            VERSION => Ok(recording),
            version => Err(Error::file(
                path,
                format!("it has version {version}; this Railhead reads up to {VERSION}"),
            )),
        }
    }

    /// The station as it was when the recording began. Add any frontend or policy of your own that it had.
    pub fn builder(&self) -> Result<Builder, Error> {
        Builder::from_toml(&self.heading.config)?.saved_state(&self.heading.state)
    }

    /// Plays it to its end on a new testbed, made by [`Recording::builder`].
    pub fn replay(
        mut self,
        bed: &mut Testbed,
        mut show: impl FnMut(Timestamp, Replayed<'_>),
    ) -> Result<(), Error> {
        let mut ended = false;
        while let Some(Entry(at, happening)) = self.next()? {
            let at = Timestamp::from_nanos(at);
            if at - bed.now() > LONGEST_GAP {
                return Err(self.fault("its time is over a week after the last"));
            }
            run_until(bed, at, &mut show);

            ended = matches!(happening, Happening::End);
            let input = match happening {
                Happening::Open { link, bus, port } => Input::Open(LinkId(link), BusId(bus), port),
                Happening::Bytes { link, hex } => {
                    let bytes =
                        hex.split(' ').map(|byte| u8::from_str_radix(byte, 16)).collect::<Result<_, _>>();
                    Input::Bytes(LinkId(link), bytes.map_err(|error| self.fault(error))?)
                }
                Happening::Close { link } => Input::Close(LinkId(link)),
                Happening::Fault { bus, port, fault } => Input::Fault(BusId(bus), port, fault),
                Happening::End => continue,
            };
            show(bed.now(), Replayed::Input(&input));
            bed.input(&input);
            show_output(bed, &mut show);
        }
        // The station was killed, so we give its last input time to reach the rails.
        if !ended {
            run_until(bed, bed.now() + Duration::from_secs(1), &mut show);
        }
        Ok(())
    }

    /// None at the end, which a kill can leave in the middle of a line.
    fn next<T: for<'de> Deserialize<'de>>(&mut self) -> Result<Option<T>, Error> {
        let mut line = Vec::new();
        self.line_number += 1;
        (&mut self.reader)
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut line)
            .map_err(|error| self.fault(error))?;
        if line.len() as u64 == LONGEST_LINE && line.last() != Some(&b'\n') {
            return Err(self.fault(format_args!("it is longer than {} MB", LONGEST_LINE >> 20)));
        }
        match serde_json::from_slice(&line) {
            Ok(value) => Ok(Some(value)),
            Err(error) if error.is_eof() && line.last() != Some(&b'\n') => Ok(None),
            Err(error) => Err(self.fault(error)),
        }
    }

    fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::file(&self.path, format!("line {} is damaged: {cause}", self.line_number))
    }
}

fn run_until(bed: &mut Testbed, end: Timestamp, show: &mut impl FnMut(Timestamp, Replayed<'_>)) {
    while bed.now() < end {
        bed.watch(SLICE.min(end - bed.now()), |at, sighting| show(at, Replayed::Sighting(sighting)));
        show_output(bed, show);
    }
}

fn show_output(bed: &mut Testbed, show: &mut impl FnMut(Timestamp, Replayed<'_>)) {
    for (link, bytes) in bed.take_all() {
        show(bed.now(), Replayed::Output(link, &bytes));
    }
    let capture = bed.simulator_mut().take_capture();
    if !capture.is_empty() {
        show(bed.now(), Replayed::Capture(&capture));
    }
}
