//! The station's test of its own output, which comes back through a jumper. The bridges stay off throughout.

mod delays;
mod feeding;
mod load;
mod numbered;
mod port;
mod report;
mod session;
mod signal;
mod xpressnet;

use std::time::Duration;

use config::Config;
use dcc_gen::Track;
use hw::DeviceError;
use hw::realtime::{self, Priority};
use hw::serial::NineBitUart;

use crate::wiring::devices;
use crate::{Error, settings};
use load::Load;
use port::Port;
pub use report::{Report, Verdict};

/// Runs every check, of which one has the computer busy for `load_time`. `begins` is told of each step.
pub fn run(config: &Config, load_time: Duration, begins: impl Fn(&str) + Sync) -> Result<Report, Error> {
    let port = Port::of(config)?;
    let _bridges_off = devices::hold_bridges_off(config)?;
    let handsets = open_handsets_port(config)?;
    // A thread has the priority of the one that starts it, so these must come first.
    let load = Load::start(!port.is_simulated())?;

    let checks = || {
        let has_priority = !port.is_simulated() && realtime::raise(Priority::Generator).is_ok();
        let _ = has_priority.then(realtime::lock_memory);
        let mut report = Report::new(port.describe());
        check_output(&port, config, &mut report, &begins, (&load, load_time), has_priority)?;

        if let Some((mut uart, has_echo)) = handsets {
            begins("the XpressNet port");
            load.during(|| xpressnet::check(&mut uart, has_echo, &mut report));
        }
        Ok(report)
    };
    std::thread::scope(|scope| scope.spawn(checks).join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// A check is left out if it could only fail for a reason that an earlier one has found.
fn check_output(
    port: &Port,
    config: &Config,
    report: &mut Report,
    begins: &impl Fn(&str),
    (load, load_time): (&Load, Duration),
    has_priority: bool,
) -> Result<(), DeviceError> {
    let configured = settings::feeding(config, Track::Main);
    begins("the signal");
    if !signal::check(port, configured, report)? {
        return Ok(());
    }

    begins("overwriting");
    let feeding = feeding::choose(port, configured, report)?;
    begins("ten restarts");
    feeding::check_restarts(port, feeding, report)?;

    begins(&format!("{} s under load", load_time.as_secs()));
    let run = load.during(|| port.open(feeding).map(|mut session| session.send_for(load_time)))?;
    feeding::judge_under_load(&run, report);
    delays::judge(&run.delays, feeding, has_priority || port.is_simulated(), report);
    Ok(())
}

/// Also returns whether the configuration says that it hears itself.
fn open_handsets_port(config: &Config) -> Result<Option<(NineBitUart, bool)>, DeviceError> {
    let rs485 = config.xpressnet.as_ref().and_then(|xpressnet| xpressnet.rs485.as_ref());
    rs485.map(|bus| Ok((NineBitUart::open(bus.device.path())?, bus.echo))).transpose()
}
