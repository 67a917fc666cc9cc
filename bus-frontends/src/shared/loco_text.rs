//! A loco's address, as it is written in JSON.

use cs_core::{AddressKind, Settings, Station};
use dcc_gen::LocoAddress;
use serde::{Deserialize, Serialize};

use crate::forms::Checked;

/// A number, which is long from 128; or text, where `S100` is short and `L3` or `0003` long.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(untagged, expecting = "a loco is a number, or text such as \"L3\"")]
pub(crate) enum LocoText {
    Number(u16),
    Text(String),
}

impl LocoText {
    pub(crate) fn address(&self, station: &Station) -> Checked<LocoAddress> {
        self.address_by(station.settings())
    }

    /// A bare number is short up to 127, unless the settings make those from 100 long.
    pub(crate) fn address_by(&self, settings: &Settings) -> Checked<LocoAddress> {
        let text = match self {
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.trim().to_uppercase(),
        };
        let digits = text.strip_prefix(['S', 'L']).unwrap_or(&text);
        let number: u16 = digits.parse().map_err(|_| format!("\"{text}\" is not a loco's address"))?;
        Ok(match (text.as_bytes()[0], u8::try_from(number)) {
            (b'S', Ok(number)) => LocoAddress::short(number)?,
            (b'S', Err(_)) => return Err(format!("{number} is too high for a short address").into()),
            (b'L' | b'0', _) if text.len() > 1 => LocoAddress::long(number)?,
            _ => settings.address(number, AddressKind::Short)?,
        })
    }
}

/// Text that means the same loco whatever the settings are.
pub(crate) fn exact_id(address: LocoAddress) -> String {
    match (address, address.number()) {
        (LocoAddress::Short(_), number @ 100..) => format!("S{number}"),
        (LocoAddress::Long(_), number @ ..128) => format!("L{number}"),
        (_, number) => number.to_string(),
    }
}
