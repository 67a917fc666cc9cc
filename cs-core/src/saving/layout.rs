//! What users have said of their layout, which outlasts a restart.

use std::collections::BTreeMap;
use std::sync::Arc;

use dcc_gen::LocoAddress;

use crate::automation::Library;
use crate::routes::RouteTable;
use crate::{
    Automation, AutomationNumber, DetailedRefusal, DistrictNumber, Elements, Route, RouteNumber,
    SectionNumber,
};

#[doc(hidden)]
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SavedLayout {
    pub elements: Elements,
    pub routes: BTreeMap<RouteNumber, Arc<Route>>,
    pub automations: BTreeMap<AutomationNumber, Arc<Automation>>,
    /// The sections that trains have reserved, and may be standing in.
    pub sections: BTreeMap<SectionNumber, LocoAddress>,
    /// Someone may be working on these.
    pub districts_off: Vec<DistrictNumber>,
}

impl SavedLayout {
    /// Fails if a station would leave any of it out.
    pub fn check(&self) -> Result<(), DetailedRefusal> {
        RouteTable::new(self.routes.clone(), None)?;
        Library::new(&self.automations).map(drop)
    }
}
