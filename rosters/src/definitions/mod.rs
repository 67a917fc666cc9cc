//! JMRI's decoder definitions, from the folder of the user's own JMRI. They are under the GPL, so none is shipped.

mod folder;
mod index;
mod product;
mod variables;

pub use folder::Folder;
pub use index::Model;
pub use product::{Decoder, product_id};
pub use variables::Variable;
