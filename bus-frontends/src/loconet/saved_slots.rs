//! The slots across a restart. A throttle goes on using its slot's number, which must not come to mean another loco.

use dcc_gen::{LocoAddress, Timestamp};
use serde_json::json;

use super::table::{Slot, Table};
use super::wire::{SlotNumber, State};
use crate::Options;
use crate::shared::options::{NumberedLoco, restore as restore_option};

const CLAIMED: &str = "slots";
const EMPTIED: &str = "emptied_slots";
/// It lists the exceptions, so that every slot of a state file that lacks it is watched.
const UNTAKEN: &str = "untaken_slots";

fn claimed_by(slot: &Slot) -> Option<LocoAddress> {
    slot.address.filter(|_| slot.state != State::Free)
}

pub(super) fn save(table: &Table) -> Options {
    let list = |loco_of: fn(&Slot) -> Option<LocoAddress>| -> Vec<NumberedLoco> {
        Table::numbers()
            .filter_map(|number| Some(NumberedLoco::new(number.0, loco_of(&table[number])?)))
            .collect()
    };
    let is_untaken = |number: &SlotNumber| claimed_by(&table[*number]).is_some() && !table[*number].is_taken;
    let untaken: Vec<u16> = Table::numbers().filter(is_untaken).map(|number| number.0).collect();

    let options = [
        (CLAIMED, json!(list(claimed_by))),
        (EMPTIED, json!(list(|slot| slot.former))),
        (UNTAKEN, json!(untaken)),
    ];
    options.map(|(name, value)| (name.into(), value)).into()
}

pub(super) fn restore(options: &Options, table: &mut Table) {
    let list = |name| {
        let mut saved: Vec<NumberedLoco> = Vec::new();
        restore_option(options, name, &mut saved);
        let slots = saved.into_iter().filter_map(|saved| Some((SlotNumber(saved.number()), saved.loco()?)));
        slots.filter(|(number, _)| number.is_loco())
    };
    let mut untaken: Vec<u16> = Vec::new();
    restore_option(options, UNTAKEN, &mut untaken);

    for (number, address) in list(EMPTIED) {
        (table[number].former, table[number].is_taken) = (Some(address), true);
    }
    for (number, address) in list(CLAIMED) {
        table.bind(number, address, Timestamp::ZERO);
        (table[number].state, table[number].is_taken) = (State::Common, !untaken.contains(&number.0));
    }
}
