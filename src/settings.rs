//! The configuration, in the terms of the core, the outputs and the monitors.

use std::collections::BTreeMap;
use std::time::Duration;

use config::sim::{Board, Imode, OutputFault};
use config::station::{Addresses, Numbering, StartMode, Steps};
use config::track::{self, Output, Section};
use config::{Bounded, Config};
use cs_core::{AddressKind, DistrictSettings, ProgrammingTrack, PulseSettings, Settings};
use dcc_gen::line::Framing;
use dcc_gen::{Milliamps, StepMode, Track, TurnoutNumber};
use hw::board::Family;
use hw::monitor::Limits;
use hw::output::{Feeding, Method};
use hw::sim::{BridgeParts, Chopping, PortFault};

/// It leaves time to try both polarities.
const REVERSING_TRIP_TIME: Duration = Duration::from_millis(100);

pub(crate) fn settings(config: &Config) -> Settings {
    let (station, turnouts, mut settings) = (&config.station, &config.turnouts, Settings::default());
    settings.resume_speeds = station.resume_speeds;
    settings.stop_on_lapse = station.stop_on_lapse;
    settings.retry_after_overload = station.retry_after_overload;
    settings.send_model_time = station.send_model_time;
    settings.refresh_released = station.refresh_released;
    settings.start_mode = match station.start_mode {
        StartMode::Off => cs_core::StartMode::Off,
        StartMode::Power => cs_core::StartMode::Power,
        StartMode::Automatic => cs_core::StartMode::Automatic,
    };
    settings.default_steps = match station.default_steps {
        Steps::Steps14 => StepMode::Steps14,
        Steps::Steps27 => StepMode::Steps27,
        Steps::Steps28 => StepMode::Steps28,
        Steps::Steps128 => StepMode::Steps128,
    };
    settings.addresses_100_to_127 = match station.addresses_100_to_127 {
        Addresses::Native => None,
        Addresses::Short => Some(AddressKind::Short),
        Addresses::Long => Some(AddressKind::Long),
    };

    settings.numbering = match turnouts.numbering {
        Numbering::Linear => dcc_gen::Numbering::Linear,
        Numbering::Lenz => dcc_gen::Numbering::Lenz,
        Numbering::Roco => dcc_gen::Numbering::Roco,
    };
    settings.pulses = PulseSettings {
        shortest: turnouts.shortest_pulse_ms.duration(),
        longest: turnouts.longest_pulse_ms.duration(),
        at_once: turnouts.at_once.get(),
    };

    settings.programming_track = match config.track.output(Track::Programming) {
        Output::None => ProgrammingTrack::Absent,
        Output::Main => ProgrammingTrack::Borrowed,
        _ => ProgrammingTrack::Own,
    };
    let (prog, ack) = (config.track.get(Track::Programming), &mut settings.ack);
    ack.threshold = prog.ack_threshold_ma.map_or(ack.threshold, |threshold| Milliamps(threshold.get()));
    ack.shortest = prog.ack_shortest_ms.map_or(ack.shortest, Bounded::duration);
    ack.longest = prog.ack_longest_ms.map_or(ack.longest, Bounded::duration);
    settings.empty_track_current =
        prog.empty_ma.map_or(settings.empty_track_current, |most| Milliamps(most.get()));
    settings.stretches_zeros = prog.output == Some(Output::Uart);
    if let Some(railcom) = config.railcom.as_ref().filter(|railcom| railcom.cutout) {
        settings.railcom.has_cutouts = true;
        settings.railcom.has_logon = railcom.logon;
        settings.railcom.searches = railcom.search.unwrap_or(railcom.logon);
    }

    let main = config.track.get(Track::Main);
    let bridges: Vec<DistrictSettings> = [main]
        .into_iter()
        .chain(config.track.districts())
        .map(|section| district(config, &section))
        .collect();
    let limits = bridges.iter().filter_map(|bridge| bridge.current_limit);
    settings.current_limit = limits.reduce(|sum, more| Milliamps(sum.0 + more.0));
    if bridges.len() > 1 {
        settings.districts = bridges;
    }
    settings.can_join = config.track.can_join();
    settings.starts_joined = prog.joined;
    settings.turnout_travel = turnout_travel(config);
    settings
}

