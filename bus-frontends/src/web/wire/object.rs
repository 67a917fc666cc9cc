//! A JSON object that is put together from text, so that a part which is at hand need not be encoded again.

use std::collections::BTreeMap;

use serde::Serialize;

/// Its fields come out in order of name.
#[derive(Debug, Default)]
pub(crate) struct Object(BTreeMap<&'static str, String>);

impl Object {
    pub(crate) fn set(&mut self, name: &'static str, value: impl Serialize) {
        self.set_json(name, serde_json::to_string(&value).expect("all its keys are text"));
    }

    pub(crate) fn set_json(&mut self, name: &'static str, json: String) {
        self.0.insert(name, json);
    }

    /// An array of things that are JSON already.
    pub(crate) fn set_list(&mut self, name: &'static str, items: &[impl std::borrow::Borrow<str>]) {
        self.set_json(name, ["[", &items.join(","), "]"].concat());
    }

    pub(crate) fn into_json(self) -> String {
        let mut parts = vec!["{"];
        for (name, json) in &self.0 {
            parts.extend([if parts.len() == 1 { "\"" } else { ",\"" }, name, "\":", json]);
        }
        parts.push("}");
        parts.concat()
    }
}
