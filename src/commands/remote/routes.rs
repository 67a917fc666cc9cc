//! `railhead route`.

use std::io::{self, Write};

use clap::Subcommand;
use serde_json::{Value, json};

use super::client::{Station, list, text};
use super::layout_file::definition;
use crate::commands::Failure;

#[derive(Debug, clap::Args)]
pub(crate) struct Named {
    /// 1 to 32767
    pub(super) number: u16,
    #[command(flatten)]
    pub(super) station: Station,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// List the routes
    List(Station),
    /// Set one
    Set(Named),
    /// Make one, or replace it
    Edit {
        #[command(flatten)]
        route: Named,
        /// 5t throws turnout 5 and 5c closes it; s3=1 gives signal 3 aspect 1; r2 sets route 2; 500ms waits
        #[arg(value_parser = parse_step)]
        steps: Vec<Value>,
        /// What phones call it
        #[arg(long, default_value = "")]
        name: String,
        /// The turnout command that sets it from any bus, such as 100c
        #[arg(long, value_parser = |word: &str| parse_switch(word).ok_or("give a number, with c for closed or t for thrown"))]
        trigger: Option<Value>,
    },
    /// Print one, for `railhead layout load`
    Show(Named),
    /// Delete one
    Delete(Named),
}

pub(super) fn execute(command: Command) -> Result<(), Failure> {
    match command {
        Command::List(station) => {
            let routes = station.ask(json!({ "command": "state" }))?["routes"].take();
            Ok(station
                .print(&routes, |routes| lines_or(list(routes).map(describe), "There are no routes."))?)
        }
        Command::Set(route) => route.tell("route"),
        Command::Edit { route: Named { number, station }, steps, name, trigger } => {
            let request = json!({ "command": "configure_route", "number": number, "name": name, "trigger": trigger, "steps": steps });
            station.ask(request).map(drop)
        }
        Command::Show(route) => route.show("route"),
        Command::Delete(route) => route.tell("delete_route"),
    }
}

impl Named {
    pub(super) fn tell(&self, command: &str) -> Result<(), Failure> {
        self.station.ask(json!({ "command": command, "number": self.number })).map(drop)
    }

    pub(super) fn show(&self, kind: &str) -> Result<(), Failure> {
        Ok(writeln!(io::stdout(), "{:#}", definition(kind, &self.number.into(), &self.station)?)?)
    }
}

pub(super) fn lines_or(lines: impl Iterator<Item = String>, otherwise: &str) -> String {
    lines.reduce(|all, line| format!("{all}\n{line}")).unwrap_or_else(|| otherwise.into())
}

fn describe(route: &Value) -> String {
    let trigger = &route["trigger"];
    let trigger = trigger["closed"]
        .as_bool()
        .map(|closed| format!("  (trigger {}{})", trigger["number"], if closed { 'c' } else { 't' }));
    let state = if route["active"] == true { "active" } else { "" };
    let line = format!(
        "{:>5}  {state:<6}  {}{}",
        route["number"].to_string(),
        text(&route["name"]),
        trigger.unwrap_or_default()
    );
    line.trim_end().into()
}

fn parse_switch(word: &str) -> Option<Value> {
    let word = word.to_lowercase();
    let number: u16 = word.strip_suffix(['c', 't'])?.parse().ok()?;
    Some(json!({ "number": number, "closed": word.ends_with('c') }))
}

fn parse_step(word: &str) -> Result<Value, &'static str> {
    let (word, number) = (word.to_lowercase(), |digits: &str| digits.parse::<u32>().ok());
    let delay = || Some(json!({ "delay_ms": number(word.strip_suffix("ms")?)? }));
    let route = || Some(json!({ "route": number(word.strip_prefix('r')?)? }));
    let signal = || {
        let (signal, aspect) = word.strip_prefix('s')?.split_once('=')?;
        Some(json!({ "signal": number(signal)?, "aspect": number(aspect)? }))
    };
    parse_switch(&word)
        .or_else(delay)
        .or_else(route)
        .or_else(signal)
        .ok_or("a step is like 5t, 5c, s3=1, r2 or 500ms")
}
