//! The numbers by which the station and the real-time threads speak of one piece of work.

/// Names a turnout command, a one-off packet, a change of consist or a burst on both threads.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Ticket(u32);

impl Ticket {
    pub(crate) fn next(self) -> Self {
        Self(self.0.wrapping_add(1))
    }
}
