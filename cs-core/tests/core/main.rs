//! Commands in, and packets and events out, in virtual time.

mod bench;
mod consists;
mod holding;
mod one_offs;
mod power;
mod refresh;
mod turnouts;
