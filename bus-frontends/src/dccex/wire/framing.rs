//! Finding the messages in a stream.

/// Several times the longest that a client sends.
const LONGEST_MESSAGE: usize = 256;

#[derive(Debug, Default)]
pub(crate) struct Reader {
    /// None between messages.
    inside: Option<Vec<u8>>,
}

impl Reader {
    /// Reads up to the end of a message, and returns what is between its brackets. A `<` always begins a new one, so
    /// that no broken message can swallow a stop.
    pub(crate) fn read(&mut self, input: &mut &[u8]) -> Option<Result<String, &'static str>> {
        while let Some(&byte) = input.split_off_first() {
            match (byte, &mut self.inside) {
                (b'<', _) => self.inside = Some(Vec::new()),
                (_, None) => {}
                (b'>', Some(_)) => {
                    return self.inside.take().map(|bytes| Ok(String::from_utf8_lossy(&bytes).into()));
                }
                (_, Some(bytes)) if bytes.len() < LONGEST_MESSAGE => bytes.push(byte),
                (_, Some(_)) => return self.inside.take().map(|_| Err("a message is too long")),
            }
        }
        None
    }
}
