//! A model of a throttle for each bus. It knows only what its bus has told it.

mod action;
mod cbus;
mod dccex;
mod lcc;
mod loconet;
mod web;
mod withrottle;
mod xpressnet;
mod z21;

use std::collections::BTreeMap;

use crate::{Bus, Layout, Peer};
pub use action::{Action, RawPacket};

/// What a loco is doing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Look {
    /// Of 126.
    pub step: u8,
    /// It runs backwards, or would.
    pub reverse: bool,
    /// A bit for each, from F0. Throttles know F0 to F8.
    pub functions: u128,
}

impl Look {
    /// DCC's byte for 128 steps, which most buses use.
    fn speed_byte(self) -> u8 {
        u8::from(!self.reverse) << 7 | (self.step + u8::from(self.step > 0))
    }

    fn set_speed_byte(&mut self, byte: u8) {
        self.step = (byte & 0x7F).saturating_sub(1);
        self.reverse = byte & 0x80 == 0;
    }

    /// DCC's bits for F0 to F4, and for F5 to F8.
    fn groups(self) -> [u8; 2] {
        [(self.functions & 1) << 4 | self.functions >> 1 & 0x0F, self.functions >> 5 & 0x0F]
            .map(|bits| bits as u8)
    }

    fn set_group(&mut self, index: usize, bits: u8) {
        let mut groups = self.groups().map(u128::from);
        groups[index] = bits.into();
        self.functions = groups[0] >> 4 & 1 | (groups[0] & 0x0F) << 1 | (groups[1] & 0x0F) << 5;
    }

    fn set_function(&mut self, number: u8, on: bool) {
        self.functions = (self.functions & !(1 << number) | u128::from(on) << number) & 0x1FF;
    }
}

/// What has come of [`Action::Read`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Reading {
    Value(u8),
    Busy,
}

/// A throttle's display.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub struct View {
    pub loco: u16,
    pub has_loco: bool,
    pub was_in_use: bool,
    pub has_lost_it: bool,
    pub look: Look,
    pub power: Option<bool>,
    pub all_stopped: bool,
    /// True for closed.
    pub turnouts: BTreeMap<u16, bool>,
    pub sensors: BTreeMap<u16, bool>,
    pub clock: Option<(u8, u8)>,
    pub reading: Option<Reading>,
}

impl View {
    fn lose(&mut self) {
        self.has_loco = false;
        self.has_lost_it = true;
    }

    fn set_power(&mut self, on: bool) {
        self.power = Some(on);
        self.all_stopped = self.all_stopped && !on;
    }
}

/// Several messages are parted by ` , `.
trait Dialect {
    fn greeting(&self) -> Option<String> {
        None
    }

    /// Whether the throttle goes on with its loco after its connection was lost.
    fn keeps_loco(&self) -> bool {
        true
    }

    /// The view shows the action already. None if the bus has no words for it, or none just now.
    fn say(&mut self, action: Action, view: &View) -> Option<String>;

    /// Returns whatever the throttle says next by itself.
    fn hear(&mut self, message: &str, view: &mut View) -> Option<String>;
}

/// As XpressNet, CBUS, LCC and the Z21 name a loco.
fn marked(loco: u16) -> u16 {
    if loco < 128 { loco } else { 0xC000 | loco }
}

/// The short address of the decoder consist that a loco leads.
pub fn consist_address(loco: u16) -> u16 {
    100 + loco % 20
}

/// A throttle.
pub struct Throttle {
    /// Its link.
    pub peer: Peer,
    /// Its display.
    pub view: View,
    dialect: Box<dyn Dialect>,
}

impl Throttle {
    /// Connects one. No two on a bus may have the same `number`, which is below 1000.
    pub fn new(layout: &Layout, bus: Bus, number: u16) -> Self {
        let dialect: Box<dyn Dialect> = match bus {
            Bus::LocoNet => Box::new(loconet::LocoNet::default()),
            Bus::XpressNet => Box::new(xpressnet::XpressNet),
            Bus::Cbus => Box::new(cbus::Cbus::new(number)),
            Bus::Lcc => Box::new(lcc::Lcc::new(number)),
            Bus::WiThrottle => Box::new(withrottle::WiThrottle),
            Bus::Z21 => Box::new(z21::Z21),
            Bus::DccEx => Box::new(dccex::DccEx::default()),
            Bus::Web => Box::new(web::Web::default()),
        };
        let throttle = Self { peer: layout.join(bus, 0), view: View::default(), dialect };
        throttle.say(throttle.dialect.greeting());
        throttle
    }

    /// Connects again, perhaps to a station that has restarted. It has missed whatever was said meanwhile.
    pub fn reconnect(&mut self, layout: &Layout) {
        self.peer = layout.join(self.peer.bus, 0);
        self.view.has_loco &= self.dialect.keeps_loco();
        self.say(self.dialect.greeting());
    }

    /// Returns whether it could be done.
    pub fn act(&mut self, action: Action) -> bool {
        self.listen();
        self.act_unaware(action)
    }

    /// The same, while the station's last messages are still on their way.
    pub fn act_unaware(&mut self, action: Action) -> bool {
        let mut view = self.view.clone();
        match action {
            Action::Take(loco) => {
                view.loco = loco;
                view.look = Look::default();
                view.has_loco = false;
                view.was_in_use = false;
                view.has_lost_it = false;
            }
            _ if action.needs_loco() && !view.has_loco => return false,
            Action::Drive(step, reverse) => (view.look.step, view.look.reverse) = (step, reverse),
            Action::EmergencyStop => view.look.step = 0,
            Action::Function(number, on) => view.look.set_function(number, on),
            Action::Release | Action::Dispatch => view.has_loco = false,
            _ => {}
        }

        let Some(words) = self.dialect.say(action, &view) else { return false };
        self.view = view;
        self.say(Some(words));
        self.listen();
        true
    }

    /// Takes in all that has come, and returns how many messages that was.
    pub fn listen(&mut self) -> usize {
        let mut count = 0;
        while let messages = self.peer.hear()
            && !messages.is_empty()
        {
            count += messages.len();
            assert!(count < 100_000, "a message echoes for ever");
            for message in messages {
                let sequel = self.dialect.hear(&message, &mut self.view);
                self.say(sequel);
            }
        }
        count
    }

    fn say(&self, words: Option<String>) {
        let messages = words.iter().flat_map(|words| words.split(" , "));
        messages.filter(|message| !message.is_empty()).for_each(|message| self.peer.say(message));
    }
}
