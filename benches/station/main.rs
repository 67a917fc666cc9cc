//! `cargo bench` prints the figures of docs/performance.md, and writes its plot.
//!
//! Name parts to run only those: `scheduler`, `programming`, `railcom`, `imports`, `replies`, `process`, and
//! `interruptions`, which takes ten minutes and runs only when named.

#[path = "../../examples/newest_first/policy.rs"]
mod example;
mod interruptions;
mod plot;
mod process;
mod railcom;
mod rosters;
mod scheduler;

use std::time::Duration;

use tests::Programmer;

const BINARY: &str = env!("CARGO_BIN_EXE_railhead");

/// To two or three digits.
fn show(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ ..0.01 => format!("{:.2} ms", 1000.0 * seconds),
        seconds @ ..0.03 => format!("{:.1} ms", 1000.0 * seconds),
        seconds @ ..0.2 => format!("{:.0} ms", 1000.0 * seconds),
        seconds @ ..2.0 => format!("{seconds:.2} s"),
        seconds => format!("{seconds:.1} s"),
    }
}

/// Begins a table in Markdown.
fn heading(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

fn row(name: impl std::fmt::Display, cells: impl IntoIterator<Item = String>) {
    println!("| {name} | {} |", cells.into_iter().collect::<Vec<_>>().join(" | "));
}

fn main() {
    let named: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let is_named = |part: &str| named.iter().any(|name| name == part);
    // `cargo test --all-targets` runs this too, without the flag.
    let is_wanted =
        |part| std::env::args().any(|flag| flag == "--bench") && (named.is_empty() || is_named(part));

    if is_wanted("scheduler") {
        scheduler::report();
    }
    if is_wanted("programming") {
        heading(&["Direct read", "Mean"]);
        row("No guess", [show(Programmer::mean_read_time(false))]);
        row("A right guess", [show(Programmer::mean_read_time(true))]);
        rosters::report_backups();
    }
    if is_wanted("railcom") {
        railcom::report();
    }
    if is_wanted("imports") {
        rosters::report_imports();
    }
    if is_wanted("replies") {
        process::replies();
    }
    if is_wanted("process") {
        process::report();
    }
    if is_named("interruptions") {
        interruptions::report();
    }
}
