//! What people call a loco and its functions.

use std::collections::BTreeMap;

use dcc_gen::Function;

/// The most bytes in one name, which is what LCC has room for.
pub const LONGEST_NAME: usize = 63;

/// Which of a loco's names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum NameOf {
    /// The loco's own.
    Loco,
    /// A line about it.
    Description,
    /// A function's label.
    Function(Function),
}

/// They are kept as given. Whoever shows one must see to it that it stays text.
pub(crate) type Names = BTreeMap<NameOf, String>;
