//! The file that holds all that users have entered. Every release must open every earlier version.

use cs_core::Settings;
use cs_core::importing::Contents;
use rosters::Reading;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::Checked;
use super::pieces::{Assembly, pieces};

const VERSION: u64 = 1;
/// More than the longest automation has. It bounds the memory that parsing one takes.
const LONGEST_PIECE: usize = 1 << 16;

#[derive(Deserialize)]
struct Heading {
    railhead_backup: Option<u64>,
}

#[derive(Deserialize)]
struct File<'a> {
    #[serde(borrow)]
    entries: Vec<&'a RawValue>,
}

pub fn write_backup(contents: Contents) -> String {
    let lines: Vec<String> = pieces(contents).map(|piece| format!("\n  {}", piece.to_json())).collect();
    format!("{{\"railhead_backup\": {VERSION}, \"entries\": [{}\n]}}\n", lines.join(","))
}

/// Reads a backup, or another program's file.
pub fn read_file(bytes: &[u8], settings: &Settings) -> Checked<Reading> {
    let Some(text) = rosters::json_text(bytes) else { return Ok(rosters::read(bytes, settings)?) };
    let damaged = |error| format!("the backup is damaged or cut short: {error}");
    match serde_json::from_str::<Heading>(&text).map_err(damaged)?.railhead_backup {
        Some(VERSION) => {}
        Some(version) => {
            return Err(
                format!("the backup has version {version}; this Railhead reads up to {VERSION}").into()
            );
        }
        None => return Err("this JSON file is not a backup that `railhead export` has made".into()),
    }

    let mut assembly = Assembly::default();
    for (entry, number) in
        serde_json::from_str::<File<'_>>(&text).map_err(damaged)?.entries.into_iter().zip(1..)
    {
        add_entry(entry, &mut assembly).map_err(|error| format!("entry {number} of the backup: {error}"))?;
    }
    Ok(Reading { format: "Railhead's backup", contents: assembly.contents, notes: Vec::new() })
}

fn add_entry(entry: &RawValue, assembly: &mut Assembly) -> Checked<()> {
    if entry.get().bytes().filter(|byte| !byte.is_ascii_whitespace()).count() > LONGEST_PIECE {
        return Err("it is too long".into());
    }
    assembly.add(serde_json::from_str(entry.get())?)
}
