//! Exact checkpoints. The settings are JSON inside them, so that adding one needs no new version.

use ask_tell::checkpoint::{Format, damaged};

use crate::record::Record;
use crate::{Error, Result, Search};

const FORMAT: Format = Format(b"ZOMBIHOP", 1);

fn refused(error: ask_tell::Error) -> Error {
    match error {
        ask_tell::Error::Checkpoint(problem) => Error::Checkpoint(problem),
        other => Error::Checkpoint(other.to_string()),
    }
}

impl Search {
    /// The whole state as bytes. On one machine, a search restored from them gives exactly the
    /// lines that this one would.
    ///
    /// # Errors
    /// If the state cannot be encoded.
    pub fn to_checkpoint(&self) -> Result<Vec<u8>> {
        let settings = serde_json::to_string(&self.settings)
            .map_err(|e| Error::Checkpoint(format!("cannot be written: {e}")))?;
        FORMAT.write(&(settings, &self.record, &self.progress)).map_err(refused)
    }

    /// Restores a search from [`to_checkpoint`](Self::to_checkpoint)'s bytes.
    ///
    /// # Errors
    /// If they are damaged, no checkpoint, or from a newer release.
    pub fn from_checkpoint(bytes: &[u8]) -> Result<Self> {
        let restore = || {
            let (settings, record, progress): (String, Record, _) = FORMAT.read(bytes)?;
            let search =
                Self::new(serde_json::from_str(&settings).map_err(damaged)?).map_err(damaged)?;
            record.validate(&search.settings.components).map_err(damaged)?;
            Ok(Self { record, progress, ..search })
        };
        restore().map_err(refused)
    }
}
