//! C's comments, strings and words.

/// What is left of a comment that is never closed, at the end of the text.
pub(super) const UNCLOSED_COMMENT: &str = "/*";
/// Comments become spaces, and continued lines one line. `//` is common in labels, so strings are respected.
pub(super) fn without_comments(text: &str) -> String {
    let text = text.replace("\\\n", "");
    let (mut plain, mut rest) = (String::new(), text.as_str());
    while let Some(start) = rest.find(['"', '/']) {
        plain += &rest[..start];
        rest = &rest[start..];
        if rest.starts_with("//") {
            rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
        } else if let Some(inside) = rest.strip_prefix("/*") {
            let Some((_, after)) = inside.split_once("*/") else { return plain + UNCLOSED_COMMENT };
            plain.push(' ');
            rest = after;
        } else {
            let length = rest.strip_prefix('"').map_or(1, |inside| 1 + string_length(inside));
            plain += &rest[..length];
            rest = &rest[length..];
        }
    }
    plain + rest
}

/// With its closing quote. One that has none ends with its line.
fn string_length(inside: &str) -> usize {
    let mut is_escaped = false;
    for (index, letter) in inside.char_indices() {
        match letter {
            '\n' => return index,
            '"' if !is_escaped => return index + 1,
            _ => is_escaped = letter == '\\' && !is_escaped,
        }
    }
    inside.len()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Token<'a> {
    /// A name or a number.
    Word(&'a str),
    /// As it is written between its quotes.
    Text(&'a str),
    Sign(char),
}

pub(super) fn tokens(mut rest: &str) -> impl Iterator<Item = Token<'_>> {
    let is_of_a_word = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let first = rest.chars().next()?;
        let length = match first {
            '"' => 1 + string_length(&rest[1..]),
            _ if is_of_a_word(first) => rest.find(|letter| !is_of_a_word(letter)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let token;
        (token, rest) = rest.split_at(length);
        Some(match first {
            '"' => Token::Text(token[1..].strip_suffix('"').unwrap_or(&token[1..])),
            _ if is_of_a_word(first) => Token::Word(token),
            _ => Token::Sign(first),
        })
    })
}

/// Strings that stand side by side are one. None if there is anything else.
pub(super) fn text_of(tokens: &[Token<'_>]) -> Option<String> {
    let mut text = String::new();
    for token in tokens {
        let Token::Text(part) = token else { return None };
        let mut letters = part.chars().take(5000);
        while let Some(letter) = letters.next() {
            text.extend(match letter {
                '\\' => letters.next().map(|escaped| if "nrt".contains(escaped) { ' ' } else { escaped }),
                _ => Some(letter),
            });
        }
    }
    Some(text)
}

/// A number as C writes it, or a sum of those, perhaps in brackets.
pub(super) fn number_of(tokens: &[Token<'_>]) -> Option<u16> {
    let literal = |word: &str| match word.strip_prefix("0x").or(word.strip_prefix("0X")) {
        Some(digits) => u16::from_str_radix(digits, 16).ok(),
        None => u16::from_str_radix(word, if word.starts_with('0') { 8 } else { 10 }).ok(),
    };
    let bare: Vec<Token<'_>> =
        tokens.iter().copied().filter(|token| !matches!(token, Token::Sign('(' | ')'))).collect();
    bare.split(|token| *token == Token::Sign('+')).try_fold(0_u16, |sum, term| match term {
        [Token::Word(word)] => sum.checked_add(literal(word)?),
        _ => None,
    })
}
