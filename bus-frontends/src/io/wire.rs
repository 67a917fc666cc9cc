//! What passes between the frontend and a device's thread. As bytes on a link, it is recorded like any bus's input.
//!
//! A line is a point's index on its device, a space, and one character.

/// What a line says of its point.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IoWord {
    /// An input is active or not; or, towards the device, an output is thrown or not.
    Level(bool),
    /// An output can be set, and needs its position.
    Ready,
    /// Its device does not answer.
    Failed,
}

const WORDS: [(IoWord, &str); 4] =
    [(IoWord::Level(false), "0"), (IoWord::Level(true), "1"), (IoWord::Ready, "!"), (IoWord::Failed, "?")];

impl IoWord {
    /// With its line end.
    pub fn line(self, index: usize) -> String {
        let text = WORDS.into_iter().find(|(word, _)| *word == self).map_or("", |(_, text)| text);
        format!("{index} {text}\n")
    }

    /// Also returns the index.
    pub fn parse(line: &str) -> Option<(usize, Self)> {
        let (index, given) = line.trim().split_once(' ')?;
        Some((index.parse().ok()?, WORDS.into_iter().find(|(_, text)| *text == given)?.0))
    }
}
