//! Accessory addresses, and the numbers that people give them (S-9.2.1 §2.4, RCN-213).

use std::fmt;

use crate::ranged;

ranged!(
    /// The 11-bit address on the rails: a 9-bit decoder, then one of its four pairs of outputs.
    pub AccessoryAddress(u16), "accessory address", 0..=2047
);

ranged!(
    /// A turnout or signal, as a throttle shows it. The next four numbers would be the broadcast decoder.
    pub TurnoutNumber(u16), "turnout", 1..=2040
);

impl AccessoryAddress {
    /// The decoder that this pair of outputs belongs to.
    pub const fn decoder(self) -> u16 {
        self.0 >> 2
    }
}

/// One output of a pair.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Position {
    /// Diverging, or red: output bit 0.
    Thrown,
    /// Straight, or green: output bit 1.
    Closed,
}

impl Position {
    /// The position that an output bit stands for on the rails.
    pub const fn from_bit(bit: bool) -> Self {
        if bit { Self::Closed } else { Self::Thrown }
    }

    /// The output bit on the rails.
    pub const fn bit(self) -> bool {
        matches!(self, Self::Closed)
    }

    /// The other position if `invert`, else this one.
    pub const fn inverted_if(self, invert: bool) -> Self {
        Self::from_bit(self.bit() != invert)
    }
}

impl fmt::Display for Position {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if self.bit() { "closed" } else { "thrown" })
    }
}

/// How a station turns turnout numbers into addresses. Decoders taught on one need the same from its successor.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Numbering {
    /// RCN-213: turnout 1 is decoder 1, pair 0.
    #[default]
    Linear,
    /// The Lenz LZV100, which does not carry into the high bits at each 64th decoder.
    Lenz,
    /// Roco stations, whose turnout 1 is decoder 0.
    Roco,
}

impl Numbering {
    /// The address on the rails.
    pub const fn address(self, turnout: TurnoutNumber) -> AccessoryAddress {
        let number = turnout.0;
        AccessoryAddress(match self {
            Self::Lenz if (number + 3) % 256 < 4 => number - 253,
            Self::Linear | Self::Lenz => number + 3,
            Self::Roco => number - 1,
        })
    }

    /// The turnout at an address, if one has it.
    pub fn turnout(self, address: AccessoryAddress) -> Option<TurnoutNumber> {
        let number = match self {
            Self::Lenz if address.0 % 256 < 4 => address.0 + 253,
            Self::Linear | Self::Lenz => address.0.checked_sub(3)?,
            Self::Roco => address.0 + 1,
        };
        TurnoutNumber::new(number).ok()
    }
}
