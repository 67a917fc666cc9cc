//! The events that the owner of a layout would want in the log.

use cs_core::{AutomationNumber, Change, Event, LastRun, Power, Station};
use dcc_gen::generator::{Cause, Failure};
use tracing::{error, info, warn};

pub(crate) fn event(event: &Event, station: &Station) {
    match event.change {
        Change::Track { before, after } if before != after => match (after.power, after.hold) {
            (Power::On, false) => info!("main track: on"),
            (Power::On, true) => info!("main track: on hold, with all locos stopped"),
            (power, _) if power == before.power => {}
            (Power::Overload, _) if station.settings().retry_after_overload => {
                warn!(
                    "main track: overload, short circuit or no track supply; the power will be tried again"
                );
            }
            (Power::Overload, _) => warn!("main track: off after an overload or short circuit"),
            (Power::Failed(failure), _) if failure != Failure::Cut(Cause::Shutdown) => {
                error!("main track: off, because {failure}")
            }
            (Power::Lent, _) => info!("main track: off while the programming track has its output"),
            _ => info!("main track: off"),
        },
        Change::JobEnded { job, result: Err(failure) } => {
            info!("programming track: {}: {failure}", super::words::words(&job));
        }
        Change::LocoReported { address }
            if station.loco_report(address).is_some_and(|report| report.has_gone_silent) =>
        {
            warn!("loco {address} should be moving, and has stopped answering");
        }
        Change::District { district, power } => bridge(&format!("district {district}"), power),
        Change::Joined { power } => bridge("programming track on the main signal", power),
        Change::AutomationEnded { automation, last_run } if last_run.ending.is_fault() => {
            warn!("{}", ending_in_words(automation, last_run))
        }
        Change::AutomationEnded { automation, last_run } => {
            info!("{}", ending_in_words(automation, last_run))
        }
        Change::LoggedOn { address } => info!("a loco has logged on, and has address {address}"),
        Change::LogonDisturbed => {
            warn!("a decoder talks out of turn, so logon is off until the next power-on")
        }
        Change::AccessoryFault { decoder, code } => warn!("accessory decoder {decoder} reports error {code}"),
        _ => {}
    }
}

fn bridge(name: &str, power: Power) {
    match power {
        Power::On => info!("{name}: on"),
        Power::Overload => warn!("{name}: off after an overload or short circuit"),
        Power::Failed(failure) => error!("{name}: off, because {failure}"),
        _ => info!("{name}: off"),
    }
}

pub(crate) fn ending_in_words(
    automation: AutomationNumber,
    LastRun { loco, step, ending, .. }: LastRun,
) -> String {
    let train = loco.map(|loco| format!(" with loco {loco}")).unwrap_or_default();
    let place = match step.filter(|_| ending.is_fault()) {
        Some((own, step)) if own == automation => format!(" at step {step}"),
        Some((called, step)) => format!(" at step {step} of automation {called}"),
        None => String::new(),
    };
    format!("automation {automation}{train} has ended{place}: {ending}")
}
