//! Imports, backups and speed limits in an evening.

use std::collections::BTreeMap;

use railhead::dcc_gen::StepMode;
use serde_json::json;

use super::evening::Evening;
use super::step::{LOCOS, RosterAction};
use super::{Verdict, require};
use crate::address;

impl Evening {
    pub(super) fn work_the_roster(&mut self, action: RosterAction) -> Verdict {
        let before = self.speeds();
        match action {
            RosterAction::Limit(loco, percent) => {
                let _refused_if_full = self
                    .layout
                    .request(json!({ "command": "configure", "loco": loco, "speed_limit": percent }));
                self.permissions.allow_for_a_limit();
                return self.judge_limits(loco);
            }
            RosterAction::Import(limited, percent, replaces) => {
                let row =
                    |loco: &u16| format!(",{loco},{}%,Bell\n", if *loco == limited { percent } else { 100 });
                let file = format!(
                    "RosterID,Address,Speed Limit,Fn01\n{}",
                    LOCOS.iter().map(row).collect::<String>()
                );
                let _refused_if_full = self.layout.import(file.as_bytes(), replaces);
                self.permissions.allow_for_a_limit();
            }
            RosterAction::RoundTrip => {
                let report = self.layout.import(self.layout.export().as_bytes(), true);
                let is_idle = report.as_ref().is_ok_and(|report| report.changes().is_empty());
                require(is_idle, "a backup differs from its own station", || format!("{report:?}"))?;
            }
            RosterAction::Other(loco, number) => {
                let commands = [
                    json!({ "command": "back_up", "loco": loco, "cvs": "2-5", "force": true }),
                    json!({ "command": "back_up", "loco": loco, "cvs": "2-5,19,29", "on_main": true }),
                    json!({ "command": "compare", "loco": loco }),
                    json!({ "command": "restore", "loco": loco }),
                    json!({ "command": "restore", "loco": loco, "on_main": true }),
                    json!({ "command": "resume_decoder_job" }),
                    json!({ "command": "get_decoder_job", "findings": true }),
                    json!({ "command": "get_backup", "loco": loco }),
                    json!({ "command": "delete_backup", "loco": loco }),
                    json!({ "command": "cv_names" }),
                    json!({ "command": "send_roster" }),
                ];
                let _often_refused = self.layout.request(commands[number % commands.len()].clone());
            }
        }
        let after = self.speeds();
        require(after == before, "work on the roster changes a speed", || {
            format!("from {before:?} to {after:?}")
        })
    }

    fn speeds(&self) -> BTreeMap<u16, u8> {
        let bed = self.layout.bed();
        LOCOS
            .into_iter()
            .map(|loco| {
                (loco, bed.station().loco_or_new(address(loco)).motion().speed.step_in(StepMode::Steps128))
            })
            .collect()
    }

    /// For when a loco has just been given a speed, or a limit.
    pub(super) fn judge_limits(&self, loco: u16) -> Verdict {
        let bed = self.layout.bed();
        let Some(limit) = bed.station().loco(address(loco)).and_then(|loco| loco.speed_limit()) else {
            return Ok(());
        };
        // Half a step of 14 covers the rounding between scales.
        let top = u16::from(limit.get()) * 126 / 100 + 5;
        let fastest = bed
            .station()
            .consist(address(loco))
            .map(|member| member.motion().speed.step_in(StepMode::Steps128))
            .max();
        require(fastest.is_none_or(|step| u16::from(step) <= top), "a loco is over its speed limit", || {
            format!("loco {loco}: {fastest:?} at {limit} %")
        })
    }
}
