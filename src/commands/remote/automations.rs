//! `railhead automation`.

use std::io::{self, Write};

use clap::Subcommand;
use serde_json::{Value, json};

use super::client::{Station, list, text};
use super::routes::{Named, lines_or};
use crate::commands::Failure;

#[derive(Debug, clap::Args)]
pub(crate) struct Run {
    #[command(flatten)]
    automation: Named,
    /// The loco, if it is not the automation's own
    #[arg(long)]
    loco: Option<String>,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// List the automations, with what each is doing and the reserved sections
    List(Station),
    /// Start one
    Start(Run),
    /// End one, and stop its train
    End(Run),
    /// Print one, to be edited and given to `railhead layout load`
    Show(Named),
    /// Delete one
    Delete(Named),
    /// Free a section; a train that waits for it then starts
    Free {
        /// 1 to 256
        section: u16,
        #[command(flatten)]
        station: Station,
    },
}

pub(super) fn execute(command: Command) -> Result<(), Failure> {
    match command {
        Command::List(station) => {
            let state = station.ask(json!({ "command": "state" }))?;
            let lists = json!({ "automations": state["automations"], "sections": state["sections"] });
            let lines = list(&state["automations"])
                .map(describe)
                .chain(list(&state["sections"]).map(describe_section));
            Ok(station.print(&lists, |_| lines_or(lines, "There are no automations."))?)
        }
        Command::Start(run) => {
            run.tell("start_automation")?;
            if !run.automation.station.can_trains_run()? {
                writeln!(io::stderr(), "It has started, and is paused until `railhead power on`.")?;
            }
            Ok(())
        }
        Command::End(run) => run.tell("end_automation"),
        Command::Show(automation) => automation.show("automation"),
        Command::Delete(automation) => automation.tell("delete_automation"),
        Command::Free { section, station } => Named { number: section, station }.tell("free_section"),
    }
}

impl Run {
    fn tell(&self, command: &str) -> Result<(), Failure> {
        let Named { number, station } = &self.automation;
        station.ask(json!({ "command": command, "number": number, "loco": self.loco })).map(drop)
    }
}

pub(super) fn describe(automation: &Value) -> String {
    let place = |run: &Value| match &run["step"] {
        Value::Null => "at its start".to_owned(),
        step if step["automation"] == automation["number"] => format!("at step {}", step["number"]),
        step => format!("at step {} of automation {}", step["number"], step["automation"]),
    };
    let with = |word: &str, value: &Value| {
        if value.is_string() { format!("{word} {}", text(value)) } else { String::new() }
    };
    let running = |run: &Value| {
        format!(
            "runs{} {}{}",
            with(" loco", &run["loco"]),
            place(run),
            with(", waiting for", &run["waits_for"])
        )
    };
    let last = Some(&automation["last_run"]).filter(|last| last.is_object());
    let ended = last.map(|last| format!("ended {}: {}", place(last), text(&last["reason"])));

    let notes: Vec<String> = list(&automation["runs"]).map(running).chain(ended).collect();
    format!(
        "{:>5}  {:<24}  {}",
        automation["number"].to_string(),
        text(&automation["name"]),
        notes.join("; ")
    )
    .trim_end()
    .into()
}

fn describe_section(section: &Value) -> String {
    let owner = match &section["loco"] {
        Value::Null => format!("automation {}", section["automation"]),
        loco => format!("loco {}", text(loco)),
    };
    format!("Section {} is reserved by {owner}", section["number"])
}
