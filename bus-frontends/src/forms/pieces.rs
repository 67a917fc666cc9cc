//! All that users have entered, cut into pieces of which each fits into one request.
//!
//! An import and an export travel in these, so that neither holds up the core's thread. A backup is a list of them.

use std::sync::Arc;

use cs_core::diagram::Tile;
use cs_core::importing::Contents;
use cs_core::{
    AUTOMATION_CAPACITY, Backup, DetailedRefusal, Element, LOCO_CAPACITY, LONGEST_NAME,
    MOST_CVS_IN_ALL_BACKUPS, ROSTER_CAPACITY, ROUTE_CAPACITY, Refusal, RouteNumber, SensorNumber, Settings,
};
use dcc_gen::{LocoAddress, TurnoutNumber};
use serde::{Deserialize, Serialize};

use super::loco::{ExactLoco, FollowerForm, LocoForm};
use super::{AutomationForm, BackupForm, Checked, RouteForm, TileForm};

const CVS_IN_A_PIECE: usize = 1024;
/// Those that only have momentary keys are kept besides the roster.
const MOST_LOCOS: usize = ROSTER_CAPACITY + 2 * LOCO_CAPACITY;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Piece {
    Loco(LocoForm),
    /// More of the CVs of a loco that has come before.
    Cvs {
        id: ExactLoco,
        values: BackupForm,
    },
    Follower(FollowerForm),
    Turnout {
        number: u16,
        name: String,
    },
    Signal {
        number: u16,
        name: String,
    },
    Sensor {
        number: u16,
        name: String,
    },
    InvertedTurnout(u16),
    Route(RouteForm),
    /// Its number means nothing.
    UnnumberedRoute(RouteForm),
    Automation(AutomationForm),
    Tile(TileForm),
}

/// Each is made only when it is taken.
pub(crate) fn pieces(contents: Contents) -> impl Iterator<Item = Piece> + Send {
    let Contents { locos, consists, names, inverted, routes, unnumbered_routes, automations, diagram } =
        contents;
    let locos = locos.into_iter().flat_map(|(address, entry)| {
        let form = Piece::Loco(LocoForm::of(address, &entry));
        std::iter::once(form).chain(cv_pieces(address, entry.backup.unwrap_or_default()))
    });
    let first_name = names.keys().next().copied();
    let name_after = {
        let names = Arc::clone(&names);
        move |last: &Element| names.range(*last..).nth(1).map(|(element, _)| *element)
    };
    let names = std::iter::successors(first_name, name_after)
        .map(move |element| name_piece(element, &names[&element]));

    locos
        .chain(
            consists
                .into_iter()
                .map(|(address, membership)| Piece::Follower(FollowerForm::of(address, membership))),
        )
        .chain(names)
        .chain(inverted.into_iter().map(|turnout| Piece::InvertedTurnout(turnout.get())))
        .chain(routes.into_iter().map(|(number, route)| Piece::Route(RouteForm::of(number, &route))))
        .chain(
            unnumbered_routes
                .into_iter()
                .map(|route| Piece::UnnumberedRoute(RouteForm::of(RouteNumber::MIN, &route))),
        )
        .chain(
            automations
                .into_iter()
                .map(|(number, steps)| Piece::Automation(AutomationForm::of(number, &steps))),
        )
        .chain(
            Arc::unwrap_or_clone(diagram)
                .into_iter()
                .map(|(square, tile)| Piece::Tile(TileForm::of(square, &tile))),
        )
}

fn cv_pieces(address: LocoAddress, backup: Arc<Backup>) -> impl Iterator<Item = Piece> {
    (0..backup.len()).step_by(CVS_IN_A_PIECE).map(move |first| Piece::Cvs {
        id: ExactLoco::of(address),
        values: BackupForm::of(backup.iter().skip(first).take(CVS_IN_A_PIECE)),
    })
}

fn name_piece(element: Element, name: &str) -> Piece {
    let name = name.into();
    match element {
        Element::Turnout(number) => Piece::Turnout { number: number.get(), name },
        Element::Signal(number) => Piece::Signal { number: number.get(), name },
        Element::Sensor(number) => Piece::Sensor { number: number.get(), name },
        _ => unreachable!("every kind of element has a piece"),
    }
}

