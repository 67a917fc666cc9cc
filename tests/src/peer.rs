//! One client of a station in virtual time.

use std::cell::RefCell;
use std::rc::Rc;

use railhead::Testbed;
use railhead::bus_frontends::LinkId;

use crate::Bus;

/// A link, spoken to in the text of its [`Bus`].
pub struct Peer {
    bed: Rc<RefCell<Testbed>>,
    link: LinkId,
    /// Its bus.
    pub bus: Bus,
    stream: Vec<u8>,
    heard: Vec<String>,
}

impl Peer {
    pub(crate) fn new(bed: Rc<RefCell<Testbed>>, bus: Bus, port: usize) -> Self {
        let link = bed.borrow_mut().connect(bus.name(), port).expect("the configuration has that port");
        Self { bed, link, bus, stream: Vec::new(), heard: Vec::new() }
    }

    /// Sends a message.
    pub fn say(&self, message: &str) {
        self.send(&self.bus.wrap(message));
    }

    /// Sends bytes as they are.
    pub fn send(&self, bytes: &[u8]) {
        self.bed.borrow_mut().send(self.link, bytes);
    }

    /// Takes the bytes that have come.
    pub fn take(&mut self) -> Vec<u8> {
        self.stream.extend(self.bed.borrow_mut().take(self.link));
        std::mem::take(&mut self.stream)
    }

    /// The messages that have come and have not been taken.
    pub fn heard(&mut self) -> &[String] {
        self.stream = self.take();
        self.heard.extend(self.bus.unwrap(&mut self.stream));
        &self.heard
    }

    /// Takes them.
    pub fn hear(&mut self) -> Vec<String> {
        self.heard();
        std::mem::take(&mut self.heard)
    }

    /// Sends a message, and takes only what comes of it at once.
    pub fn ask(&mut self, message: &str) -> Vec<String> {
        self.forget();
        self.say(message);
        self.hear()
    }

    /// Drops whatever has come.
    pub fn forget(&mut self) {
        self.take();
        self.heard.clear();
    }

    /// Whether neither end has closed it.
    pub fn is_open(&self) -> bool {
        self.bed.borrow().is_open(self.link)
    }

    /// Closes it.
    pub fn leave(&self) {
        self.bed.borrow_mut().disconnect(self.link);
    }
}
