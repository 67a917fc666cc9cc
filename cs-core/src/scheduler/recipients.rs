//! Which decoders a packet reaches. One in a consist also answers to the consist's address.

use dcc_gen::{Addressee, LocoAddress};

/// The decoder consist that a loco is in, and those that it may not yet have heard that it has left.
#[derive(Debug, Clone, Copy)]
pub(super) struct Units(pub(super) [Option<LocoAddress>; 4]);

impl Units {
    fn include(self, addressee: Addressee) -> bool {
        matches!(addressee, Addressee::Loco(address) if self.0.contains(&Some(address)))
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Recipients {
    pub(super) addressee: Addressee,
    /// The other addresses that the addressee answers to.
    pub(super) units: Units,
}

impl Recipients {
    pub(super) const NOBODY: Self = Self::only(Addressee::Nobody);
    pub(super) const ALL_LOCOS: Self = Self::only(Addressee::AllLocos);

    pub(super) const fn only(addressee: Addressee) -> Self {
        Self { addressee, units: Units([None; 4]) }
    }

    /// Whether some decoder hears both.
    pub(super) fn overlap(self, other: Self) -> bool {
        self.addressee.overlaps(other.addressee)
            || self.units.include(other.addressee)
            || other.units.include(self.addressee)
    }
}
