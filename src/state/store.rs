//! The state folder.
//!
//! A new state is written beside the file and synced. Then the file becomes the backup, and the new one takes its
//! name. Whenever the power fails, one of them is whole.
//!
//! A file is replaced only if this station has read or written it. Anything else may be the only copy of someone's
//! roster, as when a memory stick is mounted after the station has started.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use tracing::{error, warn};

use super::State;
use super::folder::Folder;
use super::format::Fault;
use crate::Error;

const CURRENT: &str = "state.json";
const NEW: &str = "state.json.new";
const BACKUP: &str = "state.json.backup";
/// One for each file, and one for a save that failed half way.
const MOST_KNOWN: usize = 4;

#[derive(Debug)]
pub(crate) struct Store {
    path: PathBuf,
    /// None while it cannot be made.
    folder: Option<Folder>,
    /// The checksums of the last files that this station has read or written, the newest first.
    known: VecDeque<u32>,
    /// The current file would make something move at the next start.
    current_moves: bool,
}

impl Store {
    /// Takes the folder for this station alone, and reads it. Returns the state, and whether it is the current file's.
    pub(crate) fn open(path: PathBuf) -> Result<(Self, State, bool), Error> {
        let mut store = Self { path, folder: None, known: VecDeque::new(), current_moves: false };
        match store.lock() {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                return Err(Error::file(&store.path, error));
            }
            Err(error) => {
                error!("cannot use the state folder {}: {error}", store.path.display());
                return Ok((store, State::fresh(), false));
            }
            Ok(()) => {}
        }

