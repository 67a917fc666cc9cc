//! The rails as a VCD file, which PulseView and GTKWave open.

use std::io::Write;
use std::time::Duration;

use dcc_gen::{Timestamp, Track};

/// Fine enough for S-9.1's microseconds, and coarse enough for a viewer that expands it into samples.
const TICK_NANOSECONDS: u64 = 100;

/// One of a track's wires.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Wire {
    /// Gives the programming track's bridge the main signal. It is not captured.
    Join,
    /// The enable of the further district at this index. Nor is this.
    District(usize),
    Enable,
    Signal,
    /// High while RailCom's circuit joins the rails.
    Cutout,
}

/// A wire as the file has it.
struct Variable {
    track: Track,
    wire: Wire,
    /// What stands for it in each change.
    code: char,
    name: &'static str,
}

const VARIABLES: [Variable; 5] = [
    Variable { track: Track::Main, wire: Wire::Signal, code: 'm', name: "main" },
    Variable { track: Track::Main, wire: Wire::Enable, code: 'M', name: "main_on" },
    Variable { track: Track::Programming, wire: Wire::Signal, code: 'p', name: "prog" },
    Variable { track: Track::Programming, wire: Wire::Enable, code: 'P', name: "prog_on" },
    Variable { track: Track::Main, wire: Wire::Cutout, code: 'c', name: "main_cutout" },
];

/// Text that waits to be written out. Writing to a `Vec` cannot fail.
#[derive(Debug)]
pub(super) struct Capture {
    text: Vec<u8>,
    tick: u64,
}

impl Capture {
    pub(super) fn new(unix_origin: Duration, has_cutouts: bool) -> Self {
        let variables = || VARIABLES.iter().filter(|variable| has_cutouts || variable.wire != Wire::Cutout);
        let mut text = Vec::new();
        let _ = writeln!(text, "$version Railhead {} $end", env!("CARGO_PKG_VERSION"));
        let _ = writeln!(text, "$comment start_unix_ns {} $end", unix_origin.as_nanos());
        let _ = writeln!(text, "$timescale {TICK_NANOSECONDS} ns $end\n$scope module rails $end");
        for Variable { code, name, .. } in variables() {
            let _ = writeln!(text, "$var wire 1 {code} {name} $end");
        }
        let _ = writeln!(text, "$upscope $end\n$enddefinitions $end\n#0");
        for Variable { code, .. } in variables() {
            let _ = writeln!(text, "0{code}");
        }
        Self { text, tick: 0 }
    }

    pub(super) fn change(&mut self, at: Timestamp, track: Track, wire: Wire, level: bool) {
        self.mark(at);
        for Variable { code, .. } in
            VARIABLES.iter().filter(|known| known.track == track && known.wire == wire)
        {
            let _ = writeln!(self.text, "{}{code}", u8::from(level));
        }
    }

    /// Shows that the capture has reached this time.
    pub(super) fn mark(&mut self, at: Timestamp) {
        let tick = at.as_nanos() / TICK_NANOSECONDS;
        if tick > self.tick {
            self.tick = tick;
            let _ = writeln!(self.text, "#{tick}");
        }
    }

    pub(super) fn take(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.text)
    }
}
