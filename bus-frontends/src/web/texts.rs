//! The JSON of each loco, name, route and automation, kept from one request for the whole state to the next.
//!
//! Encoding a full roster takes long enough to delay a stop. So it is done a few at a time, between other work, and only
//! for those that have changed.

use std::collections::{BTreeMap, BTreeSet};

use cs_core::diagram::Square;
use cs_core::{AutomationNumber, Change, Element, Loco, Motion, RouteNumber, Station};
use dcc_gen::{Functions, LocoAddress, TurnoutNumber};
use serde_json::json;

use super::wire::{layout, railcom, view};
use crate::{Context, Observation};

/// How many are encoded in one piece.
pub(super) const AT_ONCE: usize = 64;

/// An entry in one of the state's lists.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    /// A loco as the station has it.
    Loco(LocoAddress),
    /// A simulated one, as it has heard the rails.
    VirtualLoco(LocoAddress),
    VirtualTrain(LocoAddress),
    /// What one has reported.
    Report(LocoAddress),
    Element(Element),
    Signal(TurnoutNumber),
    Route(RouteNumber),
    Automation(AutomationNumber),
    Tile(Square),
}

impl Subject {
    pub(super) const LISTS: [&str; 9] = [
        "locos",
        "virtual_locos",
        "virtual_trains",
        "reports",
        "elements",
        "signals",
        "routes",
        "automations",
        "tiles",
    ];

    /// Its list's place among those.
    pub(super) fn list(self) -> usize {
        match self {
            Self::Loco(_) => 0,
            Self::VirtualLoco(_) => 1,
            Self::VirtualTrain(_) => 2,
            Self::Report(_) => 3,
            Self::Element(_) => 4,
            Self::Signal(_) => 5,
            Self::Route(_) => 6,
            Self::Automation(_) => 7,
            Self::Tile(_) => 8,
        }
    }

    /// All that a station has from its saved state.
    pub(super) fn all_of(station: &Station) -> impl Iterator<Item = Self> {
        let named = station.named_elements().map(|(element, _)| element);
        (station.locos().map(Loco::address).map(Self::Loco))
            .chain(named.chain(station.inverted_turnouts().map(Element::Turnout)).map(Self::Element))
            .chain(station.signals().map(|(signal, _)| Self::Signal(signal)))
            .chain(station.routes().map(|(number, _)| Self::Route(number)))
            .chain(station.automations().map(|(number, _)| Self::Automation(number)))
            .chain(station.diagram().keys().copied().map(Self::Tile))
    }

    /// Those whose JSON a change makes out of date.
    pub(super) fn changed_by(change: &Change, station: &Station) -> Vec<Self> {
        match *change {
            Change::Loco { address, .. } | Change::LocoAdded { address } | Change::Holders { address } => {
                vec![Self::Loco(address)]
            }
            Change::LocoRemoved { address } => vec![Self::Report(address), Self::Loco(address)],
            Change::LocoReported { address } | Change::LocoDetected { address, .. } => {
                vec![Self::Report(address)]
            }
            Change::Consist { follower, lead } => vec![Self::Loco(follower), Self::Loco(lead)],
            Change::AllStopped => station.stack().map(Loco::address).map(Self::Loco).collect(),
            Change::Element { element } => vec![Self::Element(element)],
            Change::Signal { signal, .. } => vec![Self::Signal(signal)],
            Change::RouteEdited { route } | Change::Route { route, .. } => vec![Self::Route(route)],
            Change::AutomationEdited { automation }
            | Change::AutomationProgressed { automation }
            | Change::AutomationEnded { automation, .. } => vec![Self::Automation(automation)],
            Change::Drawn { square } => vec![Self::Tile(square)],
            _ => Vec::new(),
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Texts {
    /// Those that belong in the whole state.
    texts: BTreeMap<Subject, String>,
    /// Those whose text is missing or out of date.
    stale: BTreeSet<Subject>,
    virtual_locos: BTreeMap<LocoAddress, (Motion, Functions)>,
    /// Their millimetres and their tracks.
    virtual_trains: BTreeMap<LocoAddress, (u16, u8)>,
}

impl Texts {
    pub(super) fn changed(&mut self, subject: Subject) {
        self.texts.remove(&subject);
        self.stale.insert(subject);
    }

    /// Keeps what the simulator shows, and returns what it is about. None for any other observation.
    pub(super) fn observe(&mut self, observation: &Observation) -> Option<Subject> {
        match *observation {
            Observation::VirtualLoco(address, motion, on) => {
                self.virtual_locos.insert(address, (motion, on));
                Some(Subject::VirtualLoco(address))
            }
            Observation::VirtualTrain { loco, millimetres, track } => {
                self.virtual_trains.insert(loco, (millimetres, track));
                Some(Subject::VirtualTrain(loco))
            }
            _ => None,
        }
    }

    /// What an update says of it. None for a loco that the station no longer has.
    pub(super) fn get(&mut self, subject: Subject, context: &Context<'_>) -> Option<String> {
        if let Some(text) = self.texts.get(&subject) {
            return Some(text.clone());
        }
        self.stale.remove(&subject);
        let (text, is_in_state) = self.encode(subject, context)?;
        if is_in_state {
            self.texts.insert(subject, text.clone());
        }
        Some(text)
    }

    /// Also returns whether it belongs in the whole state, which a deleted route does not.
    fn encode(&self, subject: Subject, context: &Context<'_>) -> Option<(String, bool)> {
        let (station, settings) = (context.station(), context.station().settings());
        let (view, is_in_state) = match subject {
            Subject::Loco(address) => {
                return Some((view::loco(station.loco(address)?, context).into_json(), true));
            }
            Subject::Report(address) => {
                return Some((
                    railcom::report(address, station.loco_report(address)?, settings).into_json(),
                    true,
                ));
            }
            Subject::VirtualLoco(address) => {
                let (motion, on) = *self.virtual_locos.get(&address)?;
                return Some((view::appearance(address, motion, on, settings).into_json(), true));
            }
            Subject::VirtualTrain(address) => {
                let (millimetres, track) = *self.virtual_trains.get(&address)?;
                (json!({ "id": view::id(address, settings), "mm": millimetres, "track": track }), true)
            }
            Subject::Element(element) => layout::element(element, station),
            Subject::Signal(signal) => layout::signal(signal, station),
            Subject::Route(number) => layout::route(number, station),
            Subject::Automation(number) => layout::automation(number, station),
            Subject::Tile(square) => layout::tile(square, station),
        };
        Some((view.to_string(), is_in_state))
    }

    /// Brings up to `most` up to date, and returns whether all are.
    pub(super) fn refresh(&mut self, most: usize, context: &Context<'_>) -> bool {
        for subject in self.stale.iter().copied().take(most).collect::<Vec<_>>() {
            self.get(subject, context);
        }
        self.stale.is_empty()
    }

    /// In the order of [`Subject::LISTS`], for when all are up to date. The locos are in the station's order.
    pub(super) fn lists(&self, station: &Station) -> [Vec<&str>; Subject::LISTS.len()] {
        let locos =
            station.locos().filter_map(|loco| self.texts.get_key_value(&Subject::Loco(loco.address())));
        let others = self.texts.iter().filter(|(subject, _)| !matches!(subject, Subject::Loco(_)));

        let mut lists: [Vec<&str>; Subject::LISTS.len()] = Default::default();
        locos.chain(others).for_each(|(subject, text)| lists[subject.list()].push(text));
        lists
    }
}
