//! What version 2 of the state file adds: the roster's details, the slots, the table of logon, the layout,
//! and whatever the decoders have yet to hear.

use std::sync::Arc;

use bus_frontends::forms::BackupForm;
use cs_core::views::{SavedSlot, SlotNumber, SlotUsage};
use cs_core::{ConsistChange, ConsistCvs, LocoDetails, Registry, SavedStation, SpeedLimit, WaitingPacket};
use dcc_gen::railcom::logon::DecoderId;
use dcc_gen::{LocoAddress, Packet, Position, TurnoutNumber};
use serde::{Deserialize, Serialize};

use super::format::{Address, Read, mode_of};
use super::layout::Layout;

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Additions {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    loco_details: Vec<Details>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    slots: Vec<Slot>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    waiting_pulses: Vec<Pulse>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    waiting_packets: Vec<OneOff>,
    #[serde(skip_serializing_if = "Option::is_none")]
    logon: Option<Logon>,
    #[serde(skip_serializing_if = "Option::is_none")]
    layout: Option<Layout>,
}

#[derive(Serialize, Deserialize)]
struct Logon {
    session: u8,
    last_given: u16,
    decoders: Vec<LoggedOn>,
}

#[derive(Serialize, Deserialize)]
struct LoggedOn {
    id: u64,
    loco: Address,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    wish: Option<Address>,
}

impl Logon {
    fn of(registry: &Registry) -> Self {
        let decoders = registry.addresses.iter().map(|(id, loco)| LoggedOn {
            id: id.get(),
            loco: Address::of(*loco),
            wish: registry.wishes.get(id).copied().map(Address::of),
        });
        Self { session: registry.session, last_given: registry.last_given, decoders: decoders.collect() }
    }

    fn read(self) -> Read<Registry> {
        let mut registry =
            Registry { session: self.session, last_given: self.last_given, ..Registry::default() };
        for LoggedOn { id, loco, wish } in self.decoders {
            let id = DecoderId::new(id);
            registry.addresses.insert(id, loco.read()?);
            registry.wishes.extend(wish.map(|wish| wish.read()).transpose()?.map(|wish| (id, wish)));
        }
        Ok(registry)
    }
}

#[derive(Serialize, Deserialize)]
struct Details {
    loco: Address,
    #[serde(default, skip_serializing_if = "is_default")]
    only_in_roster: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    roster_steps: Option<u8>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    speed_limit: Option<u8>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cvs: Option<BackupForm>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cv19_and_cv20: Option<[u8; 2]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    waiting_consist: Option<Change>,
}

#[derive(Serialize, Deserialize)]
struct Change {
    by_instruction: bool,
    writes_cv19: bool,
    writes_cv20: bool,
    former_leads: Vec<Address>,
}

#[derive(Serialize, Deserialize)]
struct Slot {
    number: u16,
    loco: Address,
    #[serde(with = "Usage")]
    usage: SlotUsage,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pointer: Option<u16>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "SlotUsage", rename_all = "lowercase")]
enum Usage {
    Taken,
    Released,
    Emptied,
}

#[derive(Serialize, Deserialize)]
struct Pulse {
    turnout: u16,
    closed: bool,
}

#[derive(Serialize, Deserialize)]
struct OneOff {
    /// Without the check byte.
    bytes: Vec<u8>,
    sends: u8,
}

impl Additions {
    pub(super) fn of(saved: &SavedStation) -> Self {
        let pulse = |(turnout, position): &(TurnoutNumber, Position)| Pulse {
            turnout: turnout.get(),
            closed: position.bit(),
        };
        let one_off =
            |waiting: &WaitingPacket| OneOff { bytes: waiting.packet.body().into(), sends: waiting.sends };
        let slot = |saved: &SavedSlot| Slot {
            number: saved.number.0,
            loco: Address::of(saved.loco),
            usage: saved.usage,
            pointer: saved.pointer.map(|lead| lead.0),
        };
        Self {
            slots: saved.slots.iter().map(slot).collect(),
            loco_details: saved
                .details
                .iter()
                .map(|(address, details)| Details::of(*address, details))
                .collect(),
            logon: (!is_default(&saved.logon)).then(|| Logon::of(&saved.logon)),
            layout: (!is_default(&saved.layout)).then(|| Layout::of(&saved.layout)),
            waiting_pulses: saved.pulses.iter().map(pulse).collect(),
            waiting_packets: saved.packets.iter().map(one_off).collect(),
        }
    }

    pub(super) fn read(self, mut saved: SavedStation) -> Read<SavedStation> {
        for details in self.loco_details {
            saved.details.insert(details.loco.read()?, details.read()?);
        }
        for Slot { number, loco, usage, pointer } in self.slots {
            let pointer = pointer.map(SlotNumber);
            saved.slots.push(SavedSlot { number: SlotNumber(number), loco: loco.read()?, usage, pointer });
        }
        saved.logon = self.logon.map(Logon::read).transpose()?.unwrap_or_default();
        saved.layout = self.layout.unwrap_or_default().read()?;
        for pulse in self.waiting_pulses {
            saved.pulses.push((TurnoutNumber::new(pulse.turnout)?, Position::from_bit(pulse.closed)));
        }
        for one_off in self.waiting_packets {
            saved
                .packets
                .push(WaitingPacket { packet: Packet::from_body(&one_off.bytes)?, sends: one_off.sends });
        }
        Ok(saved)
    }
}

impl Details {
    fn of(address: LocoAddress, details: &LocoDetails) -> Self {
        let change = |change: ConsistChange| Change {
            by_instruction: change.by_instruction,
            writes_cv19: change.writes_cv19,
            writes_cv20: change.writes_cv20,
            former_leads: change.former_leads.into_iter().flatten().map(Address::of).collect(),
        };
        Self {
            loco: Address::of(address),
            only_in_roster: details.is_stored,
            roster_steps: details.roster_steps.map(|mode| mode.name()),
            speed_limit: details.speed_limit.map(SpeedLimit::get),
            cvs: details.backup.as_ref().map(|backup| BackupForm::of(backup.iter())),
            cv19_and_cv20: details.consist_cvs.map(|cvs| [cvs.cv19, cvs.cv20]),
            waiting_consist: details.consist_change.map(change),
        }
    }

    fn read(self) -> Read<LocoDetails> {
        Ok(LocoDetails {
            is_stored: self.only_in_roster,
            roster_steps: self.roster_steps.map(mode_of).transpose()?,
            speed_limit: self.speed_limit.map(SpeedLimit::new).transpose()?,
            backup: self.cvs.map(|cvs| cvs.read().map(Arc::new)).transpose()?,
            consist_cvs: self.cv19_and_cv20.map(|[cv19, cv20]| ConsistCvs { cv19, cv20 }),
            consist_change: self.waiting_consist.map(Change::read).transpose()?,
        })
    }
}

impl Change {
    fn read(self) -> Read<ConsistChange> {
        let Self { by_instruction, writes_cv19, writes_cv20, former_leads } = self;
        let mut change =
            ConsistChange { by_instruction, writes_cv19, writes_cv20, ..ConsistChange::default() };
        for (place, lead) in change.former_leads.iter_mut().zip(former_leads) {
            *place = Some(lead.read()?);
        }
        Ok(change)
    }
}
