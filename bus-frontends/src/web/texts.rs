//! Each loco's JSON, kept from one request for the whole state to the next.
//!
//! Encoding a full roster takes long enough to delay a stop. So it is done a few locos at a time, between other work,
//! and only for those that have changed.

use std::collections::{BTreeMap, BTreeSet};

use cs_core::{Loco, Motion};
use dcc_gen::{Functions, LocoAddress};

use super::wire::{railcom, view};
use crate::Context;

/// How many are encoded in one piece.
pub(super) const AT_ONCE: usize = 64;

/// A loco as the station has it, a simulated one as it has heard the rails, or what one has reported.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    Loco(LocoAddress),
    VirtualLoco(LocoAddress),
    Report(LocoAddress),
}

#[derive(Debug, Default)]
pub(super) struct LocoTexts {
    texts: BTreeMap<Subject, String>,
    /// Those whose text is missing or out of date.
    stale: BTreeSet<Subject>,
    virtual_locos: BTreeMap<LocoAddress, (Motion, Functions)>,
}

impl LocoTexts {
    pub(super) fn changed(&mut self, subject: Subject) {
        self.texts.remove(&subject);
        self.stale.insert(subject);
    }

    pub(super) fn set_virtual_loco(&mut self, address: LocoAddress, motion: Motion, on: Functions) {
        self.virtual_locos.insert(address, (motion, on));
    }

    /// None for a loco that the station no longer has.
    pub(super) fn get(&mut self, subject: Subject, context: &Context<'_>) -> Option<&str> {
        if self.stale.remove(&subject) {
            let view = match subject {
                Subject::Loco(address) => view::loco(context.station().loco(address)?, context),
                Subject::Report(address) => railcom::report(
                    address,
                    context.station().loco_report(address)?,
                    context.station().settings(),
                ),
                Subject::VirtualLoco(address) => {
                    let (motion, on) = *self.virtual_locos.get(&address)?;
                    view::appearance(address, motion, on, context.station().settings())
                }
            };
            self.texts.insert(subject, view.into_json());
        }
        self.texts.get(&subject).map(String::as_str)
    }

    /// Brings up to `most` up to date, and returns whether all are.
    pub(super) fn refresh(&mut self, most: usize, context: &Context<'_>) -> bool {
        for subject in self.stale.iter().copied().take(most).collect::<Vec<_>>() {
            self.get(subject, context);
        }
        self.stale.is_empty()
    }

    /// For when all are up to date.
    pub(super) fn locos(&self, context: &Context<'_>) -> Vec<&str> {
        self.list(context.station().locos().map(Loco::address).map(Subject::Loco))
    }

    pub(super) fn virtual_locos(&self) -> Vec<&str> {
        self.list(self.virtual_locos.keys().copied().map(Subject::VirtualLoco))
    }

    pub(super) fn reports(&self, context: &Context<'_>) -> Vec<&str> {
        self.list(context.station().loco_reports().map(|(address, _)| Subject::Report(address)))
    }

    fn list(&self, subjects: impl Iterator<Item = Subject>) -> Vec<&str> {
        subjects.filter_map(|subject| self.texts.get(&subject).map(String::as_str)).collect()
    }
}
