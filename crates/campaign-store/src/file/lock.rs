//! SQLite's locking protocol, with locks that belong to an open file and not to the process.
//!
//! SQLite takes POSIX locks, which never conflict within one process. A second copy of SQLite
//! there, such as Python's, then takes our journal for that of a crash and undoes the write. So
//! SQLite is opened without locks, and this module locks the same bytes in the same order with
//! the open file description locks of Linux and macOS, which conflict with every POSIX lock.

use std::cell::RefCell;
use std::fs::{File, Metadata};
use std::io::{Error, ErrorKind, Result};
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use libc::{F_OFD_GETLK, F_OFD_SETLK, SEEK_SET, c_int, c_short, flock, off_t};
use rusqlite::Connection;

// Their type differs between the systems.
const F_RDLCK: c_short = libc::F_RDLCK as _;
const F_WRLCK: c_short = libc::F_WRLCK as _;
const F_UNLCK: c_short = libc::F_UNLCK as _;

const FIRST_PAUSE: Duration = Duration::from_micros(250);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);

/// A writer holds this to keep new readers out, while the present ones finish.
const PENDING: Range<off_t> = 0x4000_0000..0x4000_0001;
/// One writer at a time holds this.
const RESERVED: Range<off_t> = PENDING.end..PENDING.end + 1;
/// Readers share these, and a writer needs them for itself to change the file.
const SHARED: Range<off_t> = RESERVED.end..RESERVED.end + 510;
const EVERYTHING: Range<off_t> = PENDING.start..SHARED.end;

/// The header's byte that tells a rollback journal from a write-ahead log.
const JOURNAL_KIND_AT: u64 = 18;
const WRITE_AHEAD_LOG: u8 = 2;
const MOST_IDLE_FILES: usize = 16;

#[derive(Debug)]
pub(super) struct Locks {
    path: PathBuf,
    journal: PathBuf,
    identity: (u64, u64),
    patience: Duration,
    /// Closing any file drops all the process's POSIX locks on it. So these stay open, unlocked,
    /// until a moment when nobody else holds a lock.
    idle: RefCell<Vec<File>>,
}

/// The locks of one transaction.
pub(super) struct Held<'a> {
    locks: &'a Locks,
    /// `None` only while it is dropped.
    file: Option<File>,
}

fn identity(metadata: &Metadata) -> (u64, u64) {
    (metadata.dev(), metadata.ino())
}

/// For writing too, where that is allowed.
fn open(path: &Path) -> Result<File> {
    File::options().read(true).write(true).open(path).or_else(|_| File::open(path))
}

/// Gives the kind of lock that the system leaves in the request. No crate wraps these commands for macOS.
#[allow(unsafe_code)]
fn fcntl(file: &File, command: c_int, kind: c_short, bytes: Range<off_t>) -> Result<c_short> {
    let (l_start, l_len) = (bytes.start, bytes.end - bytes.start);
    let mut request = flock { l_type: kind, l_whence: SEEK_SET as _, l_start, l_len, l_pid: 0 };
    // SAFETY: The file is open, and both commands take a pointer to one `flock`, which outlives the call.
    match unsafe { libc::fcntl(file.as_raw_fd(), command, &raw mut request) } {
        -1 => Err(Error::last_os_error()),
        _ => Ok(request.l_type),
    }
}

/// Whether the lock was had. A file that cannot be written gives [`ErrorKind::PermissionDenied`]
/// for a write lock.
fn try_lock(file: &File, kind: c_short, bytes: Range<off_t>) -> Result<bool> {
    let Err(error) = fcntl(file, F_OFD_SETLK, kind, bytes) else { return Ok(true) };
    match error.raw_os_error() {
        Some(libc::EAGAIN | libc::EACCES | libc::EINTR) => Ok(false),
        Some(libc::EBADF) => Err(ErrorKind::PermissionDenied.into()),
        _ => Err(error),
    }
}

fn keep_trying(patience: Duration, mut attempt: impl FnMut() -> Result<bool>) -> Result<()> {
    let (started, mut pause) = (Instant::now(), FIRST_PAUSE);
    while !attempt()? {
        if started.elapsed() > patience {
            return Err(ErrorKind::TimedOut.into());
        }
        std::thread::sleep(pause);
        pause = LONGEST_PAUSE.min(2 * pause);
    }
    Ok(())
}

