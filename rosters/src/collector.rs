//! Gathers what a reader finds. The rules that every format shares are here: addresses, duplicates and lengths.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Arc;

use cs_core::importing::{Contents, RosterEntry};
use cs_core::{
    AddressKind, Backup, CvName, Element, LONGEST_NAME, MOST_CVS_IN_A_BACKUP, MOST_CVS_IN_ALL_BACKUPS,
    NameOf, ROSTER_CAPACITY, ROUTE_CAPACITY, Route, RouteNumber, RouteStep, Settings, SpeedLimit,
};
use dcc_gen::{Function, Functions, LocoAddress, StepMode, TurnoutNumber};

use crate::text::{number, tidy};
use crate::{Error, Reading};

const MOST_NOTES: usize = 5000;
const LONGEST_NOTE: usize = 400;

/// What a file says of an address from 1 to 127.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Length {
    Short,
    Long,
    /// Nothing. Its program takes those from 100 for this kind.
    Unsaid(AddressKind),
}

/// A loco, before it has been checked.
#[derive(Debug)]
pub(crate) struct Draft {
    pub(crate) name: String,
    pub(crate) address: String,
    pub(crate) length: Length,
    pub(crate) description: String,
    labels: BTreeMap<Function, String>,
    /// None if the format has no such thing.
    momentary: Option<Functions>,
    pub(crate) steps: Option<StepMode>,
    /// In per cent.
    pub(crate) speed_limit: Option<u8>,
    pub(crate) cvs: Backup,
    /// How many functions and CVs have numbers that the station has no place for.
    unusable: [usize; 2],
    /// What could not be read, each with the words that the file has for it.
    unread: Vec<(&'static str, String)>,
}

impl Draft {
    pub(crate) fn new(name: &str, address: &str, length: Length) -> Self {
        Self {
            name: name.into(),
            address: address.into(),
            length,
            description: String::new(),
            labels: BTreeMap::new(),
            momentary: None,
            steps: None,
            speed_limit: None,
            cvs: Backup::default(),
            unusable: [0; 2],
            unread: Vec::new(),
        }
    }

    /// Unless the file has nothing there, a note will say that it was skipped.
    pub(crate) fn pass_over(&mut self, what: &'static str, written: &str) {
        self.unread.extend((!written.trim().is_empty()).then(|| (what, quoted(written))));
    }

    pub(crate) fn set_speed_limit(&mut self, written: &str, percent: Option<f32>) {
        self.speed_limit = percent
            .map(f32::round)
            .filter(|percent| (1.0..=100.0).contains(percent))
            .map(|percent| percent as u8);
        if self.speed_limit.is_none() {
            self.pass_over("speed limit", written);
        }
    }
    /// The first label for a function counts.
    pub(crate) fn add_function(&mut self, function: Option<u8>, label: &str, is_momentary: Option<bool>) {
        let Some(function) = function.and_then(|number| Function::new(number).ok()) else {
            self.unusable[0] += usize::from(!label.trim().is_empty());
            return;
        };
        if self.labels.contains_key(&function) {
            return;
        }
        if !label.trim().is_empty() {
            self.labels.insert(function, label.into());
        }
        if let Some(is_momentary) = is_momentary {
            let flag = if is_momentary { Functions::only(function) } else { Functions::NONE };
            self.momentary = Some(self.momentary.unwrap_or_default() | flag);
        }
    }

    pub(crate) fn add_cv(&mut self, name: &str, value: &str) {
        match name.parse::<CvName>().ok().zip(number(value)).filter(|_| self.cvs.len() < MOST_CVS_IN_A_BACKUP)
        {
            Some(cv) => self.cvs.extend([cv]),
            None => self.unusable[1] += 1,
        }
    }
}

pub(crate) struct Collector<'a> {
    pub(crate) settings: &'a Settings,
    contents: Contents,
    notes: Vec<String>,
    unlisted_notes: usize,
    cvs: usize,
    /// The first limit that the file has gone beyond.
    excess: Option<Error>,
}

