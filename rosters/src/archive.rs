//! Zip archives: the Z21 app's layouts and locos, and JMRI's whole roster.

use std::io::{Cursor, Read};

use cs_core::{MOST_CVS_IN_ALL_BACKUPS, ROSTER_CAPACITY};
use zip::ZipArchive;

use crate::collector::{Collector, Draft};
use crate::error::LARGEST_DOCUMENT;
use crate::{Error, jmri, text, xml, z21};

const MOST_FILES: usize = 20_000;
/// Pictures are not unpacked, and do not count.
const LARGEST_UNPACKED: usize = 256 << 20;
/// Entries that share an address are skipped later.
const MOST_ENTRIES: usize = 4 * ROSTER_CAPACITY;

struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    unpacked: usize,
}

/// A file in it.
struct Member {
    index: usize,
    /// Without its folders, and in lower case.
    name: String,
}

impl Archive<'_> {
    fn members(&self) -> Vec<Member> {
        let member = |index| {
            let path = self.zip.name_for_index(index)?.ok()?;
            Some(Member { index, name: path.rsplit(['/', '\\']).next()?.to_lowercase() })
        };
        // A Mac adds a hidden file of the same ending for each.
        (0..self.zip.len()).filter_map(member).filter(|member| !member.name.starts_with('.')).collect()
    }

    /// The size that an archive states is not trusted.
    fn unpack(&mut self, member: &Member) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        let file = self.zip.by_index(member.index).map_err(|error| Error::damaged("archive", error))?;
        file.take(LARGEST_DOCUMENT as u64 + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| Error::damaged("archive", error))?;
        self.unpacked += bytes.len();
        match (bytes.len() > LARGEST_DOCUMENT, self.unpacked > LARGEST_UNPACKED) {
            (true, _) => Err(Error::TooLarge("an unpacked file", LARGEST_DOCUMENT)),
            (_, true) => Err(Error::TooLarge("an unpacked archive", LARGEST_UNPACKED)),
            _ => Ok(bytes),
        }
    }

    fn parse(&mut self, member: &Member) -> Result<xml::Element, Error> {
        let root = self.unpack(member).and_then(|bytes| xml::parse(&text::decode(&bytes)?.0));
        root.map_err(|error| Error::Within(text::tidy(&member.name, 80).0, error.into()))
    }
}

pub(crate) fn read(bytes: &[u8], collector: &mut Collector<'_>) -> Result<&'static str, Error> {
    let zip = ZipArchive::new(Cursor::new(bytes)).map_err(|error| Error::damaged("archive", error))?;
    if zip.len() > MOST_FILES {
        return Err(Error::TooMany("files in it", MOST_FILES));
    }
    let mut archive = Archive { zip, unpacked: 0 };
    let members = archive.members();
    if members.iter().any(|member| ["workbook.xml", "mimetype"].contains(&member.name.as_str())) {
        return Err(Error::Spreadsheet);
    }
    if let Some(database) = members.iter().find(|member| member.name == "loco.sqlite") {
        return z21::read_database(archive.unpack(database)?, collector);
    }

    let (mut format, mut roster) = (None, JmriRoster::default());
    for member in members.iter().filter(|member| member.name.ends_with(".xml")) {
        let root = archive.parse(member)?;
        if jmri::format_of(&root).is_some() {
            roster.add(&root, collector)?;
            format = Some("JMRI's backup");
        } else if let Ok(other) = crate::read_xml(&root, collector) {
            format.get_or_insert(other);
        }
    }
    roster.into_drafts().for_each(|draft| collector.add_loco(draft));
    format.ok_or(Error::OtherArchive)
}

/// The index has the order, and each loco's own file has its CVs.
#[derive(Default)]
struct JmriRoster {
    index: Vec<Draft>,
    files: Vec<Draft>,
    cvs: usize,
}

impl JmriRoster {
    fn add(&mut self, root: &xml::Element, collector: &mut Collector<'_>) -> Result<(), Error> {
        let drafts = jmri::locos(root, collector);
        self.cvs += drafts.iter().map(|draft| draft.cvs.len()).sum::<usize>();
        let list = if root.is("roster-config") { &mut self.index } else { &mut self.files };
        list.extend(drafts);
        match (list.len() > MOST_ENTRIES, self.cvs > 2 * MOST_CVS_IN_ALL_BACKUPS) {
            (true, _) => Err(Error::TooMany("locos", ROSTER_CAPACITY)),
            (_, true) => Err(Error::TooMany("CVs", MOST_CVS_IN_ALL_BACKUPS)),
            _ => Ok(()),
        }
    }

    fn into_drafts(mut self) -> impl Iterator<Item = Draft> {
        for listed in &mut self.index {
            if let Some(position) = self.files.iter().position(|own| own.name == listed.name) {
                *listed = self.files.remove(position);
            }
        }
        self.index.into_iter().chain(self.files)
    }
}
