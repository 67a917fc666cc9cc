//! The part of the state file that describes the layout: names, routes, automations and the diagram.

use std::collections::BTreeMap;
use std::sync::Arc;

use bus_frontends::forms::{AutomationForm, RouteForm, TileForm};
use cs_core::{DistrictNumber, Element, LONGEST_NAME, SavedLayout, SectionNumber, SensorNumber, Settings};
use dcc_gen::TurnoutNumber;
use serde::{Deserialize, Serialize};

use super::format::{Address, Read};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Layout {
    turnout_names: BTreeMap<String, String>,
    signal_names: BTreeMap<String, String>,
    sensor_names: BTreeMap<String, String>,
    inverted_turnouts: Vec<u16>,
    /// Each signal, with its aspect.
    aspects: Vec<(u16, u8)>,
    routes: Vec<RouteForm>,
    automations: Vec<AutomationForm>,
    /// Each section, with the loco that has reserved it.
    sections: Vec<(u16, Address)>,
    districts_off: Vec<u8>,
    tiles: Vec<TileForm>,
}

impl Layout {
    pub(super) fn of(saved: &SavedLayout) -> Self {
        let mut layout = Self {
            inverted_turnouts: saved.elements.inverted.iter().map(|turnout| turnout.get()).collect(),
            aspects: saved.elements.aspects.iter().map(|(signal, aspect)| (signal.get(), *aspect)).collect(),
            routes: saved.routes.iter().map(|(number, route)| RouteForm::of(*number, route)).collect(),
            automations: saved
                .automations
                .iter()
                .map(|(number, steps)| AutomationForm::of(*number, steps))
                .collect(),
            sections: saved
                .sections
                .iter()
                .map(|(section, loco)| (section.get(), Address::of(*loco)))
                .collect(),
            districts_off: saved.districts_off.iter().map(|district| district.get()).collect(),
            tiles: saved.elements.diagram.iter().map(|(square, tile)| TileForm::of(*square, tile)).collect(),
            ..Self::default()
        };
        for (element, name) in saved.elements.names.iter() {
            let (names, number) = match *element {
                Element::Turnout(number) => (&mut layout.turnout_names, number.get()),
                Element::Signal(number) => (&mut layout.signal_names, number.get()),
                Element::Sensor(number) => (&mut layout.sensor_names, number.get()),
                _ => unreachable!("every kind of element has a place in the file"),
            };
            names.insert(number.to_string(), name.to_string());
        }
        layout
    }

    pub(super) fn read(self) -> Read<SavedLayout> {
        let mut saved = SavedLayout::default();
        let names = Arc::make_mut(&mut saved.elements.names);
        names.extend(read_names(self.turnout_names, |number| {
            Ok(Element::Turnout(TurnoutNumber::new(number)?))
        })?);
        names.extend(read_names(self.signal_names, |number| {
            Ok(Element::Signal(TurnoutNumber::new(number)?))
        })?);
        names
            .extend(read_names(self.sensor_names, |number| Ok(Element::Sensor(SensorNumber::new(number)?)))?);
        saved.elements.inverted =
            self.inverted_turnouts.into_iter().map(TurnoutNumber::new).collect::<Result<_, _>>()?;
        for (signal, aspect) in self.aspects {
            saved.elements.aspects.insert(TurnoutNumber::new(signal)?, aspect);
        }

        saved.elements.diagram = Arc::new(self.tiles.iter().map(TileForm::read).collect::<Result<_, _>>()?);
        for form in self.routes {
            let (number, route) = form.read()?;
            saved.routes.insert(number, Arc::new(route));
        }
        for form in self.automations {
            let (number, automation) = form.read(&Settings::default())?;
            saved.automations.insert(number, Arc::new(automation));
        }
        for (section, loco) in self.sections {
            saved.sections.insert(SectionNumber::new(section)?, loco.read()?);
        }
        saved.districts_off =
            self.districts_off.into_iter().map(DistrictNumber::new).collect::<Result<_, _>>()?;

        saved.check()?;
        Ok(saved)
    }
}

fn read_names(
    names: BTreeMap<String, String>,
    element: fn(u16) -> Read<Element>,
) -> Read<Vec<(Element, Arc<str>)>> {
    let read = |(number, name): (String, String)| match name.len() {
        0..=LONGEST_NAME => Ok((element(number.parse()?)?, name.into())),
        _ => Err("a name is too long".into()),
    };
    names.into_iter().map(read).collect()
}