/// For a note.
pub(crate) fn quoted(name: &str) -> String {
    format!("\"{}\"", tidy(name, LONGEST_NAME).0)
}

impl<'a> Collector<'a> {
    pub(crate) fn new(settings: &'a Settings) -> Self {
        Self {
            settings,
            contents: Contents::default(),
            notes: Vec::new(),
            unlisted_notes: 0,
            cvs: 0,
            excess: None,
        }
    }

    pub(crate) fn note(&mut self, sentence: impl Display) {
        if self.notes.len() < MOST_NOTES {
            self.notes.push(tidy(&sentence.to_string(), LONGEST_NOTE).0);
        } else {
            self.unlisted_notes += 1;
        }
    }

    pub(crate) fn skip(&mut self, name: &str, reason: impl Display) {
        self.note(format_args!("skipped {}: {reason}", quoted(name)));
    }

    /// Notes it if it has to be cut.
    fn fit(&mut self, text: &str, what: impl Display) -> String {
        let (text, is_cut) = tidy(text, LONGEST_NAME);
        if is_cut {
            self.note(format_args!("{what} was cut to {}", quoted(&text)));
        }
        text
    }

    pub(crate) fn add_loco(&mut self, draft: Draft) {
        let Some(address) = self.address_of(&draft) else {
            return self.skip(&draft.name, format_args!("{} is not a DCC address", quoted(&draft.address)));
        };
        if let Some(first) = self.contents.locos.get(&address) {
            let reason =
                format!("it has the same address, {address}, as {}", quoted(first.name(NameOf::Loco)));
            return self.skip(&draft.name, reason);
        }
        self.cvs += draft.cvs.len();
        if self.contents.locos.len() == ROSTER_CAPACITY {
            self.excess.get_or_insert(Error::TooMany("locos", ROSTER_CAPACITY));
        } else if self.cvs > MOST_CVS_IN_ALL_BACKUPS {
            self.excess.get_or_insert(Error::TooMany("CVs", MOST_CVS_IN_ALL_BACKUPS));
        } else {
            self.note_doubts(address, &draft);
            let entry = self.entry_of(address, draft);
            self.contents.locos.insert(address, entry);
        }
    }

    fn address_of(&self, draft: &Draft) -> Option<LocoAddress> {
        match (number::<u16>(&draft.address).filter(|number| *number > 0)?, draft.length) {
            (number, Length::Unsaid(usual)) => self.settings.address(number, usual).ok(),
            (number, length) => LocoAddress::from_parts(number, length == Length::Long || number > 127),
        }
    }

    fn note_doubts(&mut self, address: LocoAddress, draft: &Draft) {
        let loco = format!("{} ({address})", quoted(&draft.name));
        let kind = if matches!(address, LocoAddress::Long(_)) { "long" } else { "short" };
        match (draft.length, address.number()) {
            (Length::Short, 128..) => self.note(format_args!("{loco} is marked short, but can only be long")),
            (Length::Unsaid(_), 100..=127) => self.note(format_args!(
                "{loco} was taken for a {kind} address; `addresses_100_to_127` chooses that"
            )),
            _ => {}
        }
        if let Some(other) = draft.cvs.address().filter(|other| *other != address) {
            self.note(format_args!(
                "{loco} has CVs for the address {other}; a restore gives the decoder {address}"
            ));
        }
        if let count @ 1.. = draft.unusable[0] {
            self.note(format_args!("{loco}: skipped {count} of its labels, which are not for F0 to F68"));
        }
        if let count @ 1.. = draft.unusable[1] {
            self.note(format_args!(
                "{loco}: skipped {count} of its CVs, which have no value or are not indexed by CV31 and CV32"
            ));
        }
        for (what, written) in &draft.unread {
            self.note(format_args!("{loco}: skipped its {what}, {written}"));
        }
        if let Some(percent) = draft.speed_limit.filter(|percent| SpeedLimit::new(*percent).is_err()) {
            self.note(format_args!("{loco}: skipped its speed limit of {percent} %"));
        }
    }

