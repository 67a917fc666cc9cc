//! The state folder.
//!
//! A new state is written beside the file and synced. Then the file becomes the backup, and the new one takes its
//! name. Whenever the power fails, one of them is whole.
//!
//! A file is replaced only if this station has read or written it. Anything else may be the only copy of someone's
//! roster, as when a memory stick is mounted after the station has started.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use rustix::fs::Access;
use tracing::{error, warn};

use super::State;
use super::format::Fault;
use crate::Error;

const CURRENT: &str = "state.json";
const NEW: &str = "state.json.new";
const BACKUP: &str = "state.json.backup";
/// More than a full roster with every label takes.
const LARGEST_FILE: u64 = 64 << 20;
/// One for each file, and one for a save that failed half way.
const MOST_KNOWN: usize = 4;

#[derive(Debug)]
pub(crate) struct Store {
    folder: PathBuf,
    /// The folder itself, locked. None while it cannot be made.
    lock: Option<File>,
    /// The checksums of the last files that this station has read or written, the newest first.
    known: VecDeque<u32>,
    /// The current file would make something move at the next start.
    current_moves: bool,
}

impl Store {
    /// Takes the folder for this station alone, and reads it. Returns the state, and whether it is the current file's.
    pub(crate) fn open(folder: PathBuf) -> Result<(Self, State, bool), Error> {
        let mut store = Self { folder, lock: None, known: VecDeque::new(), current_moves: false };
        match store.lock() {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                return Err(Error::file(&store.folder, error));
            }
            Err(error) => {
                error!("cannot use the state folder {}: {error}", store.folder.display());
                return Ok((store, State::fresh(), false));
            }
            Ok(()) => {}
        }

        let (mut state, is_current) = store.load()?;
        store.current_moves = is_current && moves(&state);
        // In a folder that cannot be written, the last run could not save its stops either, nor mark the file.
        if rustix::fs::access(&store.folder, Access::WRITE_OK).is_err() || store.is_marked_outdated() {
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
                Some(Err(newer @ Fault::Newer(_))) => return Err(Error::file(self.folder.join(name), newer)),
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
                    self.folder.join(name).display()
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
        let bytes = read_bytes(&self.folder.join(name)).transpose()?;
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
        // Someone may have deleted the folder under us, or mounted another on it, and our lock is then on the wrong one.
        let identity =
            |metadata: io::Result<fs::Metadata>| metadata.ok().map(|found| (found.dev(), found.ino()));
        let is_locked = |lock: &File| identity(lock.metadata()) == identity(fs::metadata(&self.folder));
        if !self.lock.as_ref().is_some_and(is_locked) {
            self.lock = None;
            fs::create_dir_all(&self.folder)?;
            let folder = File::open(&self.folder)?;
            folder.try_lock().map_err(|error| match error {
                fs::TryLockError::WouldBlock => io::Error::new(
                    io::ErrorKind::WouldBlock,
                    "another station is using this state folder; give each its own `state_dir`",
                ),
                fs::TryLockError::Error(error) => error,
            })?;
            self.lock = Some(folder);
        }
        Ok(())
    }

    fn set_aside(&self, name: &str, fault: &Fault) -> io::Result<()> {
        let path = self.folder.join(name);
        let mut places = (1_u32..).map(|number| self.folder.join(format!("{name}.damaged-{number}")));
        let aside = places.find(|place| !place.exists()).unwrap_or_default();
        fs::rename(&path, &aside).map_err(|error| {
            io::Error::other(format!("{}: {fault}, and cannot be set aside: {error}", path.display()))
        })?;
        warn!("{}: {fault}; it was set aside as {}", path.display(), aside.display());
        Ok(())
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(crate) fn save(&mut self, state: &State) -> io::Result<()> {
        self.lock()?;
        let has_current = self.check_is_ours(CURRENT)?;
        self.check_is_ours(BACKUP)?;
        // After a crash between the two renames, the new file is the only copy of the last state.
        if !has_current && self.check_is_ours(NEW)? {
            fs::rename(self.folder.join(NEW), self.folder.join(CURRENT))?;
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
        File::open(self.folder.join(CURRENT))?.set_modified(outdated())
    }

    fn is_marked_outdated(&self) -> bool {
        fs::metadata(self.folder.join(CURRENT))
            .and_then(|file| file.modified())
            .is_ok_and(|time| time == outdated())
    }

    /// Returns whether a good file of ours has that name. It is an error if someone else's has.
    fn check_is_ours(&mut self, name: &str) -> io::Result<bool> {
        let Some(bytes) = read_bytes(&self.folder.join(name))? else { return Ok(false) };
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
        let [current, new, backup] = [CURRENT, NEW, BACKUP].map(|name| self.folder.join(name));
        let text = state.to_text();
        self.remember(text.as_bytes());

        let mut file = File::create(&new)?;
        file.write_all(text.as_bytes()).and_then(|()| file.sync_all())?;
        match fs::rename(&current, &backup) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => fs::rename(&new, &current)?,
        }
        self.lock.as_ref().map_or(Ok(()), File::sync_all)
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

/// None if there is no such file.
fn read_bytes(path: &Path) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take(LARGEST_FILE).read_to_end(&mut bytes)) {
        Ok(_) => Ok(Some(bytes)),
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
            Ok(None)
        }
        Err(error) => Err(error),
    }
}
