//! The command line.

mod boot_file;
mod decode;
mod doctor;
mod example;
mod remote;
mod replay;
mod run;
mod selftest;
mod setup;
mod signals;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use railhead::config::Config;
use railhead::dcc_gen::Track;
use railhead::{Builder, devices};

/// Where the package puts the configuration.
const INSTALLED_CONFIG: &str = "/etc/railhead/railhead.toml";

/// A DCC command station for throttles of every make at once.
///
/// With no command it runs the simulator, with every network frontend on 127.0.0.1.
#[derive(Debug, Parser)]
#[command(name = "railhead", version, args_conflicts_with_subcommands = true)]
#[group(skip)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: run::Arguments,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Start the station
    Run(run::Arguments),
    #[command(flatten)]
    Remote(remote::Command),
    /// Write the configuration and the Pi's boot settings, from a few questions or flags
    Setup(setup::Arguments),
    /// Check a configuration file, without opening any device or port
    CheckConfig(ConfigFile),
    /// Check the computer for all that a configuration needs, and say how to mend it; the rails stay dead
    Doctor(ConfigFile),
    /// Record the main output through a jumper from GPIO21 to GPIO20, and judge it; the rails stay dead
    Selftest(selftest::Arguments),
    /// Drive the enable pins to off; the service does this after any exit
    PinsOff(ConfigFile),
    /// List the packets and timing faults in a logic analyser's capture, or one of ours
    Decode(decode::Arguments),
    /// Repeat a recorded run on the simulator, in virtual time
    Replay(replay::Arguments),
    /// Print completions for a shell
    Completions { shell: Shell },
    /// Write the manual pages to a folder
    Manual { folder: PathBuf },
}

#[derive(Debug, clap::Args)]
struct ConfigFile {
    /// The configuration [default: /etc/railhead/railhead.toml]
    #[arg(value_name = "FILE", conflicts_with = "config")]
    file: Option<PathBuf>,
    /// The same, as for `run`
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl ConfigFile {
    fn given(&self) -> Option<&Path> {
        self.file.as_deref().or(self.config.as_deref())
    }

    /// None if no file was named and the package's is not there.
    fn given_or_installed(&self) -> Option<&Path> {
        self.given().or(Some(Path::new(INSTALLED_CONFIG)).filter(|path| path.exists()))
    }

    fn path(&self) -> &Path {
        self.given().unwrap_or(Path::new(INSTALLED_CONFIG))
    }
}

/// Why a command did not do its work.
#[derive(Debug)]
pub(crate) enum Failure {
    /// It could not begin, because of what it was given.
    Unusable(String),
    /// It began, and went wrong.
    Failed(String),
    /// Whoever was reading its output has had enough.
    OutputClosed,
}

type Outcome = Result<ExitCode, Failure>;

impl Failure {
    pub(crate) fn report(self) -> ExitCode {
        let (message, status) = match self {
            Self::Unusable(message) => (message, 2),
            Self::Failed(message) => (message, 1),
            Self::OutputClosed => return ExitCode::SUCCESS,
        };
        let _ = writeln!(io::stderr(), "railhead: {message}");
        ExitCode::from(status)
    }
}

impl From<railhead::Error> for Failure {
    fn from(error: railhead::Error) -> Self {
        Self::Unusable(error.to_string())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Self::OutputClosed
        } else {
            Self::Failed(error.to_string())
        }
    }
}

impl Arguments {
    pub(crate) fn execute(self) -> Outcome {
        match self.command.unwrap_or(Command::Run(self.run)) {
            Command::Run(arguments) => run::run(arguments),
            Command::Remote(command) => remote::execute(command),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "railhead", &mut script);
                Ok(io::stdout().write_all(&script).map(|()| ExitCode::SUCCESS)?)
            }
            Command::Manual { folder } => {
                Ok(clap_mangen::generate_to(Self::command(), folder).map(|()| ExitCode::SUCCESS)?)
            }
            Command::Setup(arguments) => setup::set_up(&arguments),
            Command::CheckConfig(file) => check_config(file.path()),
            Command::Doctor(file) => {
                let path = file.given_or_installed();
                doctor::examine(&load(path)?, path == Some(Path::new(INSTALLED_CONFIG)))
            }
            Command::Selftest(arguments) => selftest::test(&arguments),
            Command::PinsOff(file) => pins_off(Builder::from_file(file.path())?.config()),
            Command::Decode(arguments) => decode::decode(&arguments),
            Command::Replay(arguments) => replay::replay(&arguments),
        }
    }
}

fn load(path: Option<&Path>) -> Result<Builder, railhead::Error> {
    path.map_or_else(|| Builder::from_toml(Config::WITHOUT_A_FILE), Builder::from_file)
}

fn check_config(path: &Path) -> Outcome {
    let (builder, mut out) = (Builder::from_file(path)?, io::stdout());
    writeln!(out, "{} is valid.", path.display())?;
    for track in Track::ALL {
        writeln!(out, "  {:<18} {}", track.to_string(), builder.config().track.output(track))?;
    }
    for (_, port) in builder.ports() {
        writeln!(out, "  {:<18} {}", port.protocol, port.endpoint)?;
    }
    for caution in builder.config().cautions() {
        writeln!(out, "Warning: {caution}.")?;
    }
    Ok(ExitCode::SUCCESS)
}

/// A pin is taken at its off level, and Raspberry Pi kernels leave it so, or make it an input.
fn pins_off(config: &Config) -> Outcome {
    devices::hold_bridges_off(config).map_err(|error| Failure::Failed(error.to_string()))?;
    Ok(ExitCode::SUCCESS)
}