/// Puts pieces together again, and takes no more than a station can hold.
#[derive(Debug, Default)]
pub(crate) struct Assembly {
    pub(crate) contents: Contents,
    cvs: usize,
}

impl Assembly {
    pub(crate) fn add(&mut self, piece: Piece) -> Checked<()> {
        let contents = &mut self.contents;
        match piece {
            Piece::Loco(form) => contents.locos.extend([form.read()?]),
            Piece::Cvs { id, values } => self.add_cvs(id.read()?, values.read()?)?,
            Piece::Follower(form) => contents.consists.push(form.read()?),
            Piece::Turnout { number, name } => {
                self.add_name(Element::Turnout(TurnoutNumber::new(number)?), &name)?
            }
            Piece::Signal { number, name } => {
                self.add_name(Element::Signal(TurnoutNumber::new(number)?), &name)?
            }
            Piece::Sensor { number, name } => {
                self.add_name(Element::Sensor(SensorNumber::new(number)?), &name)?
            }
            Piece::InvertedTurnout(number) => contents.inverted.extend([TurnoutNumber::new(number)?]),
            Piece::Route(form) => {
                contents.routes.extend([form.read().map(|(number, route)| (number, Arc::new(route)))?])
            }
            Piece::UnnumberedRoute(form) => contents.unnumbered_routes.push(Arc::new(form.read()?.1)),
            Piece::Tile(form) => {
                let drawn = Some(form.read()?).filter(|(_, tile)| **tile != Tile::default());
                Arc::make_mut(&mut contents.diagram).extend(drawn);
            }
            Piece::Automation(form) => {
                let (number, automation) = form.read(&Settings::default())?;
                contents.automations.insert(number, Arc::new(automation));
            }
        }
        Ok(self.check_size()?)
    }

    fn add_cvs(&mut self, address: LocoAddress, values: Backup) -> Checked<()> {
        let entry = self.contents.locos.get_mut(&address).ok_or("CVs must come after their loco")?;
        self.cvs += values.len();
        if !values.is_empty() {
            Arc::make_mut(entry.backup.get_or_insert_default()).extend(values.iter());
        }
        Ok(())
    }

    fn add_name(&mut self, element: Element, name: &str) -> Result<(), Refusal> {
        if name.len() > LONGEST_NAME {
            return Err(Refusal::NameTooLong);
        }
        Arc::make_mut(&mut self.contents.names).extend((!name.is_empty()).then(|| (element, name.into())));
        Ok(())
    }

    fn check_size(&self) -> Result<(), DetailedRefusal> {
        let Contents { locos, consists, routes, unnumbered_routes, automations, .. } = &self.contents;
        let limits = [
            (locos.len() > MOST_LOCOS, Refusal::RosterFull.into()),
            (self.cvs > MOST_CVS_IN_ALL_BACKUPS, Refusal::TooManyCvs.into()),
            (consists.len() > LOCO_CAPACITY, Refusal::TableFull.into()),
            (
                routes.len() + unnumbered_routes.len() > ROUTE_CAPACITY,
                DetailedRefusal::Limit("routes", ROUTE_CAPACITY as u16),
            ),
            (
                automations.len() > AUTOMATION_CAPACITY,
                DetailedRefusal::Limit("automations", AUTOMATION_CAPACITY as u16),
            ),
        ];
        limits.into_iter().find(|(is_exceeded, _)| *is_exceeded).map_or(Ok(()), |(_, refusal)| Err(refusal))
    }
}

/// Takes items until they have this many bytes.
pub(crate) fn take_batch(items: &mut impl Iterator<Item = String>, bytes: usize) -> Vec<String> {
    let (mut batch, mut size) = (Vec::new(), 0);
    while size < bytes
        && let Some(item) = items.next()
    {
        size += item.len() + 1;
        batch.push(item);
    }
    batch
}

impl Piece {
    pub(crate) fn to_json(&self) -> String {
        serde_json::to_string(self).expect("all its keys are text")
    }
}