/// While anyone holds a lock on them, the files are kept for a later call to close.
fn close_when_safe(files: Vec<File>, connection: Option<Connection>) {
    type Open = (Option<Connection>, Vec<File>);
    static KEPT: Mutex<Vec<Open>> = Mutex::new(Vec::new());
    let is_in_use = |(_, files): &Open| {
        // A lock of our own keeps others from taking one until the files are closed.
        files.last().is_some_and(|file| match try_lock(file, F_WRLCK, EVERYTHING) {
            Ok(is_had) => !is_had,
            Err(_) => {
                fcntl(file, F_OFD_GETLK, F_WRLCK, EVERYTHING).is_ok_and(|kind| kind != F_UNLCK)
            }
        })
    };
    let close = |(connection, mut files): Open| {
        let last = files.pop();
        drop((connection, files));
        // A forked process may share this file, and would keep its lock.
        _ = last.map(|file| try_lock(&file, F_UNLCK, EVERYTHING));
    };
    let own = (connection, files);
    // Waiting could hang a process that was forked while this was locked.
    match (KEPT.try_lock(), is_in_use(&own)) {
        (Ok(mut kept), true) => kept.push(own),
        (Err(_), true) => std::mem::forget(own),
        (kept, false) => {
            close(own);
            if let Ok(mut kept) = kept {
                kept.extract_if(.., |open| !is_in_use(open)).for_each(close);
            }
        }
    }
}

impl Locks {
    /// `None` where SQLite must lock for itself: on a file system without these locks, and for a
    /// file that someone has given a write-ahead log.
    pub fn new(path: &Path, patience: Duration) -> Option<Self> {
        // SQLite puts its journal beside the file that a link leads to.
        let path = path.canonicalize().ok()?;
        let file = open(&path).ok()?;
        fcntl(&file, F_OFD_GETLK, F_RDLCK, SHARED).ok()?;
        let mut journal_kind = [0];
        file.read_exact_at(&mut journal_kind, JOURNAL_KIND_AT).ok()?;
        if journal_kind == [WRITE_AHEAD_LOG] {
            close_when_safe(vec![file], None);
            return None;
        }
        let mut journal = path.clone().into_os_string();
        journal.push("-journal");
        let identity = identity(&file.metadata().ok()?);
        Some(Self {
            path,
            journal: journal.into(),
            identity,
            patience,
            idle: RefCell::new(vec![file]),
        })
    }

    /// Waits to read, or for the turn to write. It is `None` if the path no longer leads to the
    /// file that was opened.
    pub fn take(&self, to_write: bool) -> Result<Option<Held<'_>>> {
        if !self.path.metadata().is_ok_and(|found| identity(&found) == self.identity) {
            return Ok(None);
        }
        // A forked worker shares the files that were open, and would keep their locks if we died.
        let mut idle = self.idle.borrow_mut();
        let reused = if idle.len() >= MOST_IDLE_FILES { idle.pop() } else { None };
        drop(idle);
        let file = reused.map_or_else(|| open(&self.path), Ok)?;
        let outcome = keep_trying(self.patience, || {
            let is_had = self.try_take(&file, to_write)?;
            if !is_had {
                try_lock(&file, F_UNLCK, EVERYTHING)?;
            }
            Ok(is_had)
        });
        let held = Held { locks: self, file: Some(file) };
        outcome.map(|()| Some(held))
    }

    /// Closes the campaign's files, as soon as that takes nobody's lock away.
    pub fn close(self, connection: Connection) {
        close_when_safe(self.idle.into_inner(), Some(connection));
    }

    fn try_take(&self, file: &File, to_write: bool) -> Result<bool> {
        if !(try_lock(file, F_RDLCK, PENDING)? && try_lock(file, F_RDLCK, SHARED)?) {
            return Ok(false);
        }
        try_lock(file, F_UNLCK, PENDING)?;
        // SQLite will roll back any journal that it finds, so its writer must be gone.
        let bytes = match (self.journal.exists(), to_write) {
            (true, _) => EVERYTHING,
            (false, true) => RESERVED,
            (false, false) => return Ok(true),
        };
        match try_lock(file, F_WRLCK, bytes) {
            // SQLite cannot write to such a file either, and says so if it has to.
            Err(error) if error.kind() == ErrorKind::PermissionDenied => Ok(true),
            outcome => outcome,
        }
    }
}

impl Held<'_> {
    /// Waits until nobody is reading. Nothing may be written before this.
    pub fn exclude_readers(&self) -> Result<()> {
        let file = self.file.as_ref().ok_or_else(|| Error::from(ErrorKind::NotFound))?;
        keep_trying(self.locks.patience, || try_lock(file, F_WRLCK, PENDING))?;
        keep_trying(self.locks.patience, || try_lock(file, F_WRLCK, SHARED))
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        let Some(file) = self.file.take() else { return };
        let mut idle = self.locks.idle.borrow_mut();
        if try_lock(&file, F_WRLCK, EVERYTHING).unwrap_or(true) {
            idle.clear();
        }
        if try_lock(&file, F_UNLCK, EVERYTHING).is_ok() {
            idle.push(file);
        }
    }
}
