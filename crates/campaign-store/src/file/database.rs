//! A connection to a campaign's database, and transactions on it.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags, Transaction, TransactionBehavior};

use super::lock::Locks;
use crate::error::{Error, Result, file_error};

/// How long to wait for another command that is using the campaign.
const PATIENCE: Duration = Duration::from_secs(60);
/// On macOS a plain sync leaves the data in the drive's cache, hence `fullfsync`.
const PRAGMAS: &str =
    "PRAGMA trusted_schema = OFF; PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON";
const IN_MEMORY: &str = "campaign in memory";
const BUSY: &str = "is busy with another command; try again when that has finished";
const MOVED: &str = "was moved, replaced or deleted while it was open; open it again";

#[derive(Debug)]
pub(crate) struct Database {
    connection: Connection,
    /// `None` if SQLite locks for itself.
    locks: Option<Locks>,
    /// As the user gave it, for messages.
    path: PathBuf,
}

/// A transaction in progress.
pub(super) struct Access<'a> {
    pub db: &'a Connection,
    /// To be called before the first write.
    pub exclude_readers: &'a dyn Fn() -> Result<()>,
}

fn storage_error(path: &Path, error: &rusqlite::Error) -> Error {
    let extended_code = error.sqlite_error().map(|cause| cause.extended_code.get());
    let problem = match error.sqlite_error_code() {
        _ if extended_code == Some(rusqlite::ffi::SQLITE_READONLY_DBMOVED) => MOVED.to_owned(),
        Some(ErrorCode::NotADatabase) => "is not a ZoMBI-Hop campaign".to_owned(),
        Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => BUSY.to_owned(),
        Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => {
            format!("cannot be written or read ({error}); check the disk's free space")
        }
        Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen | ErrorCode::PermissionDenied) => {
            forbidden(error)
        }
        _ => format!("is damaged ({error}); restore it from a backup"),
    };
    file_error(path, problem)
}

/// SQLite cannot use an image in memory whose header says that it has a write-ahead log.
fn without_a_log(mut image: Vec<u8>) -> Vec<u8> {
    const JOURNAL_KINDS: std::ops::Range<usize> = 18..20;
    image.get_mut(JOURNAL_KINDS).into_iter().flatten().for_each(|kind| *kind = (*kind).min(1));
    image
}

impl Drop for Database {
    fn drop(&mut self) {
        if let Some(locks) = self.locks.take()
            && let Ok(stand_in) = Connection::open_in_memory()
        {
            locks.close(std::mem::replace(&mut self.connection, stand_in));
        }
    }
}

fn forbidden(cause: impl std::fmt::Display) -> String {
    format!("cannot be opened for this ({cause}); check its permissions and its folder's")
}

impl Database {
    pub fn open(path: &Path) -> Result<Self> {
        if !path.exists() {
            return Err(file_error(path, "there is no such campaign; start one with `init`"));
        } else if !path.is_file() {
            return Err(file_error(path, "is not a campaign file"));
        }
        // An absolute path cannot be mistaken for one of SQLite's special names.
        let absolute = std::path::absolute(path).map_err(|e| file_error(path, e))?;
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let locks = Locks::new(&absolute, PATIENCE);
        let connection = match locks {
            Some(_) => Connection::open_with_flags_and_vfs(absolute, flags, "unix-none"),
            None => Connection::open_with_flags(absolute, flags),
        };
        let connection = connection.map_err(|e| storage_error(path, &e))?;
        let database = Self { connection, locks, path: path.to_owned() };
        database.configure()?;
        Ok(database)
    }

    fn configure(&self) -> Result<()> {
        // A pragma may read the file, and so needs the locks.
        let held = self.locks.as_ref().map(|locks| locks.take(false));
        let _held = held.transpose().map_err(|e| self.lock_error(&e))?;
        self.connection.busy_timeout(PATIENCE).map_err(|e| self.error(&e))?;
        self.connection.execute_batch(PRAGMAS).map_err(|e| self.error(&e))
    }

    /// Empty, or a copy of a file's `bytes`.
    pub fn in_memory(bytes: Option<&[u8]>) -> Result<Self> {
        let path = PathBuf::from(IN_MEMORY);
        let failed = |error| storage_error(&path, &error);
        let mut connection = Connection::open_in_memory().map_err(failed)?;
        if let Some(bytes) = bytes {
            let bytes = without_a_log(bytes.to_vec());
            connection
                .deserialize_read_exact("main", &bytes[..], bytes.len(), false)
                .map_err(failed)?;
        }
        Ok(Self { connection, locks: None, path })
    }

    pub(super) fn error(&self, error: &rusqlite::Error) -> Error {
        storage_error(&self.path, error)
    }

    pub(super) fn refusal(&self, problem: impl ToString) -> Error {
        file_error(&self.path, problem)
    }

    fn lock_error(&self, error: &std::io::Error) -> Error {
        match error.kind() {
            ErrorKind::TimedOut => self.refusal(BUSY),
            _ => self.refusal(forbidden(error)),
        }
    }

    /// Runs `work` in one transaction, which is kept only if it succeeds.
    pub(super) fn transact<T>(
        &self,
        to_write: bool,
        work: impl FnOnce(&Access<'_>) -> Result<T>,
    ) -> Result<T> {
        let held = self.locks.as_ref().map(|locks| locks.take(to_write));
        let held = held.transpose().map_err(|e| self.lock_error(&e))?;
        let exclude_readers = || match &held {
            None => Ok(()),
            Some(None) => Err(self.refusal(MOVED)),
            Some(Some(held)) => held.exclude_readers().map_err(|e| self.lock_error(&e)),
        };
        // SQLite trusts its cached pages while the file's count of changes is the same, as it can be
        // in a copy that was put in the file's place.
        self.connection.execute_batch("PRAGMA shrink_memory").map_err(|e| self.error(&e))?;
        // Under our own locks the turn to write is ours already.
        let behaviour = if to_write && self.locks.is_none() {
            TransactionBehavior::Immediate
        } else {
            TransactionBehavior::Deferred
        };
        let transaction =
            Transaction::new_unchecked(&self.connection, behaviour).map_err(|e| self.error(&e))?;
        let result = work(&Access { db: &transaction, exclude_readers: &exclude_readers })?;
        transaction.commit().map_err(|e| self.error(&e))?;
        Ok(result)
    }

    /// Gives back the room of deleted rows. It takes no locks, and so is for a copy in memory.
    pub(super) fn compact(&self) -> Result<()> {
        self.connection.execute_batch("VACUUM").map_err(|e| self.error(&e))
    }

    pub(super) fn serialize(&mut self) -> Result<Vec<u8>> {
        let held = self.locks.as_ref().map(|locks| locks.take(false));
        let _held = held.transpose().map_err(|e| self.lock_error(&e))?;
        let data = self.connection.serialize("main").map_err(|e| storage_error(&self.path, &e))?;
        Ok(without_a_log(data.to_vec()))
    }

    pub(super) fn read<T>(
        &self,
        query: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T> {
        self.transact(false, |access| query(access.db).map_err(|e| self.error(&e)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_synced_through_the_drives_cache() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let database = Database::open(file.path()).unwrap();
        let pragma = |name| {
            database.read(|db| db.pragma_query_value(None, name, |row| row.get::<_, i32>(0)))
        };
        assert_eq!((pragma("fullfsync").unwrap(), pragma("synchronous").unwrap()), (1, 3));
    }
}
