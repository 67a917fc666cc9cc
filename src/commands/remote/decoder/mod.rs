//! `railhead decoder`: backing up, comparing and restoring a whole decoder.

mod definition;
mod listing;

use std::process::ExitCode;
use std::time::Duration;

use clap::Subcommand;
use railhead::cs_core::CvName;
use serde_json::{Value, json};

use super::client::{Station, list, text};
use super::cv::progress_bar;
use crate::commands::{Failure, Outcome};
pub(super) use definition::Jmri;
use definition::{LiveDecoder, Names, StoredDecoder};

const POLL_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Debug, clap::Args)]
pub(crate) struct Job {
    /// Whose backup it is [default: the loco on the programming track]
    loco: Option<String>,
    /// Reach it on the main track, by RailCom
    #[arg(long, requires = "loco")]
    on_main: bool,
    /// Use paged mode, for a very old decoder
    #[arg(long, conflicts_with = "on_main")]
    paged: bool,
    /// Only these, as in 1-120,16.0.257-512 [default: those of the last backup; for a new one, 1-256 too]
    #[arg(long, value_name = "LIST")]
    cvs: Option<String>,
    /// Go on although the decoder has another address or maker
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    jmri: Jmri,
    #[command(flatten)]
    station: Station,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Read its CVs, and keep them with its loco
    #[command(alias = "back-up")]
    Backup(Job),
    /// List the CVs that differ from its backup; the exit status is 1 if any does
    Compare(Job),
    /// Write those back
    Restore(Job),
    /// Go on with a job that has failed, or watch one that is running
    Resume(Station),
    /// End the job that is running
    Abort(Station),
    /// Print a loco's backup
    Show {
        loco: String,
        #[command(flatten)]
        jmri: Jmri,
        #[command(flatten)]
        station: Station,
    },
    /// Delete a loco's backup
    Delete {
        loco: String,
        #[command(flatten)]
        station: Station,
    },
}

pub(super) fn execute(command: Command) -> Outcome {
    match command {
        Command::Backup(job) => return run("back_up", job),
        Command::Compare(job) => return run("compare", job),
        Command::Restore(job) => return run("restore", job),
        Command::Resume(station) => {
            if station.ask(json!({ "command": "get_decoder_job" }))?["stage"] != "running" {
                station.ask(json!({ "command": "resume_decoder_job" }))?;
            }
            return follow(&station, &Names::default());
        }
        Command::Abort(station) => drop(station.ask(json!({ "command": "abort" }))?),
        Command::Show { loco, jmri, station } => {
            let backup = station.ask(json!({ "command": "get_backup", "loco": loco }))?;
            let names = jmri.names(&mut StoredDecoder::of(&backup))?;
            station.print(&backup, |backup| listing::backup(backup, &names))?;
        }
        Command::Delete { loco, station } => {
            drop(station.ask(json!({ "command": "delete_backup", "loco": loco }))?)
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// `railhead identify`.
pub(super) fn identify(jmri: &Jmri, station: &Station) -> Result<(), Failure> {
    let mut identity = station.ask(json!({ "command": "identify" }))?;
    if let Some(models) = jmri.models(&mut LiveDecoder { station, on_main: None, is_paged: false })? {
        identity["models"] =
            models.iter().map(|model| json!({ "family": model.family, "name": model.name })).collect();
    }
    Ok(station.print(&identity, listing::identity)?)
}

fn run(command: &str, Job { loco, on_main, paged, cvs, force, jmri, station }: Job) -> Outcome {
    let loco = match loco {
        Some(loco) => loco,
        // A decoder that needs restoring has often been reset, and then has another loco's address.
        None if command == "restore" => {
            return Err(Failure::Unusable("name the loco whose backup is to be written".into()));
        }
        None => text(&station.ask(json!({ "command": "identify" }))?["id"]),
    };
    let names = jmri.names(&mut LiveDecoder {
        station: &station,
        on_main: on_main.then_some(&loco),
        is_paged: paged,
    })?;
    let of_the_model = Some(as_list(names.all())).filter(|list| command == "back_up" && !list.is_empty());

    station.ask(json!({
        "command": command, "loco": loco, "on_main": on_main, "paged": paged, "force": force,
        "cvs": cvs.or(of_the_model.map(|list| format!("1,7,8,17,18,29,{list}"))), "read_only": as_list(names.read_only()),
    }))?;
    follow(&station, &names)
}

/// They must be in order. Neighbours are joined, so that a sound decoder's fit into a request.
fn as_list(names: impl Iterator<Item = CvName>) -> String {
    let mut runs: Vec<(CvName, CvName)> = Vec::new();
    for name in names {
        match runs.last_mut().filter(|(_, last)| last.next() == Some(name)) {
            Some((_, last)) => *last = name,
            None => runs.push((name, name)),
        }
    }
    runs.iter().map(|(first, last)| format!("{first}-{}", last.cv())).collect::<Vec<_>>().join(",")
}

fn follow(station: &Station, names: &Names) -> Outcome {
    let bar = progress_bar(0);
    loop {
        let job = station.ask(json!({ "command": "get_decoder_job" }))?;
        bar.set_length(job["total"].as_u64().unwrap_or(0));
        bar.set_position(job["done"].as_u64().unwrap_or(0));
        if job["stage"] != "running" {
            break;
        }
        std::thread::sleep(POLL_INTERVAL);
    }
    bar.finish_and_clear();

    let job = station.ask(json!({ "command": "get_decoder_job", "findings": true }))?;
    if job.is_null() {
        return Err(Failure::Failed("the station has restarted; give the command again".into()));
    }
    station.print(&job, |job| listing::findings(job, names))?;
    verdict(&job)
}

fn verdict(job: &Value) -> Outcome {
    let has = |field: &str| list(&job[field]).count() > 0;
    match (job["stage"].as_str(), job["code"].as_str()) {
        (Some("failed"), Some("other_decoder")) => {
            Err(Failure::Failed(format!("{}; --force goes on all the same", text(&job["error"]))))
        }
        (Some("failed"), _) => Err(Failure::Failed(format!(
            "{}; `railhead decoder resume` goes on from there",
            text(&job["error"])
        ))),
        _ if job["command"] == "compare" && has("differences") => Ok(ExitCode::FAILURE),
        _ if job["command"] == "restore" && has("unanswered") => Ok(ExitCode::FAILURE),
        _ => Ok(ExitCode::SUCCESS),
    }
}
