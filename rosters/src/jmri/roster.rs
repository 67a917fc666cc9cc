//! `roster.xml`, and each loco's own file.

use cs_core::AddressKind;
use dcc_gen::{Cv, StepMode};

use crate::collector::{Collector, Draft, Length, quoted};
use crate::text::{decimal, number, yes_or_no};
use crate::xml::Element;

/// JMRI has no field for the step mode, but keeps any attribute that it is given.
pub(crate) const STEPS_KEY: &str = "RailheadSpeedSteps";
/// In CV29.
const FINE_STEPS: u8 = 0x02;

pub(crate) fn format_of(root: &Element) -> Option<&'static str> {
    let formats = [("roster-config", "JMRI's roster"), ("locomotive-config", "JMRI's loco file")];
    formats.into_iter().find(|(name, _)| root.is(name)).map(|(_, format)| format)
}

pub(crate) fn locos(root: &Element, collector: &mut Collector<'_>) -> Vec<Draft> {
    root.find("locomotive").into_iter().filter_map(|loco| draft(loco, collector)).collect()
}

fn draft(loco: &Element, collector: &mut Collector<'_>) -> Option<Draft> {
    let attribute = |name| loco.attribute(name).unwrap_or_default();
    let (address, length) =
        address(loco).inspect_err(|reason| collector.skip(attribute("id"), reason)).ok()?;

    let mut draft = Draft::new(attribute("id"), address, length);
    draft.description =
        super::description(attribute("roadName"), attribute("roadNumber"), attribute("comment"));
    draft.set_speed_limit(attribute("maxSpeed"), decimal(attribute("maxSpeed")));
    for label in loco.all("functionlabels").flat_map(|labels| labels.all("functionlabel")) {
        let is_momentary = label.attribute("lockable").and_then(yes_or_no) == Some(false);
        draft.add_function(label.attribute("num").and_then(number), &label.text, Some(is_momentary));
    }
    for cv in loco.all("values").flat_map(|values| values.all("CVvalue")) {
        draft.add_cv(cv.attribute("name").unwrap_or_default(), cv.attribute("value").unwrap_or_default());
    }

    let ours = loco.find("keyvaluepair").into_iter().find(|pair| pair.text_of("key") == STEPS_KEY);
    draft.steps = ours.and_then(|pair| StepMode::from_name(number(pair.text_of("value"))?));
    if draft.steps.is_none() && draft.cvs.get(Cv::CONFIGURATION).is_some_and(|value| value & FINE_STEPS == 0)
    {
        collector.note(format_args!("{} was given 14 steps, as its CV29 says", quoted(&draft.name)));
        draft.steps = Some(StepMode::Steps14);
    }
    Some(draft)
}

/// It is written in up to three forms, of which the newest counts.
fn address(loco: &Element) -> Result<(&str, Length), String> {
    let newest = loco.child("locoaddress");
    let older = newest.and_then(|newest| newest.child("dcclocoaddress"));
    let protocol = newest.map_or("", |newest| newest.text_of("protocol"));
    let length = match (
        protocol.to_lowercase().as_str(),
        older.and_then(|older| yes_or_no(older.attribute("longaddress")?)),
    ) {
        ("dcc_long", _) | ("dcc" | "", Some(true)) => Length::Long,
        ("dcc_short", _) | ("dcc" | "", Some(false)) => Length::Short,
        ("dcc" | "", None) => Length::Unsaid(AddressKind::Short),
        _ => return Err(format!("its protocol is {}, and not DCC", quoted(protocol))),
    };
    let number = newest.map(|newest| newest.text_of("number")).filter(|number| !number.is_empty());
    let number =
        number.or(older.and_then(|older| older.attribute("number"))).or(loco.attribute("dccAddress"));
    Ok((number.unwrap_or_default(), length))
}
