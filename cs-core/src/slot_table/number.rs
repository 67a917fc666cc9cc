//! How slots are numbered.

use std::fmt;
use std::ops::RangeInclusive;

const SLOTS_ON_A_PAGE: u16 = 128;
/// The others on each page are the station's own, such as its clock.
const FOR_LOCOS: RangeInclusive<u8> = 1..=119;

/// 128 times the page, plus the index on that page. Any number that a bus can send is one, whether or not the table
/// has such a slot.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SlotNumber(pub u16);

impl SlotNumber {
    /// JMRI's table ends here, as a DCS240+'s does.
    pub const LAST: Self = Self(432);

    pub fn new(page: u8, index: u8) -> Self {
        Self(u16::from(page) * SLOTS_ON_A_PAGE + u16::from(index))
    }

    /// Every slot that can have a loco.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..=Self::LAST.0).map(Self).filter(|number| number.is_loco())
    }

    pub fn page(self) -> u8 {
        (self.0 / SLOTS_ON_A_PAGE) as u8
    }

    pub fn index(self) -> u8 {
        (self.0 % SLOTS_ON_A_PAGE) as u8
    }

    pub fn is_loco(self) -> bool {
        self <= Self::LAST && FOR_LOCOS.contains(&self.index())
    }

    /// Whether it is on the first page, which is all that older throttles can reach.
    pub fn is_standard(self) -> bool {
        self.page() == 0
    }

    /// The device by which the station knows the slot's throttle.
    pub fn device(self) -> u64 {
        self.0.into()
    }
}

impl fmt::Debug for SlotNumber {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}
