//! The state folder.
//!
//! A new state is written beside the file and synced. Then the file becomes the backup, and the new one takes its
//! name. Whenever the power fails, one of them is whole.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use tracing::{error, warn};

use super::State;
use super::format::Fault;
use crate::Error;

const CURRENT: &str = "state.json";
const NEW: &str = "state.json.new";
const BACKUP: &str = "state.json.backup";
/// Several times what 1024 locos with every label take.
const LARGEST_FILE: u64 = 64 << 20;

#[derive(Debug)]
pub(crate) struct Store {
    folder: PathBuf,
    /// The folder itself, locked. None while it cannot be made.
    lock: Option<File>,
}

impl Store {
    /// Takes the folder for this station alone, and reads it. Returns the state, and whether it is the current file's.
    pub(crate) fn open(folder: PathBuf) -> Result<(Self, State, bool), Error> {
        let mut store = Self { folder, lock: None };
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

        // The folder is left untouched if any file that would be used or replaced is a newer release's.
        let [current, new, backup] = [CURRENT, NEW, BACKUP].map(|name| read(&store.folder.join(name)));
        let (state, is_current) = match (current, new, backup) {
            (Some(Err(newer @ Fault::Newer(_))), ..) => {
                return Err(Error::file(store.folder.join(CURRENT), newer));
            }
            (Some(Ok(state)), ..) => (state, true),
            (.., Some(Err(newer @ Fault::Newer(_)))) => {
                return Err(Error::file(store.folder.join(BACKUP), newer));
            }
            (None, Some(Ok(state)), _) => (state, false),
            (None, ..) => (State::fresh(), false),
            (Some(Err(fault)), _, backup) => (store.recover(&fault, backup), false),
        };
        Ok((store, state, is_current))
    }

    fn lock(&mut self) -> io::Result<()> {
        // Someone may have deleted the folder under us, and our lock with it.
        if self.lock.is_none() || !self.folder.is_dir() {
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

    fn recover(&self, fault: &Fault, backup: Option<Result<State, Fault>>) -> State {
        self.set_aside(CURRENT, fault);
        match backup {
            Some(Ok(state)) => {
                warn!("using the last good state, from {}", self.folder.join(BACKUP).display());
                return state;
            }
            Some(Err(fault)) => self.set_aside(BACKUP, &fault),
            None => {}
        }
        warn!("there is no good state to go back to, so the station starts empty");
        State::fresh()
    }

    fn set_aside(&self, name: &str, fault: &Fault) {
        let path = self.folder.join(name);
        let mut places = (1_u32..).map(|number| self.folder.join(format!("{name}.damaged-{number}")));
        let aside = places.find(|place| !place.exists()).unwrap_or_default();
        match fs::rename(&path, &aside) {
            Ok(()) => warn!("{}: {fault}; it was set aside as {}", path.display(), aside.display()),
            Err(error) => error!("{}: {fault}, and cannot be set aside: {error}", path.display()),
        }
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(crate) fn save(&mut self, state: &State) -> io::Result<()> {
        self.lock()?;
        let [current, new, backup] = [CURRENT, NEW, BACKUP].map(|name| self.folder.join(name));
        // After a crash between the two renames, the new file is the only copy of the last state.
        if !current.exists() && matches!(read(&new), Some(Ok(_))) {
            fs::rename(&new, &current)?;
        }

        let mut file = File::create(&new)?;
        file.write_all(state.to_text().as_bytes()).and_then(|()| file.sync_all())?;
        match fs::rename(&current, &backup) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => fs::rename(&new, &current)?,
        }
        self.lock.as_ref().map_or(Ok(()), File::sync_all)
    }
}

/// None if there is no such file.
fn read(path: &Path) -> Option<Result<State, Fault>> {
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take(LARGEST_FILE).read_to_end(&mut bytes)) {
        Ok(_) => Some(State::parse(&bytes)),
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => None,
        Err(error) => Some(Err(Fault::Damaged(error.into()))),
    }
}
