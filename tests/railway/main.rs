//! The whole railway, in virtual time.

mod bad_input;
mod fail_safes;
mod matrix;
mod programming;
mod programming_stalls;
mod scheduling;
mod simulation;
mod stored;
