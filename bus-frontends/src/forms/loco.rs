//! What describes a loco, and its place in a consist, as JSON.

use std::collections::BTreeMap;
use std::sync::Arc;

use cs_core::importing::RosterEntry;
use cs_core::{Coupling, LONGEST_NAME, Membership, NameOf, Refusal, Settings, SpeedLimit};
use dcc_gen::{Function, Functions, LocoAddress, StepMode};
use serde::{Deserialize, Serialize};

use super::Checked;
use crate::shared::loco_text::{LocoText, exact_id};

/// An address that means the same whatever the settings are.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct ExactLoco(LocoText);

impl ExactLoco {
    pub(super) fn of(address: LocoAddress) -> Self {
        Self(LocoText::Text(exact_id(address)))
    }

    pub(super) fn read(&self) -> Checked<LocoAddress> {
        self.0.address_by(&Settings::default())
    }
}

/// Without its CVs, which can be too many for one request.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LocoForm {
    id: ExactLoco,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    name: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    description: String,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    labels: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    momentary: Option<Vec<u8>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    steps: Option<u8>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    speed_limit: Option<u8>,
}

impl LocoForm {
    pub(super) fn of(address: LocoAddress, entry: &RosterEntry) -> Self {
        let label = |(of, text): (&NameOf, &String)| match of {
            NameOf::Function(function) => Some((function.to_string(), text.clone())),
            NameOf::Loco | NameOf::Description => None,
        };
        Self {
            id: ExactLoco::of(address),
            name: entry.name(NameOf::Loco).into(),
            description: entry.name(NameOf::Description).into(),
            labels: entry.names.iter().filter_map(label).collect(),
            momentary: entry.momentary.map(|all| all.iter().map(Function::get).collect()),
            steps: entry.steps.map(StepMode::name),
            speed_limit: entry.speed_limit.map(SpeedLimit::get),
        }
    }

    pub(super) fn read(self) -> Checked<(LocoAddress, RosterEntry)> {
        let mut names = BTreeMap::from([(NameOf::Loco, self.name), (NameOf::Description, self.description)]);
        for (number, label) in self.labels {
            names.insert(NameOf::Function(Function::new(number.parse()?)?), label);
        }
        names.retain(|_, text| !text.is_empty());
        if names.values().any(|text| text.len() > LONGEST_NAME) {
            return Err(Refusal::NameTooLong.into());
        }

        let functions =
            |numbers: Vec<u8>| numbers.into_iter().map(Function::new).collect::<Result<Functions, _>>();
        let mode = |steps| StepMode::from_name(steps).ok_or("steps are 14, 27, 28 or 128");
        let entry = RosterEntry {
            names: Arc::new(names),
            momentary: self.momentary.map(functions).transpose()?,
            steps: self.steps.map(mode).transpose()?,
            speed_limit: self.speed_limit.map(SpeedLimit::new).transpose()?,
            backup: None,
        };
        Ok((self.id.read()?, entry))
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(remote = "Coupling", rename_all = "lowercase")]
enum CouplingForm {
    Linked,
    Paired,
    Decoder,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FollowerForm {
    id: ExactLoco,
    lead: ExactLoco,
    reversed: bool,
    #[serde(with = "CouplingForm")]
    coupling: Coupling,
}

impl FollowerForm {
    pub(super) fn of(address: LocoAddress, Membership { lead, reversed, coupling }: Membership) -> Self {
        Self { id: ExactLoco::of(address), lead: ExactLoco::of(lead), reversed, coupling }
    }

    pub(super) fn read(&self) -> Checked<(LocoAddress, Membership)> {
        Ok((
            self.id.read()?,
            Membership { lead: self.lead.read()?, reversed: self.reversed, coupling: self.coupling },
        ))
    }
}
