//! The Z21 app's database, and the list that its first version wrote.

use std::collections::BTreeMap;

use cs_core::AddressKind;
use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, MAIN_DB};

use crate::Error;
use crate::collector::{Collector, Draft, Length};
use crate::error::LARGEST_DOCUMENT;
use crate::text::{number, tidy};
use crate::xml::Element;

/// The app does not say which addresses are long, so they are taken as its own messages are.
const LENGTH: Length = Length::Unsaid(AddressKind::Short);
const MOST_ROWS: usize = 200_000;
/// More than any name may keep.
const LONGEST_CELL: usize = 200;
/// SQLite's own steps. Reading the most rows takes a fifth of this.
const MOST_THOUSANDS_OF_STEPS: u32 = 20_000;
/// In `vehicles.type`. Its members are vehicles of their own.
const TRAIN: &str = "3";

fn damaged(error: rusqlite::Error) -> Error {
    Error::damaged("database", error)
}

pub(crate) fn read_database(bytes: Vec<u8>, collector: &mut Collector<'_>) -> Result<&'static str, Error> {
    let database = open(bytes)?;
    if !has_table(&database, "vehicles")? {
        return Err(Error::damaged("database", "it has no table of the Z21 app's vehicles"));
    }

    let mut drafts = BTreeMap::new();
    let columns = ["id", "position", "type", "name", "address", "full_name", "railway"];
    each_row(&database, "vehicles", columns, |[id, position, kind, name, address, full_name, railway]| {
        if kind == TRAIN {
            return collector.skip(&name, "it is a train, which you can make again as a consist");
        }
        let mut draft = Draft::new(&name, &address, LENGTH);
        draft.description = format!("{railway} {full_name}");
        drafts.insert(id, ((number::<u32>(&position), drafts.len()), draft));
    })?;

    let mut timed = 0;
    let columns = ["vehicle_id", "function", "shortcut", "image_name", "button_type"];
    each_row(&database, "functions", columns, |[vehicle, function, shortcut, picture, button]| {
        let Some((_, draft)) = drafts.get_mut(&vehicle) else { return };
        let label = if shortcut.is_empty() { picture } else { shortcut };
        draft.add_function(number(&function), &label, Some(button == "1" || button == "2"));
        timed += usize::from(button == "2");
    })?;

    let mut drafts: Vec<_> = drafts.into_values().collect();
    drafts.sort_by_key(|(order, _)| *order);
    drafts.into_iter().for_each(|(_, draft)| collector.add_loco(draft));
    if timed > 0 {
        collector.note(format_args!("the keys that the app holds for a time were made momentary ({timed})"));
    }
    note_what_is_left(&database, collector)?;
    Ok("the Z21 app's database")
}

/// The file may have been made to keep SQLite busy, or to fill the memory.
fn open(mut bytes: Vec<u8>) -> Result<Connection, Error> {
    if bytes.len() > LARGEST_DOCUMENT {
        return Err(Error::TooLarge("a database", LARGEST_DOCUMENT));
    }
    // These say that it has a write-ahead log, which a database in memory cannot.
    bytes.get_mut(18..20).into_iter().for_each(|versions| versions.fill(1));

    let mut database = Connection::open_in_memory().map_err(damaged)?;
    database.deserialize_read_exact(MAIN_DB, &bytes[..], bytes.len(), true).map_err(damaged)?;
    database.set_limit(Limit::SQLITE_LIMIT_LENGTH, 1 << 20).map_err(damaged)?;
    database.set_limit(Limit::SQLITE_LIMIT_EXPR_DEPTH, 20).map_err(damaged)?;
    let mut budget = 0..MOST_THOUSANDS_OF_STEPS;
    database.progress_handler(1000, Some(move || budget.next().is_none())).map_err(damaged)?;
    database.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON").map_err(damaged)?;
    Ok(database)
}

/// A view or a virtual table does not count, as it would run what the file says.
fn has_table(database: &Connection, table: &str) -> Result<bool, Error> {
    let query = "SELECT count(*) FROM sqlite_master WHERE type = 'table' AND rootpage > 0 AND name = ?1 COLLATE NOCASE";
    database.query_row(query, [table], |row| row.get(0)).map_err(damaged)
}

/// Versions of the app differ in their tables and columns. One that is missing or computed reads as empty.
fn each_row<const N: usize>(
    database: &Connection,
    table: &'static str,
    columns: [&'static str; N],
    mut take: impl FnMut([String; N]),
) -> Result<(), Error> {
    if !has_table(database, table)? {
        return Ok(());
    }
    let query = "SELECT count(*) FROM pragma_table_xinfo(?1) WHERE name = ?2 COLLATE NOCASE AND hidden = 0";
    let mut selected = Vec::new();
    for column in columns {
        let is_stored: bool =
            database.query_row(query, [table, column], |row| row.get(0)).map_err(damaged)?;
        selected.push(if is_stored { format!("`{column}`") } else { "NULL".into() });
    }

    let mut statement =
        database.prepare(&format!("SELECT {} FROM {table}", selected.join(", "))).map_err(damaged)?;
    let mut rows = statement.query([]).map_err(damaged)?;
    for _ in 0..=MOST_ROWS {
        let Some(row) = rows.next().map_err(damaged)? else { return Ok(()) };
        take(std::array::from_fn(|column| row.get_ref(column).map(as_text).unwrap_or_default()));
    }
    Err(Error::TooMany("rows in a table", MOST_ROWS))
}

fn as_text(value: ValueRef<'_>) -> String {
    match value {
        ValueRef::Integer(number) => number.to_string(),
        ValueRef::Real(number) => number.to_string(),
        ValueRef::Text(bytes) => {
            tidy(&String::from_utf8_lossy(&bytes[..bytes.len().min(2 * LONGEST_CELL)]), LONGEST_CELL).0
        }
        ValueRef::Null | ValueRef::Blob(_) => String::new(),
    }
}

fn note_what_is_left(database: &Connection, collector: &mut Collector<'_>) -> Result<(), Error> {
    each_row(database, "control_station_routes", ["name"], |[name]| {
        collector.skip(&name, "the app's routes do not say which position is closed")
    })?;
    let mut controls = 0;
    each_row(database, "control_station_controls", ["address1"], |[address]| {
        controls += usize::from(number::<u16>(&address).is_some_and(|address| address > 0))
    })?;
    if controls > 0 {
        collector.note(format_args!(
            "skipped the turnouts and signals ({controls}), which have no names in the app"
        ));
    }
    Ok(())
}

/// None if it is no such list.
pub(crate) fn read_old_list(root: &Element, collector: &mut Collector<'_>) -> Option<&'static str> {
    let list = if root.is("locos") { root } else { root.child("locos")? };
    for loco in list.all("loco") {
        let mut draft = Draft::new(loco.text_of("name"), loco.text_of("address"), LENGTH);
        for key in loco.find("function_element") {
            let label = Some(key.text_of("shortcut")).filter(|label| !label.is_empty());
            draft.add_function(
                number(key.text_of("function")),
                label.unwrap_or(key.text_of("image_name")),
                None,
            );
        }
        collector.add_loco(draft);
    }
    Some("the first Z21 app's list")
}
