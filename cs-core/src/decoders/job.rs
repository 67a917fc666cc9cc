//! Backing up, comparing or restoring a whole decoder.
//!
//! A job is a client of the station: it gives one command at a time, and hears its result. It keeps its place when one
//! fails, so that it can be resumed.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use dcc_gen::Cv;

use super::access::Answer;
use super::pages::{PageStep, Pages};
use super::restoring::objection;
use super::{Access, Backup, CvName, DecoderFault, Difference, Findings, Order, Purpose};
use crate::{Change, Command, MOST_CVS_IN_A_BACKUP, ProgrammingError, Refusal, Station};

const LAST_USUAL_CV: u16 = 256;

/// The command whose result is awaited.
#[derive(Debug, Clone, Copy)]
enum Step {
    /// A read that shows whether this is the right decoder.
    Check(Cv),
    Page(PageStep),
    Read(CvName),
    Write(Difference),
    /// A read that shows whether the decoder is still there, after it was silent about this CV.
    Probe(CvName),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Running,
    Failed(DecoderFault),
    Done,
}

#[derive(Debug)]
pub struct DecoderJob {
    order: Order,
    /// The last backup. For a restore, it has the loco's address.
    reference: Backup,
    to_do: VecDeque<CvName>,
    total: usize,
    /// What has been read since the job began or was resumed, to tell the decoder by.
    identity: Backup,
    found: Backup,
    findings: Findings,
    pages: Pages,
    step: Option<Step>,
    stage: Stage,
    is_aborted: bool,
    /// The command that is under way may fail because of the abort.
    is_cutting_short: bool,
}

impl DecoderJob {
    pub fn new(order: Order, station: &Station) -> Result<Self, DecoderFault> {
        let loco = station.loco_or_new(order.loco);
        let mut reference = loco.backup().cloned().unwrap_or_default();
        if order.purpose == Purpose::Restore {
            reference = reference.with_address(order.loco);
        }
        Self::check_standing(&order, station)?;
        let to_do = Self::plan(&order, &reference)?;
        Ok(Self {
            order,
            reference,
            total: to_do.len(),
            to_do,
            identity: Backup::default(),
            found: Backup::default(),
            findings: Findings::default(),
            pages: Pages::default(),
            step: None,
            stage: Stage::Running,
            is_aborted: false,
            is_cutting_short: false,
        })
    }

    /// CV29 can reverse a loco, and others change its speed.
    fn check_standing(order: &Order, station: &Station) -> Result<(), DecoderFault> {
        let writes_on_main = order.purpose == Purpose::Restore && order.access == Access::Main;
        let is_moving = station.loco_or_new(order.loco).motion().speed.is_moving();
        if writes_on_main && is_moving { Err(Refusal::Moving.into()) } else { Ok(()) }
    }
    fn plan(order: &Order, reference: &Backup) -> Result<VecDeque<CvName>, DecoderFault> {
        let mut names: BTreeSet<CvName> = match &order.cvs {
            Some(names) => names.iter().copied().collect(),
            None => {
                reference.iter().map(|(name, _)| name).chain((1..=LAST_USUAL_CV).map(CvName::plain)).collect()
            }
        };
        if order.purpose != Purpose::BackUp {
            names.retain(|name| reference.get(*name).is_some());
        } else if names.iter().filter(|name| reference.get(**name).is_none()).count() + reference.len()
            > MOST_CVS_IN_A_BACKUP
        {
            return Err(Refusal::TooManyCvs.into());
        }
        // CV1 can change CV29, and CV17 may be stored only with CV18.
        if order.purpose == Purpose::Restore && names.iter().any(|name| name.is_of_the_address()) {
            names.extend(reference.iter().map(|(name, _)| name).filter(|name| name.is_of_the_address()));
        }

        let mut names: Vec<CvName> = names.into_iter().collect();
        names.sort_by_key(|name| order.purpose == Purpose::Restore && name.is_of_the_address());
        if names.is_empty() { Err(DecoderFault::NoBackup) } else { Ok(names.into()) }
    }

    pub fn order(&self) -> &Order {
        &self.order
    }

    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// How many CVs are done, and how many there are.
    pub fn progress(&self) -> (usize, usize) {
        (self.total - self.to_do.len(), self.total)
    }

    pub fn findings(&self) -> &Findings {
        &self.findings
    }

    /// It fails once the command that is under way has ended, and the decoder has its own page back.
    pub fn abort(&mut self) {
        self.is_cutting_short = self.stage == Stage::Running && !self.is_aborted;
        self.is_aborted = self.stage == Stage::Running;
    }

    pub fn fail(&mut self, fault: DecoderFault) {
        self.stage = Stage::Failed(fault);
        self.step = None;
    }

    /// Goes on from the CV that failed, once the decoder has been told again from others.
    pub fn resume(&mut self) {
        if let Stage::Failed(_) = self.stage {
            (self.stage, self.is_aborted, self.identity) = (Stage::Running, false, Backup::default());
            self.pages.doubt();
        }
    }

    /// The command to give next. None if the job is over.
    pub fn next_command(&mut self, station: &Station) -> Option<Command> {
        if self.stage == Stage::Running && self.step.is_none() {
            self.choose_step();
        }
        if let (Some(Step::Write(_)), Err(fault)) = (self.step, Self::check_standing(&self.order, station)) {
            self.fail(fault);
        }
        let Order { access, loco, .. } = self.order;
        let guess = |name: CvName| self.found.get(name).or(self.reference.get(name)).unwrap_or(0);
        Some(match self.step? {
            Step::Check(cv) | Step::Page(PageStep::Read(cv)) => access.read(loco, cv, guess(cv.into())),
            Step::Page(PageStep::Write(cv, value)) => access.write(loco, cv, value),
            Step::Read(name) => access.read(loco, name.cv(), guess(name)),
            Step::Write(Difference { name, in_backup, .. }) => access.write(loco, name.cv(), in_backup),
            Step::Probe(_) => access.read(loco, Cv::MANUFACTURER, guess(Cv::MANUFACTURER.into())),
        })
    }

