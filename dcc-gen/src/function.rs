//! A loco's functions, and the groups in which they travel.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitXor};

use crate::ranged;

ranged!(
    /// F0, the headlight, to F68.
    pub Function(u8), "function", 0..=68
);

ranged!(
    /// A binary state of a decoder. 0 stands for all of them.
    pub BinaryState(u16), "binary state", 0..=32767
);

impl Function {
    /// F0.
    pub const LIGHT: Self = Self(0);
}

/// The functions that share one instruction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum FunctionGroup {
    F0ToF4,
    F5ToF8,
    F9ToF12,
    F13ToF20,
    F21ToF28,
    F29ToF36,
    F37ToF44,
    F45ToF52,
    F53ToF60,
    F61ToF68,
}

impl FunctionGroup {
    /// Every group, lowest first.
    pub const ALL: [Self; 10] = [
        Self::F0ToF4,
        Self::F5ToF8,
        Self::F9ToF12,
        Self::F13ToF20,
        Self::F21ToF28,
        Self::F29ToF36,
        Self::F37ToF44,
        Self::F45ToF52,
        Self::F53ToF60,
        Self::F61ToF68,
    ];

    /// The lowest function, and how many there are.
    const fn span(self) -> (u8, u8) {
        match self {
            Self::F0ToF4 => (0, 5),
            Self::F5ToF8 => (5, 4),
            Self::F9ToF12 => (9, 4),
            _ => (13 + 8 * (self as u8 - Self::F13ToF20 as u8), 8),
        }
    }

    /// The functions of this group.
    pub const fn members(self) -> Functions {
        let (first, count) = self.span();
        Functions::run(first, count, u8::MAX)
    }

    /// Reads this group's bits in DCC's order, which the buses borrow: the lowest function in bit 0, except
    /// that F0 is in bit 4. Other bits are ignored.
    pub const fn unpack(self, bits: u8) -> Functions {
        let (first, count) = self.span();
        match self {
            Self::F0ToF4 => Functions::run(first, count, bits << 1 | (bits >> 4) & 1),
            _ => Functions::run(first, count, bits),
        }
    }

    /// The reverse of [`FunctionGroup::unpack`].
    pub const fn pack(self, functions: Functions) -> u8 {
        let (first, count) = self.span();
        let bits = functions.bits(first, count);
        match self {
            Self::F0ToF4 => bits >> 1 | (bits & 1) << 4,
            _ => bits,
        }
    }
}

impl fmt::Display for FunctionGroup {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, count) = self.span();
        write!(formatter, "F{first}-F{}", first + count - 1)
    }
}

/// A set of functions.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Functions(u128);

impl Functions {
    /// The empty set.
    pub const NONE: Self = Self(0);
    /// F0 to F68.
    pub const ALL: Self = Self((2 << Function::MAX.0) - 1);

    /// The set of one function.
    pub const fn only(function: Function) -> Self {
        Self(1 << function.0)
    }

    /// Of the `count` functions from number `first`, those whose bit is set; `first` is bit 0.
    pub const fn run(first: u8, count: u8, bits: u8) -> Self {
        Self((bits as u128 & Self::low_bits(count)).unbounded_shl(first as u32) & Self::ALL.0)
    }

    /// The reverse of [`Functions::run`].
    pub const fn bits(self, first: u8, count: u8) -> u8 {
        (self.0.unbounded_shr(first as u32) & Self::low_bits(count)) as u8
    }

    const fn low_bits(count: u8) -> u128 {
        !u128::MAX.unbounded_shl(count as u32)
    }

    /// Whether the function is in the set.
    pub const fn contains(self, function: Function) -> bool {
        self.0 & Self::only(function).0 != 0
    }

    /// Whether the set is empty.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether the sets have a function in common.
    pub const fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// This set, with the functions of `mask` taken from `values` instead.
    pub const fn overlaid(self, mask: Self, values: Self) -> Self {
        Self(self.0 & !mask.0 | values.0 & mask.0)
    }

    /// The functions in the set, rising.
    pub fn iter(self) -> impl Iterator<Item = Function> {
        Function::all().filter(move |function| self.contains(*function))
    }
}

impl BitOr for Functions {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Functions {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitXor for Functions {
    type Output = Self;

    fn bitxor(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }
}

impl FromIterator<Function> for Functions {
    fn from_iter<I: IntoIterator<Item = Function>>(functions: I) -> Self {
        functions.into_iter().fold(Self::NONE, |set, function| set | Self::only(function))
    }
}

impl fmt::Display for Functions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return formatter.write_str("none");
        }
        for (index, function) in self.iter().enumerate() {
            write!(formatter, "{}F{function}", if index == 0 { "" } else { " " })?;
        }
        Ok(())
    }
}

impl fmt::Debug for Functions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{self}")
    }
}

impl fmt::Debug for FunctionGroup {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{self}")
    }
}
