//! A decoder's model and the labels of its CVs, from the user's own JMRI.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

use railhead::cs_core::CvName;
use rosters::definitions::{Decoder, Folder, Model, Variable, product_id};
use serde_json::{Value, json};

use crate::commands::Failure;
use crate::commands::remote::client::{Station, list};

const VERSION: u16 = 7;
const MAKER: u16 = 8;

#[derive(Debug, clap::Args)]
pub(crate) struct Jmri {
    /// The folder of your JMRI, which knows the decoder's model and its CVs
    #[arg(long, value_name = "FOLDER", env = "RAILHEAD_JMRI")]
    jmri: Option<PathBuf>,
    /// Which of several models it is
    #[arg(long, requires = "jmri")]
    model: Option<String>,
}

fn unusable(error: rosters::Error) -> Failure {
    Failure::Unusable(error.to_string())
}

impl Jmri {
    fn folder(&self) -> Result<Option<Folder>, Failure> {
        self.jmri.as_deref().map(Folder::open).transpose().map_err(unusable)
    }

    /// None if no folder is given.
    pub(super) fn models(
        &self,
        decoder: &mut impl Decoder<Error = Failure>,
    ) -> Result<Option<Vec<Model>>, Failure> {
        let Some(folder) = self.folder()? else { return Ok(None) };
        let (Some(maker), Some(version)) = (decoder.read(MAKER)?, decoder.read(VERSION)?) else {
            return Ok(Some(Vec::new()));
        };
        let mut models =
            folder.models(maker, version, product_id(maker, version, decoder)?).map_err(unusable)?;

        if let Some(wanted) = &self.model {
            let all = names_of(&models);
            models.retain(|model| model.name.eq_ignore_ascii_case(wanted));
            if models.is_empty() {
                return Err(Failure::Unusable(format!("the decoder is not a {wanted}; it can be {all}")));
            }
        }
        Ok(Some(models))
    }

    /// The models of one family share most of their CVs, so the first stands for all.
    pub(super) fn names(&self, decoder: &mut impl Decoder<Error = Failure>) -> Result<Names, Failure> {
        let (Some(folder), Some(models)) = (self.folder()?, self.models(decoder)?) else {
            return Ok(Names::default());
        };
        let Some(first) = models.first() else {
            writeln!(io::stderr(), "JMRI does not know this decoder.")?;
            return Ok(Names::default());
        };
        if models.iter().any(|model| model.family != first.family) && self.model.is_none() {
            return Err(Failure::Unusable(format!("choose the decoder with --model: {}", names_of(&models))));
        }
        writeln!(io::stderr(), "The CVs are those of JMRI's {}, {}.", first.family, first.name)?;

        let mut names = Names::default();
        for variable in folder.variables(first).map_err(unusable)? {
            names.0.entry(variable.cv).or_default().push(variable);
        }
        Ok(names)
    }
}

fn names_of(models: &[Model]) -> String {
    models.iter().map(|model| format!("\"{}\"", model.name)).collect::<Vec<_>>().join(", ")
}

/// With no model, they are the standard's.
#[derive(Default)]
pub(super) struct Names(BTreeMap<CvName, Vec<Variable>>);

impl Names {
    pub(super) fn all(&self) -> impl Iterator<Item = CvName> {
        self.0.keys().copied()
    }

    pub(super) fn read_only(&self) -> impl Iterator<Item = CvName> {
        self.0
            .iter()
            .filter(|(_, variables)| variables.iter().all(|variable| variable.is_read_only))
            .map(|(name, _)| *name)
    }

    /// The labels of those of a CV's variables that have any of these bits.
    pub(super) fn of(&self, name: CvName, bits: u8) -> String {
        let Some(variables) = self.0.get(&name) else { return name.cv().standard_name().unwrap_or_default() };
        let mut labels: Vec<&str> = variables
            .iter()
            .filter(|variable| variable.mask & bits != 0)
            .map(|variable| variable.label.as_str())
            .collect();
        labels.dedup();
        labels.join("; ")
    }
}

pub(super) struct LiveDecoder<'a> {
    pub(super) station: &'a Station,
    pub(super) on_main: Option<&'a String>,
    pub(super) is_paged: bool,
}

impl LiveDecoder<'_> {
    fn mode(&self) -> &'static str {
        if self.is_paged { "paged" } else { "direct" }
    }
}

impl Decoder for LiveDecoder<'_> {
    type Error = Failure;

    fn read(&mut self, cv: u16) -> Result<Option<u8>, Failure> {
        let request = match self.on_main {
            Some(loco) => json!({ "command": "read_on_main", "loco": loco, "cv": cv }),
            None => json!({ "command": "read_cv", "cv": cv, "mode": self.mode() }),
        };
        match self.station.try_ask(&request)? {
            Ok(result) => Ok(result["value"].as_u64().map(|value| value as u8)),
            Err(refused)
                if ["no_acknowledgement", "no_such_cv", "no_value"].contains(&refused.code.as_str()) =>
            {
                Ok(None)
            }
            Err(refused) => Err(refused.into()),
        }
    }

    fn write(&mut self, cv: u16, value: u8) -> Result<(), Failure> {
        let request = match self.on_main {
            Some(loco) => {
                json!({ "command": "write_on_main", "loco": loco, "cv": cv, "value": value, "confirm": true })
            }
            None => json!({ "command": "write_cv", "cv": cv, "value": value, "mode": self.mode() }),
        };
        self.station.ask(request).map(drop)
    }
}

/// A backup, which answers as its decoder would. Writes only choose its page.
pub(super) struct StoredDecoder {
    values: BTreeMap<String, u8>,
    page: [u8; 2],
}

impl StoredDecoder {
    pub(super) fn of(backup: &Value) -> Self {
        let values =
            list(&backup["cvs"]).filter_map(|pair| Some((pair[0].as_str()?.into(), pair[1].as_u64()? as u8)));
        Self { values: values.collect(), page: [0; 2] }
    }
}

impl Decoder for StoredDecoder {
    type Error = Failure;

    fn read(&mut self, cv: u16) -> Result<Option<u8>, Failure> {
        let [high, low] = self.page;
        let stored = self.values.get(&format!("{high}.{low}.{cv}")).or(self.values.get(&cv.to_string()));
        Ok(if let 31 | 32 = cv { Some(self.page[usize::from(cv == 32)]) } else { stored.copied() })
    }

    fn write(&mut self, cv: u16, value: u8) -> Result<(), Failure> {
        if let 31 | 32 = cv {
            self.page[usize::from(cv == 32)] = value;
        }
        Ok(())
    }
}
