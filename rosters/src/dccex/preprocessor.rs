//! As much of C's preprocessor as rosters use: names for values, and conditions on them.

use std::collections::HashMap;

use super::tokens::{Token, number_of, tokens};
use crate::Error;
use crate::collector::{Collector, quoted};

/// It also bounds names that are defined by one another.
const MOST_TOKENS: usize = 1_000_000;
const MOST_LEVELS: usize = 32;
/// Each use goes through a value again, and only its tokens are counted.
const LONGEST_DEFINITION: usize = 2000;

/// One `#if`.
struct Condition {
    holds: bool,
    /// One of its branches has been taken.
    is_settled: bool,
}

#[derive(Default)]
struct Preprocessor<'a> {
    definitions: HashMap<&'a str, &'a str>,
    conditions: Vec<Condition>,
    output: Vec<Token<'a>>,
    tokens_seen: usize,
}

/// A line's directive, and the rest of it.
pub(super) fn directive(line: &str) -> Option<(&str, &str)> {
    Some(split_name(line.trim().strip_prefix('#')?))
}

fn split_name(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_at(
        text.find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').unwrap_or(text.len()),
    )
}

/// The text must have no comments.
pub(super) fn run<'a>(text: &'a str, collector: &mut Collector<'_>) -> Result<Vec<Token<'a>>, Error> {
    let mut preprocessor = Preprocessor::default();
    for line in text.lines() {
        match directive(line) {
            Some((name, rest)) => preprocessor.obey(name, rest, collector)?,
            None if preprocessor.is_active() => preprocessor.expand(line, 0)?,
            None => {}
        }
    }
    if preprocessor.conditions.is_empty() {
        Ok(preprocessor.output)
    } else {
        Err(Error::damaged("DCC-EX source", "an #if has no #endif"))
    }
}

impl<'a> Preprocessor<'a> {
    fn is_active(&self) -> bool {
        self.conditions.iter().all(|condition| condition.holds)
    }

    fn expand(&mut self, text: &'a str, level: usize) -> Result<(), Error> {
        for token in tokens(text) {
            self.count_one()?;
            match token {
                Token::Word(name) if level < MOST_LEVELS && self.definitions.contains_key(name) => {
                    self.expand(self.definitions[name], level + 1)?
                }
                _ => self.output.push(token),
            }
        }
        Ok(())
    }

    fn count_one(&mut self) -> Result<(), Error> {
        self.tokens_seen += 1;
        if self.tokens_seen > MOST_TOKENS {
            Err(Error::TooMany("words and signs", MOST_TOKENS))
        } else {
            Ok(())
        }
    }

    fn obey(&mut self, directive: &str, rest: &'a str, collector: &mut Collector<'_>) -> Result<(), Error> {
        let (name, value) = split_name(rest);
        self.count_one()?;
        match directive {
            "if" | "ifdef" | "ifndef" if self.conditions.len() == MOST_LEVELS => {
                return Err(Error::TooMany("levels of #if", MOST_LEVELS));
            }
            "if" | "ifdef" | "ifndef" => self.begin_branch(false, directive, rest, collector),
            "elif" | "else" => {
                let is_settled = self.conditions.pop().is_some_and(|condition| condition.is_settled);
                self.begin_branch(is_settled, directive, rest, collector);
            }
            "endif" => drop(self.conditions.pop()),
            _ if !self.is_active() => {}
            "define" if value.starts_with('(') => collector.skip(name, "macros with arguments are not read"),
            "define" => {
                let value = value.trim();
                self.definitions.insert(name, &value[..value.floor_char_boundary(LONGEST_DEFINITION)]);
            }
            "undef" => drop(self.definitions.remove(name)),
            "include" => {
                collector.skip(rest.trim().trim_matches(['"', '<', '>']), "this included file was not read")
            }
            _ => {}
        }
        Ok(())
    }

    fn begin_branch(&mut self, is_settled: bool, directive: &str, rest: &str, collector: &mut Collector<'_>) {
        let holds = !is_settled && self.is_active() && self.evaluate(directive, rest, collector);
        self.conditions.push(Condition { holds, is_settled: is_settled || holds });
    }

    /// A name may be defined in `config.h`, which is never read, so one that is unknown gets a note.
    fn evaluate(&self, directive: &str, rest: &str, collector: &mut Collector<'_>) -> bool {
        let bare: Vec<Token<'_>> =
            tokens(rest).filter(|token| !matches!(token, Token::Sign('(' | ')'))).take(8).collect();
        let (name, is_wanted) = match (directive, &bare[..]) {
            ("else", _) => return true,
            ("ifdef", [Token::Word(name)]) | (_, [Token::Word("defined"), Token::Word(name)]) => (name, true),
            ("ifndef", [Token::Word(name)])
            | (_, [Token::Sign('!'), Token::Word("defined"), Token::Word(name)]) => (name, false),
            _ => {
                let value = self.definitions.get(rest.trim()).map_or(bare, |value| tokens(value).collect());
                return number_of(&value).map(|number| number != 0).unwrap_or_else(|| {
                    collector.note(format_args!("skipped the lines under the condition {}", quoted(rest)));
                    false
                });
            }
        };
        let is_defined = self.definitions.contains_key(name);
        if !is_defined {
            collector.note(format_args!("{} was taken to be undefined", quoted(name)));
        }
        is_defined == is_wanted
    }
}
