//! A decoder's CVs as JSON: each run of neighbours under the name of its first, as in `{"1": [3, 0, 12], "29": [6]}`.

use std::collections::BTreeMap;

use cs_core::{Backup, CvName, MOST_CVS_IN_A_BACKUP, Refusal};
use serde::{Deserialize, Serialize};

use super::Checked;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct BackupForm(BTreeMap<String, Vec<u8>>);

impl BackupForm {
    pub fn of(values: impl IntoIterator<Item = (CvName, u8)>) -> Self {
        let (mut runs, mut next) = (Vec::<(String, Vec<u8>)>::new(), None);
        for (name, value) in values {
            match runs.last_mut().filter(|_| next == Some(name)) {
                Some((_, run)) => run.push(value),
                None => runs.push((name.to_string(), vec![value])),
            }
            next = name.next();
        }
        Self(runs.into_iter().collect())
    }

    pub fn read(&self) -> Checked<Backup> {
        if self.0.values().map(Vec::len).sum::<usize>() > MOST_CVS_IN_A_BACKUP {
            return Err(Refusal::TooManyCvs.into());
        }
        let mut backup = Backup::default();
        for (first, values) in &self.0 {
            let mut names = std::iter::successors(Some(first.parse::<CvName>()?), |name| name.next());
            for value in values {
                let name =
                    names.next().ok_or_else(|| format!("there are too many values from CV{first} on"))?;
                backup.extend([(name, *value)]);
            }
        }
        Ok(backup)
    }
}
