//! `railhead import`. The station reads the file, so the page and the command line do the same.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use rosters::LARGEST_FILE;
use serde_json::Value;

use super::client::{Refused, Station, list, text};
use crate::commands::Failure;

/// Each as the station names it, with its plural.
const KINDS: [(&str, &str); 8] = [
    ("loco", "Locos"),
    ("follower", "Locos in consists"),
    ("turnout", "Turnouts"),
    ("signal", "Signals"),
    ("sensor", "Sensors"),
    ("route", "Routes"),
    ("automation", "Automations"),
    ("diagram", "Track diagrams"),
];

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// A file of JMRI, the Z21 app, Rocrail or DCC-EX, or a backup
    file: PathBuf,
    /// Show what would change, and change nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    /// Let the file overwrite what the station has
    #[arg(long)]
    replace: bool,
    /// Take the file's turnouts to be wired the other way round
    #[arg(long)]
    invert_turnouts: bool,
    #[command(flatten)]
    station: Station,
}

pub(super) fn execute(
    Arguments { file, dry_run, replace, invert_turnouts, station }: Arguments,
) -> Result<(), Failure> {
    let bytes = read(&file).map_err(|cause| Failure::Unusable(format!("{}: {cause}", file.display())))?;
    let bytes = rosters::with_roster_included(&bytes, |name| read_beside(&file, name)).unwrap_or(bytes);

    let route = format!("import?dry_run={dry_run}&replace={replace}&invert_turnouts={invert_turnouts}");
    let report = station.upload(&route, &bytes)?.map_err(|Refused { code, error }| Refused {
        code,
        error: format!("{}: nothing was imported: {error}", file.display()),
    })?;
    Ok(station.print(&report, describe)?)
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(LARGEST_FILE as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > LARGEST_FILE {
        return Err(io::Error::other(format!("a file can have {} MB at most", LARGEST_FILE >> 20)));
    }
    Ok(bytes)
}

/// The name may have come from a computer that ignores letter case. A link could lead anywhere, and is not followed.
fn read_beside(file: &Path, name: &str) -> Option<Vec<u8>> {
    let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let plain_files = fs::read_dir(folder)
        .ok()?
        .flatten()
        .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
    let found = plain_files
        .filter(|entry| entry.file_name().eq_ignore_ascii_case(name))
        .min_by_key(|entry| entry.file_name() != name)?;
    read(&found.path()).ok()
}

fn parts(entry: &Value, field: &str) -> String {
    list(&entry[field]).map(text).collect::<Vec<_>>().join(", ")
}

/// None if the station has it just so.
fn describe_entry(entry: &Value) -> Option<String> {
    let taken = match parts(entry, "taken") {
        taken if taken.is_empty() => None,
        _ if entry["new"] == true => Some("new".into()),
        taken => Some(format!("takes the file's {taken}")),
    };
    let said = |field, words: &str| {
        Some(parts(entry, field)).filter(|parts| !parts.is_empty()).map(|parts| format!("{words} {parts}"))
    };
    let all = [taken, said("kept", "keeps its own"), said("postponed", "is moving, so import again for its")];
    let all: Vec<String> = all.into_iter().flatten().collect();
    let title = match &*text(&entry["kind"]) {
        "diagram" => "the track diagram".to_owned(),
        kind => format!("{kind} {} \"{}\"", text(&entry["id"]), text(&entry["name"])),
    };
    (!all.is_empty()).then(|| format!("  {title}: {}", all.join("; ")))
}

fn describe(report: &Value) -> String {
    let entries = || list(&report["entries"]);
    let mut lines = vec![format!("The file is {}.", text(&report["format"]))];
    lines.extend(entries().filter_map(describe_entry));
    lines.extend(list(&report["notes"]).map(|note| format!("Note: {}.", text(note))));

    for (kind, plural) in KINDS {
        let all: Vec<&Value> = entries().filter(|entry| entry["kind"] == kind).collect();
        let count = |is_new: bool| {
            all.iter().filter(|entry| entry["new"] == is_new && list(&entry["taken"]).count() > 0).count()
        };
        let (new, changed) = (count(true), count(false));
        lines.extend((!all.is_empty()).then(|| {
            format!("{plural}: {new} new, {changed} changed, {} unchanged.", all.len() - new - changed)
        }));
    }
    if entries().any(|entry| list(&entry["kept"]).count() > 0) {
        lines.push("With --replace, the file's values take the place of the station's.".into());
    }
    if report["dry_run"] == true {
        lines.push("This was a dry run, and nothing was changed.".into());
    }
    lines.join("\n")
}
