//! The choices that the owner of a layout makes.

use std::collections::BTreeMap;
use std::time::Duration;

use dcc_gen::{LocoAddress, Milliamps, Numbering, OutOfRange, StepMode, TurnoutNumber};

use crate::DistrictSettings;

/// How the station behaves.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// After a hold or a spell without power, trains take up their set speeds. If not, they stay stopped.
    pub resume_speeds: bool,
    /// A loco stops when its last driver's keep-alive runs out. Frontends pass it in
    /// [`Command::Lapse`](crate::Command::Lapse), unless their bus has a switch of its own for it.
    pub stop_on_lapse: bool,
    /// The step mode of a loco that is new to the station.
    pub default_steps: StepMode,
    /// What the numbers 100 to 127 mean on buses that have only a number. None leaves it to each bus.
    pub addresses_100_to_127: Option<AddressKind>,
    /// How turnout numbers become addresses.
    pub numbering: Numbering,
    /// How turnouts are pulsed.
    pub pulses: PulseSettings,
    /// After an overload the station tries the power again by itself.
    pub retry_after_overload: bool,
    /// The fast clock goes to the rails as DCC model time.
    pub send_model_time: bool,
    /// What a restart brings back.
    pub start_mode: StartMode,
    /// Where the programming track gets its signal.
    pub programming_track: ProgrammingTrack,
    /// What counts as a decoder's acknowledgement.
    pub ack: AckSettings,
    /// The current at which the main track trips, for showing to people. The track's monitor enforces it.
    pub current_limit: Option<Milliamps>,
    /// A standing loco that nobody holds is still refreshed. Without that, some sound decoders fall silent.
    pub refresh_released: bool,
    /// The most that the programming track's bridge draws by itself, awake. A DRV8874 takes 3 to 7 mA.
    pub empty_track_current: Milliamps,
    /// The programming track's output stretches its zeros, as a UART does, which some decoders cannot hear.
    pub stretches_zeros: bool,
    /// What is done with RailCom.
    pub railcom: RailComSettings,
    /// How long the slow turnouts take to move. Routes and automations wait for them.
    pub turnout_travel: BTreeMap<TurnoutNumber, Duration>,
    /// The power districts, from the first. There are none if the main track has one bridge.
    pub districts: Vec<DistrictSettings>,
    /// The wiring lets the programming track have the main signal between jobs.
    pub can_join: bool,
    /// It has that from the start.
    pub starts_joined: bool,
}

/// What is done with RailCom. By default that is nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RailComSettings {
    /// The output makes cutouts, and a detector is listened to. The rest needs that.
    pub has_cutouts: bool,
    /// New decoders are invited to log on.
    pub has_logon: bool,
    /// Locos that have just been put on the rails are asked for their addresses.
    pub searches: bool,
    /// By this number decoders know that they have logged on here before. It must not be 0.
    pub station_id: u16,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            resume_speeds: true,
            stop_on_lapse: true,
            default_steps: StepMode::Steps128,
            addresses_100_to_127: None,
            numbering: Numbering::Linear,
            pulses: PulseSettings::default(),
            retry_after_overload: true,
            send_model_time: false,
            start_mode: StartMode::Off,
            programming_track: ProgrammingTrack::Own,
            ack: AckSettings::default(),
            current_limit: None,
            refresh_released: true,
            empty_track_current: Milliamps(7),
            stretches_zeros: false,
            railcom: RailComSettings::default(),
            turnout_travel: BTreeMap::new(),
            districts: Vec::new(),
            can_join: false,
            starts_joined: false,
        }
    }
}

/// What a restart brings back, beyond locos, consists and turnout positions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StartMode {
    /// Nothing: the power is off and speeds are zero.
    Off,
    /// The power, if it was on.
    Power,
    /// The power, the speeds and any hold.
    Automatic,
}

/// Where the programming track gets its signal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ProgrammingTrack {
    /// From an output of its own.
    Own,
    /// From the main track's output, the main track being off meanwhile.
    Borrowed,
    /// There is no programming track.
    Absent,
}

/// What counts as an acknowledgement. S-9.2.3 asks decoders for 60 mA and 5 to 7 ms, which many do not keep to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AckSettings {
    /// The least rise above the current at rest.
    pub threshold: Milliamps,
    /// The shortest pulse.
    pub shortest: Duration,
    /// The longest pulse.
    pub longest: Duration,
}

impl Default for AckSettings {
    fn default() -> Self {
        Self {
            threshold: Milliamps(45),
            shortest: Duration::from_millis(2),
            longest: Duration::from_millis(20),
        }
    }
}

/// Short or long.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AddressKind {
    /// One byte.
    Short,
    /// Two bytes.
    Long,
}

impl Settings {
    /// The loco that a bare number means on a bus whose own habit for 100 to 127 is `native`.
    pub fn address(&self, number: u16, native: AddressKind) -> Result<LocoAddress, OutOfRange> {
        match (number, self.addresses_100_to_127.unwrap_or(native)) {
            (0..=99, _) | (100..=127, AddressKind::Short) => LocoAddress::short(number as u8),
            _ => LocoAddress::long(number),
        }
    }

    /// The bare number for a loco on such a bus, if that bus can name it.
    pub fn number(&self, address: LocoAddress, native: AddressKind) -> Option<u16> {
        (self.address(address.number(), native) == Ok(address)).then_some(address.number())
    }
}

/// The limits on turnout pulses, as measured on the rails.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PulseSettings {
    /// A pulse lasts this long even if its key is let go at once.
    pub shortest: Duration,
    /// A pulse ends by this time even if its key is never let go.
    pub longest: Duration,
    /// How many outputs may be on together, from 1 to [`PulseSettings::MOST_AT_ONCE`].
    pub at_once: u8,
}

impl PulseSettings {
    /// The highest value of `at_once`.
    pub const MOST_AT_ONCE: u8 = 16;
}

impl Default for PulseSettings {
    fn default() -> Self {
        Self { shortest: Duration::from_millis(100), longest: Duration::from_secs(1), at_once: 4 }
    }
}
