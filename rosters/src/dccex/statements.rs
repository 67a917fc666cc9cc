//! EXRAIL's statements: a name, perhaps with arguments in brackets.

use std::collections::HashMap;

use super::tokens::{Token, number_of, text_of};

/// No statement that is read has more than a few, nor long ones.
const MOST_ARGUMENTS: usize = 8;
const LONGEST_ARGUMENT: usize = 100;

pub(super) struct Statement<'a> {
    /// In upper case.
    pub(super) name: String,
    arguments: Vec<&'a [Token<'a>]>,
}

/// What a turnout or a route goes by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Id<'a> {
    Number(u16),
    /// An `ALIAS` whose number is left to the compiler.
    Name(&'a str),
}

/// The names that `ALIAS` has given numbers to.
#[derive(Default)]
pub(super) struct Aliases<'a>(HashMap<&'a str, u16>);

impl<'a> Aliases<'a> {
    pub(super) fn of(statements: &[Statement<'a>]) -> Self {
        let mut aliases = Self::default();
        for alias in statements.iter().filter(|statement| statement.name == "ALIAS") {
            if let Some((name, number)) = alias.word(0).zip(alias.number(1, &aliases)) {
                aliases.0.insert(name, number);
            }
        }
        aliases
    }
}

impl<'a> Statement<'a> {
    pub(super) fn word(&self, index: usize) -> Option<&'a str> {
        if let [Token::Word(word)] = self.arguments.get(index)? { Some(word) } else { None }
    }

    pub(super) fn number(&self, index: usize, aliases: &Aliases<'_>) -> Option<u16> {
        self.word(index)
            .and_then(|word| aliases.0.get(word).copied())
            .or_else(|| number_of(self.arguments.get(index)?))
    }

    pub(super) fn id(&self, aliases: &Aliases<'_>) -> Option<Id<'a>> {
        self.number(0, aliases).map(Id::Number).or(self.word(0).map(Id::Name))
    }

    /// Empty if it is missing, or is `HIDDEN`.
    pub(super) fn text(&self, index: usize) -> String {
        self.arguments.get(index).and_then(|tokens| text_of(tokens)).unwrap_or_default()
    }

    pub(super) fn is_other_than_text(&self, index: usize) -> bool {
        self.arguments.get(index).is_some_and(|tokens| text_of(tokens).is_none())
    }

    /// For a note.
    pub(super) fn written(&self, index: usize) -> String {
        let spell = |token: &Token<'_>| match *token {
            Token::Word(text) | Token::Text(text) => text.chars().take(LONGEST_ARGUMENT).collect(),
            Token::Sign(sign) => sign.to_string(),
        };
        self.arguments.get(index).into_iter().copied().flatten().map(spell).collect()
    }
    /// What to call it: its description, or else the alias that it goes by.
    pub(super) fn title(&self, index: usize) -> String {
        let alias = self.word(0).filter(|word| !word.starts_with(|first: char| first.is_ascii_digit()));
        Some(self.text(index)).filter(|text| !text.is_empty()).or(alias.map(String::from)).unwrap_or_default()
    }
}

/// The error is the name of one whose bracket is never closed.
pub(super) fn statements<'a>(mut rest: &'a [Token<'a>]) -> Result<Vec<Statement<'a>>, &'a str> {
    let mut statements = Vec::new();
    while let Some(token) = rest.split_off_first() {
        let Token::Word(name) = *token else { continue };
        let arguments = match rest {
            [Token::Sign('('), inside @ ..] => {
                rest = inside;
                take_arguments(&mut rest).ok_or(name)?
            }
            _ => Vec::new(),
        };
        statements
            .push(Statement { name: name.chars().take(40).collect::<String>().to_uppercase(), arguments });
    }
    Ok(statements)
}

/// Takes them up to the closing bracket.
fn take_arguments<'a>(rest: &mut &'a [Token<'a>]) -> Option<Vec<&'a [Token<'a>]>> {
    let (all, mut arguments, mut start, mut depth) = (*rest, Vec::new(), 0, 0);
    for (index, token) in all.iter().enumerate() {
        match (token, depth) {
            (Token::Sign(sign @ (',' | ')')), 0) => {
                if arguments.len() < MOST_ARGUMENTS {
                    arguments.push(&all[start..index.min(start + LONGEST_ARGUMENT)]);
                }
                start = index + 1;
                if *sign == ')' {
                    *rest = &all[start..];
                    return Some(arguments);
                }
            }
            (Token::Sign('('), _) => depth += 1,
            (Token::Sign(')'), _) => depth -= 1,
            _ => {}
        }
    }
    None
}
