//! What the tests of the whole station share. None of it uses the station's own codecs.

pub mod backups;
pub mod bad_input;
mod bus;
mod capture;
pub mod importing;
mod layout;
pub mod load;
mod meddler;
pub mod on_main;
mod peer;
mod process;
mod programmer;
pub mod scheduling;
mod script;
pub mod simulation;
pub mod throttle;

pub use bus::{Bus, bytes, hex, matches};
pub use capture::Capture;
pub use layout::{Layout, address};
pub use meddler::Meddler;
pub use peer::Peer;
pub use process::{Client, Process, eventually};
pub use programmer::{Programmer, direct};

/// Every frontend, with sensors 513 to 1024 mapped to the long events of CBUS node 300.
pub const EVERY_BUS: &str = "
[sim.prog_decoder]
cvs = { 1 = 3, 8 = 13, 29 = 6 }
[loconet]
[xpressnet]
[cbus]
sensors = [{ sensor = 513, node = 300, event = 513, count = 512 }]
[lcc]
node_id = '02.01.0D.00.00.01'
[withrottle]
[z21]
[dccex]
[web]
";

/// The seeds of a random test. `SEEDS=0..2000` in the environment makes a long run, and `SEEDS=17..18` repeats one.
pub fn seeds(usual_count: u64) -> std::ops::Range<u64> {
    let Ok(text) = std::env::var("SEEDS") else { return 0..usual_count };
    let range = text.split_once("..").and_then(|(first, end)| Some(first.parse().ok()?..end.parse().ok()?));
    range.expect("SEEDS is a range such as 0..2000")
}
