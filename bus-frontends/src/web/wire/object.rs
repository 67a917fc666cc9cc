//! A JSON object that is put together from text, so that a part which is at hand need not be encoded again.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::Serialize;

/// Its fields come out in order of name. Each is a row of pieces, which are copied only once, at the end.
#[derive(Debug, Default)]
pub(crate) struct Object<'a>(BTreeMap<&'static str, Vec<Cow<'a, str>>>);

impl<'a> Object<'a> {
    pub(crate) fn set(&mut self, name: &'static str, value: impl Serialize) {
        self.0.insert(name, vec![serde_json::to_string(&value).expect("all its keys are text").into()]);
    }

    pub(crate) fn set_object(&mut self, name: &'static str, object: Self) {
        self.0.insert(name, object.into_pieces());
    }

    /// An array of things that are JSON already.
    pub(crate) fn set_list(
        &mut self,
        name: &'static str,
        items: impl IntoIterator<Item = impl Into<Cow<'a, str>>>,
    ) {
        self.0.insert(name, enclosed("[", items.into_iter().map(|item| [item.into()]), "]"));
    }

    fn into_pieces(self) -> Vec<Cow<'a, str>> {
        let field = |(name, value): (&'static str, _)| {
            ["\"".into(), name.into(), "\":".into()].into_iter().chain(value)
        };
        enclosed("{", self.0.into_iter().map(field), "}")
    }

    pub(crate) fn into_json(self) -> String {
        self.into_pieces().concat()
    }

    /// The same, with the end of a line.
    pub(crate) fn into_line(self) -> String {
        let mut pieces = self.into_pieces();
        pieces.push("\n".into());
        pieces.concat()
    }
}

/// Puts commas between the items, and brackets around them.
fn enclosed<'a>(
    open: &'static str,
    items: impl Iterator<Item = impl IntoIterator<Item = Cow<'a, str>>>,
    close: &'static str,
) -> Vec<Cow<'a, str>> {
    let mut pieces = vec![open.into()];
    for (index, item) in items.enumerate() {
        pieces.extend((index > 0).then_some(",".into()).into_iter().chain(item));
    }
    pieces.push(close.into());
    pieces
}
