//! Telling the user what is wrong with a file, and where.

use std::fmt;
use std::path::PathBuf;

/// A file that cannot be used.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct ConfigError {
    /// The file.
    pub path: PathBuf,
    /// The line, counted from 1, if the fault is on one.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
}

impl fmt::Display for ConfigError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(formatter, "{}, line {line}: {}", self.path.display(), self.cause),
            None => write!(formatter, "{}: {}", self.path.display(), self.cause),
        }
    }
}

/// What to say after "that is not known".
pub(crate) fn suggestion(given: &str, known: &[&str]) -> String {
    let given = given.trim().to_lowercase();
    let likeness = |word: &&&str| {
        let by_part = if given.len() > 2 && word.contains(&given) { 0.7 } else { 0.0 };
        strsim::normalized_damerau_levenshtein(&given, word).max(by_part)
    };
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).filter(|word| likeness(word) >= 0.5)
    {
        Some(word) => format!("did you mean `{word}`?"),
        None => format!("the choices are `{}`", known.join("`, `")),
    }
}
