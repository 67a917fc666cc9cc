//! Opening the definitions, and nothing outside their folder.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::{Model, Variable, index, variables};
use crate::error::LARGEST_DOCUMENT;
use crate::{Error, text, xml};

const INDEX: &str = "decoderIndex.xml";

/// JMRI's `xml` folder.
#[derive(Debug)]
pub struct Folder(PathBuf);

impl Folder {
    /// It may be that folder, or the one that JMRI is installed in.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let found = [path.join("xml"), path.into()].into_iter().find(|folder| folder.join(INDEX).is_file());
        let missing =
            || Error::Folder(format!("{} is not JMRI's folder, as it has no xml/{INDEX}", path.display()));
        found.and_then(|folder| folder.canonicalize().ok()).map(Self).ok_or_else(missing)
    }

    /// The models that a decoder with this CV8 and CV7 may be, and this product id if it has one.
    pub fn models(&self, maker: u8, version: u8, product: Option<u32>) -> Result<Vec<Model>, Error> {
        Ok(index::models(&self.parse(INDEX)?, maker, version, product))
    }

    /// A model's CVs, in the order of its definition.
    pub fn variables(&self, model: &Model) -> Result<Vec<Variable>, Error> {
        variables::read(self, model)
    }

    pub(super) fn parse(&self, name: &str) -> Result<xml::Element, Error> {
        let failed = |cause: &dyn std::fmt::Display| Error::Folder(cause.to_string());
        let read = || {
            let path = self.0.join(name).canonicalize().map_err(|error| failed(&error))?;
            if !path.starts_with(&self.0) || !path.is_file() {
                return Err(failed(&"it is not a file in JMRI's folder"));
            }
            let mut bytes = Vec::new();
            let file = File::open(path).map_err(|error| failed(&error))?;
            file.take(LARGEST_DOCUMENT as u64 + 1).read_to_end(&mut bytes).map_err(|error| failed(&error))?;
            xml::parse(&text::decode(&bytes)?.0)
        };
        read().map_err(|error| Error::Within(text::tidy(name, 200).0, error.into()))
    }
}