    fn entry_of(&mut self, address: LocoAddress, draft: Draft) -> RosterEntry {
        let labels = draft.labels.into_iter().map(|(function, label)| (NameOf::Function(function), label));
        let mut names = BTreeMap::new();
        for (of, text) in
            [(NameOf::Loco, draft.name), (NameOf::Description, draft.description)].into_iter().chain(labels)
        {
            let part = match of {
                NameOf::Loco => "name",
                NameOf::Description => "description",
                NameOf::Function(_) => "label",
            };
            names.insert(of, self.fit(&text, format_args!("a {part} of loco {address}")));
        }
        names.retain(|_, text| !text.is_empty());
        // Something has to describe a loco for the roster to keep it.
        if names.is_empty()
            && draft.cvs.is_empty()
            && draft.steps.is_none()
            && draft.speed_limit.is_none_or(|limit| limit >= 100)
        {
            names.insert(NameOf::Loco, format!("Loco {address}"));
        }
        RosterEntry {
            names: Arc::new(names),
            momentary: draft.momentary,
            steps: draft.steps,
            speed_limit: draft.speed_limit.and_then(|percent| SpeedLimit::new(percent).ok()),
            backup: (!draft.cvs.is_empty()).then(|| Arc::new(draft.cvs)),
        }
    }

    /// Returns false if the number already has another sense of closed, so that routes cannot use this one.
    pub(crate) fn add_turnout(&mut self, turnout: TurnoutNumber, name: &str, is_inverted: bool) -> bool {
        if let Some(first) = self.contents.names.get(&Element::Turnout(turnout)) {
            let reason = format!("it has the same number, {turnout}, as {}", quoted(first));
            self.skip(name, reason);
            return self.contents.inverted.contains(&turnout) == is_inverted;
        }
        let name = Some(self.fit(name, format_args!("the name of turnout {turnout}")))
            .filter(|name| !name.is_empty());
        let name = name.unwrap_or_else(|| format!("Turnout {turnout}"));
        Arc::make_mut(&mut self.contents.names).insert(Element::Turnout(turnout), name.into());
        self.contents.inverted.extend(is_inverted.then_some(turnout));
        true
    }

    pub(crate) fn add_route(&mut self, number: Option<RouteNumber>, name: &str, steps: Vec<RouteStep>) {
        let mut route = Route::default();
        (route.name, route.steps) = (self.fit(name, "a route's name"), steps);
        let Contents { routes, unnumbered_routes, .. } = &mut self.contents;
        let is_repeated = match number {
            Some(number) => routes.contains_key(&number),
            None => routes.values().chain(&*unnumbered_routes).any(|other| other.name == route.name),
        };
        let refusal = if route.steps.is_empty() {
            Some("the route has no turnouts".into())
        } else if is_repeated {
            Some("an earlier route has its name or number".into())
        } else if routes.len() + unnumbered_routes.len() == ROUTE_CAPACITY {
            Some(format!("there can be {ROUTE_CAPACITY} routes at most"))
        } else {
            route.check().err().map(|refusal| refusal.to_string())
        };
        match (refusal, number) {
            (Some(reason), _) => self.skip(name, reason),
            (None, Some(number)) => drop(routes.insert(number, Arc::new(route))),
            (None, None) => unnumbered_routes.push(Arc::new(route)),
        }
    }

    pub(crate) fn finish(mut self, format: &'static str) -> Result<Reading, Error> {
        if let Some(excess) = self.excess {
            return Err(excess);
        }
        if self.contents == Contents::default() {
            self.notes.truncate(20);
            return Err(Error::NothingUsable(format, self.notes));
        }
        if self.unlisted_notes > 0 {
            self.notes.push(format!("there are {} more notes", self.unlisted_notes));
        }
        Ok(Reading { format, contents: self.contents, notes: self.notes })
    }
}
