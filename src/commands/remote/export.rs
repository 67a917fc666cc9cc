//! `railhead export`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde_json::json;
use tempfile::NamedTempFile;

use super::client::{Station, list};
use crate::commands::Failure;

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Format {
    /// Everything, for `railhead import` (.json)
    Backup,
    /// The roster, for a spreadsheet (.csv)
    Csv,
    /// The roster, as JMRI's roster.xml (.xml)
    #[value(alias = "xml")]
    Jmri,
    /// The roster with its CVs, for JMRI's "Import Roster" (.roster)
    JmriBackup,
}

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// The file to write [default: standard output]
    file: Option<PathBuf>,
    /// [default: by the file's ending, or else a backup]
    #[arg(short, long, ignore_case = true)]
    format: Option<Format>,
    /// Send the names to each multiMAUS and WLANMAUS that is set to receive a library
    #[arg(long, conflicts_with_all = ["file", "format"])]
    to_handsets: bool,
    #[command(flatten)]
    station: Station,
}

pub(super) fn execute(Arguments { file, format, to_handsets, station }: Arguments) -> Result<(), Failure> {
    if to_handsets {
        return send_to_handsets(&station);
    }
    let ending =
        file.as_deref().and_then(Path::extension).unwrap_or_default().to_string_lossy().to_lowercase();
    let format = match (format, ending.as_str()) {
        (Some(Format::Csv), _) | (None, "csv") => "csv",
        (Some(Format::Jmri), _) | (None, "xml") => "jmri",
        (Some(Format::JmriBackup), _) | (None, "roster" | "zip") => "jmri_backup",
        (Some(Format::Backup) | None, _) => "backup",
    };
    let bytes = station.download(&format!("export?format={format}"))?;
    match file {
        Some(path) => {
            write(&path, &bytes).map_err(|error| Failure::Failed(format!("{}: {error}", path.display())))
        }
        None => Ok(io::stdout().write_all(&bytes)?),
    }
}

/// A full disk must not cost the last backup, so that is replaced only by a whole one.
fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let Some(old) = path.canonicalize().ok().filter(|old| old.is_file()) else {
        return std::fs::write(path, bytes);
    };
    let mut new = NamedTempFile::new_in(old.parent().unwrap_or(Path::new(".")))?;
    new.write_all(bytes)?;
    new.as_file().set_permissions(old.metadata()?.permissions())?;
    new.as_file().sync_all()?;
    new.persist(old).map(drop).map_err(|failure| failure.error)
}

fn send_to_handsets(station: &Station) -> Result<(), Failure> {
    const MOST_IN_A_LIBRARY: usize = 255;

    let state = station.ask(json!({ "command": "state" }))?;
    let named = list(&state["locos"]).filter(|loco| loco["name"] != "").count();
    station.ask(json!({ "command": "send_roster" }))?;
    let sent = named.min(MOST_IN_A_LIBRARY);
    Ok(station.print(&json!({ "named": named, "sent": sent }), |_| {
        format!("Sending {sent} of {named} named locos. Only a handset can show whether they arrive.")
    })?)
}
