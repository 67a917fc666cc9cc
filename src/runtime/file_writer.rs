//! Writes a file on a thread of its own, so that a slow disk holds nobody up.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use crossbeam_channel::{Sender, TrySendError};

use super::threads::{Stage, Threads};
use crate::Error;

/// Minutes of capture, or a few megabytes of recording.
const MOST_WAITING: usize = 4096;

pub(super) struct FileWriter {
    path: PathBuf,
    /// None once something was lost, as the rest of the file would mislead.
    pieces: Option<Sender<Vec<u8>>>,
}

impl FileWriter {
    /// Replaces any file that is there.
    pub(super) fn create(path: &Path, threads: &mut Threads) -> Result<Self, Error> {
        let mut file = File::create(path).map_err(|error| Error::file(path, error))?;
        let (sender, pieces) = crossbeam_channel::bounded::<Vec<u8>>(MOST_WAITING);
        let name = path.display().to_string();

        threads.spawn("file", Stage::Files, move |_| {
            while let Ok(mut bytes) = pieces.recv() {
                bytes.extend(pieces.try_iter().take(MOST_WAITING).flatten());
                if let Err(error) = file.write_all(&bytes) {
                    return tracing::error!("{name} ends here: {error}; trains run on");
                }
            }
        })?;
        Ok(Self { path: path.into(), pieces: Some(sender) })
    }

    pub(super) fn write(&mut self, bytes: Vec<u8>) {
        let Some(pieces) = self.pieces.as_ref().filter(|_| !bytes.is_empty()) else { return };
        if let Err(error) = pieces.try_send(bytes) {
            if let TrySendError::Full(_) = error {
                tracing::error!(
                    "{} ends here, as the disk cannot keep up; trains run on",
                    self.path.display()
                );
            }
            self.pieces = None;
        }
    }
}
