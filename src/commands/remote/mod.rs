//! The commands that talk to a running station, through its web API.

mod automations;
mod client;
mod cv;
mod decoder;
mod drive;
mod export;
mod import;
pub(super) mod layout_file;
mod monitor;
mod routes;
mod status;

use std::process::ExitCode;

use clap::{Subcommand, ValueEnum};
use serde::Serialize;
use serde_json::json;

use super::Outcome;
pub(super) use client::Station;

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Show the power, the locos and each bus's health
    Status(Station),
    /// Switch the main track; "on" also ends a stop
    Power {
        state: Switch,
        #[command(flatten)]
        station: Station,
    },
    /// Stop every train until `railhead power on`; it needs no password
    Stop(Station),
    /// Set a loco's speed, direction or functions, which stay so after the command ends
    Drive(drive::Arguments),
    /// Switch a turnout
    Turnout {
        /// 1 to 2040
        number: u16,
        #[arg(ignore_case = true)]
        position: Position,
        #[command(flatten)]
        station: Station,
    },
    /// Give a signal an aspect
    Signal {
        /// 1 to 2040
        number: u16,
        /// 0 to 255
        aspect: u8,
        #[command(flatten)]
        station: Station,
    },
    /// Name a turnout, a signal or a sensor
    Name {
        #[arg(ignore_case = true)]
        kind: Kind,
        number: u16,
        /// Empty text takes the name away
        name: String,
        #[command(flatten)]
        station: Station,
    },
    /// Say whether a turnout's two outputs are wired the other way round
    Invert {
        /// 1 to 2040
        turnout: u16,
        state: Switch,
        #[command(flatten)]
        station: Station,
    },
    /// List, set and edit routes
    #[command(subcommand)]
    Route(routes::Command),
    /// List, start and end automations
    #[command(subcommand)]
    Automation(automations::Command),
    /// Save or load names, routes and automations as a file
    #[command(subcommand)]
    Layout(layout_file::Command),
    /// Switch one power district
    District {
        /// 1 to 8
        number: u8,
        state: Switch,
        #[command(flatten)]
        station: Station,
    },
    /// Give the programming track the main signal between jobs
    Join {
        state: Switch,
        #[command(flatten)]
        station: Station,
    },
    /// Read and write the decoder on the programming track
    #[command(subcommand)]
    Cv(cv::Command),
    /// Say which loco is on the programming track
    Identify {
        #[command(flatten)]
        jmri: decoder::Jmri,
        #[command(flatten)]
        station: Station,
    },
    /// Back up, compare and restore a whole decoder
    #[command(subcommand)]
    Decoder(decoder::Command),
    /// Bring in the locos, turnouts and routes of another program's file, or of a backup
    Import(import::Arguments),
    /// Write the roster for JMRI or a spreadsheet, or everything as a backup
    Export(export::Arguments),
    /// Limit a loco's speed, on every bus
    Limit {
        loco: String,
        /// 1 to 100 per cent of full speed
        percent: u8,
        #[command(flatten)]
        station: Station,
    },
    /// Show bus messages and DCC packets in words, until interrupted
    Monitor {
        /// Show only lines that have this text
        filter: Option<String>,
        #[command(flatten)]
        station: Station,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Switch {
    On,
    Off,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Position {
    #[value(alias = "close")]
    Closed,
    #[value(alias = "throw")]
    Thrown,
}

/// In JSON, each is the command that names one.
#[derive(Debug, Clone, Copy, ValueEnum, Serialize)]
pub(super) enum Kind {
    #[serde(rename = "configure_turnout")]
    Turnout,
    #[serde(rename = "configure_signal")]
    Signal,
    #[serde(rename = "configure_sensor")]
    Sensor,
}
pub(super) fn execute(command: Command) -> Outcome {
    match command {
        Command::Status(station) => {
            station.print(&station.ask(json!({ "command": "state" }))?, status::describe)?
        }
        Command::Power { state, station } => {
            drop(station.ask(json!({ "command": "power", "on": state == Switch::On }))?)
        }
        Command::Stop(station) => station.stop()?,
        Command::Drive(arguments) => drive::execute(arguments)?,
        Command::Turnout { number, position, station } => {
            station.ask(
                json!({ "command": "turnout", "number": number, "closed": position == Position::Closed }),
            )?;
        }
        Command::Signal { number, aspect, station } => {
            drop(station.ask(json!({ "command": "signal", "number": number, "aspect": aspect }))?)
        }
        Command::Name { kind, number, name, station } => {
            drop(station.ask(json!({ "command": kind, "number": number, "name": name }))?)
        }
        Command::Invert { turnout, state, station } => {
            station.ask(
                json!({ "command": "configure_turnout", "number": turnout, "inverted": state == Switch::On }),
            )?;
        }
        Command::Route(command) => routes::execute(command)?,
        Command::Automation(command) => automations::execute(command)?,
        Command::Layout(command) => layout_file::execute(command)?,
        Command::District { number, state, station } => {
            drop(station.ask(json!({ "command": "district", "number": number, "on": state == Switch::On }))?)
        }
        Command::Join { state, station } => {
            drop(station.ask(json!({ "command": "join", "on": state == Switch::On }))?)
        }
        Command::Cv(command) => cv::execute(command)?,
        Command::Identify { jmri, station } => decoder::identify(&jmri, &station)?,
        Command::Decoder(command) => return decoder::execute(command),
        Command::Import(arguments) => import::execute(arguments)?,
        Command::Export(arguments) => export::execute(arguments)?,
        Command::Limit { loco, percent, station } => {
            drop(station.ask(json!({ "command": "configure", "loco": loco, "speed_limit": percent }))?)
        }
        Command::Monitor { filter, station } => monitor::follow(&station, &filter.unwrap_or_default())?,
    }
    Ok(ExitCode::SUCCESS)
}
