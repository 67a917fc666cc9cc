//! What a model's CVs are for.

use cs_core::CvName;

use super::{Folder, Model};
use crate::Error;
use crate::text::{number, tidy, yes_or_no};
use crate::xml::Element;

/// How every definition names a file that it includes.
const OWN_SITE: &str = "http://jmri.org/xml/";
const MOST_INCLUDES: usize = 2000;
/// Of elements, through all the files that include one another.
const MOST_LEVELS: usize = 100;
const MOST_VARIABLES: usize = 100_000;
const SPEED_TABLE_STEPS: usize = 28;

/// A CV, or some of its bits.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Variable {
    pub cv: CvName,
    pub label: String,
    pub mask: u8,
    pub is_read_only: bool,
}

struct Search<'a> {
    folder: &'a Folder,
    model: &'a Model,
    /// Set if the model's indexed CVs go by CV31 and CV32. True if a name has the CV before those.
    has_cv_first: Option<bool>,
    includes: usize,
    found: Vec<Variable>,
}

pub(super) fn read(folder: &Folder, model: &Model) -> Result<Vec<Variable>, Error> {
    let root = folder.parse(&format!("decoders/{}", model.file))?;
    let mut search =
        Search { folder, model, has_cv_first: standard_index(&root), includes: 0, found: Vec::new() };
    for decoder in root.all("decoder") {
        decoder
            .children
            .iter()
            .filter(|part| part.is("variables") || part.is("include"))
            .try_for_each(|part| search.visit(part, 0))?;
    }
    Ok(search.found)
}

fn standard_index(root: &Element) -> Option<bool> {
    let capability = root
        .find("capability")
        .into_iter()
        .find(|capability| capability.text_of("name") == "Indexed CV access")?;
    let parameters: Vec<&str> = capability.all("parameter").map(|parameter| parameter.text.trim()).collect();
    let ["31", "32", ref rest @ ..] = parameters[..] else { return None };
    Some(rest.first().and_then(|has_cv_first| yes_or_no(has_cv_first)).unwrap_or(true))
}

impl Search<'_> {
    fn visit(&mut self, element: &Element, level: usize) -> Result<(), Error> {
        if level > MOST_LEVELS || self.includes > MOST_INCLUDES || self.found.len() > MOST_VARIABLES {
            return Err(Error::damaged("definition", "its files include one another without end"));
        }
        if !self.applies(element) {
            return Ok(());
        }
        if element.is("include") {
            let address = element.attribute("href").unwrap_or_default();
            let name = address
                .strip_prefix(OWN_SITE)
                .ok_or_else(|| Error::damaged("definition", format!("it includes {address}")))?;
            self.includes += 1;
            return self.visit(&self.folder.parse(name)?, level + 1);
        }
        if element.is("variable") {
            self.add(element);
            return Ok(());
        }
        element.children.iter().try_for_each(|child| self.visit(child, level + 1))
    }

    fn applies(&self, element: &Element) -> bool {
        let Model { name, family, product_ids, .. } = self.model;
        let names_it = |list: &str| {
            list.split(',')
                .map(str::trim)
                .any(|item| item == name || item == family || product_ids.iter().any(|id| id == item))
        };
        element.attribute("include").is_none_or(names_it)
            && !element.attribute("exclude").is_some_and(names_it)
    }

    fn cv_named(&self, text: &str) -> Option<CvName> {
        match (text.split('.').collect::<Vec<_>>().as_slice(), self.has_cv_first) {
            ([_], _) | ([_, _, _], Some(false)) => text.parse().ok(),
            ([cv, high, low], Some(true)) => format!("{high}.{low}.{cv}").parse().ok(),
            _ => None,
        }
    }

    fn add(&mut self, variable: &Element) {
        let Some(first) = variable.attribute("CV").and_then(|name| self.cv_named(name)) else { return };
        let label = variable
            .all("label")
            .find(|label| label.attribute("xml:lang").is_none())
            .map(|label| label.text.trim());
        let label = label
            .filter(|label| !label.is_empty())
            .or(variable.attribute("label"))
            .or(variable.attribute("item"));
        let label = tidy(label.unwrap_or_default(), 100).0;
        let is_read_only = variable.attribute("readOnly").and_then(yes_or_no).unwrap_or(false);
        let mut push = |cv, label, mask| self.found.push(Variable { cv, label, mask, is_read_only });

        if let Some(table) = variable.child("speedTableVal") {
            let steps =
                table.attribute("entries").and_then(number::<u8>).map_or(SPEED_TABLE_STEPS, usize::from);
            let cvs = std::iter::successors(Some(first), |cv| cv.next()).take(steps);
            return cvs.zip(1..).for_each(|(cv, step)| push(cv, format!("{label}, step {step}"), u8::MAX));
        }
        push(first, label.clone(), mask(variable.attribute("mask")));
        let second = match variable.child("splitVal") {
            Some(split) => split
                .attribute("highCV")
                .map_or(first.next(), |name| self.cv_named(name))
                .map(|cv| (cv, mask(split.attribute("upperMask")))),
            None => variable.child("longAddressVal").and(first.next()).map(|cv| (cv, u8::MAX)),
        };
        self.found.extend(second.map(|(cv, mask)| Variable {
            cv,
            label: format!("{label}, second part"),
            mask,
            is_read_only,
        }));
    }
}

/// `V` marks the bits, the highest first. Any other kind of mask stands for the whole CV.
fn mask(text: Option<&str>) -> u8 {
    let bits = text.filter(|text| text.len() == 8 && text.contains('V'));
    bits.map_or(u8::MAX, |bits| bits.bytes().fold(0, |mask, letter| mask << 1 | u8::from(letter == b'V')))
}
