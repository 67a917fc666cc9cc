//! Decoders, backups and the findings of jobs, in words.

use serde_json::Value;

use super::definition::Names;
use crate::commands::remote::client::{list, text};

pub(super) fn identity(identity: &Value) -> String {
    let address = match identity["address"].as_u64() {
        Some(number) => format!("{number} ({})", if identity["long"] == true { "long" } else { "short" }),
        None => "none".into(),
    };
    let consist = match identity["consist"]["address"].as_u64() {
        Some(number) => {
            let also = if identity["consist"]["long"] == true { ", with the same for CV20," } else { "" };
            format!(
                "{number}: it takes its speed from that address; `railhead cv write 19 0`{also} ends that"
            )
        }
        None => "none".into(),
    };
    let maker = match &identity["manufacturer_name"] {
        Value::Null => format!("NMRA number {}", identity["manufacturer"]),
        name => format!("{} (NMRA number {})", text(name), identity["manufacturer"]),
    };
    let mut lines = vec![format!(
        "Address  {address}\nConsist  {consist}\nMaker    {maker}\nVersion  {}",
        identity["version"]
    )];
    for (index, model) in list(&identity["models"]).enumerate() {
        lines.push(format!(
            "{:<8} {} ({})",
            if index == 0 { "Model" } else { "  or" },
            text(&model["name"]),
            text(&model["family"])
        ));
    }
    lines.extend(
        identity["models"]
            .as_array()
            .filter(|models| models.is_empty())
            .map(|_| "Model    not known to JMRI".into()),
    );
    lines.join("\n")
}

fn line(cv: &Value, words: &str, bits: u8, names: &Names) -> String {
    let label = text(cv).parse().map(|name| names.of(name, bits)).unwrap_or_default();
    format!("CV{:<9} {words}  {label}", text(cv)).trim_end().into()
}

pub(super) fn backup(backup: &Value, names: &Names) -> String {
    let maker = backup["manufacturer_name"].as_str().map(|maker| format!("Maker: {maker}"));
    let cvs = list(&backup["cvs"])
        .map(|pair| line(&pair[0], &format!("{:>3}", pair[1].to_string()), u8::MAX, names));
    maker.into_iter().chain(cvs).collect::<Vec<_>>().join("\n")
}

pub(super) fn findings(job: &Value, names: &Names) -> String {
    let mut lines = Vec::new();
    for difference in list(&job["differences"]) {
        let [backup, decoder] =
            ["backup", "decoder"].map(|side| difference[side].as_u64().unwrap_or(0) as u8);
        let words = match job["command"].as_str() {
            Some("restore") => format!("was {decoder:>3}, is now {backup:>3}"),
            Some("back_up") => format!("was {backup:>3}, is now {decoder:>3}"),
            _ => format!("{backup:>3} in the backup, {decoder:>3} in the decoder"),
        };
        lines.push(line(&difference["cv"], &words, backup ^ decoder, names));
    }
    for skipped in list(&job["skipped"]) {
        lines.push(line(
            &skipped["cv"],
            &format!("differs, and was left alone, as {}.", text(&skipped["reason"])),
            u8::MAX,
            names,
        ));
    }
    let unanswered: Vec<String> = list(&job["unanswered"]).map(text).collect();
    if !unanswered.is_empty() {
        lines.push(format!("The decoder did not confirm these CVs: {}.", unanswered.join(", ")));
    }

    let (done, total, differences) = (&job["done"], &job["total"], list(&job["differences"]).count());
    let loco = text(&job["loco"]);
    lines.push(match job["command"].as_str() {
        Some("restore") => format!("Loco {loco}: checked {done} of {total} CVs, and wrote {differences}."),
        Some("back_up") => format!("Loco {loco}: read {done} of {total} CVs."),
        _ => format!("Loco {loco}: compared {done} of {total} CVs, of which {differences} differ."),
    });
    lines.join("\n")
}
