use tests::load::Crowd;
use tests::{Bus, EVERY_BUS};

use crate::start;

/// The benchmark has the times.
#[test]
fn a_crowd_is_served_beside_a_flood_and_a_client_that_never_reads() {
    let station = start(EVERY_BUS);
    let mut crowd = Crowd::gather(&station);
    crowd.ask_everyone();
    let before = station.memory();

    station.logs("does not keep up with its bus was disconnected");
    (0..5).for_each(|_| crowd.ask_everyone());
    assert!(station.memory() < before + 8000, "from {before} to {} kB", station.memory());

    station.join(Bus::XpressNet).ask("E4 13 00 03 90 ck", "01 04 05");
    station.logs("loco 3: forward, step 15");
    station.join(Bus::Z21).say("40 00 92 00 03 ck");
    station.logs("loco 3: forward, emergency stop");
}
