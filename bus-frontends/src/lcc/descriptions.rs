//! The XML by which the nodes describe their settings and functions. `spaces` lays the bytes out to match.

use cs_core::{Loco, NameOf};
use dcc_gen::Function;

pub(super) const STATION_MODEL: &str = "Command station";
pub(super) const LOCO_MODEL: &str = "DCC loco";
pub(super) const NAME_SIZE: usize = 63;
pub(super) const DESCRIPTION_SIZE: usize = 64;
pub(super) const LABEL_SIZE: usize = 64;

fn document(root: &str, schema: &str, body: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<{root} xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" \
         xsi:noNamespaceSchemaLocation=\"https://openlcb.org/schema/{root}/{schema}/{root}.xsd\">\n{body}</{root}>\n"
    )
}

fn configuration(model: &str, body: &str) -> String {
    let identification = format!(
        "<identification><manufacturer>Railhead</manufacturer><model>{model}</model><hardwareVersion></hardwareVersion>\
         <softwareVersion>{}</softwareVersion></identification>\n",
        env!("CARGO_PKG_VERSION")
    );
    document("cdi", "1/4", &(identification + body))
}

fn names() -> String {
    format!(
        "<string size=\"{NAME_SIZE}\"><name>Name</name></string>\n<string size=\"{DESCRIPTION_SIZE}\"><name>Description</name></string>\n"
    )
}

fn choice(name: &str, choices: &[(u8, &str)]) -> String {
    let relation = |(number, meaning): &(u8, &str)| {
        format!("<relation><property>{number}</property><value>{meaning}</value></relation>")
    };
    format!(
        "<int size=\"1\"><name>{name}</name><map>{}</map></int>\n",
        choices.iter().map(relation).collect::<String>()
    )
}

fn steps(name: &str) -> String {
    choice(name, &[(14, "14"), (27, "27"), (28, "28"), (128, "128")])
}

pub(super) fn station() -> String {
    let start = choice(
        "After a restart",
        &[(0, "Power off"), (1, "Power as it was"), (2, "Power and speeds as they were")],
    );
    let body = format!(
        "<acdi/>\n<segment space=\"251\" origin=\"1\"><name>Identity</name>\n{}</segment>\n\
         <segment space=\"253\" origin=\"1\"><name>Settings</name>\n{}{start}</segment>\n",
        names(),
        steps("Speed steps of a new loco"),
    );
    configuration(STATION_MODEL, &body)
}

pub(super) fn loco() -> String {
    let function = choice("Key", &[(0, "Latching"), (1, "Momentary")])
        + &format!("<string size=\"{LABEL_SIZE}\"><name>Label</name></string>\n");
    let body = format!(
        "<segment space=\"253\" origin=\"1\"><name>Loco</name>\n{}{}<group><name>F0</name>\n{function}</group>\n\
         <group replication=\"{}\"><name>Functions</name><repname>F</repname>\n{function}</group>\n</segment>\n",
        names(),
        steps("Speed steps"),
        Function::MAX,
    );
    configuration(LOCO_MODEL, &body)
}

pub(super) fn functions(loco: &Loco) -> String {
    let function = |function| {
        let kind = if loco.momentary().contains(function) { "momentary" } else { "binary" };
        let usual = if function == Function::LIGHT { "Light".into() } else { format!("F{function}") };
        let name = loco.name(NameOf::Function(function)).map_or(usual, escape);
        format!(
            "<function size=\"1\" kind=\"{kind}\"><name>{name}</name><number>{function}</number></function>\n"
        )
    };
    let all: String = Function::all().map(function).collect();
    document("fdi", "1/1", &format!("<segment space=\"249\"><group>\n{all}</group></segment>\n"))
}

/// XML has no way at all to hold a control character.
fn escape(text: &str) -> String {
    let text = text.replace(
        |character: char| character.is_control() || matches!(character, '\u{FFFE}' | '\u{FFFF}'),
        " ",
    );
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
