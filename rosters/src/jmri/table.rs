//! The roster as CSV. Users edit the script that writes it, so columns are found by name.

use cs_core::AddressKind;
use dcc_gen::StepMode;

use crate::Error;
use crate::collector::{Collector, Draft, Length, quoted};
use crate::table::{Heading, Row, Table};
use crate::text::{decimal, number, yes_or_no};

const NAME: [&str; 3] = ["rosterid", "id", "name"];
const ADDRESS: [&str; 3] = ["address", "dccaddress", "adresse"];

pub(crate) fn is_heading(heading: &Heading) -> bool {
    heading.column(&NAME).is_some() && heading.column(&ADDRESS).is_some()
}

pub(crate) fn read_table(mut table: Table<'_>, collector: &mut Collector<'_>) -> Result<&'static str, Error> {
    let function_of = |name: &str| name.strip_prefix("fn").or(name.strip_prefix('f'))?.parse::<u8>().ok();
    let labels: Vec<(usize, u8)> =
        table.heading.names().filter_map(|(column, name)| Some((column, function_of(name)?))).collect();

    while let Some(row) = table.next_row()? {
        if row.cut_in.is_some() {
            collector.note(format_args!("the file may be cut short, as it ends within line {}", row.line));
        }
        match draft(&row, &table.heading, &labels) {
            Ok(draft) => collector.add_loco(draft),
            Err(reason) => collector
                .skip(row.cell(table.heading.column(&NAME)), format_args!("line {}: {reason}", row.line)),
        }
    }
    Ok("a roster as CSV")
}

fn draft(row: &Row, heading: &Heading, labels: &[(usize, u8)]) -> Result<Draft, String> {
    let cell = |names: &[&str]| row.cell(heading.column(names));
    if row.is_too_long {
        return Err("it has more cells than the heading".into());
    }
    if row.cut_in.is_some() && row.cut_in <= heading.column(&ADDRESS) {
        return Err("its address may not be whole".into());
    }
    let length = length(cell(&ADDRESS), cell(&["islong", "long"]), cell(&["protocol"]))?;

    let mut draft = Draft::new(cell(&NAME), cell(&ADDRESS), length);
    draft.description =
        super::description(cell(&["roadname"]), cell(&["roadnumber"]), cell(&["comment", "description"]));
    let limit = cell(&["speedlimit", "maxspeed"]);
    draft.set_speed_limit(limit, percent(limit));
    // JMRI's other value is "28/128 Steps", which leaves the choice to the station.
    let steps = cell(&["steps", "speedstepscv291", "speedsteps"]);
    draft.steps = number(steps.split(' ').next().unwrap_or_default()).and_then(StepMode::from_name);
    if draft.steps.is_none() && !steps.starts_with("28/128") {
        draft.pass_over("number of steps", steps);
    }

    let momentary: Option<Vec<u8>> = heading.column(&["momentary"]).map(|column| {
        row.cell(Some(column)).split([' ', ',', 'F', 'f']).filter_map(number).take(u8::MAX.into()).collect()
    });
    for &(column, function) in labels {
        draft.add_function(
            Some(function),
            row.cell(Some(column)),
            momentary.as_ref().map(|all| all.contains(&function)),
        );
    }
    Ok(draft)
}

fn length(address: &str, is_long: &str, protocol: &str) -> Result<Length, String> {
    let lower = protocol.to_lowercase();
    Ok(match yes_or_no(is_long) {
        _ if !lower.is_empty() && !lower.contains("dcc") => {
            return Err(format!("its protocol is {}, and not DCC", quoted(protocol)));
        }
        Some(true) => Length::Long,
        Some(false) => Length::Short,
        None if !is_long.is_empty() => {
            return Err(format!("{} does not say whether its address is long", quoted(is_long)));
        }
        None if lower.contains("long") || address.starts_with('0') => Length::Long,
        None if lower.contains("short") => Length::Short,
        None => Length::Unsaid(AddressKind::Short),
    })
}

/// A spreadsheet may have turned `40%` into `0.4`, and `100%` into `1`.
fn percent(text: &str) -> Option<f32> {
    let value = decimal(text)?;
    Some(if !text.ends_with('%') && value <= 1.0 { 100.0 * value } else { value })
}
