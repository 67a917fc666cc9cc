//! Taking in a file's contents, and giving out the station's own.

use std::sync::Arc;

use dcc_gen::{Functions, LocoAddress};

use super::Station;
use crate::importing::{Contents, RosterEntry, Verdict};
use crate::{Change, Client, Coupling, DetailedRefusal, Loco, LocoChange};

impl Station {
    /// All that users have entered. It shares the larger parts with the station, so it is quick to make.
    #[doc(hidden)]
    pub fn contents(&self) -> Contents {
        let described = self.locos().filter(|loco| loco.is_in_roster() || !loco.momentary.is_empty());
        let followers = self.stack().flat_map(Loco::followers);
        Contents {
            locos: described.map(|loco| (loco.address, RosterEntry::of(loco))).collect(),
            consists: followers
                .filter_map(|address| Some((*address, self.loco(*address)?.membership?)))
                .collect(),
            names: Arc::clone(&self.elements.names),
            inverted: self.elements.inverted.clone(),
            routes: self.routes.table.all().clone(),
            unnumbered_routes: Vec::new(),
            automations: self.automations.library.save(),
            diagram: Arc::clone(self.diagram()),
        }
    }

    /// What [`Command::Import`](crate::Command::Import) would do now.
    #[doc(hidden)]
    pub fn preview_import(
        &self,
        contents: &Contents,
        replaces: bool,
    ) -> Result<Vec<Verdict>, DetailedRefusal> {
        Ok(self.plan_import(contents, replaces)?.verdicts)
    }

    pub(super) fn import(
        &mut self,
        client: Client,
        contents: &Contents,
        replaces: bool,
    ) -> Result<(), DetailedRefusal> {
        let plan = self.plan_import(contents, replaces)?;
        // Not even the client knows what has changed.
        self.cause = None;
        for (address, entry) in plan.locos {
            self.import_loco(address, entry);
        }
        for (address, membership) in plan.consists {
            let place = self.couple(None, address, membership)?;
            if membership.coupling == Coupling::Decoder {
                self.tell_membership(place);
            }
        }
        for (element, name) in plan.names {
            Arc::make_mut(&mut self.elements.names).insert(element, name);
            self.emit(None, Change::Element { element });
        }
        for (turnout, is_inverted) in plan.inversions {
            self.invert_turnout(client, turnout, is_inverted);
        }
        for (square, tile) in plan.tiles {
            self.draw(None, square, tile)?;
        }
        if let Some((table, changed)) = plan.routes {
            self.routes.table = table;
            changed.into_iter().for_each(|route| self.route_edited(client, route));
        }
        if let Some((library, changed)) = plan.automations {
            self.automations.library = library;
            changed
                .into_iter()
                .for_each(|automation| self.emit(None, Change::AutomationEdited { automation }));
        }
        Ok(())
    }

    fn import_loco(&mut self, address: LocoAddress, entry: RosterEntry) {
        let RosterEntry { names, momentary, steps, speed_limit, backup } = entry;
        let momentary = momentary.unwrap_or_default();
        let new_steps = steps.filter(|_| steps != self.loco_or_new(address).roster_steps);
        let place = self.table.place_of(address);
        self.describe_loco(address, |loco| {
            (loco.names, loco.roster_steps, loco.speed_limit, loco.backup) =
                (names, steps, speed_limit, backup);
            if place.is_none() {
                loco.momentary = momentary;
                loco.step_mode = new_steps.unwrap_or(loco.step_mode);
            }
        });
        let changed = LocoChange { names: true, details: true, ..LocoChange::default() };
        self.emit(None, Change::Loco { address, changed });

        // A loco that is in the table is never refused.
        if place.is_some() {
            let _ = self.set_momentary(None, address, Functions::ALL, momentary);
            let _ = new_steps.map(|mode| self.set_step_mode(None, address, mode));
        }
    }
}
