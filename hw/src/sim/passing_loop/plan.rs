//! The shape of the track: an oval, of which one stretch is doubled.
//!
//! ```text
//!              4      sensor 1      5
//!           .--+---- track 1 -------+--.
//!   turnout 1                          turnout 2
//!   .-------'--+---- track 2 -------+--'-------.
//!   |          6      sensor 2      7          |
//!   '------------ single line, sensor 3 -------'
//! ```
//!
//! A place is in millimetres eastwards from turnout 1, and so on round the oval.

use std::ops::Range;

pub(super) const OVAL: f64 = 5000.0;
/// The two tracks lie between the turnouts.
pub(super) const LOOP: Range<f64> = 0.0..2000.0;
/// Within this of a turnout, its blades are under a train, and trains on the two tracks foul each other.
pub(super) const TURNOUT_LENGTH: f64 = 200.0;
pub(super) const TURNOUTS: [Range<f64>; 2] =
    [LOOP.start..LOOP.start + TURNOUT_LENGTH, LOOP.end - TURNOUT_LENGTH..LOOP.end];
/// Where trains on the two tracks are clear of each other.
pub(super) const CLEAR: Range<f64> = TURNOUTS[0].end..TURNOUTS[1].start;
pub(super) const SINGLE_LINE: Range<f64> = CLEAR.end..OVAL + CLEAR.start;

const WEST_END: Range<f64> = 400.0..420.0;
const EAST_END: Range<f64> = 1580.0..1600.0;

/// One of the loop's tracks. Both turnouts lead to the first when they are closed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    First = 1,
    Second = 2,
}

/// From sensor 1 on: where each is, and on which track. Each is active while any part of a train is there.
pub(super) const SENSORS: [(Range<f64>, Option<Side>); 7] = [
    (CLEAR, Some(Side::First)),
    (CLEAR, Some(Side::Second)),
    (SINGLE_LINE, None),
    (WEST_END, Some(Side::First)),
    (EAST_END, Some(Side::First)),
    (WEST_END, Some(Side::Second)),
    (EAST_END, Some(Side::Second)),
];

/// Either stretch may go beyond the oval's length, or begin before its start.
pub(super) fn overlap(first: &Range<f64>, second: &Range<f64>) -> bool {
    let begins_within = |outer: &Range<f64>, inner: &Range<f64>| {
        (inner.start - outer.start).rem_euclid(OVAL) < outer.end - outer.start
    };
    begins_within(first, second) || begins_within(second, first)
}
