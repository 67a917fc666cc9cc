//! JMRI's roster, as XML and as CSV.

mod roster;
mod table;

pub(crate) use roster::{STEPS_KEY, format_of, locos};
pub(crate) use table::{is_heading, read_table};

/// The railway and the running number say best which loco it is.
fn description(road_name: &str, road_number: &str, comment: &str) -> String {
    let road = format!("{road_name} {road_number}");
    if road.trim().is_empty() { comment.trim().lines().next().unwrap_or_default().into() } else { road }
}
