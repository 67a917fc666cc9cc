//! What users have said of their layout, which outlasts a restart.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::routes::RouteTable;
use crate::{Elements, Refusal, Route, RouteNumber};

#[doc(hidden)]
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SavedLayout {
    pub elements: Elements,
    pub routes: BTreeMap<RouteNumber, Arc<Route>>,
}

impl SavedLayout {
    /// Fails if a station would leave any of it out.
    pub fn check(&self) -> Result<(), Refusal> {
        RouteTable::new(self.routes.clone(), None)?;
        Ok(())
    }
}