    fn choose_step(&mut self) {
        match self.next_check() {
            Ok(None) if self.is_aborted && self.pages.next_step(None).is_some() => {
                return self.step = self.pages.next_step(None).map(Step::Page);
            }
            _ if self.is_aborted => return self.fail(ProgrammingError::Aborted.into()),
            Err(fault) => return self.fail(fault),
            Ok(Some(cv)) => return self.step = Some(Step::Check(cv)),
            Ok(None) => {}
        }
        // A backup need not read again what the check has read.
        while let Some(name) = self.to_do.front().copied().filter(|_| self.order.purpose == Purpose::BackUp)
            && let Some(value) = self.identity.get(name)
        {
            self.note_value(name, value);
        }

        let next = self.to_do.front().copied();
        self.step =
            self.pages.next_step(next.and_then(CvName::page)).map(Step::Page).or(next.map(Step::Read));
        if self.step.is_none() {
            self.stage = Stage::Done;
        }
    }

    /// A backup of the wrong loco would replace a good one, and another maker's CVs can mean anything.
    fn next_check(&self) -> Result<Option<Cv>, DecoderFault> {
        let Order { purpose, access, loco, is_forced, .. } = self.order;
        match purpose {
            Purpose::BackUp if access != Access::Main && !is_forced => {
                match (self.identity.missing_for_address(), self.identity.address()) {
                    (None, found) if found != Some(loco) => Err(DecoderFault::OtherAddress(found)),
                    (missing, _) => Ok(missing),
                }
            }
            Purpose::Restore => match (self.reference.maker(), self.identity.get(Cv::MANUFACTURER)) {
                (_, None) => Ok(Some(Cv::MANUFACTURER)),
                (Some(in_backup), Some(in_decoder)) if in_backup != in_decoder && !is_forced => {
                    Err(DecoderFault::OtherMaker { in_backup, in_decoder })
                }
                _ => Ok(None),
            },
            _ => Ok(None),
        }
    }

    /// Takes the events of the job's own commands. Returns whether this one has ended the last.
    pub fn hear(&mut self, change: &Change) -> bool {
        let Some((answer, step)) = Answer::of(change).and_then(|answer| Some((answer, self.step.take()?)))
        else {
            return false;
        };
        let was_cut_short = std::mem::take(&mut self.is_cutting_short);
        match (step, answer) {
            (Step::Page(_), Answer::Failed(_)) if was_cut_short => self.pages.doubt(),
            (_, Answer::Failed(_)) if was_cut_short => {}
            (Step::Check(cv), Answer::Value(value)) => self.identity.extend([(cv.into(), value)]),
            (Step::Page(step), Answer::Value(value)) => self.pages.note(step, value),
            (Step::Read(name), Answer::Value(value)) => self.note_value(name, value),
            (Step::Write(difference), Answer::Value(_)) => {
                self.findings.differences.push(difference);
                self.to_do.pop_front();
            }
            (Step::Read(name) | Step::Write(Difference { name, .. }), Answer::Silence(_)) => {
                self.step = Some(Step::Probe(name))
            }
            (Step::Read(name) | Step::Write(Difference { name, .. }), Answer::Refused(_))
            | (Step::Probe(name), Answer::Value(_)) => {
                self.findings.unanswered.push(name);
                self.to_do.pop_front();
            }
            (_, Answer::Refused(fault) | Answer::Silence(fault) | Answer::Failed(fault)) => self.fail(fault),
        }
        true
    }

    fn note_value(&mut self, name: CvName, in_decoder: u8) {
        self.found.extend([(name, in_decoder)]);
        let in_backup = self.reference.get(name).unwrap_or(in_decoder);
        let difference = Difference { name, in_backup, in_decoder };
        let completes_cv17 = name == Cv::LONG_ADDRESS_LOW.into()
            && self.findings.differences.last().is_some_and(|last| last.name == Cv::LONG_ADDRESS_HIGH.into());

        if self.order.purpose != Purpose::Restore {
            self.findings.differences.extend((in_backup != in_decoder).then_some(difference));
        } else if in_backup != in_decoder || completes_cv17 {
            match self.objection_to(name, in_backup) {
                Some(reason) => self.findings.skipped.push((name, reason)),
                None => return self.step = Some(Step::Write(difference)),
            }
        }
        self.to_do.pop_front();
    }

    fn objection_to(&self, name: CvName, value: u8) -> Option<&'static str> {
        let listed = self.order.read_only.contains(&name).then_some("it is read-only");
        objection(name, value, self.identity.maker(), self.order.access == Access::Main).or(listed)
    }

    /// For when the job is over. Half a backup is kept only if there was none before.
    pub fn command_to_store(&self) -> Option<Command> {
        let is_worth_storing =
            self.stage == Stage::Done || (self.reference.is_empty() && !self.found.is_empty());
        if self.order.purpose != Purpose::BackUp || !is_worth_storing {
            return None;
        }
        let has_new_decoder =
            self.found.maker().zip(self.reference.maker()).is_some_and(|(new, old)| new != old);
        let mut backup = if has_new_decoder { Backup::default() } else { self.reference.clone() };
        backup.extend(self.found.iter());
        Some(Command::StoreBackup { address: self.order.loco, backup: Arc::new(backup) })
    }
}
