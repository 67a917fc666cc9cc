//! Lines of bounded length, with any kind of ending.

/// One line, without its ending.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Line<'a> {
    bytes: &'a [u8],
    cut: bool,
}

impl<'a> Line<'a> {
    /// The line, unless it was too long.
    pub(crate) fn whole(self) -> Option<&'a [u8]> {
        (!self.cut).then_some(self.bytes)
    }

    /// As much of its end as was kept.
    pub(crate) fn tail(self) -> &'a [u8] {
        self.bytes
    }
}

/// Keeps any line of up to `LONGEST` bytes whole.
#[derive(Debug, Default)]
pub(crate) struct LineReader<const LONGEST: usize> {
    bytes: Vec<u8>,
    cut: bool,
    given: bool,
}

impl<const LONGEST: usize> LineReader<LONGEST> {
    /// Reads up to the end of a line that is not empty.
    pub(crate) fn read(&mut self, input: &mut &[u8]) -> Option<Line<'_>> {
        if std::mem::take(&mut self.given) {
            self.bytes.clear();
            self.cut = false;
        }
        while let Some(&byte) = input.split_off_first() {
            if !matches!(byte, b'\r' | b'\n') {
                if self.bytes.len() == 2 * LONGEST {
                    self.bytes.drain(..LONGEST);
                    self.cut = true;
                }
                self.bytes.push(byte);
            } else if !self.bytes.is_empty() {
                self.given = true;
                return Some(Line { bytes: &self.bytes, cut: self.cut });
            }
        }
        None
    }
}
