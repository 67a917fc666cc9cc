//! DCC-EX's `myAutomation.h`, which is C.

mod preprocessor;
mod statements;
mod tokens;

use std::collections::HashMap;
use std::time::Duration;

use cs_core::{RouteNumber, RouteStep};
use dcc_gen::{AccessoryAddress, Position, TurnoutNumber};

use crate::Error;
use crate::collector::{Collector, Draft, Length, quoted};
use preprocessor::directive;
use statements::{Aliases, Id, Statement, statements};
use tokens::{Token, UNCLOSED_COMMENT, tokens, without_comments};

const OPENINGS: [&str; 7] =
    ["ROSTER", "TURNOUT", "TURNOUTL", "SERVO_TURNOUT", "PIN_TURNOUT", "ROUTE", "AUTOMATION"];
/// Steps that only show something, which a route can do without.
const DISPLAYS: [&str; 10] = [
    "ROUTE_ACTIVE",
    "ROUTE_INACTIVE",
    "ROUTE_HIDDEN",
    "ROUTE_DISABLED",
    "ROUTE_CAPTION",
    "PRINT",
    "LCD",
    "SCREEN",
    "MESSAGE",
    "BROADCAST",
];
const MOST_INCLUDES: usize = 8;

type Turnouts<'a> = HashMap<Id<'a>, TurnoutNumber>;

pub(crate) fn is_source(text: &str) -> bool {
    let text = without_comments(text);
    let is_opening = |word: &str| OPENINGS.iter().any(|opening| opening.eq_ignore_ascii_case(word));
    let mut pairs = tokens(&text).zip(tokens(&text).skip(1));
    pairs.any(|pair| match pair {
        (Token::Word(word), Token::Sign('(')) => is_opening(word),
        pair => pair == (Token::Sign('#'), Token::Word("include")),
    })
}

/// Only a file beside it whose name says so is a roster. `config.h` holds its owner's Wi-Fi password.
fn is_roster(name: &str) -> bool {
    let name = name.to_lowercase();
    let is_plain = name.chars().all(|letter| letter.is_alphanumeric() || "_-. ".contains(letter));
    is_plain
        && name.ends_with(".h")
        && !name.contains("config")
        && (name.contains("roster") || name.contains("loco"))
}

/// None if there is nothing to include.
pub(crate) fn include_roster(text: &str, open: impl Fn(&str) -> Option<String>) -> Option<String> {
    let (mut whole, mut count) = (String::new(), 0);
    for line in without_comments(text).lines() {
        let name = directive(line)
            .filter(|(directive, _)| *directive == "include")
            .map(|(_, name)| name.trim().trim_matches('"'));
        let included = name.filter(|name| is_roster(name) && count < MOST_INCLUDES).and_then(&open);
        count += usize::from(included.is_some());
        whole += &included.map_or(line.into(), |roster| without_comments(&roster));
        whole.push('\n');
    }
    (count > 0).then_some(whole)
}

