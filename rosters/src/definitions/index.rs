//! Finding a decoder's model in `decoderIndex.xml`.

use std::ops::RangeInclusive;

use crate::text::{number, tidy};
use crate::xml::Element;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Model {
    pub name: String,
    pub family: String,
    /// In `decoders/`.
    pub(super) file: String,
    /// Most are numbers, but a definition may use any word.
    pub(super) product_ids: Vec<String>,
}

pub(super) fn models(index: &Element, maker: u8, version: u8, product: Option<u32>) -> Vec<Model> {
    let makers = index.find("manufacturer");
    let spellings = makers.iter().filter(|entry| entry.attribute("mfgID").and_then(number) == Some(maker));
    let spellings: Vec<&str> = spellings.filter_map(|entry| entry.attribute("mfg")).collect();

    let (mut of_this_version, mut of_any_version) = (Vec::new(), Vec::new());
    for family in index
        .find("family")
        .into_iter()
        .filter(|family| family.attribute("mfg").is_some_and(|mfg| spellings.contains(&mfg)))
    {
        for model in family.all("model") {
            let versions = versions(family, model);
            if versions.is_empty() {
                of_any_version.push(describe(family, model));
            } else if versions.iter().any(|range| range.contains(&version)) {
                of_this_version.push(describe(family, model));
            }
        }
    }

    let is_product = |model: &&Model| product.is_some_and(|id| model.product_ids.contains(&id.to_string()));
    let exact =
        [&of_this_version, &of_any_version].map(|models| models.iter().filter(is_product).cloned().collect());
    let closest_first: [Vec<Model>; 4] = {
        let [first, second] = exact;
        [first, second, of_this_version, of_any_version]
    };
    closest_first.into_iter().find(|models| !models.is_empty()).unwrap_or_default()
}

/// A bound that a model lacks is its family's, and one bound alone is one version.
fn versions(family: &Element, model: &Element) -> Vec<RangeInclusive<u8>> {
    let range = |bound: &dyn Fn(&str) -> Option<u8>| {
        let (low, high) = (bound("lowVersionID"), bound("highVersionID"));
        Some(low.or(high)?..=high.or(low)?)
    };
    let own = range(&|name| model.attribute(name).or(family.attribute(name)).and_then(number));
    let more =
        model.all("versionCV").filter_map(|entry| range(&|name| entry.attribute(name).and_then(number)));
    own.into_iter().chain(more).collect()
}

fn describe(family: &Element, model: &Element) -> Model {
    let text = |element: &Element, name| tidy(element.attribute(name).unwrap_or_default(), 200).0;
    let product_ids = model.attribute("productID").into_iter().flat_map(|ids| ids.split(','));
    Model {
        name: text(model, "model"),
        family: text(family, "name"),
        file: text(family, "file"),
        product_ids: product_ids.map(|id| id.trim().into()).collect(),
    }
}
