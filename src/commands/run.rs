//! `railhead run`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use railhead::config::Config;
use railhead::dcc_gen::Track;
use railhead::{Builder, Running};
use rustix::process::{Resource, getrlimit, setrlimit};
use sd_notify::NotifyState;
use tracing::level_filters::LevelFilter;
use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};

use super::signals::Signals;
use super::{Failure, Outcome, example, load};

/// Beyond this, lines are dropped rather than waited for.
const MOST_WAITING_LINES: usize = 4096;
const WATCHDOG_INTERVAL: Duration = Duration::from_millis(500);
/// Two are fresh from the factory, and have the same address.
const RAILCOM_LAYOUT: &str = "
[railcom]
logon = true
[sim]
locos = [
    { address = 3, name = 'Shunter', cvs = { 3 = 5, 8 = 13 } },
    { address = 3, name = 'Railcar', cvs = { 3 = 12, 8 = 13 } },
    { address = 1234, name = 'Express', cvs = { 3 = 30, 8 = 13 } },
]";

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The configuration; without one, the simulator runs with every network frontend on 127.0.0.1
    #[arg(short, long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Give that simulator RailCom, and three locos that log on
    #[arg(long, conflicts_with = "config")]
    railcom: bool,
    /// Give that simulator a passing loop, with two trains that run by themselves; nothing is kept afterwards
    #[arg(long, conflicts_with_all = ["config", "railcom"])]
    example: bool,
    /// Log all bus input with its times, for `railhead replay`
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Log only warnings and errors
    #[arg(short, long)]
    quiet: bool,
}

pub(super) fn run(arguments: Arguments) -> Outcome {
    let (mut builder, _example_state) = match arguments {
        Arguments { example: true, .. } => {
            example::builder().map(|(builder, folder)| (builder, Some(folder)))?
        }
        Arguments { railcom: true, .. } => {
            (Builder::from_toml(&format!("{}\n{RAILCOM_LAYOUT}", Config::WITHOUT_A_FILE))?, None)
        }
        _ => (load(arguments.config.as_deref())?, None),
    };
    if let Some(path) = arguments.record {
        builder = builder.record(path);
    }
    let config = builder.config().clone();
    let _log = start_log(arguments.quiet);
    allow_many_connections();

    // From here on no signal ends the process without our knowing.
    let signals = Signals::catch()?;
    let station = builder.start()?;
    railhead::hw::failsafe::cut_on_crash(station.bridges())?;
    signals.forward_to(station.stopper())?;

    let mut banner = banner(&station, &config);
    if arguments.example {
        example::load(&station)?;
        banner += example::ADVICE;
    }
    // Even a terminal that is paused must not keep the service's watchdog waiting.
    std::thread::spawn(move || io::stdout().write_all(banner.as_bytes()));
    let _ = sd_notify::notify(&[NotifyState::Ready]);
    while !station.has_ended(WATCHDOG_INTERVAL) {
        if station.is_responsive() {
            let _ = sd_notify::notify(&[NotifyState::Watchdog]);
        }
    }

    let _ = sd_notify::notify(&[NotifyState::Stopping]);
    match station.stop() {
        true => Ok(ExitCode::SUCCESS),
        false => Err(Failure::Failed("a part of the station failed, so the rails were switched off".into())),
    }
}

fn start_log(quiet: bool) -> WorkerGuard {
    let (writer, guard) =
        NonBlockingBuilder::default().buffered_lines_limit(MOST_WAITING_LINES).finish(io::stderr());
    let level = if quiet { LevelFilter::WARN } else { LevelFilter::INFO };
    let log = tracing_subscriber::fmt().with_writer(writer).with_max_level(level).with_target(false);
    // The journal has times of its own.
    if std::env::var_os("JOURNAL_STREAM").is_some() {
        log.without_time().init()
    } else {
        log.init()
    }
    guard
}

/// The usual soft limit of 1024 files is fewer than the ports' limits add up to.
fn allow_many_connections() {
    let mut limit = getrlimit(Resource::Nofile);
    limit.current = limit.maximum.map(|most| most.min(1 << 16)).max(limit.current);
    let _ = setrlimit(Resource::Nofile, limit);
}

fn banner(station: &Running, config: &Config) -> String {
    let [main, prog] = Track::ALL.map(|track| config.track.output(track));
    let mut lines = vec![format!(
        "Railhead {} is running. Main track: {main}. Programming track: {prog}.",
        env!("CARGO_PKG_VERSION")
    )];
    for (_, port) in station.ports() {
        let line = format!(
            "  {:<18} {:<24} {}",
            port.protocol,
            port.endpoint.to_string(),
            port.advice.unwrap_or_default()
        );
        lines.push(line.trim_end().into());
    }

    let addresses: Vec<_> = station.ports().iter().filter_map(|(_, port)| port.endpoint.address()).collect();
    if station.ports().is_empty() {
        lines.push("No frontend has a section in the configuration, so nothing can drive the trains.".into());
    } else if addresses.iter().any(|address| address.ip().is_unspecified()) {
        lines.push(format!(
            "For 0.0.0.0, give clients this computer's address or name, {}.",
            railhead::devices::computer_name()
        ));
    } else if !addresses.is_empty() && addresses.iter().all(|address| address.ip().is_loopback()) {
        lines.push(
            "Only this computer can connect. To let others, set `listen = \"0.0.0.0\"` in a configuration."
                .into(),
        );
    }
    lines.join("\n") + "\n"
}
