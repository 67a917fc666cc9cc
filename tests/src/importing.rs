//! Imports and exports in virtual time, through the requests that the web server would make.

use railhead::bus_frontends::forms::{read_file, write_backup};
use railhead::cs_core::importing::Contents;
use railhead::cs_core::{BusId, Client, Command, Settings, Station};
use railhead::dcc_gen::Timestamp;
use serde_json::{Value, json};

use crate::{Bus, Layout};

/// What an import has said.
#[derive(Debug)]
pub struct Report {
    /// Each thing that was skipped or guessed.
    pub notes: Vec<String>,
    /// One for each thing in the file.
    pub entries: Vec<Value>,
}

impl Report {
    /// The entries of which something was taken.
    pub fn changes(&self) -> Vec<&Value> {
        self.entries.iter().filter(|entry| entry["taken"] != json!([])).collect()
    }
}

/// The pieces of a backup are those that travel.
fn pieces(contents: Contents) -> Vec<Value> {
    let mut backup: Value = serde_json::from_str(&write_backup(contents)).expect("JSON");
    serde_json::from_value(backup["entries"].take()).expect("a list")
}

impl Layout {
    /// Imports a file.
    pub fn import(&self, file: &[u8], replaces: bool) -> Result<Report, String> {
        let settings = self.bed().station().settings().clone();
        let reading = read_file(file, &settings).map_err(|error| error.to_string())?;
        let mut api = self.join(Bus::Web, 0);
        let mut ask = |request: Value| {
            let mut reply: Value =
                serde_json::from_str(&api.ask(&request.to_string()).remove(0)).expect("JSON");
            if reply["ok"] == true { Ok(reply["result"].take()) } else { Err(reply["error"].to_string()) }
        };

        let converse = || {
            ask(json!({ "command": "begin_import" }))?;
            for batch in pieces(reading.contents).chunks(4) {
                ask(json!({ "command": "add_to_import", "pieces": batch }))?;
            }
            ask(json!({ "command": "end_import", "dry_run": false, "replace": replaces }))?;
            let mut entries = Vec::new();
            while let Some(batch) =
                ask(json!({ "command": "take_pieces" }))?.as_array().filter(|batch| !batch.is_empty())
            {
                entries.extend(batch.iter().map(|entry| {
                    serde_json::from_str::<Value>(entry.as_str().expect("text")).expect("JSON")
                }));
            }
            Ok(Report { notes: reading.notes, entries })
        };
        let report = converse();
        api.leave();
        report
    }

    /// Everything, as a backup.
    pub fn export(&self) -> String {
        write_backup(self.bed().station().contents())
    }
}

/// What must hold for any bytes at all as a file. If it is taken, it changes nothing the second time, and what the
/// station then writes is read back the same.
pub fn assert_any_file_is_safe(file: &[u8]) {
    let Ok(reading) = read_file(file, &Settings::default()) else { return };
    let (mut station, contents) = (Station::new(Settings::default()), std::sync::Arc::new(reading.contents));
    let client = Client { bus: BusId(0), device: 0 };
    let import = Command::Import { contents: contents.clone(), replaces: false };
    if station.execute(client, import, Timestamp::ZERO).is_err() {
        return assert_eq!(station.contents(), Contents::default(), "a refused import has changed something");
    }

    let again = station.preview_import(&contents, false).expect("it fits, as it is there");
    assert!(again.iter().all(|verdict| verdict.taken.is_empty()), "{again:?}");
    let backup =
        read_file(write_backup(station.contents()).as_bytes(), &Settings::default()).expect("its own backup");
    assert_eq!(backup.contents, station.contents());
}
