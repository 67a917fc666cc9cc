//! The roster, as apps ask for it: the numbers first, and then each loco.

use cs_core::{Loco, NameOf, Station};
use dcc_gen::Function;

use super::wire::{Cab, Reply, RosterEntry};

pub(super) fn list(cab: Option<Cab>, station: &Station) -> Reply {
    let Some(cab) = cab else {
        let named = station.locos().filter(|loco| loco.name(NameOf::Loco).is_some());
        let mut numbers: Vec<u16> =
            named.filter_map(|loco| Some(Cab::of(loco.address(), station)?.0)).collect();
        numbers.sort_unstable();
        return Reply::Ids('R', numbers);
    };
    let loco = cab.address(station).and_then(|address| station.loco(address));
    Reply::RosterEntry(cab, loco.map(entry).unwrap_or_default())
}

fn entry(loco: &Loco) -> RosterEntry {
    let key = |function| {
        (
            loco.name(NameOf::Function(function)).unwrap_or_default().to_owned(),
            loco.momentary().contains(function),
        )
    };
    let mut labels: Vec<(String, bool)> = Function::all().map(key).collect();
    // With no labels an app shows its own keys, which it would not with a momentary one alone.
    labels.truncate(labels.iter().rposition(|(label, _)| !label.is_empty()).map_or(0, |last| last + 1));
    RosterEntry { name: loco.name(NameOf::Loco).unwrap_or_default().into(), labels }
}
