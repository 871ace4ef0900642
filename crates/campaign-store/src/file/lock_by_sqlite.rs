//! Where SQLite's own locks are used: on Windows they belong to a handle already, and other
//! systems offer none that do.

use std::io::Result;
use std::path::Path;
use std::time::Duration;

#[derive(Debug)]
pub(super) enum Locks {}

pub(super) enum Held {}

impl Locks {
    pub fn new(_path: &Path, _patience: Duration) -> Option<Self> {
        None
    }

    pub fn close(self, _connection: rusqlite::Connection) {
        match self {}
    }

    pub fn take(&self, _to_write: bool) -> Result<Option<Held>> {
        match *self {}
    }
}

impl Held {
    pub fn exclude_readers(&self) -> Result<()> {
        match *self {}
    }
}
