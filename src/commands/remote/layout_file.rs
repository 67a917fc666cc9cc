//! `railhead layout`: names, routes, automations and the diagram as a file, which is a JSON list of the API's `configure_` commands.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use clap::Subcommand;
use serde_json::{Value, json};

use super::client::{Refused, Station, list, text};
use crate::commands::Failure;

/// More than a station can hold.
const LARGEST_FILE: u64 = 16 << 20;
const KINDS: [&str; 6] = ["turnout", "signal", "sensor", "route", "automation", "tile"];

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Print every name, route and automation, and the track diagram
    Save(Station),
    /// Add those of a file, in place of any with the same numbers
    Load {
        /// As `save` prints it, or as `route show` or `automation show` does
        file: PathBuf,
        #[command(flatten)]
        station: Station,
    },
}

pub(super) fn execute(command: Command) -> Result<(), Failure> {
    match command {
        Command::Save(station) => save(&station),
        Command::Load { file, station } => {
            let entries =
                read(&file).map_err(|cause| Failure::Unusable(format!("{}: {cause}", file.display())))?;
            load(entries, &station)
        }
    }
}

/// A route or an automation, as the command that would make it.
pub(super) fn definition(kind: &str, number: &Value, station: &Station) -> Result<Value, Failure> {
    let mut definition = station.ask(json!({ "command": format!("get_{kind}"), "number": number }))?;
    definition["command"] = format!("configure_{kind}").into();
    Ok(definition)
}

fn save(station: &Station) -> Result<(), Failure> {
    let state = station.ask(json!({ "command": "state" }))?;
    let mut entries = Vec::new();
    for element in
        list(&state["elements"]).filter(|element| element["name"] != "" || element["inverted"] == true)
    {
        let command = format!("configure_{}", text(&element["kind"]));
        let mut entry = json!({ "command": command, "number": element["number"], "name": element["name"] });
        if element["kind"] == "turnout" {
            entry["inverted"] = element["inverted"].clone();
        }
        entries.push(entry);
    }
    for (kind, summaries) in [("route", &state["routes"]), ("automation", &state["automations"])] {
        for summary in list(summaries) {
            entries.push(definition(kind, &summary["number"], station)?);
        }
    }
    for tile in list(&state["tiles"]) {
        let mut entry = tile.clone();
        entry["command"] = "configure_tile".into();
        entries.push(entry);
    }

    let lines: Vec<String> = entries.iter().map(|entry| format!("\n  {entry}")).collect();
    Ok(writeln!(io::stdout(), "[{}\n]", lines.join(","))?)
}

fn read(path: &Path) -> Result<Vec<Value>, Box<dyn std::error::Error>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(LARGEST_FILE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST_FILE {
        return Err(format!("it is over {} MB", LARGEST_FILE >> 20).into());
    }
    parse(&railhead::config::decode_text(&bytes))
}

/// Any other command could start a train, so a file may have only these.
pub(crate) fn parse(text: &str) -> Result<Vec<Value>, Box<dyn std::error::Error>> {
    let entries = match serde_json::from_str(text)? {
        Value::Array(entries) => entries,
        one => vec![one],
    };
    let is_known = |entry: &Value| KINDS.iter().any(|kind| entry["command"] == format!("configure_{kind}"));
    match entries.iter().position(|entry| !is_known(entry)) {
        Some(index) => {
            Err(format!("entry {} needs a `command` of configure_{}", index + 1, KINDS.join(", configure_"))
                .into())
        }
        None => Ok(entries),
    }
}

/// One may name another that comes later in the file, so those that are refused are tried again while that helps.
pub(crate) fn load(mut entries: Vec<Value>, station: &Station) -> Result<(), Failure> {
    loop {
        let (count, mut refused) = (entries.len(), Vec::new());
        for entry in entries {
            refused.extend(station.try_ask(&entry)?.err().map(|Refused { error, .. }| (entry, error)));
        }
        if refused.is_empty() {
            return Ok(());
        }
        if refused.len() == count {
            let line = |(entry, error): &(Value, String)| format!("\n  {}: {error}", title_of(entry));
            return Err(Failure::Failed(format!(
                "these were refused, and any others are in:{}",
                refused.iter().map(line).collect::<String>()
            )));
        }
        entries = refused.into_iter().map(|(entry, _)| entry).collect();
    }
}

fn title_of(entry: &Value) -> String {
    match text(&entry["command"]).trim_start_matches("configure_") {
        "tile" => format!("tile at {}, {}", entry["x"], entry["y"]),
        kind => format!("{kind} {}", entry["number"]),
    }
}
