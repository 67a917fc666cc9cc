//! The server's side of an import or an export.

use std::time::Duration;

use axum::body::{Body, to_bytes};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use cs_core::importing::Contents;
use cs_core::{Element, Settings};
use rosters::{LARGEST_FILE, Reading};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::time::timeout;

use super::{BATCH, Conventions};
use crate::forms::pieces::{Assembly, pieces};
use crate::forms::{Checked, read_file, write_backup};
use crate::transport::{Connection, Entrance};
use crate::web::socket::as_line;
use crate::web::wire::Object;
use crate::web::wire::view::{self, Fault};

pub(crate) const IMPORT_PATH: &str = "/api/import";
/// The largest file takes this long at 2 Mbit/s.
const LONGEST_UPLOAD: Duration = Duration::from_secs(300);

/// A link to the frontend. While it is open, no other import or export begins.
struct Conversation(Connection);

fn gone() -> Fault {
    Fault { code: "busy", error: "the station cannot take the request".into() }
}

impl Conversation {
    async fn begin(entrance: &Entrance, command: &str) -> Result<(Self, Value), Fault> {
        let conversation = Self(entrance.connect_for_request().ok_or_else(gone)?);
        let result = conversation.ask(&json!({ "command": command }).to_string()).await?;
        Ok((conversation, result))
    }

    async fn ask(&self, request: &str) -> Result<Value, Fault> {
        self.0.submit(as_line(request.as_bytes())).await;
        let mut reply: Value =
            serde_json::from_slice(&self.0.output().await.ok_or_else(gone)?).map_err(|_| gone())?;
        if reply["ok"] == true {
            return Ok(reply["result"].take());
        }
        let code =
            ["invalid", "busy", "full"].into_iter().find(|code| reply["code"] == *code).unwrap_or("refused");
        Err(Fault { code, error: reply["error"].as_str().unwrap_or_default().into() })
    }