fn district(config: &Config, section: &Section) -> DistrictSettings {
    let is_measured = !config.track.is_real(Track::Main) || section.sensor.is_some();
    let mut district = DistrictSettings::default();
    district.name = section.name.as_ref().map(|name| name.as_str().into()).unwrap_or_default();
    district.retry_after_overload =
        section.retry_after_overload.unwrap_or(config.station.retry_after_overload);
    district.current_limit = is_measured.then(|| limits_of(section, Track::Main).current);
    district
}

/// A turnout with several servos takes as long as the slowest.
fn turnout_travel(config: &Config) -> BTreeMap<TurnoutNumber, Duration> {
    let mut longest = BTreeMap::new();
    for channel in config.io.pca9685.iter().flat_map(|chip| &chip.channels) {
        let travel: &mut Duration =
            longest.entry(TurnoutNumber::saturating(channel.turnout.get())).or_default();
        *travel = channel.travel().max(*travel);
    }
    longest
}

pub(crate) fn limits(config: &Config, track: Track) -> Limits {
    limits_of(&config.track.get(track), track)
}

pub(crate) fn limits_of(section: &Section, track: Track) -> Limits {
    let usual = Limits::usual(track);
    let usual_trip_time = if section.reverse_pin.is_some() { REVERSING_TRIP_TIME } else { usual.trip_time };
    Limits {
        current: section.limit_ma.map_or(usual.current, |limit| Milliamps(limit.get())),
        inrush: section.inrush_ms.map_or(usual.inrush, Bounded::duration),
        trip_time: section.trip_ms.map_or(usual_trip_time, Bounded::duration),
    }
}

pub(crate) fn feeding(config: &Config, track: Track) -> Feeding {
    let section = config.track.get(track);
    let method = match section.method {
        _ if section.output == Some(Output::Uart) => Some(Method::Queue),
        track::Method::Overwrite => Some(Method::Overwrite),
        track::Method::Queue => Some(Method::Queue),
        _ => None,
    };
    Feeding {
        rate: section.sample_rate,
        method,
        buffer: section.buffer_ms.duration(),
        stall: section.stall_ms.duration(),
        lead: Duration::from_micros(section.lead_us.get().into()),
    }
}

pub(crate) fn simulated_board(config: &Config) -> Option<Family> {
    match config.sim.board {
        Board::Pi4 => Some(Family::Pi4),
        Board::Pi5 => Some(Family::Pi5),
        _ => None,
    }
}

pub(crate) fn simulated_bridge(config: &Config) -> BridgeParts {
    let (section, mut parts) = (&config.sim.bridge, BridgeParts::default());
    if section.imode == Imode::Ground {
        parts.chopping = Chopping::FixedOffTime;
    }
    parts.limit = section.limit_ma.map_or(parts.limit, |limit| Milliamps(limit.get()));
    parts.microhenries = section.inductor_uh.map_or(parts.microhenries, Bounded::get);
    parts
}

pub(crate) fn simulated_fault(config: &Config) -> Option<PortFault> {
    Some(match config.sim.output_fault? {
        OutputFault::NoJumper => PortFault::NoJumper,
        OutputFault::NoCircuit => PortFault::NoCircuit,
        OutputFault::SwappedWords => PortFault::SwappedWords,
        OutputFault::LostBit => PortFault::LostBit,
        OutputFault::WrongClock => PortFault::WrongClock,
        OutputFault::Gaps => PortFault::Gaps,
        OutputFault::ReadAhead => PortFault::ReadAhead,
        OutputFault::NoRestart => PortFault::NoRestart,
        OutputFault::Stalls => PortFault::Stalls,
        _ => return None,
    })
}

pub(crate) fn framing(config: &Config) -> Framing {
    match &config.railcom {
        None => Framing::Plain,
        Some(railcom) if !railcom.cutout => Framing::LongPreamble,
        Some(railcom) if railcom.logon => Framing::CutoutsAndLogon,
        Some(_) => Framing::Cutouts,
    }
}
