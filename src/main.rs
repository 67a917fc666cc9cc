//! The `railhead` command.

mod commands;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    commands::Arguments::parse().execute().unwrap_or_else(|failure| failure.report())
}
