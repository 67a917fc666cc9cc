//! The whole railway, in virtual time.

mod automation;
mod bad_input;
mod bridge;
mod decoder_state;
mod decoders;
mod districts;
mod fail_safes;
mod logon;
mod loopback;
mod matrix;
mod momentary;
mod passing_loop;
mod programming;
mod programming_stalls;
mod railcom;
mod raw_packets;
mod restarts;
mod roster;
mod routes;
mod scheduling;
mod shared_rules;
mod simulation;
mod steady;
mod stops;
mod stored;
mod wired;
