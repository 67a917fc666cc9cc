//! Each format, from files in the shapes that its program writes.

mod damage;
mod dccex;
mod definitions;
mod export;
mod jmri;
mod limits;
mod rocrail;
mod z21;

use std::io::{Cursor, Write};

use cs_core::{NameOf, Settings};
use dcc_gen::Function;
use rosters::Reading;

#[track_caller]
fn read(file: impl AsRef<[u8]>) -> Reading {
    rosters::read(file.as_ref(), &Settings::default()).unwrap()
}

#[track_caller]
fn error(file: impl AsRef<[u8]>) -> String {
    rosters::read(file.as_ref(), &Settings::default()).unwrap_err().to_string()
}

/// A line for each loco, with `*` for a momentary key.
fn locos(reading: &Reading) -> Vec<String> {
    let line = |(address, entry): (&dcc_gen::LocoAddress, &cs_core::importing::RosterEntry)| {
        let mut line = format!("{address} {}", entry.name(NameOf::Loco));
        for function in Function::all() {
            let (label, is_momentary) = (
                entry.name(NameOf::Function(function)),
                entry.momentary.unwrap_or_default().contains(function),
            );
            if is_momentary || !label.is_empty() {
                line += &format!(", F{function}{} {label}", if is_momentary { "*" } else { "" });
            }
        }
        line.extend(entry.steps.map(|steps| format!(", {} steps", steps.name())));
        line.extend(entry.speed_limit.filter(|limit| limit.get() < 100).map(|limit| format!(", {limit} %")));
        line.extend(
            entry
                .backup
                .iter()
                .flat_map(|backup| backup.iter())
                .map(|(cv, value)| format!(", CV{cv}={value}")),
        );
        line
    };
    reading.contents.locos.iter().map(line).collect()
}

/// A line for each turnout and route.
fn layout(reading: &Reading) -> Vec<String> {
    let contents = &reading.contents;
    let names = contents.names.iter().map(|(element, name)| format!("{element} {name}"));
    let inverted = contents.inverted.iter().map(|turnout| format!("{turnout} is inverted"));
    let numbered = contents
        .routes
        .iter()
        .map(|(number, route)| format!("route {number} {}: {:?}", route.name, route.steps));
    let others =
        contents.unnumbered_routes.iter().map(|route| format!("route {}: {:?}", route.name, route.steps));
    names.chain(inverted).chain(numbered).chain(others).collect()
}

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The text as other computers and editors would save it.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |to_bytes: fn(u16) -> [u8; 2], start: &str| {
        format!("{start}{text}").encode_utf16().flat_map(to_bytes).collect()
    };
    vec![
        format!("\u{FEFF}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        format!("\n\n{text}\n\n").into(),
        utf16(u16::to_le_bytes, "\u{FEFF}"),
        utf16(u16::to_be_bytes, "\u{FEFF}"),
        utf16(u16::to_le_bytes, ""),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
    ]
}
