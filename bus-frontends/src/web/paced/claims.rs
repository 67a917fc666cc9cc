//! A paced client holds a loco only while it is awake and is its driver. A claim that outlasted either would keep
//! a train running that nobody is watching.

use cs_core::{Change, Client, Command, Event, Loco, Station};
use dcc_gen::LocoAddress;
use serde_json::json;

use crate::web::wire::{Request, view};
use crate::{Context, LinkId};

/// For a client that has fallen silent. Its link is ended too, which ends its momentary functions, and keeps any request
/// from before the silence from starting a train again.
pub(crate) fn lapse_if_driving(link: LinkId, has_used_keys: bool, context: &mut Context<'_>) {
    let client = context.client(link.0);
    if has_used_keys || context.station().stack().any(|loco| holds(client, loco)) {
        context.lapse(link.0);
        context.send(link, b"{\"type\":\"lapsed\"}\n");
        context.disconnect(link);
    }
}

/// Whoever sounds the horn of a train that someone holds does not become its driver.
pub(crate) fn is_only_a_key(request: &Request, address: LocoAddress, station: &Station) -> bool {
    matches!(request, Request::Function { .. })
        && station.consist(address).any(|member| member.holders().next().is_some())
}

fn holds(client: Client, loco: &Loco) -> bool {
    loco.holders().any(|holder| holder == client)
}

/// Returns what to tell the paced clients, of whom `is_paced` knows, when another has set the speed of their train.
/// If that other holds the train and has it moving, their claims end, so that it stops if its new driver is lost.
pub(crate) fn hear_of_other_drivers(
    event: &Event,
    is_paced: impl Fn(LinkId) -> bool,
    context: &mut Context<'_>,
) -> Vec<(LinkId, String)> {
    let (Change::Loco { address, changed }, Some(driver)) = (&event.change, event.origin) else {
        return Vec::new();
    };
    if !changed.speed {
        return Vec::new();
    }

    let station = context.station();
    let is_moving = station.loco_or_new(*address).motion().speed.is_moving();
    let takes_over = is_moving && station.consist(*address).any(|member| holds(driver, member));
    let is_overruled = |holder: &Client| {
        *holder != driver && *holder == context.client(holder.device) && is_paced(LinkId(holder.device))
    };
    let overruled: Vec<(u64, LocoAddress)> = station
        .consist(*address)
        .flat_map(|member| {
            member.holders().filter(is_overruled).map(|holder| (holder.device, member.address()))
        })
        .collect();

    let mut notices = Vec::new();
    for (device, address) in overruled {
        let (loco, by) = (view::id(address, context.station().settings()), view::bus_of(driver, context));
        let notice = json!({ "type": "overruled", "loco": loco, "by": by, "stopped": !is_moving });
        notices.push((LinkId(device), format!("{notice}\n")));
        if takes_over {
            context.tell(device, Command::Release { address });
        }
    }
    notices
}
