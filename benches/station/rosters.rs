//! A decoder's backup in virtual time, and an import on the real binary.

use std::time::{Duration, Instant};

use railhead::bus_frontends::forms::read_file;
use railhead::cs_core::Settings;
use tests::{Bus, EVERY_BUS, Process};

use crate::{BINARY, heading, row, show};

const IMPORTED_LOCOS: u16 = 1000;

/// A tuned decoder: 70 CVs, of which 20 hold zero. `LOCO_FILE` may name a JMRI loco file to take them from instead.
fn decoder() -> (String, Vec<(u16, u8)>) {
    let Some(path) = std::env::var_os("LOCO_FILE") else {
        let others = (30..98).map(|cv| (cv, if cv < 50 { 0 } else { (cv * 2) as u8 }));
        return ("3".into(), [(1, 3), (29, 6)].into_iter().chain(others).collect());
    };
    let file = std::fs::read(path).expect("a file");
    let (address, entry) =
        read_file(&file, &Settings::default()).expect("a loco").contents.locos.pop_first().expect("a loco");
    (
        address.to_string(),
        entry.backup.expect("CVs").iter().map(|(name, value)| (name.cv().get(), value)).collect(),
    )
}

pub(crate) fn report_backups() {
    let (loco, values) = decoder();
    heading(&["A backup, for each CV", "The first", "The next"]);
    row(format!("{} CVs", values.len()), tests::backups::mean_times(&loco, &values).map(show));
}

fn roster(edition: usize) -> String {
    let labels: String = (0..=28)
        .map(|number| format!("<functionlabel num='{number}'>Sound {number}.{edition}</functionlabel>"))
        .collect();
    let loco = |address| {
        format!(
            "<locomotive id='Loco {address}' dccAddress='{address}'><functionlabels>{labels}</functionlabels></locomotive>"
        )
    };
    format!("<roster-config>{}</roster-config>", (2000..2000 + IMPORTED_LOCOS).map(loco).collect::<String>())
}

/// Each import replaces every label, while another client asks for a stop again and again.
pub(crate) fn report_imports() {
    let station = Process::start(BINARY, EVERY_BUS);
    let (place, mut stopper) = (station.address(Bus::Web).to_string(), station.join(Bus::XpressNet));
    let (mut longest_import, mut longest_stop) = (Duration::ZERO, Duration::ZERO);
    for edition in 0..10 {
        std::fs::write(station.path("roster.xml"), roster(edition)).expect("room for a file");
        let mut command = station.command(&["import", "roster.xml", "--replace", "--station", &place]);
        let (began, mut import) =
            (Instant::now(), command.stdout(std::process::Stdio::null()).spawn().expect("the binary runs"));
        while import.try_wait().expect("our child").is_none() {
            let asked = Instant::now();
            stopper.ask("92 00 03 ck", "01 04 05");
            longest_stop = longest_stop.max(asked.elapsed());
            std::thread::sleep(Duration::from_millis(1));
        }
        assert!(import.wait().expect("our child").success());
        longest_import = longest_import.max(began.elapsed());
    }
    heading(&["Ten imports", "The longest", "The longest wait for a stop's reply"]);
    row(format!("{IMPORTED_LOCOS} locos with 29 labels"), [longest_import, longest_stop].map(show));
}
