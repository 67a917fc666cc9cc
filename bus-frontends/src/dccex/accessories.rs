//! Turnouts, signals and sensors. A turnout's id is its number, unless a client has defined it as another's.

use std::collections::{BTreeMap, BTreeSet};

use cs_core::{Command, Element, Station, WhenFull};
use dcc_gen::{Position, TurnoutNumber};
use serde_json::json;

use super::links::{Answer, execute};
use super::wire::{Accessory, Reply, Switching};
use crate::shared::commands::{pulse_commands, switch_command};
use crate::shared::options::restore;
use crate::{Context, LinkId, Options};

const MOST_DEFINITIONS: usize = TurnoutNumber::MAX.get() as usize;

/// The turnout of each id that a client has defined.
#[derive(Debug, Default)]
pub(super) struct TurnoutIds(BTreeMap<u16, TurnoutNumber>);

fn turnout_of(accessory: Accessory, station: &Station) -> Option<TurnoutNumber> {
    match accessory {
        Accessory::Number(number) => Some(number),
        Accessory::Address(address) => station.settings().numbering.turnout(address),
    }
}

/// The protocol has no word for a turnout that has never moved.
fn position_of(turnout: TurnoutNumber, context: &Context<'_>) -> Position {
    context.turnout(turnout).unwrap_or(Position::Closed)
}

pub(super) fn sensor_states(station: &Station) -> impl Iterator<Item = Reply> {
    station.sensors().map(|(sensor, is_active)| Reply::Sensor(sensor, is_active))
}

fn pulse(link: LinkId, turnout: TurnoutNumber, position: Position, context: &mut Context<'_>) -> Answer {
    // A client does not try again, so its newest command must find room.
    pulse_commands(turnout, position, WhenFull::KeepNewest)
        .into_iter()
        .try_for_each(|command| context.execute(link.0, command))?;
    Ok(Vec::new())
}

impl TurnoutIds {
    fn turnout(&self, id: u16) -> Option<TurnoutNumber> {
        self.0.get(&id).copied().or(TurnoutNumber::new(id).ok())
    }

    fn ids_of(&self, turnout: TurnoutNumber) -> impl Iterator<Item = u16> {
        let own = Some(turnout.get()).filter(|number| !self.0.contains_key(number));
        own.into_iter()
            .chain(self.0.iter().filter(move |(_, defined)| **defined == turnout).map(|(id, _)| *id))
    }

    /// Those that are defined, and any others that have a name or have moved.
    fn listed(&self, station: &Station) -> BTreeMap<u16, TurnoutNumber> {
        let named = station.named_elements().map_while(|(element, _)| {
            if let Element::Turnout(number) = element { Some(number) } else { None }
        });
        let defined: BTreeSet<&TurnoutNumber> = self.0.values().collect();
        let others = named
            .chain(station.turnouts().map(|(number, _)| number))
            .filter(|number| !defined.contains(number));
        others.map(|number| (number.get(), number)).chain(self.0.clone()).collect()
    }

    pub(super) fn list(&self, id: Option<u16>, context: &Context<'_>) -> Reply {
        let Some(id) = id else {
            return Reply::Ids('T', self.listed(context.station()).into_keys().collect());
        };
        let known =
            self.turnout(id).map(|turnout| (turnout, context.station().name_of(Element::Turnout(turnout))));
        match known.filter(|(turnout, name)| {
            name.is_some() || context.turnout(*turnout).is_some() || self.0.contains_key(&id)
        }) {
            Some((turnout, name)) => Reply::TurnoutEntry {
                id,
                position: position_of(turnout, context),
                name: name.unwrap_or_default().into(),
            },
            None => Reply::NoSuchId('T', id),
        }
    }

    pub(super) fn states(&self, context: &Context<'_>) -> Vec<Reply> {
        let state = |(id, turnout)| Reply::Turnout { id, position: position_of(turnout, context) };
        self.listed(context.station()).into_iter().map(state).collect()
    }

    pub(super) fn news(&self, turnout: TurnoutNumber, position: Position) -> Vec<Reply> {
        self.ids_of(turnout).map(|id| Reply::Turnout { id, position }).collect()
    }

    pub(super) fn serve(&mut self, link: LinkId, request: Switching, context: &mut Context<'_>) -> Answer {
        let station = context.station();
        match request {
            Switching::Turnout { id, position } => {
                pulse(link, self.turnout(id).ok_or(None)?, position, context)
            }
            Switching::Output { accessory, position, is_down } => {
                // This message names the bit on the rails, which `invert_turnouts` must leave as it is.
                let (turnout, position) = (
                    turnout_of(accessory, station).ok_or(None)?,
                    position.inverted_if(context.inverts_turnouts()),
                );
                match is_down {
                    Some(is_down) => execute(
                        link,
                        switch_command(turnout, position, is_down, WhenFull::KeepNewest),
                        context,
                    ),
                    None => pulse(link, turnout, position, context),
                }
            }
            Switching::Aspect(signal, aspect) => {
                execute(link, Command::SetSignal { signal, aspect }, context)
            }
            Switching::Define { id, .. } if self.0.len() == MOST_DEFINITIONS && !self.0.contains_key(&id) => {
                Err(None)
            }
            Switching::Define { id, accessory } => {
                self.0.insert(id, turnout_of(accessory, station).ok_or(None)?);
                Ok(vec![Reply::Done])
            }
            Switching::Delete { id } => self.0.remove(&id).map(|_| vec![Reply::Done]).ok_or(None),
            Switching::Erase => {
                self.0.clear();
                Ok(vec![Reply::Done])
            }
            Switching::Store => {
                let reply = Reply::Stored {
                    turnouts: self.listed(station).len(),
                    sensors: station.sensors().count(),
                };
                context.save_soon();
                Ok(vec![reply])
            }
            Switching::Definitions(wanted) => self.definitions(wanted, context),
            Switching::Sensors => Ok(sensor_states(station).collect()),
            Switching::SensorDefinitions => {
                Ok(station.sensors().map(|(sensor, _)| Reply::SensorDefinition(sensor)).collect())
            }
        }
    }

    fn definitions(&self, wanted: Option<u16>, context: &Context<'_>) -> Answer {
        let numbering = context.station().settings().numbering;
        let listed = self
            .listed(context.station())
            .into_iter()
            .filter(|(id, _)| wanted.is_none_or(|wanted| wanted == *id));
        let replies: Vec<Reply> = listed
            .map(|(id, turnout)| match (wanted, position_of(turnout, context)) {
                (Some(_), position) => {
                    Reply::TurnoutDefinition { id, address: numbering.address(turnout), position }
                }
                (None, position) => Reply::Turnout { id, position },
            })
            .collect();
        if replies.is_empty() { Err(None) } else { Ok(replies) }
    }

    pub(super) fn save(&self) -> Options {
        let pairs: Vec<(u16, u16)> = self.0.iter().map(|(id, turnout)| (*id, turnout.get())).collect();
        [("turnout_ids".into(), json!(pairs))].into()
    }

    pub(super) fn restore(options: &Options) -> Self {
        let mut pairs: Vec<(u16, u16)> = Vec::new();
        restore(options, "turnout_ids", &mut pairs);
        Self(
            pairs
                .into_iter()
                .filter_map(|(id, number)| Some((id, TurnoutNumber::new(number).ok()?)))
                .collect(),
        )
    }
}
