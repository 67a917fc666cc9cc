//! XML as a tree of bounded size and depth. No DTD is read, so nothing outside the text is either.

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::Error;

const MOST_LEVELS: usize = 64;
/// Elements and attributes together. A roster of 2048 locos has about half as many.
const MOST_PARTS: usize = 1_000_000;

#[derive(Debug, Default)]
pub(crate) struct Element {
    /// Without any prefix.
    pub(crate) name: Box<str>,
    attributes: Box<[(Box<str>, Box<str>)]>,
    pub(crate) text: String,
    pub(crate) children: Vec<Element>,
}

impl Element {
    pub(crate) fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// None if it is missing or empty.
    pub(crate) fn attribute(&self, name: &str) -> Option<&str> {
        let (_, value) = self.attributes.iter().find(|(own, _)| own.eq_ignore_ascii_case(name))?;
        Some(value.trim()).filter(|value| !value.is_empty())
    }

    pub(crate) fn all(&self, name: &'static str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.is(name))
    }

    pub(crate) fn child(&self, name: &'static str) -> Option<&Self> {
        self.all(name).next()
    }

    /// Empty if there is no such child.
    pub(crate) fn text_of(&self, name: &'static str) -> &str {
        self.child(name).map_or("", |child| child.text.trim())
    }

    /// Those of this name at any depth, but not within one another.
    pub(crate) fn find(&self, name: &'static str) -> Vec<&Self> {
        self.children
            .iter()
            .flat_map(|child| if child.is(name) { vec![child] } else { child.find(name) })
            .collect()
    }
}

/// Returns the root.
pub(crate) fn parse(text: &str) -> Result<Element, Error> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let (mut open, mut parts) = (Vec::<Element>::new(), 0);
    loop {
        let start = reader.buffer_position() as usize;
        let damaged = |cause: &dyn std::fmt::Display| {
            let line = text.bytes().take(start).filter(|byte| *byte == b'\n').count() + 1;
            Error::damaged("XML", format!("line {line}: {cause}"))
        };
        match (reader.read_event().map_err(|error| damaged(&error))?, open.last_mut()) {
            (Event::Start(tag), _) => {
                let element = begin(&tag, MOST_PARTS - parts).map_err(|error| damaged(&error))?;
                parts += 1 + element.attributes.len();
                open.push(element);
            }
            (Event::End(_), _) => match (open.pop(), open.last_mut()) {
                (Some(element), Some(parent)) => parent.children.push(element),
                (root, _) => return root.ok_or_else(|| damaged(&"it ends before it begins")),
            },
            // The space between the children of an element is no text.
            (Event::Text(part), Some(element)) if element.children.is_empty() => element.text += &part,
            (Event::CData(part), Some(element)) => element.text += &part,
            (Event::GeneralRef(reference), Some(element)) => element.text += &resolve(&reference),
            (Event::Eof, _) => return Err(damaged(&"it ends too soon")),
            _ => {}
        }
        if open.len() > MOST_LEVELS {
            return Err(Error::TooMany("levels of XML", MOST_LEVELS));
        }
        if parts >= MOST_PARTS {
            return Err(Error::TooMany("XML elements and attributes", MOST_PARTS));
        }
    }
}

fn begin(tag: &BytesStart<'_>, most_attributes: usize) -> Result<Element, quick_xml::Error> {
    let mut attributes = Vec::new();
    // The check for repeated names takes a time that grows with their square.
    for attribute in tag.attributes().with_checks(false).take(most_attributes) {
        let attribute = attribute?;
        // An entity of the file's own stays as it is written.
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).unwrap_or(attribute.value.clone());
        attributes.push((attribute.key.as_ref().into(), value.into()));
    }
    Ok(Element {
        name: tag.local_name().as_ref().into(),
        attributes: attributes.into(),
        ..Element::default()
    })
}

fn resolve(reference: &BytesRef<'_>) -> String {
    let letter = reference.resolve_char_ref().ok().flatten().map(String::from);
    letter
        .or(resolve_predefined_entity(reference).map(String::from))
        .unwrap_or_else(|| format!("&{};", &**reference))
}
