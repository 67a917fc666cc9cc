//! What an import does with each thing, as clients see it.

use cs_core::importing::{Contents, ImportSubject, Verdict};
use cs_core::{Element, NameOf, Settings};
use serde_json::json;

use crate::web::wire::view::id;

/// Each has the name that the file gives it.
pub(super) fn entries(
    verdicts: Vec<Verdict>,
    contents: &Contents,
    settings: &Settings,
) -> impl Iterator<Item = String> + Send + use<> {
    let mut routes = contents.routes.values().chain(&contents.unnumbered_routes);
    let name_of = |verdict: &Verdict| match verdict.subject {
        ImportSubject::Loco(address) | ImportSubject::Follower(address) => {
            contents.locos.get(&address).map(|entry| entry.name(NameOf::Loco).to_owned())
        }
        ImportSubject::Element(element) => contents.names.get(&element).map(|name| name.to_string()),
        // A route's verdict may have a number that the file does not, but they come in the same order.
        ImportSubject::Route(_) => routes.next().map(|route| route.name.clone()),
        ImportSubject::Diagram => None,
        ImportSubject::Automation(number) => {
            contents.automations.get(&number).map(|automation| automation.name.clone())
        }
    };
    let names: Vec<Option<String>> = verdicts.iter().map(name_of).collect();

    let settings = settings.clone();
    verdicts.into_iter().zip(names).map(move |(Verdict { subject, is_new, taken, kept, postponed }, name)| {
        let (kind, id) = match subject {
            ImportSubject::Loco(address) => ("loco", id(address, &settings)),
            ImportSubject::Follower(address) => ("follower", id(address, &settings)),
            ImportSubject::Element(Element::Turnout(number)) => ("turnout", number.to_string()),
            ImportSubject::Element(Element::Signal(number)) => ("signal", number.to_string()),
            ImportSubject::Element(Element::Sensor(number)) => ("sensor", number.to_string()),
            ImportSubject::Element(other) => ("element", other.to_string()),
            ImportSubject::Route(number) => ("route", number.to_string()),
            ImportSubject::Automation(number) => ("automation", number.to_string()),
ImportSubject::Diagram => ("diagram", String::new()),
        };
        let name = name.unwrap_or_default();
        json!({ "kind": kind, "id": id, "name": name, "new": is_new, "taken": taken, "kept": kept, "postponed": postponed }).to_string()
    })
}
