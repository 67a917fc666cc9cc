//! From a file's bytes to a checked configuration.

use std::io::Read;
use std::ops::Range;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use toml::de::{DeTable, DeValue};

use crate::checks::Conflict;
use crate::error::suggestion;
use crate::{Config, ConfigError};

const LARGEST_FILE: u64 = 1 << 20;

/// Reads a file in whichever encoding an editor saved it, with plain line ends.
pub fn read_text(path: &Path) -> Result<String, ConfigError> {
    let failed = |cause: String| ConfigError { path: path.to_owned(), line: None, cause };
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        .map_err(|error| failed(error.to_string()))?;
    if bytes.len() as u64 > LARGEST_FILE {
        return Err(failed("over 1 MB, which is too large for a configuration".into()));
    }
    Ok(decode_text(&bytes))
}

/// The same for a file's bytes.
#[doc(hidden)]
pub fn decode_text(bytes: &[u8]) -> String {
    encoding_of(bytes).decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}

/// A byte-order mark overrides this. Without one, UTF-16 shows by the zero half of its first character.
fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

impl Config {
    /// Reads and checks a file.
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        Self::parse(&read_text(path)?, path)
    }

    /// Checks the text of the file at `path`, which is where its relative paths start.
    pub fn parse(text: &str, path: &Path) -> Result<Self, ConfigError> {
        let failed = |offset: Option<usize>, cause| {
            let line =
                offset.map(|offset| text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1);
            ConfigError { path: path.to_owned(), line, cause }
        };

        let mut config: Self = toml::from_str(text).map_err(|error| {
            let offset = error.span().map(|span| span.start);
            failed(offset, explain(error.message(), offset.map_or("", |offset| line_at(text, offset))))
        })?;
        config.check().map_err(|Conflict { key, cause }| {
            failed(locate(text, &key).span.map(|span| span.start), format!("{key}: {cause}"))
        })?;
        config.apply_clients(&|key| locate(text, key).is_whole_key);
        config.resolve_paths(path.parent().unwrap_or(Path::new("")));
        Ok(config)
    }

    fn resolve_paths(&mut self, folder: &Path) {
        let paths = [self.station.state_dir.as_mut(), self.sim.capture.as_mut(), self.gpio.chip.as_mut()];
        paths.into_iter().flatten().for_each(|path| path.resolve_from(folder));
        self.serial_devices().into_iter().for_each(|(_, device)| device.resolve_from(folder));
    }
}

fn line_at(text: &str, offset: usize) -> &str {
    let mut end = 0;
    let found = text.split_inclusive('\n').find(|line| {
        end += line.len();
        offset < end
    });
    found.or(text.lines().last()).unwrap_or_default()
}

/// Puts the parser's complaint in a user's terms.
fn explain(message: &str, line: &str) -> String {
    if let Some((key, known)) =
        message.strip_prefix("unknown field `").and_then(|rest| rest.rsplit_once("`, expected"))
    {
        let known: Vec<&str> = known.split('`').skip(1).step_by(2).collect();
        return format!("unknown key `{key}`; {}", suggestion(key, &known));
    }

    let message =
        message.replace("missing field", "this section needs the key").replace("a sequence", "a list");
    let code = line.split('#').next().unwrap_or_default();
    let hint = if code.contains(['“', '”', '‘', '’', '„']) {
        "; this line has curly quotes, which must be straight ones"
    } else if code.contains(|character: char| character.is_whitespace() && !character.is_ascii()) {
        "; this line has a no-break space, which must be a plain one"
    } else if message.starts_with("invalid type: map, expected a list") {
        "; this section can be repeated, so its name needs double brackets"
    } else {
        ""
    };
    match code.split_once('=') {
        Some((key, _)) => format!("{}: {message}{hint}", key.trim()),
        None => format!("{message}{hint}"),
    }
}

/// Where a key's value is in a file.
struct Location {
    /// If the key is missing, this is as much of it as there is, such as its section.
    span: Option<Range<usize>>,
    is_whole_key: bool,
}

/// A number among the key's dotted parts picks from a list, counting from 1.
fn locate(text: &str, key: &str) -> Location {
    let root = DeValue::Table(DeTable::parse(text).map(|table| table.into_inner()).unwrap_or_default());
    let (mut value, mut span) = (&root, None);
    for part in key.split('.') {
        let next = match part.parse::<usize>() {
            Ok(number) => value.get(number.saturating_sub(1)),
            Err(_) => value.get(part),
        };
        let Some(next) = next else { return Location { span, is_whole_key: false } };
        value = next.get_ref();
        span = Some(next.span());
    }
    Location { span, is_whole_key: true }
}

/// The text of a configuration, fit to be shown to others.
pub fn without_password(text: &str) -> String {
    let mut text = text.to_owned();
    if let Location { span: Some(span), is_whole_key: true } = locate(&text, "web.password") {
        text.replace_range(span, "\"hidden\"");
    }
    text
}
