//! Backups, and the jobs that make and use them, as clients see them.

use std::collections::BTreeMap;

use cs_core::decoders::{Access, DecoderFault, DecoderJob, Purpose, Stage};
use cs_core::{Backup, CvName, Settings, Station};
use dcc_gen::{Cv, maker_name};
use serde_json::{Value, json};

use super::Request;
use super::view::{Fault, id, refusal};

/// The answer to a request for a backup, or for the CVs' names. None for any other request.
pub(crate) fn answer(request: &Request, station: &Station) -> Option<Result<Value, Fault>> {
    Some(match request {
        Request::GetBackup { loco } => loco.address(station).map_err(Fault::invalid).and_then(|address| {
            let loco = station.loco_or_new(address);
            loco.backup().map(backup).ok_or(Fault { code: "refused", error: "the loco has no backup".into() })
        }),
        Request::CvNames {} => {
            let names = Cv::all().filter_map(|cv| Some((cv.to_string(), cv.standard_name()?)));
            Ok(json!(names.collect::<BTreeMap<_, _>>()))
        }
        _ => return None,
    })
}

fn backup(backup: &Backup) -> Value {
    let cvs: Vec<(String, u8)> = backup.iter().map(|(name, value)| (name.to_string(), value)).collect();
    json!({ "manufacturer_name": backup.maker().and_then(maker_name), "cvs": cvs })
}

pub(crate) fn fault(fault: DecoderFault) -> Fault {
    match fault {
        DecoderFault::Refused(why) => refusal(why),
        DecoderFault::OtherAddress(_) | DecoderFault::OtherMaker { .. } => {
            Fault { code: "other_decoder", error: fault.to_string() }
        }
        DecoderFault::Programming(_) | DecoderFault::Main(_) => {
            Fault { code: "track", error: fault.to_string() }
        }
        DecoderFault::NoBackup => Fault { code: "refused", error: fault.to_string() },
    }
}

pub(crate) fn job(job: &DecoderJob, has_findings: bool, settings: &Settings) -> Value {
    let (order, (done, total)) = (job.order(), job.progress());
    let command = match order.purpose {
        Purpose::BackUp => "back_up",
        Purpose::Compare => "compare",
        Purpose::Restore => "restore",
    };
    let (stage, failure) = match job.stage() {
        Stage::Running => ("running", None),
        Stage::Failed(why) => ("failed", Some(fault(why))),
        Stage::Done => ("done", None),
    };
    let (code, error) = failure.map(|Fault { code, error }| (code, error)).unzip();
    let mut view = json!({
        "command": command, "loco": id(order.loco, settings), "on_main": order.access == Access::Main,
        "stage": stage, "done": done, "total": total, "code": code, "error": error,
    });

    if has_findings {
        let findings = job.findings();
        let differences = findings.differences.iter().map(|found| json!({ "cv": found.name.to_string(), "backup": found.in_backup, "decoder": found.in_decoder }));
        view["differences"] = differences.collect();
        view["unanswered"] = findings.unanswered.iter().map(CvName::to_string).collect();
        view["skipped"] = findings
            .skipped
            .iter()
            .map(|(name, reason)| json!({ "cv": name.to_string(), "reason": reason }))
            .collect();
    }
    view
}
