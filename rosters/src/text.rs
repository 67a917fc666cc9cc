//! Text, as people's computers save it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, LARGEST_DOCUMENT};

/// Returns the text with plain line ends, and a note if its encoding had to be guessed.
pub(crate) fn decode(bytes: &[u8]) -> Result<(String, Option<&'static str>), Error> {
    if bytes.len() > LARGEST_DOCUMENT {
        return Err(Error::TooLarge("a text file", LARGEST_DOCUMENT));
    }
    if matches!(
        bytes,
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [1..=255, 0, 0, 0, 1..=255, 0, 0, 0, ..]
    ) {
        return Err(Error::Utf32);
    }
    // An editor that changes the encoding leaves XML's declaration as it was, so that counts last.
    let known = match bytes {
        _ if Encoding::for_bom(bytes).is_some() => Some(UTF_8),
        [1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, ..] => Some(UTF_16BE),
        _ if str::from_utf8(bytes).is_ok() => Some(UTF_8),
        _ => declared_encoding(bytes),
    };
    let (text, _, is_damaged) = known.unwrap_or(WINDOWS_1252).decode(bytes);
    let guess = match known {
        None => Some(
            "the file is not in UTF-8, and was read as Windows-1252; if letters look wrong, save it as UTF-8",
        ),
        Some(_) => is_damaged.then_some("some letters in the file are damaged"),
    };
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), guess))
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(100)]).to_lowercase();
    let label =
        start.trim_start().strip_prefix("<?xml")?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes())
        .filter(|encoding| encoding.is_ascii_compatible() && *encoding != UTF_8)
}

/// Makes it one line of `longest` bytes at most, with no space at its ends. Also returns whether it was cut.
pub(crate) fn tidy(text: &str, longest: usize) -> (String, bool) {
    let text = text.trim_matches(|letter: char| letter.is_whitespace() || letter.is_control());
    let start = &text[..text.floor_char_boundary(longest)];
    (start.replace(char::is_control, " ").trim_end().into(), start.len() < text.len())
}

/// A spreadsheet may write a whole number as `3.0` or `1,029`. `3.000` could be either, and is refused.
pub(crate) fn number<T: TryFrom<u32>>(text: &str) -> Option<T> {
    let separators = ['.', ',', ' ', '\u{A0}', '\u{202F}'];
    let digits = match text.trim().split_once(separators).unwrap_or((text.trim(), "")) {
        (whole, "" | "0" | "00") => whole.into(),
        (thousands, rest)
            if rest.len() == 3 && rest != "000" && !thousands.is_empty() && !thousands.starts_with('0') =>
        {
            format!("{thousands}{rest}")
        }
        _ => return None,
    };
    digits.parse::<u32>().ok()?.try_into().ok()
}

/// It may have a decimal comma, and end in a per cent sign.
pub(crate) fn decimal(text: &str) -> Option<f32> {
    text.trim().trim_end_matches('%').trim_end().replace(',', ".").parse().ok()
}
/// A spreadsheet translates these.
pub(crate) fn yes_or_no(text: &str) -> Option<bool> {
    match text.trim().to_lowercase().as_str() {
        "yes" | "y" | "true" | "1" | "ja" | "wahr" | "long" => Some(true),
        "no" | "n" | "false" | "0" | "nein" | "falsch" | "short" => Some(false),
        _ => None,
    }
}