    /// Each is JSON.
    async fn take_pieces(&self) -> Result<Vec<String>, Fault> {
        let mut all = Vec::new();
        loop {
            let batch = Vec::<String>::deserialize(self.ask(r#"{"command":"take_pieces"}"#).await?)
                .map_err(|_| gone())?;
            if batch.is_empty() {
                return Ok(all);
            }
            all.extend(batch);
        }
    }

    /// This thread also serves the stop button. The link stays open until the work ends, even if its client has gone.
    async fn on_another_thread<T: Send + 'static>(
        self,
        work: impl FnOnce() -> Checked<T> + Send + 'static,
    ) -> Result<(Self, T), Fault> {
        let task =
            tokio::task::spawn_blocking(move || work().map(|result| (self, result)).map_err(Fault::invalid));
        task.await.map_err(|_| Fault::invalid("the file cannot be read"))?
    }
}

/// Each `name` or `name=value`.
fn parameters(query: &str) -> impl Iterator<Item = (&str, &str)> {
    query
        .split('&')
        .filter(|item| !item.is_empty())
        .map(|item| item.split_once('=').unwrap_or((item, "true")))
}

#[derive(Default)]
struct ImportOptions {
    dry_run: bool,
    replace: bool,
    invert_turnouts: bool,
}

impl ImportOptions {
    /// A slip in `dry_run` must not lead to a real import.
    fn parse(query: &str) -> Result<Self, Fault> {
        let mut options = Self::default();
        for (name, value) in parameters(query) {
            let flag = match name {
                "dry_run" => &mut options.dry_run,
                "replace" => &mut options.replace,
                "invert_turnouts" => &mut options.invert_turnouts,
                _ => return Err(Fault::invalid("the parameters are dry_run, replace and invert_turnouts")),
            };
            *flag = match value {
                "true" | "1" => true,
                "false" | "0" => false,
                _ => return Err(Fault::invalid(format!("{name} is true or false"))),
            };
        }
        Ok(options)
    }
}

/// A file, ready to be passed on.
struct Prepared {
    format: &'static str,
    notes: Vec<String>,
    requests: Vec<String>,
}

fn prepare(bytes: &[u8], settings: &Settings, inverts_turnouts: bool) -> Checked<Prepared> {
    let Reading { format, mut contents, notes } = read_file(bytes, settings)?;
    if inverts_turnouts {
        let turnouts = contents
            .names
            .keys()
            .filter_map(|element| if let Element::Turnout(number) = element { Some(*number) } else { None });
        contents.inverted = &turnouts.collect() ^ &contents.inverted;
    }

    let mut batches = vec![String::new()];
    for piece in pieces(contents).map(|piece| piece.to_json()) {
        match batches.last_mut().filter(|batch| batch.len() + piece.len() < BATCH) {
            Some(batch) if batch.is_empty() => *batch = piece,
            Some(batch) => *batch = format!("{batch},{piece}"),
            None => batches.push(piece),
        }
    }
    let requests = batches.iter().map(|batch| format!(r#"{{"command":"add_to_import","pieces":[{batch}]}}"#));
    Ok(Prepared { format, notes, requests: requests.collect() })
}

/// Returns the reply's line.
pub(crate) async fn import(entrance: &Entrance, query: &str, body: Body) -> Result<String, Fault> {
    let options = ImportOptions::parse(query)?;
    let (conversation, conventions) = Conversation::begin(entrance, "begin_import").await?;
    let settings = Conventions::deserialize(conventions).map_err(|_| gone())?.settings();
    let bytes = match timeout(LONGEST_UPLOAD, to_bytes(body, LARGEST_FILE)).await {
        Ok(Ok(bytes)) => bytes,
        _ => {
            return Err(Fault::invalid(format!(
                "the file was not finished, or has over {} MB",
                LARGEST_FILE >> 20
            )));
        }
    };

    let work = move || prepare(&bytes, &settings, options.invert_turnouts);
    let (conversation, Prepared { format, notes, requests }) = conversation.on_another_thread(work).await?;
    for request in requests {
        conversation.ask(&request).await?;
    }
    conversation
        .ask(
            &json!({ "command": "end_import", "dry_run": options.dry_run, "replace": options.replace })
                .to_string(),
        )
        .await?;

    let (mut reply, mut result) = (view::reply_to(&Value::Null, true), Object::default());
    result.set("format", format);
    result.set("dry_run", options.dry_run);
    result.set("notes", notes);
    result.set_list("entries", conversation.take_pieces().await?);
    reply.set_object("result", result);
    Ok(reply.into_line())
}

type Writer = fn(Contents) -> std::io::Result<Vec<u8>>;

/// Each with the name and the type of its file.
const FORMATS: [(&str, &str, &str, Writer); 4] = [
    ("backup", "railhead-backup.json", "application/json", |contents| Ok(write_backup(contents).into())),
    ("csv", "roster.csv", "text/csv; charset=utf-8", |contents| rosters::export::csv(&contents)),
    ("jmri", "roster.xml", "application/xml", |contents| rosters::export::jmri_roster(&contents)),
    ("jmri_backup", "railhead.roster", "application/zip", |contents| rosters::export::jmri_backup(&contents)),
];

pub(crate) async fn export(entrance: &Entrance, query: &str) -> Result<Response, Fault> {
    let format = match parameters(query).collect::<Vec<_>>()[..] {
        [] => FORMATS.first(),
        [("format", wanted)] => FORMATS.iter().find(|(name, ..)| *name == wanted),
        _ => None,
    };
    let (_, file, kind, write) =
        *format.ok_or_else(|| Fault::invalid("`format` is backup, csv, jmri or jmri_backup"))?;

    let (conversation, _) = Conversation::begin(entrance, "begin_export").await?;
    let pieces = conversation.take_pieces().await?;
    let work = move || {
        let mut assembly = Assembly::default();
        pieces.iter().try_for_each(|piece| assembly.add(serde_json::from_str(piece)?))?;
        Ok(write(assembly.contents)?)
    };
    let (_, bytes) = conversation.on_another_thread(work).await?;
    let headers = [
        (header::CONTENT_TYPE, kind.into()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{file}\"")),
    ];
    Ok((StatusCode::OK, headers, bytes).into_response())
}
