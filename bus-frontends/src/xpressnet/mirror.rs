//! Telling a device of a change to its loco. The only way to do that is to say that it has lost the loco, whereupon it
//! asks again.

use cs_core::{Client, Command, Loco, LocoChange};
use dcc_gen::LocoAddress;

use super::driving::information;
use super::links::{Device, Links};
use super::sessions::Sessions;
use super::wire::{Dialect, Number, Reply};
use crate::Context;

pub(super) fn loco_changed(
    address: LocoAddress,
    changed: LocoChange,
    sessions: &mut Sessions,
    links: &mut Links,
    context: &mut Context<'_>,
) {
    if !changed.speed && !changed.direction && changed.functions.is_empty() {
        return;
    }
    let holders = context.station().loco(address).into_iter().flat_map(Loco::holders);
    let losers: Vec<Client> =
        holders.filter(|holder| context.is_own(*holder) && context.is_news_to(holder.device)).collect();
    for loser in losers {
        context.tell(loser.device, Command::Release { address });
        loco_taken(address, loser, sessions, links, context);
    }
}

pub(super) fn loco_taken(
    address: LocoAddress,
    loser: Client,
    sessions: &mut Sessions,
    links: &mut Links,
    context: &mut Context<'_>,
) {
    let device = Device::from_number(loser.device);
    let Some(session) = sessions.get_mut(&device) else { return };
    let Some(dialect) = session.operated.forget(address) else { return };
    let station = context.station();
    let Some(number) = Number::of(address, station.settings()) else { return };

    let notice = match dialect {
        // These have no message for it, and get the loco's state with its busy bit set.
        Dialect::XBus1 | Dialect::XBus2 => {
            Reply::Loco(information(&station.loco_or_new(address), number, true, station), dialect)
        }
        Dialect::XpressNet | Dialect::MultiMaus => Reply::Taken(number),
    };
    links.notify(device, &notice, context);
}
