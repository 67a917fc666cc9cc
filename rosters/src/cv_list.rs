//! One decoder's CVs as CSV, as JMRI and `railhead cv dump` write them.

use dcc_gen::LocoAddress;

use crate::Error;
use crate::collector::{Collector, Draft, Length};
use crate::table::{Heading, Table};

pub(crate) fn is_heading(heading: &Heading) -> bool {
    heading.column(&["cv"]).is_some() && heading.column(&["value"]).is_some()
}

/// The file names no loco, so its own CVs have to.
pub(crate) fn read(mut table: Table<'_>, collector: &mut Collector<'_>) -> Result<&'static str, Error> {
    let (cv, value) = (table.heading.column(&["cv"]), table.heading.column(&["value"]));
    let mut draft = Draft::new("", "", Length::Short);
    while let Some(row) = table.next_row()? {
        draft.add_cv(row.cell(cv).trim_start_matches(['C', 'V', 'c', 'v']), row.cell(value));
    }

    match draft.cvs.address() {
        Some(address) => {
            draft.address = address.number().to_string();
            draft.length = if matches!(address, LocoAddress::Long(_)) { Length::Long } else { Length::Short };
            collector.add_loco(draft);
        }
        None => collector.note("CV29, with CV1 or with CV17 and CV18, must say which loco it is"),
    }
    Ok("a list of CVs")
}
