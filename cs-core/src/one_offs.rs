//! Packets that nothing refreshes, from when they are accepted until they have been on the rails.

use std::collections::VecDeque;

use dcc_gen::{
    AccessoryAddress, Cv, CvAction, Instruction, LocoAddress, Operation, Packet, StepMode, TurnoutNumber,
};

use crate::Refusal;
use crate::command::USUAL_SENDS;
use crate::scheduler::{ONE_OFF_WINDOW, Update};
use crate::ticket::Ticket;

/// Beyond those that the scheduler has.
const QUEUE_LIMIT: usize = 256;
/// In CV29.
const USES_LONG_ADDRESS: u8 = 0x20;

/// A packet, and how often it is to be sent.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct WaitingPacket {
    pub packet: Packet,
    pub sends: u8,
}

impl WaitingPacket {
    fn operation(self) -> Option<Operation> {
        Operation::parse(&self.packet, StepMode::Steps28)
    }

    pub(crate) fn is_aspect(self) -> bool {
        matches!(self.operation(), Some(Operation::Aspect(..)))
    }
    /// Whether it still means anything once the rails have been dead, which stops every loco and coil.
    pub(crate) fn outlasts_a_restart(self) -> bool {
        use Operation::*;
        !matches!(
            self.operation(),
            Some(Idle | Reset | StopAll { .. } | Time(_) | Date(_) | Accessory { .. })
                | Some(AllLocos(Instruction::Drive { .. } | Instruction::Reset | Instruction::Functions(..)))
                | Some(Loco(_, Instruction::Reset))
        )
    }

    /// The loco whose decoder may answer to another address afterwards.
    pub(crate) fn readdressed_loco(self) -> Option<LocoAddress> {
        let Some(Operation::Loco(address, instruction)) = self.operation() else { return None };
        let changes_address = match instruction {
            Instruction::Cv(cv, action) => changes_address(address, cv, action),
            other => other == Instruction::HardReset,
        };
        changes_address.then_some(address)
    }

    /// The loco whose decoder may have no consist address afterwards. Makers reset their decoders through CV8.
    pub(crate) fn reset_loco(self) -> Option<LocoAddress> {
        match self.operation()? {
            Operation::Loco(address, Instruction::HardReset) => Some(address),
            Operation::Loco(_, Instruction::Cv(Cv::MANUFACTURER, _)) => self.readdressed_loco(),
            _ => None,
        }
    }
}

fn changes_address(address: LocoAddress, cv: Cv, action: CvAction) -> bool {
    let (mask, written) = match action {
        CvAction::WriteByte(value) => (0xFF, value),
        CvAction::WriteBit(position, bit) => (position.set(0, true), position.set(0, bit)),
        CvAction::VerifyByte(_) | CvAction::VerifyBit(..) => return false,
    };
    let [high, low] = (0xC000 | address.number()).to_be_bytes();
    let differs = |bits: u8, value: u8| (written ^ value) & mask & bits != 0;

    match (address, cv) {
        (_, Cv::MANUFACTURER) => true,
        (LocoAddress::Short(_), Cv::PRIMARY_ADDRESS) => differs(0xFF, low),
        (LocoAddress::Short(_), Cv::CONFIGURATION) => differs(USES_LONG_ADDRESS, 0),
        (LocoAddress::Long(_), Cv::LONG_ADDRESS_HIGH) => differs(0xFF, high),
        (LocoAddress::Long(_), Cv::LONG_ADDRESS_LOW) => differs(0xFF, low),
        (LocoAddress::Long(_), Cv::CONFIGURATION) => differs(USES_LONG_ADDRESS, USES_LONG_ADDRESS),
        _ => false,
    }
}

#[derive(Debug, Default)]
pub(crate) struct OneOffQueue {
    /// Those that the scheduler has.
    scheduled: Vec<(Ticket, WaitingPacket)>,
    waiting: VecDeque<WaitingPacket>,
    last_ticket: Ticket,
    /// An entry for each of the packets that has a [`WaitingPacket::readdressed_loco`].
    readdressed: Vec<LocoAddress>,
}

impl OneOffQueue {
    pub(crate) fn push(&mut self, packet: Packet, sends: u8) -> Result<(), Refusal> {
        if self.waiting.len() >= QUEUE_LIMIT {
            return Err(Refusal::Busy);
        }
        self.add(WaitingPacket { packet, sends });
        Ok(())
    }

    /// With the queue full, it takes the place of that signal's older aspects.
    pub(crate) fn push_aspect(&mut self, address: AccessoryAddress, aspect: u8) {
        let packet = Operation::Aspect(address, aspect).to_packet();
        if self.waiting.len() >= QUEUE_LIMIT {
            let is_for_the_signal = |older: &WaitingPacket| {
                older.packet.body().starts_with(&packet.body()[..2]) && older.is_aspect()
            };
            self.waiting.retain(|older| !is_for_the_signal(older));
        }
        self.add(WaitingPacket { packet, sends: USUAL_SENDS });
    }
    /// Takes back what [`OneOffQueue::all`] gave before a restart.
    pub(crate) fn restore(&mut self, saved: &[WaitingPacket]) {
        let most = QUEUE_LIMIT + ONE_OFF_WINDOW + usize::from(TurnoutNumber::MAX.get());
        saved.iter().take(most).for_each(|waiting| self.add(*waiting));
    }

    fn add(&mut self, waiting: WaitingPacket) {
        self.waiting.push_back(waiting);
        self.readdressed.extend(waiting.readdressed_loco());
    }

    /// In the order given.
    pub(crate) fn all(&self) -> impl Iterator<Item = WaitingPacket> {
        self.scheduled.iter().map(|(_, scheduled)| *scheduled).chain(self.waiting.iter().copied())
    }

    pub(crate) fn will_readdress(&self, address: LocoAddress) -> bool {
        self.readdressed.contains(&address)
    }

    pub(crate) fn poll_update(&mut self) -> Option<Update> {
        if self.scheduled.len() == ONE_OFF_WINDOW {
            return None;
        }
        let next = self.waiting.pop_front()?;
        self.last_ticket = self.last_ticket.next();
        self.scheduled.push((self.last_ticket, next));
        Some(Update::OneOff { ticket: self.last_ticket, packet: next.packet, sends: next.sends })
    }

    pub(crate) fn done(&mut self, ticket: Ticket) -> Option<WaitingPacket> {
        let index = self.scheduled.iter().position(|(scheduled, _)| *scheduled == ticket)?;
        let (_, done) = self.scheduled.remove(index);
        if let Some(index) =
            self.readdressed.iter().position(|address| Some(*address) == done.readdressed_loco())
        {
            self.readdressed.swap_remove(index);
        }
        Some(done)
    }
}
