//! The layout around the station, for the evenings that have one: routes, automations and a second district.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use railhead::hw::sim::Section;
use serde_json::{Value, json};

use super::evening::Evening;
use super::step::LayoutAction;
use super::{Verdict, require};
use crate::address;

pub(super) const CONFIG: &str = "[[track.districts]]\n";
pub(super) const YARD: Section = Section::District(0);
const YARD_LOCOS: [u16; 2] = [4, 1226];

/// This turnout is wired the other way round.
pub(super) const INVERTED_TURNOUT: u16 = 5;
/// A command to close this one sets a route, which leaves these so. The second comes after a delay.
pub(super) const TRIGGER: u16 = 6;
pub(super) const ROUTE: [(u16, bool); 2] = [(1, false), (2, true)];
/// This sensor starts an automation with this loco.
pub(super) const STARTING_SENSOR: u16 = 513;
pub(super) const STARTED_LOCO: u16 = 9;
/// The speeds at which automations drive.
const SPEEDS: [u8; 2] = [33, 77];

fn definitions() -> Vec<Value> {
    let switch = |(number, closed): (u16, bool)| json!({ "number": number, "closed": closed });
    let [slow, fast] = SPEEDS.map(|speed| json!({ "do": "drive", "speed": speed }));
    let (stop, wait) = (json!({ "do": "drive", "speed": 0 }), json!({ "do": "wait", "ms": 400 }));
    let round = json!([
        slow, { "do": "reserve", "section": 1 }, { "do": "route", "number": 2 }, fast, wait,
        { "do": "wait_for", "sensor": 514, "active": true, "timeout_ms": 2000 }, { "do": "free", "section": 1 },
    ]);
    let dwelling = json!([fast, wait, stop, { "do": "function", "number": 1, "on": true }, wait, wait]);

    vec![
        json!({ "command": "configure_turnout", "number": INVERTED_TURNOUT, "name": "Yard", "inverted": true }),
        json!({ "command": "configure_route", "number": 1, "name": "Main", "trigger": switch((TRIGGER, true)),
            "steps": [switch(ROUTE[0]), { "delay_ms": 200 }, switch(ROUTE[1]), { "signal": 20, "aspect": 1 }] }),
        json!({ "command": "configure_route", "number": 2, "name": "Loop", "steps": [switch((30, true)), switch((31, false))] }),
        json!({ "command": "configure_automation", "number": 1, "steps": [{ "do": "repeat", "steps": round }] }),
        json!({ "command": "configure_automation", "number": 2, "steps": [{ "do": "repeat", "steps": dwelling }] }),
        json!({ "command": "configure_automation", "number": 3, "loco": STARTED_LOCO,
            "start": { "sensor": STARTING_SENSOR, "active": true }, "steps": [slow, wait, { "do": "call", "number": 2 }] }),
        json!({ "command": "configure_tile", "x": 1, "y": 2, "ends": [4, 0, 7], "turnout": INVERTED_TURNOUT }),
    ]
}

impl Evening {
    /// For when the station has been started with [`CONFIG`].
    pub(super) fn furnish(&mut self) {
        for definition in definitions() {
            self.layout.request(definition).expect("a good definition");
        }
        YARD_LOCOS
            .into_iter()
            .for_each(|loco| self.layout.bed().simulator_mut().place_loco(address(loco), YARD));
    }

    pub(super) fn work_the_layout(&mut self, action: LayoutAction) -> Verdict {
        self.has_had_a_dead_district |= self.is_furnished
            && matches!(
                action,
                LayoutAction::ShortInTheYard(_) | LayoutAction::SwitchYard(_) | LayoutAction::Join(_)
            );
        let request = match action {
            _ if !self.is_furnished => return Ok(()),
            LayoutAction::ShortInTheYard(time) => return self.short_the_yard(time),
            LayoutAction::Start(number, loco) => {
                json!({ "command": "start_automation", "number": number, "loco": loco })
            }
            LayoutAction::End(number) => json!({ "command": "end_automation", "number": number }),
            LayoutAction::FreeSection => json!({ "command": "free_section", "number": 1 }),
            LayoutAction::SetRoute => json!({ "command": "route", "number": 1 }),
            LayoutAction::Redefine(index) => definitions().into_iter().cycle().nth(index).unwrap_or_default(),
            LayoutAction::SwitchYard(on) => json!({ "command": "district", "number": 2, "on": on }),
            LayoutAction::Join(on) => json!({ "command": "join", "on": on }),
        };

        let runs: Vec<_> = self.layout.bed().station().runs().collect();
        let is_accepted = self.layout.request(request).is_ok();
        match action {
            LayoutAction::Start(_, loco) if is_accepted => self.permit_an_automation(loco),
            LayoutAction::End(number) => {
                let trains =
                    runs.into_iter().filter(|run| run.automation.get() == number).filter_map(|run| run.loco);
                trains.for_each(|loco| self.permissions.stop(loco.number(), self.now));
            }
            LayoutAction::SetRoute if is_accepted => self.note_route(true),
            _ => {}
        }
        Ok(())
    }

    fn short_the_yard(&mut self, milliseconds: u64) -> Verdict {
        self.allow_for_a_short_circuit(Duration::from_millis(milliseconds));
        self.layout.bed().simulator_mut().short_section(YARD, true, None);
        self.run(milliseconds)?;
        self.layout.bed().simulator_mut().short_section(YARD, false, None);
        Ok(())
    }

    pub(super) fn permit_an_automation(&mut self, loco: u16) {
        SPEEDS.into_iter().for_each(|speed| self.permissions.drive(loco, speed, self.now));
        self.watched.clear();
    }

    /// The consist of each automation's loco, by that loco.
    pub(super) fn automated_consists(&self) -> BTreeMap<u16, BTreeSet<u16>> {
        let bed = self.layout.bed();
        bed.station()
            .runs()
            .filter_map(|run| run.loco)
            .map(|loco| (loco.number(), self.permissions.consist(loco.number())))
            .collect()
    }

    /// All that an automation drove must stand if it has ended since.
    pub(super) fn note_ended_runs(&mut self, before: BTreeMap<u16, BTreeSet<u16>>) {
        let running = self.automated_consists();
        let ended = before.into_iter().filter(|(loco, _)| !running.contains_key(loco));
        ended.flat_map(|(_, consist)| consist).for_each(|member| self.permissions.stop(member, self.now));
    }
    /// Unless it `is_sure`, the route may have been refused.
    pub(super) fn note_route(&mut self, is_sure: bool) {
        for (number, closed) in ROUTE {
            self.belongings.turnouts.insert(number, is_sure.then_some(closed));
            self.saved.iter_mut().for_each(|saved| saved.turnouts_since.push(number));
        }
    }

    /// Ends what would keep the railway from coming to rest, and sees that nothing has been lost.
    pub(super) fn clear_the_layout(&mut self) -> Verdict {
        if !self.is_furnished {
            return Ok(());
        }
        [LayoutAction::End(1), LayoutAction::End(2), LayoutAction::End(3), LayoutAction::SwitchYard(true)]
            .into_iter()
            .try_for_each(|action| self.work_the_layout(action))?;

        let state = self.layout.web_state();
        let counts = ["routes", "automations"].map(|list| state[list].as_array().map(Vec::len));
        let is_whole = counts == [Some(2), Some(3)] && state["elements"][0]["name"] == "Yard";
        require(is_whole, "a route, an automation or a name is lost", || format!("{counts:?}"))
    }
}
