//! Which decoders a packet reaches. One in a consist also answers to the consist's address.

use dcc_gen::{Addressee, LocoAddress};

/// The decoder consists that a loco is in or was last in, the newest first. The scheduler cannot know when a decoder
/// has heard that it has left one.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Units([Option<LocoAddress>; 2]);

impl Units {
    pub(super) fn note(&mut self, unit: Option<LocoAddress>) {
        if unit.is_some() && unit != self.0[0] {
            self.0 = [unit, self.0[0]];
        }
    }

    fn include(self, addressee: Addressee) -> bool {
        matches!(addressee, Addressee::Loco(address) if self.0.contains(&Some(address)))
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Hearers(pub(super) Addressee, pub(super) Units);

impl Hearers {
    pub(super) const NOBODY: Self = Self::only(Addressee::Nobody);
    pub(super) const ALL_LOCOS: Self = Self::only(Addressee::AllLocos);

    pub(super) const fn only(addressee: Addressee) -> Self {
        Self(addressee, Units([None; 2]))
    }

    /// Whether some decoder hears both.
    pub(super) fn overlap(self, other: Self) -> bool {
        self.0.overlaps(other.0) || self.1.include(other.0) || other.1.include(self.0)
    }
}
