//! The choices that the owner of a layout makes.

use std::time::Duration;

use dcc_gen::{LocoAddress, Numbering, OutOfRange, StepMode};

/// How the station behaves.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// After a hold or a spell without power, trains take up their set speeds. If not, they stay stopped.
    pub resume_speeds: bool,
    /// A loco stops when its last driver's keep-alive runs out.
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
