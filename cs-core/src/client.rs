//! Who sends commands, and how they claim a loco.

/// One frontend.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BusId(pub u8);
impl BusId {
    /// No frontend has this. Each run of an automation is one of its devices.
    pub const AUTOMATION: Self = Self(u8::MAX - 1);
}

/// A throttle or program, as finely as its bus can tell them apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Client {
    /// The frontend that serves it.
    pub bus: BusId,
    /// Means something to that frontend only: a bus address, a session, a node or a connection.
    pub device: u64,
}

/// A client's claim on a loco, which makes it one of that loco's holders.
///
/// A claim is courtesy, not access control: the station obeys anyone, and each bus keeps its own manners. It
/// decides who is told of a takeover, whether a lapse stops the loco, and whether the loco may be reclaimed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Claim {
    /// What to do if others hold the loco.
    pub manner: Manner,
    /// Whether this client can be told that it lost the loco. If not, it goes on sharing it with a thief.
    pub can_be_told: bool,
}

/// What to do about a loco's other holders.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Manner {
    /// Refuse.
    IfFree,
    /// Join them.
    Share,
    /// Take it from them.
    Steal,
}
