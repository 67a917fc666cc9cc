//! The library's front door: the few paths that a program needs, by what it wants to do.

pub mod frontend;
pub mod policy;
pub mod railway;
pub mod simulator;
