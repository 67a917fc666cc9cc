//! Paced WebSockets, of which the page is one.
//!
//! Such a client answers each update with `seen`, and is sent no more while two are unanswered. So a slow network gets
//! only the newest of each thing, and never has a long message in the way of a reply. The answers also prove that the
//! client's own code still runs, which a browser's answers to pings do not.

mod claims;
mod journal;
mod reader;

pub(super) use claims::{hear_of_other_drivers, is_only_a_key, lapse_if_driving};
pub(super) use journal::Journal;
pub(super) use reader::Reader;
