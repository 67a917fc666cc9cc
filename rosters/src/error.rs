//! Why a file cannot be read, and the limits on one.

/// A layout of the Z21 app is mostly pictures.
pub const LARGEST_FILE: usize = 64 << 20;
/// For a text or a database, whether or not it is in an archive.
pub(crate) const LARGEST_DOCUMENT: usize = 16 << 20;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the file is empty")]
    Empty,
    #[error(
        "this is not a file of JMRI, the Z21 app, Rocrail or DCC-EX, nor a backup; \
        a table needs a heading with the columns RosterID and Address"
    )]
    UnknownFormat,
    #[error("this XML file holds <{0}>, and no roster of JMRI, Rocrail or the Z21 app")]
    OtherXml(String),
    #[error("this is a spreadsheet's own file; save it as CSV")]
    Spreadsheet,
    #[error("this file is in UTF-32; save it as UTF-8")]
    Utf32,
    #[error("this archive has no roster of JMRI, Rocrail or the Z21 app")]
    OtherArchive,
    #[error("{} can have {} MB at most", .0, .1 >> 20)]
    TooLarge(&'static str, usize),
    #[error("a file can have {1} {0} at most")]
    TooMany(&'static str, usize),
    #[error("the {0} is damaged or cut short: {1}")]
    Damaged(&'static str, String),
    #[error("in {0}: {1}")]
    Within(String, Box<Error>),
    #[error("{} has no loco, turnout or route that can be used{}", .0, .1.iter().map(|note| format!("\n  {note}")).collect::<String>())]
    NothingUsable(&'static str, Vec<String>),
    #[error("{0}")]
    Folder(String),
}

impl Error {
    pub(crate) fn damaged(what: &'static str, cause: impl ToString) -> Self {
        Self::Damaged(what, crate::text::tidy(&cause.to_string(), 200).0)
    }
}
