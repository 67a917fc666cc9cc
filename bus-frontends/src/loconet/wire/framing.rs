//! Finding messages in a stream: bare, or in the lines of LoconetOverTcp.

use super::Frame;
use super::frame::length_of;
use crate::shared::line_reader::LineReader;

/// Enough for the longest message, 127 bytes.
const LONGEST_LINE: usize = 512;

#[derive(Debug, Default)]
pub(crate) struct BinaryReader {
    bytes: Vec<u8>,
    skipping: bool,
}

impl BinaryReader {
    /// Reads up to the end of a message or of something that is none.
    pub(crate) fn read(&mut self, input: &mut &[u8]) -> Option<Result<Frame, &'static str>> {
        while let Some(&byte) = input.split_off_first() {
            if byte >= 0x80 {
                self.skipping = false;
                if !std::mem::replace(&mut self.bytes, vec![byte]).is_empty() {
                    return Some(Err("a message was cut short"));
                }
            } else if !self.bytes.is_empty() {
                self.bytes.push(byte);
                if length_of(&self.bytes) == Some(self.bytes.len()) {
                    return Some(Frame::check(std::mem::take(&mut self.bytes)));
                }
            } else if !std::mem::replace(&mut self.skipping, true) {
                return Some(Err("bytes outside any message"));
            }
        }
        None
    }
}

#[derive(Debug, Default)]
pub(crate) struct TextReader(LineReader<LONGEST_LINE>);

impl TextReader {
    /// As [`BinaryReader::read`], with whether a failure was a `SEND`, and so is owed an answer.
    pub(crate) fn read(&mut self, input: &mut &[u8]) -> Option<Result<Frame, (&'static str, bool)>> {
        let line = String::from_utf8_lossy(self.0.read(input)?.tail()).to_ascii_uppercase();
        let Some((_, hex)) = line.rsplit_once("SEND") else {
            return Some(Err(("a line that is no SEND", false)));
        };

        let byte = |word: &str| {
            u8::from_str_radix(word, 16).ok().filter(|_| word.len() <= 2 && !word.starts_with('+'))
        };
        let bytes: Option<Vec<u8>> = hex.split_ascii_whitespace().map(byte).collect();
        Some(
            bytes
                .ok_or("bytes must be in hex, with spaces between")
                .and_then(Frame::check)
                .map_err(|why| (why, true)),
        )
    }
}

pub(crate) fn text_line(frame: &Frame) -> String {
    format!("RECEIVE {frame}\r\n")
}
