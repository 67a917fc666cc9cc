//! The model of what users have left with the station: names, turnout positions and horns.

use std::collections::{BTreeMap, BTreeSet};

use railhead::cs_core::{NameOf, Station};
use railhead::dcc_gen::{Function, Position, TurnoutNumber};

use super::step::{LOCOS, TURNOUTS};
use super::{Verdict, require};
use crate::{Layout, address};

const HORN: u8 = 2;

pub(super) fn name_of(loco: u16, station: &Station) -> Option<&str> {
    station.loco(address(loco))?.name(NameOf::Loco)
}

#[derive(Debug, Default)]
pub(super) struct Belongings {
    pub(super) names: BTreeMap<u16, String>,
    /// Whether each turnout was last closed; none if that command may have been refused.
    pub(super) turnouts: BTreeMap<u16, Option<bool>>,
    /// The turnouts whose last command a kill may have made the station forget, or a short circuit may have hidden.
    pub(super) forgotten_turnouts: BTreeSet<u16>,
    /// Those whose last command was a raw packet, which is sent only as often as its sender has asked.
    pub(super) raw_turnouts: BTreeSet<u16>,
    pub(super) inverted_turnout: Option<u16>,
    /// The locos whose horn has been sounded as a momentary function.
    horns: BTreeSet<u16>,
    /// Those whose horn was latched on at a restart, so that nobody has their finger on it.
    latched_horns: BTreeSet<u16>,
}

impl Belongings {
    pub(super) fn judge_names(&self, station: &Station) -> Verdict {
        self.names.iter().try_for_each(|(loco, name)| {
            let found = name_of(*loco, station);
            require(found == Some(name), "a name is lost", || {
                format!("loco {loco} was {name}, and is {found:?}")
            })
        })
    }

    fn really_closed(&self, number: u16, layout: &Layout) -> Option<bool> {
        layout.is_closed(number).map(|output| output != (self.inverted_turnout == Some(number)))
    }
    pub(super) fn judge_turnouts(&self, layout: &Layout) -> Verdict {
        (1..=TURNOUTS).filter(|number| !self.forgotten_turnouts.contains(number)).try_for_each(|number| {
            let real = self.really_closed(number, layout);
            let asked = self.turnouts.get(&number).copied().flatten();
            let claimed =
                layout.bed().station().turnout(TurnoutNumber::saturating(number)).map(Position::bit);
            let agree = [asked, claimed].iter().all(|closed| closed.is_none() || *closed == real);
            require(agree, "a turnout is not where it was sent", || {
                format!(
                    "turnout {number} closed: asked {asked:?}, by the station {claimed:?}, really {real:?}"
                )
            })
        })
    }

    /// One that is too brief to trip the track can still last as long as all the sends of a raw packet.
    pub(super) fn note_short_circuit(&mut self, layout: &Layout) {
        let has_yet_to_move = |number: &&u16| {
            let real = self.really_closed(**number, layout);
            real != layout.bed().station().turnout(TurnoutNumber::saturating(**number)).map(Position::bit)
        };
        let hidden: Vec<u16> = self.raw_turnouts.iter().filter(has_yet_to_move).copied().collect();
        self.forgotten_turnouts.extend(hidden);
    }

    pub(super) fn note_horns(&mut self, station: &Station) {
        let horn = Function::saturating(HORN);
        for number in LOCOS {
            let Some(loco) = station.loco(address(number)).filter(|loco| loco.functions().contains(horn))
            else {
                self.latched_horns.remove(&number);
                continue;
            };
            if loco.momentary().contains(horn) && !self.latched_horns.contains(&number) {
                self.horns.insert(number);
            } else {
                self.horns.remove(&number);
            }
        }
    }

    pub(super) fn note_restart(&mut self) {
        self.horns.clear();
        self.latched_horns = LOCOS.into();
    }

    /// For when every throttle has gone.
    pub(super) fn judge_horns(&self, layout: &Layout) -> Verdict {
        let sounding = self.horns.iter().find(|loco| layout.look(**loco).functions >> HORN & 1 == 1);
        require(sounding.is_none(), "a horn sounds with nobody there", || format!("on loco {sounding:?}"))
    }
}
