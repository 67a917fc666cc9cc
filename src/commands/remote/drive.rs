//! `railhead drive`.

use std::io::{self, Write};

use serde_json::json;

use super::client::Station;
use crate::commands::Failure;

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// Its address; L3 or 0003 is a long one below 128
    loco: String,
    /// 0 to 126
    #[arg(value_parser = clap::value_parser!(u8).range(..=126))]
    speed: Option<u8>,
    /// Run forwards
    #[arg(short, long, conflicts_with = "reverse")]
    forward: bool,
    /// Run backwards
    #[arg(short, long)]
    reverse: bool,
    /// Stop it at once
    #[arg(short, long, conflicts_with = "speed")]
    emergency: bool,
    /// Functions to switch on, such as 0,2
    #[arg(long, value_name = "F", value_delimiter = ',', value_parser = clap::value_parser!(u8).range(..=68))]
    on: Vec<u8>,
    /// Functions to switch off
    #[arg(long, value_name = "F", value_delimiter = ',', value_parser = clap::value_parser!(u8).range(..=68))]
    off: Vec<u8>,
    #[command(flatten)]
    station: Station,
}

pub(super) fn execute(arguments: Arguments) -> Result<(), Failure> {
    let Arguments { loco, speed, forward, reverse, emergency, on, off, station } = arguments;
    // With neither flag, the loco keeps its direction.
    let forward = (forward || reverse).then_some(forward);
    station.ask(
        json!({ "command": "drive", "loco": loco, "speed": speed, "forward": forward, "emergency": emergency }),
    )?;

    for (numbers, is_on) in [(on, true), (off, false)] {
        for number in numbers {
            station.ask(json!({ "command": "function", "loco": loco, "number": number, "on": is_on }))?;
        }
    }

    if speed.is_some_and(|speed| speed > 0) && !station.can_trains_run()? {
        writeln!(io::stderr(), "The speed is set, and the loco will take it up after `railhead power on`.")?;
    }
    Ok(())
}
