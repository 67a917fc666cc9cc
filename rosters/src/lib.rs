//! The files in which other programs keep locos and decoders.
//!
//! This is plumbing for `railhead import`, `export` and `decoder`, and no promise is made of it. The readers take bytes
//! and open nothing. Only [`definitions`] opens files, in the folder that it is given.
#![expect(missing_docs, reason = "the crate is plumbing")]

mod archive;
mod collector;
mod cv_list;
mod dccex;
pub mod definitions;
mod error;
pub mod export;
mod jmri;
mod rocrail;
mod table;
mod text;
mod xml;
mod z21;

use cs_core::Settings;
use cs_core::importing::Contents;

use collector::Collector;
pub use error::{Error, LARGEST_FILE};
use table::Table;

/// What a file holds.
#[derive(Debug)]
pub struct Reading {
    /// Its kind, in words.
    pub format: &'static str,
    pub contents: Contents,
    /// Each thing that was skipped or guessed, as a sentence.
    pub notes: Vec<String>,
}

const ZIP: &[u8] = b"PK\x03\x04";
const SQLITE: &[u8] = b"SQLite format 3\0";

/// Finds the format from the content. The settings say how bare addresses and turnout numbers are meant.
pub fn read(bytes: &[u8], settings: &Settings) -> Result<Reading, Error> {
    let mut collector = Collector::new(settings);
    let format = if bytes.len() > LARGEST_FILE {
        Err(Error::TooLarge("a file", LARGEST_FILE))
    } else if bytes.starts_with(ZIP) {
        archive::read(bytes, &mut collector)
    } else if bytes.starts_with(SQLITE) {
        z21::read_database(bytes.into(), &mut collector)
    } else {
        read_text(bytes, &mut collector)
    }?;
    collector.finish(format)
}

fn read_text(bytes: &[u8], collector: &mut Collector<'_>) -> Result<&'static str, Error> {
    let (text, guess) = text::decode(bytes)?;
    guess.into_iter().for_each(|guess| collector.note(guess));
    if is_xml(&text) {
        read_xml(&xml::parse(&text)?, collector)
    } else if let Some(table) = Table::find(&text, jmri::is_heading) {
        jmri::read_table(table, collector)
    } else if let Some(table) = Table::find(&text, cv_list::is_heading) {
        cv_list::read(table, collector)
    } else if dccex::is_source(&text) {
        dccex::read(&text, collector)
    } else {
        Err(if text.trim().is_empty() { Error::Empty } else { Error::UnknownFormat })
    }
}

/// The second character counts too, as a table's title can begin with any sign.
fn is_xml(text: &str) -> bool {
    let rest = text.trim_start().strip_prefix('<');
    rest.is_some_and(|rest| rest.starts_with(|second: char| second.is_alphabetic() || "?!".contains(second)))
}

fn is_json(text: &str) -> bool {
    text.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(['"', '}']))
}
fn read_xml(root: &xml::Element, collector: &mut Collector<'_>) -> Result<&'static str, Error> {
    if let Some(format) = jmri::format_of(root) {
        jmri::locos(root, collector).into_iter().for_each(|draft| collector.add_loco(draft));
        Ok(format)
    } else if root.is("plan") || root.is("lclist") {
        Ok(rocrail::read(root, collector))
    } else if let Some(format) = z21::read_old_list(root, collector) {
        Ok(format)
    } else {
        Err(Error::OtherXml(root.name.chars().take(40).collect()))
    }
}

/// The text of a file that is JSON, as Railhead's own backup is.
pub fn json_text(bytes: &[u8]) -> Option<String> {
    text::decode(bytes).ok().map(|(text, _)| text).filter(|text| is_json(text))
}

/// For a DCC-EX source that includes its roster, the same with that in its place. `open` is given only plain names.
pub fn with_roster_included(bytes: &[u8], open: impl Fn(&str) -> Option<Vec<u8>>) -> Option<Vec<u8>> {
    let is_binary = bytes.starts_with(ZIP) || bytes.starts_with(SQLITE);
    let (text, _) = text::decode(bytes).ok().filter(|_| !is_binary)?;
    let is_table =
        Table::find(&text, jmri::is_heading).is_some() || Table::find(&text, cv_list::is_heading).is_some();
    if is_table || is_xml(&text) || is_json(&text) {
        return None;
    }
    dccex::include_roster(&text, |name| Some(text::decode(&open(name)?).ok()?.0)).map(String::into_bytes)
}
