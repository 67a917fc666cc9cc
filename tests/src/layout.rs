//! A station in virtual time, with a watch kept on its rails.

use std::cell::{RefCell, RefMut};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use railhead::cs_core::Command;
use railhead::dcc_gen::decoder::{Finding, Received};
use railhead::dcc_gen::{LocoAddress, Numbering, Position, Speed, StepMode, Track, TurnoutNumber};
use railhead::hw::sim::Sighting;
use railhead::{Builder, Stalls, Testbed};

use crate::throttle::Look;
use crate::{Bus, Peer};

/// Long from 128.
pub fn address(number: u16) -> LocoAddress {
    if number < 128 { LocoAddress::short(number as u8) } else { LocoAddress::long(number) }.expect("a loco")
}

/// Any breach of the DCC standards fails the test, and so does DC on the rails.
pub struct Layout {
    bed: Rc<RefCell<Testbed>>,
    config: String,
    packets: [Vec<Received>; 2],
    /// Those that a script has named.
    pub(crate) peers: BTreeMap<String, Peer>,
}

impl Layout {
    /// From the text of a configuration.
    pub fn new(config: &str) -> Self {
        Self { config: config.into(), ..Self::of(Builder::from_toml(config).expect("a good configuration")) }
    }

    /// From a station with parts of the test's own.
    pub fn of(builder: Builder) -> Self {
        let bed = Rc::new(RefCell::new(builder.testbed()));
        Self { bed, config: String::new(), packets: Default::default(), peers: BTreeMap::new() }
    }

    /// The same, once the power is on and the opening resets are over.
    pub fn powered(config: &str) -> Self {
        let mut layout = Self::new(config);
        layout.execute(Command::PowerOn);
        layout.run(1500);
        layout
    }

    /// Running, with every frontend and a client on each but LCC: `digitrax`, `lenz`, `merg`, `phone`, `roco`, `ex` and `api`.
    /// `more` is added to the configuration.
    pub fn with_clients(more: &str) -> Self {
        let mut layout = Self::powered(&format!("{}\n{more}", crate::EVERY_BUS));
        layout.join_clients();
        layout
    }

    /// Connects those clients.
    pub fn join_clients(&mut self) -> &mut Self {
        self.play(
            "join digitrax loconet \n join lenz xpressnet \n join merg cbus
            join phone withrottle \n join roco z21 \n join ex dccex \n join api web",
        )
    }

    /// What the web API says of the whole station.
    pub fn web_state(&self) -> serde_json::Value {
        self.request(serde_json::json!({ "command": "state" })).expect("the state")
    }

    /// Gives the web API a command as a single request. Returns its result, or its error.
    pub fn request(&self, request: serde_json::Value) -> Result<serde_json::Value, String> {
        let mut api = self.join(Bus::Web, 0);
        let mut reply: serde_json::Value =
            serde_json::from_str(&api.ask(&request.to_string()).remove(0)).expect("JSON");
        api.leave();
        if reply["ok"] == true {
            Ok(reply["result"].take())
        } else {
            Err(reply["error"].as_str().expect("text").into())
        }
    }
    /// Fills the loco table with moving locos from 2000 on.
    pub fn fill_table(&mut self) {
        let speed = Speed::saturating(StepMode::Steps128, 10);
        let _full = (2000..)
            .try_for_each(|loco| self.bed().execute(Command::SetSpeed { address: address(loco), speed }));
    }

    /// The station after a kill and a new start, with the same configuration or another.
    pub fn restarted(&self, config: Option<&str>) -> Self {
        let config = config.unwrap_or(&self.config);
        let builder =
            Builder::from_toml(config).and_then(|builder| builder.saved_state(&self.bed().saved_state()));
        Self { config: config.into(), ..Self::of(builder.expect("its own state")) }
    }

    /// Puts another layout's decoders on these rails, with the CVs and positions that they have.
    pub fn take_decoders_from(&self, other: &Self) {
        self.bed().simulator_mut().take_layout_from(other.bed().simulator_mut());
    }

    /// The testbed.
    pub fn bed(&self) -> RefMut<'_, Testbed> {
        self.bed.borrow_mut()
    }

    /// Gives a command that must be accepted.
    #[track_caller]
    pub fn execute(&self, command: Command) {
        self.bed().execute(command).expect("the station accepts it");
    }

    /// Connects to one of a frontend's ports.
    pub fn join(&self, bus: Bus, port: usize) -> Peer {
        Peer::new(Rc::clone(&self.bed), bus, port)
    }

    /// One that a script has named.
    pub fn peer(&mut self, name: &str) -> &mut Peer {
        self.peers.get_mut(name).unwrap_or_else(|| panic!("{name} has not joined"))
    }

    /// Lets some milliseconds pass.
    pub fn run(&mut self, milliseconds: u64) {
        self.watch(milliseconds, |_| {});
    }

    /// The same, while one part stands still.
    pub fn stall(&mut self, part: fn(&mut Stalls) -> &mut bool, milliseconds: u64) {
        *part(self.bed().stalls_mut()) = true;
        self.run(milliseconds);
        *part(self.bed().stalls_mut()) = false;
    }

    /// Lets some milliseconds pass, and shows what happens on the rails.
    pub fn watch(&mut self, milliseconds: u64, mut seen: impl FnMut(&Sighting<'_>)) {
        let packets = &mut self.packets;
        self.bed.borrow_mut().watch(Duration::from_millis(milliseconds), |at, sighting| {
            match &sighting {
                Sighting::Signal(track, Finding::Packet(received)) => {
                    packets[*track as usize].push(*received)
                }
                Sighting::Signal(_, Finding::Breach(..)) | Sighting::DirectCurrent => {
                    panic!("at {at:?}: {sighting:?}")
                }
                _ => {}
            }
            seen(&sighting);
        });
    }

    /// What a track has carried since [`Layout::forget_packets`].
    pub fn packets(&self, track: Track) -> &[Received] {
        &self.packets[track as usize]
    }

    /// How many of those match a pattern.
    pub fn count(&self, track: Track, pattern: &str) -> usize {
        let is_match = |received: &&Received| crate::matches(pattern, &received.packet.to_string());
        self.packets(track).iter().filter(is_match).count()
    }

    /// Starts both lists afresh.
    pub fn forget_packets(&mut self) {
        self.packets = Default::default();
    }

    /// What a virtual loco is doing. One that has heard nothing stands still.
    pub fn look(&self, number: u16) -> Look {
        self.bed().simulator().layout().loco(address(number)).map_or_else(Look::default, |loco| Look {
            step: loco.speed().step_in(StepMode::Steps128),
            reverse: !loco.direction().is_forward(),
            functions: loco.functions().iter().fold(0, |bits, function| bits | 1 << function.get()),
        })
    }

    /// Whether a virtual turnout is closed, by its linear number.
    pub fn is_closed(&self, number: u16) -> Option<bool> {
        let address = Numbering::Linear.address(TurnoutNumber::new(number).expect("a turnout"));
        Some(self.bed().simulator().layout().turnout(address)? == Position::Closed)
    }

    /// Whether the main track is.
    pub fn is_live(&self) -> bool {
        self.bed().simulator().is_live(Track::Main)
    }
}
