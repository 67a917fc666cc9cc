//! Turning a frontend's settings into [`Options`] for the state file, and back.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::Options;

/// Overwrites `value` with a saved option, if there is one and it fits.
pub(crate) fn restore<T: DeserializeOwned>(options: &Options, name: &str, value: &mut T) {
    if let Some(saved) = options.get(name).and_then(|saved| T::deserialize(saved).ok()) {
        *value = saved;
    }
}

/// A struct's fields as options.
pub(crate) fn options_of(fields: &impl Serialize) -> Options {
    serde_json::to_value(fields).and_then(serde_json::from_value).unwrap_or_default()
}

/// The reverse of [`options_of`]. If the options do not fit, nothing changes.
pub(crate) fn restore_all<T: DeserializeOwned>(options: &Options, fields: &mut T) {
    if let Ok(saved) = serde_json::from_value(Value::Object(options.clone().into_iter().collect())) {
        *fields = saved;
    }
}
