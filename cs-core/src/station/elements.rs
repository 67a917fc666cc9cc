//! Naming turnouts, signals and sensors, and knowing which of them have failed.

use std::sync::Arc;

use dcc_gen::TurnoutNumber;

use super::Station;
use crate::{Change, Client, Element, LONGEST_NAME, Refusal};

impl Station {
    /// What a user has called a turnout, a signal or a sensor.
    pub fn name_of(&self, element: Element) -> Option<&str> {
        self.elements.names.get(&element).map(Arc::as_ref)
    }

    /// All those that have names: turnouts, then signals, then sensors, each by number.
    pub fn named_elements(&self) -> impl Iterator<Item = (Element, &str)> {
        self.elements.names.iter().map(|(element, name)| (*element, name.as_ref()))
    }

    /// Whether a turnout's two outputs change places on the rails.
    pub fn is_inverted(&self, turnout: TurnoutNumber) -> bool {
        self.elements.inverted.contains(&turnout)
    }

    /// All those turnouts, by number.
    pub fn inverted_turnouts(&self) -> impl Iterator<Item = TurnoutNumber> {
        self.elements.inverted.iter().copied()
    }

    /// Whether the device that a turnout or a sensor is wired to has stopped answering.
    pub fn has_failed(&self, element: Element) -> bool {
        self.failed.contains(&element)
    }

    pub(super) fn name_element(
        &mut self,
        client: Client,
        element: Element,
        name: &str,
    ) -> Result<(), Refusal> {
        if name.len() > LONGEST_NAME {
            return Err(Refusal::NameTooLong);
        }
        if self.name_of(element).unwrap_or_default() != name {
            let names = Arc::make_mut(&mut self.elements.names);
            if name.is_empty() {
                names.remove(&element)
            } else {
                names.insert(element, name.into())
            };
            self.emit(Some(client), Change::Element { element });
        }
        Ok(())
    }

    /// The blades stay where they are, so that position now goes by the other name.
    pub(super) fn invert_turnout(&mut self, client: Client, turnout: TurnoutNumber, is_inverted: bool) {
        let inverted = &mut self.elements.inverted;
        let is_news = if is_inverted { inverted.insert(turnout) } else { inverted.remove(&turnout) };
        if !is_news {
            return;
        }
        self.emit(Some(client), Change::Element { element: Element::Turnout(turnout) });
        if let Some(position) = self.turnout(turnout) {
            self.report_turnout(None, turnout, position.inverted_if(true));
        }
    }

    /// A sensor that cannot be read shows as active, as a track circuit with a broken wire does.
    pub(super) fn report_failure(&mut self, client: Client, element: Element, has_failed: bool) {
        let is_news = if has_failed { self.failed.insert(element) } else { self.failed.remove(&element) };
        if !is_news {
            return;
        }
        self.emit(Some(client), Change::Element { element });
        if let (Element::Sensor(sensor), true) = (element, has_failed) {
            self.report_sensor(Some(client), sensor, true);
        }
    }
}
