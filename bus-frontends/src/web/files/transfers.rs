//! The frontend's side of an import or an export. There is one at a time, which bounds the memory that they take.

use std::sync::Arc;

use cs_core::{Command, Refusal};
use serde_json::{Value, json};

use super::{BATCH, Conventions, report};
use crate::forms::pieces::{Assembly, Piece, pieces, take_batch};
use crate::web::wire::Request;
use crate::web::wire::view::{Fault, refusal};
use crate::{Context, LinkId};

enum Stage {
    Receiving(Assembly),
    /// Each item is JSON.
    Sending(Box<dyn Iterator<Item = String> + Send>),
}

#[derive(Default)]
pub(crate) struct Transfers(Option<(LinkId, Stage)>);

impl Transfers {
    /// None if the request is about something else.
    pub(crate) fn serve(
        &mut self,
        link: LinkId,
        request: &Request,
        context: &mut Context<'_>,
    ) -> Option<Result<Value, Fault>> {
        Some(match *request {
            Request::BeginImport {} => {
                let conventions = json!(Conventions::of(context.station().settings()));
                self.begin(link, || Stage::Receiving(Assembly::default())).map(|()| conventions)
            }
            Request::BeginExport {} => {
                let all = || pieces(context.station().contents()).map(|piece| piece.to_json());
                self.begin(link, || Stage::Sending(Box::new(all()))).map(|()| Value::Null)
            }
            Request::AddToImport { ref pieces } => self.add(link, pieces),
            Request::EndImport { dry_run, replace } => self.end_import(link, dry_run, replace, context),
            Request::TakePieces {} => match &mut self.0 {
                Some((owner, Stage::Sending(items))) if *owner == link => Ok(take_batch(items, BATCH).into()),
                _ => Err(Fault::invalid("there is nothing to take")),
            },
            _ => return None,
        })
    }

    pub(crate) fn close(&mut self, link: LinkId) {
        self.0.take_if(|(owner, _)| *owner == link);
    }

    fn begin(&mut self, link: LinkId, stage: impl FnOnce() -> Stage) -> Result<(), Fault> {
        if self.0.as_ref().is_some_and(|(owner, _)| *owner != link) {
            return Err(Fault {
                error: "another import or export is under way".into(),
                ..refusal(Refusal::Busy)
            });
        }
        self.0 = Some((link, stage()));
        Ok(())
    }

    fn take_assembly(&mut self, link: LinkId) -> Result<Assembly, Fault> {
        match self.0.take_if(|(owner, _)| *owner == link) {
            Some((_, Stage::Receiving(assembly))) => Ok(assembly),
            _ => Err(Fault::invalid("no import has begun")),
        }
    }

    /// A piece that is wrong ends the import.
    fn add(&mut self, link: LinkId, pieces: &[Piece]) -> Result<Value, Fault> {
        let mut assembly = self.take_assembly(link)?;
        pieces.iter().try_for_each(|piece| assembly.add(piece.clone())).map_err(Fault::invalid)?;
        self.0 = Some((link, Stage::Receiving(assembly)));
        Ok(Value::Null)
    }

    fn end_import(
        &mut self,
        link: LinkId,
        is_dry_run: bool,
        replaces: bool,
        context: &mut Context<'_>,
    ) -> Result<Value, Fault> {
        let contents = Arc::new(self.take_assembly(link)?.contents);
        let verdicts = context.station().preview_import(&contents, replaces).map_err(refusal)?;
        if !is_dry_run && verdicts.iter().any(|verdict| !verdict.taken.is_empty()) {
            context
                .execute_with_details(link.0, Command::Import { contents: Arc::clone(&contents), replaces })
                .map_err(refusal)?;
            context.save_soon();
        }
        let entries = report::entries(verdicts, &contents, context.station().settings());
        self.0 = Some((link, Stage::Sending(Box::new(entries))));
        Ok(Value::Null)
    }
}