pub(crate) fn read(text: &str, collector: &mut Collector<'_>) -> Result<&'static str, Error> {
    let text = without_comments(text);
    if text.ends_with(UNCLOSED_COMMENT) {
        return Err(Error::damaged("DCC-EX source", "a comment is never closed"));
    }
    let tokens = preprocessor::run(&text, collector)?;
    let statements = statements(&tokens).map_err(|name| {
        Error::damaged("DCC-EX source", format!("a bracket after {} is never closed", quoted(name)))
    })?;
    let aliases = Aliases::of(&statements);

    let mut turnouts = Turnouts::new();
    for statement in &statements {
        match statement.name.as_str() {
            "ROSTER" => read_loco(statement, &aliases, collector),
            "TURNOUT" | "TURNOUTL" => {
                turnouts.extend(statement.id(&aliases).zip(read_turnout(statement, &aliases, collector)))
            }
            "SERVO_TURNOUT" | "PIN_TURNOUT" | "VIRTUAL_TURNOUT" => {
                let id = statement.word(0).unwrap_or_default();
                collector
                    .skip(&format!("{}({id})", statement.name), "the turnout is not on DCC; wire it in [io]")
            }
            "AUTOMATION" => collector.skip(&statement.title(1), "an automation has to be written again"),
            _ => {}
        }
    }
    if !turnouts.is_empty() {
        collector.note("the turnouts were taken to follow RCN-213; if config.h lacks DCC_TURNOUTS_RCN_213, import with --invert-turnouts");
    }

    for (index, route) in statements.iter().enumerate().filter(|(_, statement)| statement.name == "ROUTE") {
        let number = route.number(0, &aliases).and_then(|number| RouteNumber::new(number).ok());
        match route_steps(&statements[index + 1..], &aliases, &turnouts) {
            Ok(steps) => collector.add_route(number, &route.title(1), steps),
            Err(reason) => collector.skip(&route.title(1), reason),
        }
    }
    Ok("DCC-EX's source")
}

fn read_loco(statement: &Statement<'_>, aliases: &Aliases<'_>, collector: &mut Collector<'_>) {
    let (name, number) = (statement.text(1), statement.number(0, aliases));
    if number == Some(0) {
        return collector.skip(&name, "address 0 is no loco, but the labels for those that are not listed");
    }
    let address = number.map_or(statement.word(0).unwrap_or_default().into(), |number| number.to_string());
    let length = if number.is_some_and(|number| number > 127) { Length::Long } else { Length::Short };

    let mut draft = Draft::new(&name, &address, length);
    for (index, what) in [(1, "name"), (2, "labels")] {
        if statement.is_other_than_text(index) {
            draft.pass_over(what, &statement.written(index));
        }
    }
    for (label, function) in statement.text(2).split('/').zip(0..=u8::MAX) {
        let momentary = label.trim_start().strip_prefix('*');
        draft.add_function(Some(function), momentary.unwrap_or(label), Some(momentary.is_some()));
    }
    collector.add_loco(draft);
}

/// Its decoder keeps its address on the rails, so that decides its number here.
fn read_turnout(
    statement: &Statement<'_>,
    aliases: &Aliases<'_>,
    collector: &mut Collector<'_>,
) -> Option<TurnoutNumber> {
    let number = |index| statement.number(index, aliases).filter(|number| *number < 4096);
    let (address, name) = match statement.name.as_str() {
        "TURNOUTL" => (number(1).map(|linear| linear + 3), statement.title(2)),
        _ => (
            number(1).zip(number(2).filter(|pair| *pair < 4)).map(|(decoder, pair)| 4 * decoder + pair),
            statement.title(3),
        ),
    };
    let turnout = address
        .and_then(|address| collector.settings.numbering.turnout(AccessoryAddress::new(address).ok()?));
    let Some(turnout) = turnout else {
        collector.skip(&name, "the turnout has no number from 1 to 2040");
        return None;
    };
    if let Some(id) = number(0).filter(|id| *id != turnout.get()) {
        collector.note(format_args!("the turnout with the id {id} goes by its address, as number {turnout}"));
    }
    collector.add_turnout(turnout, &name, false).then_some(turnout)
}

/// Half a route would send a train the wrong way, so one step that is not clear leaves all of it out.
fn route_steps(
    statements: &[Statement<'_>],
    aliases: &Aliases<'_>,
    turnouts: &Turnouts<'_>,
) -> Result<Vec<RouteStep>, String> {
    let mut steps = Vec::new();
    for statement in statements {
        let switch = |position| Some(RouteStep::Turnout(*turnouts.get(&statement.id(aliases)?)?, position));
        let step = match statement.name.as_str() {
            "DONE" | "ENDTASK" | "RETURN" => return Ok(steps),
            name if DISPLAYS.contains(&name) => continue,
            "THROW" => switch(Position::Thrown),
            "CLOSE" => switch(Position::Closed),
            "DELAY" => {
                statement.number(0, aliases).map(|time| RouteStep::Delay(Duration::from_millis(time.into())))
            }
            _ => None,
        };
        let argument = statement.word(0).unwrap_or_default();
        steps.push(step.ok_or_else(|| format!("the route has the step {}({argument})", statement.name))?);
    }
    Err("the file ends before the route's DONE".into())
}
