//! Each bus by itself, in virtual time: literal bytes in, and bytes or rails out.

mod cbus;
mod clients;
mod dccex;
mod handset_library;
mod lcc;
mod loconet;
mod railcom;
mod web;
mod web_paced;
mod withrottle;
mod withrottle_layout;
mod xpressnet;
mod z21;
