//! Power and current. Track A is the main track's own bridge, B the programming track, and C to H further districts.

use std::collections::BTreeSet;

use cs_core::{Command, DistrictNumber, Power, ProgrammingTrack, Station};
use dcc_gen::{Milliamps, Track};

use super::links::{Answer, execute};
use super::wire::{PowerTarget, Reply};
use crate::{Context, LinkId};

const PROGRAMMING_LETTER: char = 'B';
/// S-9.2.3's limit.
const PROGRAMMING_LIMIT: u32 = 250;

fn district_of(letter: char) -> DistrictNumber {
    DistrictNumber::saturating(letter as u8 - b'A')
}

/// Those that the station has. The eighth district has none.
fn letters(station: &Station) -> impl Iterator<Item = char> + use<> {
    ('A'..='H').take(station.districts().count().max(1) + 1)
}

fn has_programming_track(station: &Station) -> bool {
    station.settings().programming_track != ProgrammingTrack::Absent
}

pub(super) fn roles(station: &Station) -> Vec<Reply> {
    let role = |letter| match letter {
        PROGRAMMING_LETTER if has_programming_track(station) => "PROG",
        PROGRAMMING_LETTER => "NONE",
        _ => "MAIN",
    };
    letters(station).map(|letter| Reply::Track { letter, role: role(letter) }).collect()
}

/// The wiring decides a track's role, so a client can only be told that it has the one that it wants.
pub(super) fn confirm_role(letter: char, is_programming: bool, station: &Station) -> Answer {
    let wanted = Reply::Track { letter, role: if is_programming { "PROG" } else { "MAIN" } };
    if roles(station).contains(&wanted) { Ok(vec![wanted]) } else { Err(None) }
}

fn milliamps(current: Option<Milliamps>) -> u32 {
    current.map_or(0, |current| current.0)
}

pub(super) fn currents(station: &Station) -> Reply {
    let current =
        |letter| match (letter, station.districts().find(|(number, _)| *number == district_of(letter))) {
            (PROGRAMMING_LETTER, _) => station.current(Track::Programming),
            (_, Some((_, district))) => district.current,
            (_, None) => station.current(Track::Main),
        };
    Reply::Currents(letters(station).map(current).map(milliamps).collect())
}

pub(super) fn current_limits(station: &Station) -> Reply {
    let settings = station.settings();
    let limit = |letter| match (letter, settings.districts.get(usize::from(district_of(letter).get()) - 1)) {
        (PROGRAMMING_LETTER, _) => PROGRAMMING_LIMIT,
        (_, district) => {
            milliamps(district.map_or(settings.current_limit, |district| district.current_limit))
        }
    };
    Reply::CurrentLimits(letters(station).map(limit).collect())
}

pub(super) fn meter(station: &Station) -> Reply {
    Reply::Meter {
        current: milliamps(station.current(Track::Main)),
        limit: milliamps(station.settings().current_limit),
    }
}

#[derive(Debug, Default)]
pub(super) struct Switches {
    /// The programming track has power only during a job, so this is only what clients are shown. With none, it is
    /// shown as the main track is.
    programming: Option<bool>,
    /// Those that clients of this bus have switched off. `<1>` leaves any others off, as someone may be working there.
    districts_off: BTreeSet<DistrictNumber>,
    shown: Vec<Reply>,
}

impl Switches {
    pub(super) fn switch(
        &mut self,
        link: LinkId,
        is_on: bool,
        target: PowerTarget,
        context: &mut Context<'_>,
    ) -> Answer {
        let station = context.station();
        let has_districts = station.districts().next().is_some();
        match target {
            PowerTarget::Track(letter) if letters(station).all(|known| known != letter) => Err(None),
            PowerTarget::Programming | PowerTarget::Track(PROGRAMMING_LETTER) => {
                self.programming = Some(is_on);
                let is_joined = station.joined().is_some_and(|power| power != Power::Off);
                if is_joined { execute(link, Command::Join(false), context) } else { Ok(Vec::new()) }
            }
            PowerTarget::Track(letter) if has_districts => {
                self.switch_district(link, district_of(letter), is_on, context)
            }
            PowerTarget::Main | PowerTarget::Track(_) => {
                self.programming = Some(self.is_programming_on(station));
                self.switch_main(link, is_on, context)
            }
            PowerTarget::All | PowerTarget::Join => {
                if is_on && target == PowerTarget::Join {
                    execute(link, Command::Join(true), context)?;
                }
                self.programming = None;
                self.switch_main(link, is_on, context)
            }
        }
    }

    fn switch_main(&mut self, link: LinkId, is_on: bool, context: &mut Context<'_>) -> Answer {
        if !is_on {
            return execute(link, Command::PowerOff, context);
        }
        for district in std::mem::take(&mut self.districts_off) {
            execute(link, Command::SwitchDistrict { district, is_on }, context)?;
        }
        execute(link, Command::Resume, context)
    }

    /// A district is live only while the main track is. If that has to be switched on, the others must stay dead.
    fn switch_district(
        &mut self,
        link: LinkId,
        district: DistrictNumber,
        is_on: bool,
        context: &mut Context<'_>,
    ) -> Answer {
        let station = context.station();
        let needs_main = is_on && !matches!(station.track().power, Power::On | Power::Lent);
        let others = station
            .districts()
            .filter(|(number, status)| needs_main && *number != district && status.power != Power::Off);
        for (district, is_on) in
            others.map(|(number, _)| (number, false)).chain([(district, is_on)]).collect::<Vec<_>>()
        {
            execute(link, Command::SwitchDistrict { district, is_on }, context)?;
            if is_on {
                self.districts_off.remove(&district)
            } else {
                self.districts_off.insert(district)
            };
        }
        if needs_main { execute(link, Command::PowerOn, context) } else { Ok(Vec::new()) }
    }

    pub(super) fn main_switched_by_another(&mut self) {
        self.programming = None;
    }

    pub(super) fn district_switched_by_another(&mut self, district: DistrictNumber) {
        self.districts_off.remove(&district);
    }

    fn is_programming_on(&self, station: &Station) -> bool {
        self.programming.unwrap_or(station.track().is_on())
    }

    pub(super) fn states(&self, station: &Station) -> Vec<Reply> {
        let is_district_on = |district| {
            station.districts().all(|(number, status)| number != district || status.power == Power::On)
        };
        let is_on = |letter| match letter {
            PROGRAMMING_LETTER => self.is_programming_on(station),
            _ => station.track().is_on() && is_district_on(district_of(letter)),
        };
        let power = |is_on, target| Reply::Power { is_on, target };
        let mut states: Vec<Reply> =
            letters(station).map(|letter| power(is_on(letter), PowerTarget::Track(letter))).collect();

        let is_main_on = letters(station).any(|letter| letter != PROGRAMMING_LETTER && is_on(letter));
        let is_any_on = letters(station).any(is_on);
        states.extend((letters(station).all(is_on) == is_any_on).then(|| power(is_any_on, PowerTarget::All)));
        if is_main_on && station.joined() == Some(Power::On) {
            states.push(power(true, PowerTarget::Join));
        } else if is_any_on {
            states.extend([
                power(is_main_on, PowerTarget::Main),
                power(is_on(PROGRAMMING_LETTER), PowerTarget::Programming),
            ]);
        }
        states
    }

    /// Empty if the clients know it as it is.
    pub(super) fn news(&mut self, station: &Station) -> Vec<Reply> {
        let states = self.states(station);
        if std::mem::replace(&mut self.shown, states.clone()) == states { Vec::new() } else { states }
    }
}
