//! Drawing the track diagram.

use std::sync::Arc;

use super::Station;
use crate::diagram::{Diagram, Square, Tile};
use crate::{Change, Client, LONGEST_NAME, Refusal};

impl Station {
    #[doc(hidden)]
    pub fn diagram(&self) -> &Diagram {
        &self.elements.diagram
    }

    pub(super) fn draw(
        &mut self,
        origin: Option<Client>,
        square: Square,
        tile: Arc<Tile>,
    ) -> Result<(), Refusal> {
        if tile.label.len() > LONGEST_NAME {
            return Err(Refusal::NameTooLong);
        }
        let tile = Some(tile).filter(|tile| **tile != Tile::default());
        if self.diagram().get(&square) != tile.as_ref() {
            let tiles = Arc::make_mut(&mut self.elements.diagram);
            match tile {
                Some(tile) => tiles.insert(square, tile),
                None => tiles.remove(&square),
            };
            self.emit(origin, Change::Drawn { square });
        }
        Ok(())
    }
}
