//! The shape of a protocol.

use std::collections::BTreeMap;

use cs_core::{Event, Motion, Settings};
use dcc_gen::{Functions, LocoAddress, Packet, Timestamp, Track};
use serde_json::Value;

use crate::{Context, Port};

/// One connection, serial port or network peer. Numbers are never used twice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LinkId(pub u64);

/// What can be changed from a bus and outlasts a restart, by name.
pub type Options = BTreeMap<String, Value>;

/// Makes a frontend: at the start, and again if it fails.
pub type Maker = Box<dyn Fn(&Setup) -> Box<dyn Frontend> + Send>;

/// What a new frontend may want to know.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Setup {
    /// The station's settings, as configured.
    pub settings: Settings,
    /// A random number that this station keeps for life, to make serial numbers from.
    pub identity: u64,
}

impl Setup {
    /// With these values.
    pub fn new(settings: Settings, identity: u64) -> Self {
        Self { settings, identity }
    }
}

/// One protocol's state machine.
pub trait Frontend: Send {
    /// Its name in the configuration, the log and the state file.
    fn name(&self) -> &'static str;

    /// Where it can be reached. [`Frontend::open`] names them by their place in this list. One that only
    /// reacts to events needs none.
    fn ports(&self) -> Vec<Port> {
        Vec::new()
    }

    /// Whether this bus calls closed what the rails call thrown. Its commands and events are then turned round for it,
    /// and so is [`Context::turnout`].
    fn inverts_turnouts(&self) -> bool {
        false
    }

    /// The station has its saved state, and is about to run.
    fn start(&mut self, _context: &mut Context<'_>) {}

    /// A client has connected, or a device has been opened.
    fn open(&mut self, _link: LinkId, _port: usize, _context: &mut Context<'_>) {}

    /// Takes bytes from the front of `input`, up to the end of one message. It is called again for the rest, after
    /// every frontend has heard what that message changed.
    fn receive(&mut self, _link: LinkId, _input: &mut &[u8], _context: &mut Context<'_>) {}

    /// Takes what the frontend at the far end of a link's tunnel has sent to it.
    #[doc(hidden)]
    fn receive_from_tunnel(&mut self, _link: LinkId, _bytes: &[u8], _context: &mut Context<'_>) {}

    /// The link is gone, whoever ended it. The momentary functions that it switched on have ended.
    fn close(&mut self, _link: LinkId, _context: &mut Context<'_>) {}

    /// Whether a link carries one request and no more, so that its end is not the going of a user.
    fn is_single_request(&self, _link: LinkId) -> bool {
        false
    }

    /// Something changed in the station.
    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>);

    /// When [`Frontend::handle_timeout`] is next needed. This is asked often, so it must be cheap.
    fn next_deadline(&self) -> Option<Timestamp> {
        None
    }

    /// Does whatever has come due.
    fn handle_timeout(&mut self, _context: &mut Context<'_>) {}

    /// Something was seen that is no part of the station's state.
    fn observe(&mut self, _observation: &Observation, _context: &mut Context<'_>) {}

    /// Whether it wants [`Observation::Message`]s just now, which cost time to make.
    fn is_monitoring(&self) -> bool {
        false
    }

    /// Its options now. Those that differ from a new frontend's are saved, and come back for as long as the
    /// configuration leaves their starting value as it was.
    fn options(&self) -> Options {
        Options::new()
    }

    /// Takes saved options back, before [`Frontend::start`].
    fn set_options(&mut self, _options: &Options) {}
}

/// Something for people to look at.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Observation {
    /// A bus message.
    Message {
        /// The frontend's name.
        bus: &'static str,
        /// It came to the station.
        incoming: bool,
        /// As it travelled.
        raw: String,
        /// What it means.
        words: String,
    },
    /// A packet went to the rails.
    Packet(Track, Packet),
    /// A simulated loco changed, by what it heard on the rails.
    VirtualLoco(LocoAddress, Motion, Functions),
    /// A train has moved on the simulator's passing loop.
    VirtualTrain {
        /// Its loco.
        loco: LocoAddress,
        /// How far round the oval it is.
        millimetres: u16,
        /// Which of the loop's two tracks it is on, or last was.
        track: u8,
    },
}
