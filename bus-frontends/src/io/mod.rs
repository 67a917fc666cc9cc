//! The sensors and turnouts that are wired to the Pi. Each device is a port, with one link while its thread runs.

mod wire;

use std::collections::{BTreeMap, BTreeSet};

use config::io::{Device, Point};
use cs_core::{Change, Command, Element, Event, SensorNumber};
use dcc_gen::{Position, TurnoutNumber};

use crate::shared::line_reader::LineReader;
use crate::{Context, Endpoint, Frontend, LinkId, Port};
pub use wire::IoWord;

const LONGEST_LINE: usize = 16;
/// The station need not tell the devices apart.
const THE_BUS: u64 = 0;

struct Link {
    port: usize,
    reader: LineReader<LONGEST_LINE>,
}

pub(crate) struct Io {
    devices: Vec<Device>,
    /// By port, and then by index.
    elements: Vec<Vec<Element>>,
    links: BTreeMap<LinkId, Link>,
    /// With the port and index of each point that does not answer. A turnout can have several outputs.
    failed: BTreeSet<(Element, usize, usize)>,
}

impl Io {
    pub(crate) fn new(config: &config::io::Io) -> Self {
        let element = |point| match point {
            Point::Sensor { number, .. } => Element::Sensor(SensorNumber::saturating(number)),
            Point::Turnout { number, .. } => Element::Turnout(TurnoutNumber::saturating(number)),
        };
        let devices: Vec<Device> = config.devices().into_iter().map(|(_, device)| device).collect();
        let elements =
            devices.iter().map(|device| device.points().into_iter().map(element).collect()).collect();
        Self { devices, elements, links: BTreeMap::new(), failed: BTreeSet::new() }
    }

    fn serve(&mut self, link: LinkId, port: usize, index: usize, word: IoWord, context: &mut Context<'_>) {
        let Some(element) = self.elements[port].get(index).copied() else { return };
        match (element, word) {
            (Element::Sensor(sensor), IoWord::Level(active)) => {
                context.tell(THE_BUS, Command::ReportSensor { sensor, active })
            }
            (Element::Turnout(turnout), IoWord::Ready) => show_turnout(link, index, turnout, context),
            _ => {}
        }

        match word {
            IoWord::Failed => self.failed.insert((element, port, index)),
            _ => self.failed.remove(&(element, port, index)),
        };
        let has_failed =
            self.failed.range((element, 0, 0)..=(element, usize::MAX, usize::MAX)).next().is_some();
        context.tell(THE_BUS, Command::ReportFailure { element, has_failed });
    }
}

/// A turnout's own inversion holds for these outputs as it does on the rails.
fn show_turnout(link: LinkId, index: usize, turnout: TurnoutNumber, context: &mut Context<'_>) {
    let Some(position) = context.turnout(turnout) else { return };
    let word =
        IoWord::Level(position.inverted_if(context.station().is_inverted(turnout)) == Position::Thrown);
    let line = word.line(index);
    context.said(line.trim_end(), &(Element::Turnout(turnout), word));
    context.send(link, line.as_bytes());
}

impl Frontend for Io {
    fn name(&self) -> &'static str {
        "io"
    }

    fn ports(&self) -> Vec<Port> {
        self.devices.iter().map(|device| Port::new(Endpoint::Io(device.clone()), "On the Pi")).collect()
    }

    fn open(&mut self, link: LinkId, port: usize, _: &mut Context<'_>) {
        self.links.insert(link, Link { port, reader: LineReader::default() });
    }

    fn receive(&mut self, link: LinkId, input: &mut &[u8], context: &mut Context<'_>) {
        let Some(Link { port, reader }) = self.links.get_mut(&link) else { return };
        let Some(line) = reader.read(input) else { return };
        let (port, line) = (*port, String::from_utf8_lossy(line.whole().unwrap_or_default()).into_owned());
        let Some((index, word)) = IoWord::parse(&line) else {
            return context.garbage("a line that is not understood");
        };

        context.heard(&line, &(self.elements[port].get(index), word));
        self.serve(link, port, index, word, context);
    }

    fn close(&mut self, link: LinkId, _: &mut Context<'_>) {
        self.links.remove(&link);
    }

    fn handle_event(&mut self, event: &Event, context: &mut Context<'_>) {
        let (Change::Turnout { turnout, .. } | Change::TurnoutReported { turnout, .. }) = event.change else {
            return;
        };
        for (link, Link { port, .. }) in &self.links {
            let outputs = self.elements[*port]
                .iter()
                .enumerate()
                .filter(|(_, element)| **element == Element::Turnout(turnout));
            outputs.for_each(|(index, _)| show_turnout(*link, index, turnout, context));
        }
    }
}
