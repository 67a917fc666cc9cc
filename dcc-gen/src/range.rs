//! Integers that can only hold a valid value.

/// A number that does not fit what it was given for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("{what} {value} is outside {least} to {most}")]
pub struct OutOfRange {
    /// What the number stood for.
    pub what: &'static str,
    /// The number.
    pub value: u32,
    /// The lowest valid value.
    pub least: u32,
    /// The highest valid value.
    pub most: u32,
}

/// Declares a type that holds one integer of an inclusive range.
#[macro_export]
macro_rules! ranged {
    ($(#[$attribute:meta])* $visibility:vis $name:ident($integer:ty), $what:literal, $least:literal..=$most:literal) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name($integer);

        impl $name {
            /// The lowest value.
            $visibility const MIN: Self = Self($least);
            /// The highest value.
            $visibility const MAX: Self = Self($most);

            /// Checks the range.
            $visibility const fn new(value: $integer) -> Result<Self, $crate::OutOfRange> {
                match value {
                    $least..=$most => Ok(Self(value)),
                    _ => Err($crate::OutOfRange { what: $what, value: value as u32, least: $least, most: $most }),
                }
            }

            /// Takes the nearest value in range.
            $visibility fn saturating(value: $integer) -> Self {
                Self(value.clamp(Self::MIN.0, Self::MAX.0))
            }

            /// Every value, rising.
            $visibility fn all() -> impl DoubleEndedIterator<Item = Self> {
                ($least..=$most).map(Self)
            }

            /// The number.
            $visibility const fn get(self) -> $integer {
                self.0
            }
        }

        impl ::std::fmt::Debug for $name {
            fn fmt(&self, formatter: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                ::std::fmt::Display::fmt(self, formatter)
            }
        }

        impl ::std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                ::std::fmt::Display::fmt(&self.0, formatter)
            }
        }
    };
}
