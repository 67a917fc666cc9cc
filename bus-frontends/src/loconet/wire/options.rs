//! The option switches of slots 7F and 7E.

use std::fmt;
use std::ops::RangeInclusive;

/// 0x1C is a DCS240.
pub(super) const PRODUCT: u8 = 0x1C;

/// Which of the two slots.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum OptionBank {
    /// Switches 1 to 55. The last byte names the station's model instead.
    Low,
    /// Switches 65 to 127.
    High,
}

/// Switches 1 to 128, of which each eighth cannot travel. Set is closed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct OptionSwitches(u128);

impl OptionSwitches {
    pub(crate) const NUMBERS: RangeInclusive<u8> = 1..=128;

    pub(crate) fn is_closed(self, number: u8) -> bool {
        self.0 >> (number - 1) & 1 == 1
    }

    pub(crate) fn set(&mut self, number: u8, closed: bool) {
        self.0 = self.0 & !(1 << (number - 1)) | u128::from(closed) << (number - 1);
    }

    pub(crate) fn closed(self) -> Vec<u8> {
        Self::NUMBERS.filter(|number| self.is_closed(*number)).collect()
    }

    /// These switches, with one bank taken from `other`.
    pub(crate) fn overlaid(self, bank: OptionBank, other: Self) -> Self {
        let mask = if bank == OptionBank::Low { (1 << 56) - 1 } else { u128::MAX << 64 };
        Self(self.0 & !mask | other.0 & mask)
    }

    pub(super) fn parse(bank: OptionBank, bytes: [u8; 8]) -> Self {
        Self(u128::from(u64::from_le_bytes(bytes)) << if bank == OptionBank::Low { 0 } else { 64 })
    }

    pub(super) fn encode(self, bank: OptionBank) -> [u8; 8] {
        match bank {
            OptionBank::Low => (self.0 as u64 & ((1 << 56) - 1) | u64::from(PRODUCT) << 56).to_le_bytes(),
            OptionBank::High => ((self.0 >> 64) as u64).to_le_bytes(),
        }
    }
}

impl fmt::Debug for OptionSwitches {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "closed {:?}", self.closed())
    }
}
