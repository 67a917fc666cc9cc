//! `railhead cv`.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use clap::{Subcommand, ValueEnum};
use indicatif::{ProgressBar, ProgressStyle};
use railhead::dcc_gen::Cv;
use serde::Serialize;
use serde_json::{Value, json};

use super::client::Station;
use crate::commands::Failure;

const CVS_AT_ONCE_ON_MAIN: u16 = 32;

#[derive(Debug, Clone, Copy, ValueEnum, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Mode {
    Direct,
    Paged,
    Register,
    AddressOnly,
}

#[derive(Debug, clap::Args)]
pub(crate) struct Access {
    /// The service mode
    #[arg(short, long, default_value = "direct", ignore_case = true)]
    mode: Mode,
    /// Reach this loco on the main track instead; reading there needs RailCom
    #[arg(long, value_name = "LOCO")]
    on_main: Option<String>,
    #[command(flatten)]
    station: Station,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Print one CV's value
    Read {
        /// 1 to 1024
        cv: u16,
        #[command(flatten)]
        access: Access,
    },
    /// Write one CV
    Write {
        /// 1 to 1024
        cv: u16,
        /// 0 to 255
        value: u8,
        /// Write only this bit, 0 to 7
        #[arg(long)]
        bit: Option<u8>,
        /// On the main track, read it back by RailCom
        #[arg(long, requires = "on_main")]
        confirm: bool,
        #[command(flatten)]
        access: Access,
    },
    /// Read a range of CVs, as CSV; one that cannot be read has an empty value
    Dump {
        /// The first CV
        #[arg(default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1024))]
        first: u16,
        /// The last CV
        #[arg(default_value_t = 256, value_parser = clap::value_parser!(u16).range(1..=1024))]
        last: u16,
        /// The file to write [default: standard output]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
        #[command(flatten)]
        access: Access,
    },
}

pub(super) fn execute(command: Command) -> Result<(), Failure> {
    match command {
        Command::Read { cv, access: Access { mode, on_main, station } } => {
            let request = match on_main {
                Some(loco) => json!({ "command": "read_on_main", "loco": loco, "cv": cv }),
                None => json!({ "command": "read_cv", "cv": cv, "mode": mode }),
            };
            let value = station.ask(request)?["value"].take();
            // A script gets the number alone.
            let name = Cv::new(cv).ok().and_then(Cv::standard_name).filter(|_| io::stdout().is_terminal());
            let describe = |_: &Value| name.map_or(value.to_string(), |name| format!("{value}  ({name})"));
            Ok(station.print(&json!({ "cv": cv, "value": value }), describe)?)
        }
        Command::Write { cv, value, bit, confirm, access: Access { mode, on_main, station } } => {
            let request = match on_main {
                Some(loco) if confirm => json!({
                    "command": "write_on_main", "loco": loco, "cv": cv, "bit": bit, "value": value, "confirm": true
                }),
                Some(loco) => {
                    json!({ "command": "write_on_main", "loco": loco, "cv": cv, "bit": bit, "value": value })
                }
                None => json!({ "command": "write_cv", "cv": cv, "mode": mode, "bit": bit, "value": value }),
            };
            station.ask(request).map(drop)
        }
        Command::Dump { first, last, .. } if first > last => {
            Err(Failure::Unusable(format!("CV{first} comes after CV{last}")))
        }
        Command::Dump { first, last, output, access } => dump(first, last, output, &access),
    }
}

pub(super) fn progress_bar(length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:>6} {wide_bar} {pos}/{len}, {eta} left")
        .unwrap_or(ProgressStyle::default_bar());
    ProgressBar::new(length).with_style(style)
}
fn dump(
    first: u16,
    last: u16,
    output: Option<PathBuf>,
    Access { mode, on_main, station }: &Access,
) -> Result<(), Failure> {
    let bar = progress_bar((last - first + 1).into());
    let mut out: Option<Box<dyn Write>> = None;
    let mut unread = 0;
    let mut read_ahead = Vec::new().into_iter();

    for cv in first..=last {
        bar.set_message(format!("CV{cv}"));
        if read_ahead.as_slice().is_empty() {
            read_ahead = match on_main {
                Some(loco) => read_on_main(loco, cv, last.min(cv + CVS_AT_ONCE_ON_MAIN - 1), station)?,
                None => vec![read_for_dump(cv, *mode, station)?],
            }
            .into_iter();
        }
        let value = read_ahead.next().unwrap_or_default();
        unread += usize::from(value.is_null());

        // An earlier dump is replaced only once there is something to put in its place.
        let out = match &mut out {
            Some(out) => out,
            None => out.insert(create(output.as_ref(), station.json)?),
        };
        let line = match &value {
            _ if station.json => json!({ "cv": cv, "value": value }).to_string(),
            Value::Null => format!("{cv},"),
            _ => format!("{cv},{value}"),
        };
        bar.suspend(|| writeln!(out, "{line}"))?;
        bar.inc(1);
    }
    bar.finish_and_clear();
    if unread == 0 {
        Ok(())
    } else {
        Err(Failure::Failed(format!("{unread} of the CVs did not answer, and are left empty")))
    }
}

fn read_on_main(loco: &str, first: u16, last: u16, station: &Station) -> Result<Vec<Value>, Failure> {
    let result =
        station.ask(json!({ "command": "read_on_main", "loco": loco, "cv": first, "last": last }))?;
    Ok(result["values"].as_array().cloned().unwrap_or_default())
}

/// Null if the decoder does not answer, which it need not for a CV that it does not have.
fn read_for_dump(cv: u16, mode: Mode, station: &Station) -> Result<Value, Failure> {
    // Most CVs hold 0, and a right guess is ten times as quick as a read.
    match station.try_ask(&json!({ "command": "read_cv", "cv": cv, "mode": mode, "guess": 0 }))? {
        Ok(mut result) => Ok(result["value"].take()),
        Err(refused) if refused.code == "no_acknowledgement" => Ok(Value::Null),
        Err(refused) => Err(refused.into()),
    }
}

fn create(path: Option<&PathBuf>, is_json: bool) -> Result<Box<dyn Write>, Failure> {
    let mut out: Box<dyn Write> = match path {
        Some(path) => Box::new(
            File::create(path).map_err(|error| Failure::Unusable(format!("{}: {error}", path.display())))?,
        ),
        None => Box::new(io::stdout()),
    };
    if !is_json {
        writeln!(out, "cv,value")?;
    }
    Ok(out)
}