        let (mut state, is_current) = store.load()?;
        store.current_moves = is_current && moves(&state);
        // In a folder that cannot be written, the last run could not save its stops either, nor mark the file.
        if !store.locked().is_ok_and(Folder::is_writable) || store.is_marked_outdated() {
            state.railway.bring_to_rest();
            return Ok((store, state, false));
        }
        Ok((store, state, is_current))
    }

    fn load(&mut self) -> Result<(State, bool), Error> {
        let mut files = [CURRENT, NEW, BACKUP].map(|name| (name, self.read(name)));

        // The folder is left untouched if a newer release's file comes before any that this one can use.
        for (name, file) in &files {
            match file {
                Some(Ok(_)) => break,
                Some(Err(newer @ Fault::Newer(_))) => return Err(Error::file(self.path.join(name), newer)),
                _ => {}
            }
        }
        for (name, file) in &files {
            match file {
                // That is only a save that was cut short.
                Some(Err(Fault::Damaged(_))) if *name == NEW => {}
                Some(Err(fault)) => self.set_aside(name, fault).unwrap_or_else(|error| error!("{error}")),
                _ => {}
            }
        }

        let [had_current, _, had_backup] = files.each_ref().map(|(_, file)| file.is_some());
        let first_good = files.iter_mut().find_map(|(name, file)| Some((*name, file.take()?.ok()?)));
        Ok(match first_good {
            Some((CURRENT, state)) => (state, true),
            // The station was ended between the two renames of a save.
            Some((NEW, state)) if !had_current => (state, false),
            Some((name, mut state)) => {
                warn!(
                    "using the last good state, from {}, with every train stopped",
                    self.path.join(name).display()
                );
                state.railway.bring_to_rest();
                (state, false)
            }
            None => {
                if had_current || had_backup {
                    warn!("there is no good state to go back to, so the station starts empty");
                }
                (State::fresh(), false)
            }
        })
    }

    /// None if there is no such file.
    fn read(&mut self, name: &str) -> Option<Result<State, Fault>> {
        let bytes = self.locked().and_then(|folder| folder.read(name)).transpose()?;
        Some(bytes.map_err(|error| Fault::Damaged(error.into())).and_then(|bytes| {
            let state = State::parse(&bytes)?;
            self.remember(&bytes);
            Ok(state)
        }))
    }

    fn remember(&mut self, bytes: &[u8]) {
        let checksum = crc32fast::hash(bytes);
        self.known.retain(|known| *known != checksum);
        self.known.truncate(MOST_KNOWN - 1);
        self.known.push_front(checksum);
    }

    fn lock(&mut self) -> io::Result<()> {
        if !self.folder.as_ref().is_some_and(|folder| folder.is_at(&self.path)) {
            self.folder = None;
            self.folder = Some(Folder::lock(&self.path)?);
        }
        Ok(())
    }

    fn locked(&self) -> io::Result<&Folder> {
        self.folder.as_ref().ok_or(io::ErrorKind::NotFound.into())
    }

    fn set_aside(&self, name: &str, fault: &Fault) -> io::Result<()> {
        let (folder, path) = (self.locked()?, self.path.join(name));
        let mut names = (1_u32..).map(|number| format!("{name}.damaged-{number}"));
        let aside = names.find(|name| !folder.has(name)).unwrap_or_default();
        folder.rename(name, &aside).map_err(|error| {
            io::Error::other(format!("{}: {fault}, and cannot be set aside: {error}", path.display()))
        })?;
        warn!("{}: {fault}; it was set aside as {}", path.display(), self.path.join(aside).display());
        Ok(())
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.path
    }

    pub(crate) fn save(&mut self, state: &State) -> io::Result<()> {
        self.lock()?;
        let has_current = self.check_is_ours(CURRENT)?;
        self.check_is_ours(BACKUP)?;
        // After a crash between the two renames, the new file is the only copy of the last state.
        if !has_current && self.check_is_ours(NEW)? {
            self.locked()?.rename(NEW, CURRENT)?;
        }

        let result = self.replace_current(state);
        if result.is_ok() {
            self.current_moves = moves(state);
        } else if self.current_moves {
            self.current_moves = self.mark_outdated().is_err();
        }
        result
    }

    /// Its trains may be stopped while we cannot save that, so the current file must start nothing. Its time is the
    /// one thing that can still be changed on a full disk, or in a folder that is no longer ours to write.
    fn mark_outdated(&self) -> io::Result<()> {
        self.locked()?.open(CURRENT)?.set_modified(outdated())
    }

    fn is_marked_outdated(&self) -> bool {
        self.locked()
            .and_then(|folder| folder.open(CURRENT)?.metadata()?.modified())
            .is_ok_and(|time| time == outdated())
    }

    /// Returns whether a good file of ours has that name. It is an error if someone else's has.
    fn check_is_ours(&mut self, name: &str) -> io::Result<bool> {
        let Some(bytes) = self.locked()?.read(name)? else { return Ok(false) };
        if self.known.contains(&crc32fast::hash(&bytes)) {
            self.remember(&bytes);
            return Ok(true);
        }
        match State::parse(&bytes) {
            Err(Fault::Damaged(_)) if name == NEW => Ok(false),
            Err(damaged @ Fault::Damaged(_)) => self.set_aside(name, &damaged).map(|()| false),
            Ok(_) | Err(Fault::Newer(_)) => Err(io::Error::other(format!(
                "its {name} was not there when the station started; restart to use that, or move it away"
            ))),
        }
    }

    fn replace_current(&mut self, state: &State) -> io::Result<()> {
        let text = state.to_text();
        self.remember(text.as_bytes());

        let folder = self.locked()?;
        let mut file = folder.create(NEW)?;
        file.write_all(text.as_bytes()).and_then(|()| file.sync_all())?;
        match folder.rename(CURRENT, BACKUP) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => folder.rename(NEW, CURRENT)?,
        }
        folder.sync()
    }
}

/// The first of January 2000, which even a FAT file system can store.
fn outdated() -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(946_684_800)
}

fn moves(state: &State) -> bool {
    let mut at_rest = state.railway.clone();
    at_rest.bring_to_rest();
    at_rest != state.railway
}
