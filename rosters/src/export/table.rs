//! The roster as CSV, with the columns of JMRI's script and two more.

use cs_core::importing::Contents;
use cs_core::{NameOf, SpeedLimit};
use dcc_gen::{Function, LocoAddress};

use crate::table::needs_apostrophe;

/// Without it, Excel takes the file to be in the computer's own encoding.
const BYTE_ORDER_MARK: &str = "\u{FEFF}";

pub fn csv(contents: &Contents) -> std::io::Result<Vec<u8>> {
    let mut writer =
        csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::from(BYTE_ORDER_MARK));
    let columns =
        ["RosterID", "Address", "Is Long?", "Speed Limit", "Steps", "Comment", "Momentary"].map(String::from);
    writer.write_record(
        columns.into_iter().chain(Function::all().map(|function| format!("Fn{:02}", function.get()))),
    )?;

    for (address, entry) in &contents.locos {
        let momentary: Vec<String> =
            entry.momentary.unwrap_or_default().iter().map(|function| format!("F{function}")).collect();
        let cells = [
            as_text(entry.name(NameOf::Loco)),
            address.number().to_string(),
            if matches!(address, LocoAddress::Long(_)) { "Yes" } else { "No" }.into(),
            format!("{}%", entry.speed_limit.unwrap_or(SpeedLimit::MAX)),
            entry.steps.map(|steps| steps.name().to_string()).unwrap_or_default(),
            as_text(entry.name(NameOf::Description)),
            momentary.join(" "),
        ];
        let labels = Function::all().map(|function| as_text(entry.name(NameOf::Function(function))));
        writer.write_record(cells.into_iter().chain(labels))?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

/// A name can come from any throttle, and must not run as a formula on its owner's computer.
fn as_text(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    if needs_apostrophe(&text) { format!("'{text}") } else { text }
}
