//! The roster as JMRI's XML.

use std::collections::BTreeSet;
use std::io::{self, Cursor, Write};

use cs_core::importing::{Contents, RosterEntry};
use cs_core::{NameOf, SpeedLimit};
use dcc_gen::{Function, LocoAddress};
use quick_xml::events::{BytesDecl, BytesText, Event};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::jmri::STEPS_KEY;

type Writer = quick_xml::Writer<Vec<u8>>;

/// JMRI needs a definition to show any CVs, and has this one for all decoders.
const DEFINITION: &str = "NMRA standard CV definitions";

struct Loco<'a> {
    /// JMRI needs one for each, and no two alike.
    id: String,
    address: LocoAddress,
    entry: &'a RosterEntry,
}

/// `roster.xml`, which has all but the CVs.
pub fn jmri_roster(contents: &Contents) -> io::Result<Vec<u8>> {
    document("roster-config", |writer| {
        let all = |writer: &mut Writer| locos(contents).try_for_each(|loco| loco.write(writer, false));
        writer.create_element("roster").write_inner_content(all).map(drop)
    })
}

/// A `.roster` archive, with a file for each loco.
pub fn jmri_backup(contents: &Contents) -> io::Result<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for loco in locos(contents) {
        archive.start_file(format!("roster/{}", loco.file_name()), SimpleFileOptions::default())?;
        archive.write_all(&document("locomotive-config", |writer| loco.write(writer, true))?)?;
    }
    archive.start_file("roster.xml", SimpleFileOptions::default())?;
    archive.write_all(&jmri_roster(contents)?)?;
    Ok(archive.finish()?.into_inner())
}

fn document(root: &str, fill: impl FnOnce(&mut Writer) -> io::Result<()>) -> io::Result<Vec<u8>> {
    let mut writer = Writer::new_with_indent(Vec::new(), ' ', 2);
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    writer.create_element(root).write_inner_content(fill)?;
    Ok([writer.into_inner(), b"\n".into()].concat())
}

fn locos(contents: &Contents) -> impl Iterator<Item = Loco<'_>> {
    let mut taken = BTreeSet::new();
    contents.locos.iter().map(move |(address, entry)| {
        let name = printable(entry.name(NameOf::Loco));
        let mut id = if name.trim().is_empty() { format!("Loco {address}") } else { name };
        while !taken.insert(id.clone()) {
            id = format!("{id} ({address})");
        }
        Loco { id, address: *address, entry }
    })
}

/// XML has no way to write these.
fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{FFFE}' | '\u{FFFF}'), " ")
}

fn write_text(writer: &mut Writer, name: &str, text: &str) -> io::Result<()> {
    writer.create_element(name).write_text_content(BytesText::new(text)).map(drop)
}

impl Loco<'_> {
    fn file_name(&self) -> String {
        format!("railhead_{}.xml", self.address)
    }

    fn write(&self, writer: &mut Writer, has_cvs: bool) -> io::Result<()> {
        let attributes = [
            ("id", self.id.clone()),
            ("fileName", self.file_name()),
            ("dccAddress", self.address.number().to_string()),
            ("comment", printable(self.entry.name(NameOf::Description))),
            ("maxSpeed", self.entry.speed_limit.unwrap_or(SpeedLimit::MAX).to_string()),
        ];
        let element = writer
            .create_element("locomotive")
            .with_attributes(attributes.iter().map(|(name, value)| (*name, value.as_str())));
        let written = element.write_inner_content(|writer| {
            writer
                .create_element("decoder")
                .with_attributes([("model", DEFINITION), ("family", DEFINITION), ("comment", "")])
                .write_empty()?;
            writer.create_element("locoaddress").write_inner_content(|writer| self.write_address(writer))?;
            writer
                .create_element("functionlabels")
                .write_inner_content(|writer| self.write_labels(writer))?;
            self.write_steps(writer)?;
            if has_cvs {
                writer.create_element("values").write_inner_content(|writer| self.write_cvs(writer))?;
            }
            Ok(())
        });
        written.map(drop)
    }

    fn write_address(&self, writer: &mut Writer) -> io::Result<()> {
        let number = self.address.number().to_string();
        let (is_long, protocol) = if matches!(self.address, LocoAddress::Long(_)) {
            ("yes", "dcc_long")
        } else {
            ("no", "dcc_short")
        };
        writer
            .create_element("dcclocoaddress")
            .with_attributes([("number", number.as_str()), ("longaddress", is_long)])
            .write_empty()?;
        write_text(writer, "number", &number)?;
        write_text(writer, "protocol", protocol)
    }

    fn write_labels(&self, writer: &mut Writer) -> io::Result<()> {
        for function in Function::all() {
            let label = printable(self.entry.name(NameOf::Function(function)));
            let is_momentary = self.entry.momentary.unwrap_or_default().contains(function);
            if is_momentary || !label.is_empty() {
                let (number, latches) = (function.to_string(), (!is_momentary).to_string());
                let attributes = [("num", number.as_str()), ("lockable", latches.as_str())];
                writer
                    .create_element("functionlabel")
                    .with_attributes(attributes)
                    .write_text_content(BytesText::new(&label))?;
            }
        }
        Ok(())
    }

    fn write_steps(&self, writer: &mut Writer) -> io::Result<()> {
        let Some(steps) = self.entry.steps else { return Ok(()) };
        let pair = |writer: &mut Writer| {
            write_text(writer, "key", STEPS_KEY)?;
            write_text(writer, "value", &steps.name().to_string())
        };
        let pairs =
            |writer: &mut Writer| writer.create_element("keyvaluepair").write_inner_content(pair).map(drop);
        writer.create_element("attributepairs").write_inner_content(pairs).map(drop)
    }

    fn write_cvs(&self, writer: &mut Writer) -> io::Result<()> {
        writer.create_element("decoderDef").write_empty()?;
        for (name, value) in self.entry.backup.iter().flat_map(|backup| backup.iter()) {
            let (name, value) = (name.to_string(), value.to_string());
            writer
                .create_element("CVvalue")
                .with_attributes([("name", name.as_str()), ("value", value.as_str())])
                .write_empty()?;
        }
        Ok(())
    }
}
