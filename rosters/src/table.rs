//! CSV, as scripts and spreadsheets save it: with any separator, and perhaps a title above the heading.

use csv::{ReaderBuilder, StringRecord, StringRecordsIntoIter};

use crate::Error;

const SEPARATORS: [u8; 4] = *b",;\t|";
const MOST_ROWS_ABOVE_THE_HEADING: usize = 20;
const MOST_COLUMNS: usize = 1024;

/// The names of the columns, in lower case and with only their letters and digits.
pub(crate) struct Heading(Vec<String>);

impl Heading {
    fn of(record: &StringRecord) -> Self {
        let plain =
            |name: &str| name.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase();
        Self(record.iter().take(MOST_COLUMNS).map(plain).collect())
    }

    /// The column of the first of these names that it has.
    pub(crate) fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.0.iter().position(|own| own == name))
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = (usize, &str)> {
        self.0.iter().map(String::as_str).enumerate()
    }
}

pub(crate) struct Table<'a> {
    pub(crate) heading: Heading,
    records: StringRecordsIntoIter<&'a [u8]>,
    /// What follows the heading.
    body: &'a str,
    lines_above: u64,
}

pub(crate) struct Row {
    record: StringRecord,
    pub(crate) line: u64,
    /// A separator without quotes has moved its cells to other columns.
    pub(crate) is_too_long: bool,
    /// The column in which the file ends, if it does so before the row's last one and with no line end.
    pub(crate) cut_in: Option<usize>,
}

impl Row {
    /// Empty if there is no such column.
    pub(crate) fn cell(&self, column: Option<usize>) -> &str {
        let cell = column.and_then(|column| self.record.get(column)).unwrap_or_default();
        // After a space, the reader does not take a quote for one.
        let unquoted = cell.strip_prefix(" \"").and_then(|rest| rest.trim_end().strip_suffix('"'));
        let cell = unquoted.unwrap_or(cell).trim();
        cell.strip_prefix('\'').filter(|rest| needs_apostrophe(rest)).unwrap_or(cell)
    }
}

/// Whether a spreadsheet would take this text for a formula or a date, or change it as a number.
pub(crate) fn needs_apostrophe(text: &str) -> bool {
    let text = text.trim_start_matches('\'').trim_start();
    let is_numeric = text.starts_with(|first: char| first.is_ascii_digit() || first == '.')
        && text.chars().all(|letter| letter.is_ascii_digit() || "-/.,:%eE".contains(letter));
    let is_plain_number = text.parse::<u32>().is_ok_and(|number| number.to_string() == text);
    text.starts_with(['=', '+', '-', '@'])
        || (is_numeric && !is_plain_number)
        || ["true", "false"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

impl<'a> Table<'a> {
    /// Each line is tried by itself, since a title may have a quote that is never closed.
    pub(crate) fn find(text: &'a str, is_heading: fn(&Heading) -> bool) -> Option<Self> {
        let lines = text
            .split_inclusive('\n')
            .scan(0, |end, line| Some((std::mem::replace(end, *end + line.len()), line)));
        let lines = lines.filter(|(_, line)| line.contains(char::is_alphanumeric));
        lines.take(MOST_ROWS_ABOVE_THE_HEADING).find_map(|(start, line)| {
            SEPARATORS.into_iter().find_map(|separator| {
                let heading = Heading::of(&records(line, separator).next()?.ok()?);
                let lines_above = text[..start].matches('\n').count() as u64;
                is_heading(&heading).then(|| Self {
                    heading,
                    records: records(&text[start + line.len()..], separator),
                    body: &text[start + line.len()..],
                    lines_above,
                })
            })
        })
    }

    /// The next that is not empty.
    pub(crate) fn next_row(&mut self) -> Result<Option<Row>, Error> {
        let width = self.heading.0.len();
        while let Some(record) = self.records.next() {
            let record = record.map_err(|error| Error::damaged("table", error))?;
            let line = self.lines_above + 1 + record.position().map_or(0, csv::Position::line);
            let [start, end] =
                [record.position().map_or(0, csv::Position::byte), self.records.reader().position().byte()];
            let written = self.body.get(start as usize..end as usize).unwrap_or_default();
            // Such a quote swallows the rows after it.
            if written.matches('"').count() % 2 == 1 && record.iter().any(|cell| cell.contains('\n')) {
                return Err(Error::damaged("table", format!("a quote in line {line} is never closed")));
            }
            let is_filled = |cell: &str| !cell.trim().is_empty();
            if record.iter().any(is_filled) {
                let is_too_long = record.iter().skip(width).any(is_filled);
                let cut_in = (record.len() < width && !written.ends_with('\n')).then(|| record.len() - 1);
                return Ok(Some(Row { record, line, is_too_long, cut_in }));
            }
        }
        Ok(None)
    }
}

fn records(text: &str, separator: u8) -> StringRecordsIntoIter<&[u8]> {
    ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
        .into_records()
}
