//! A search kept in one SQLite file. Every change is one transaction.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags, Transaction, TransactionBehavior};
use zombihop::{Line, Next, Search, Settings};

use crate::error::{Error, Result, file_error};
use crate::schema::{self, Version};

/// How long to wait for another process that is using the campaign.
const PATIENCE: Duration = Duration::from_secs(60);
/// Tables use these for their own columns.
pub(crate) const RESERVED_NAMES: [&str; 4] = ["id", "line", "status", "note"];

/// One needle, as it stood after one change to the data.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NeedleSighting {
    /// Counts the changes to the campaign. Needles of one moment share it.
    pub step: u64,
    /// The lines used by then.
    pub lines_used: usize,
    /// Where it was.
    pub composition: Vec<f64>,
    /// Its value.
    pub value: f64,
}

/// A [`Search`] and its whole history, on disk.
///
/// Several processes may use one campaign: each change waits its turn and starts from the
/// latest state. If a process dies, the file holds the state before or after its change.
#[derive(Debug)]
pub struct Campaign {
    db: Connection,
    path: PathBuf,
    objective: String,
    search: Search,
    /// SQLite changes this when another connection commits.
    data_version: i64,
    rebuilt: bool,
}

fn storage_error(path: &Path, error: &rusqlite::Error) -> Error {
    file_error(
        path,
        match error.sqlite_error_code() {
            Some(ErrorCode::NotADatabase) => "is not a ZoMBI-Hop campaign".to_owned(),
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
                "is busy with another command; try again when that has finished".to_owned()
            }
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => format!(
                "cannot be written or read ({error}); check the disk's free space. Nothing was changed"
            ),
            Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen | ErrorCode::PermissionDenied) => {
                format!(
                    "cannot be opened for this ({error}); check its permissions and its folder's"
                )
            }
            _ => format!("is damaged ({error}); restore it from a backup"),
        },
    )
}

fn check_names(objective: &str, components: &[String]) -> Result<()> {
    for name in components.iter().map(String::as_str).chain([objective]) {
        let problem = if name.is_empty() || name.trim() != name || name.contains(char::is_control) {
            "is empty, or has control characters or spaces at its ends"
        } else if RESERVED_NAMES.contains(&name.to_lowercase().as_str()) {
            "is used by the campaign's own tables"
        } else {
            continue;
        };
        return Err(Error::Input(format!(
            "the name {} {problem}; choose another",
            crate::error::quoted(name)
        )));
    }
    if components.iter().any(|name| name == objective) {
        return Err(Error::Input(format!(
            "`{objective}` cannot be both a component and the objective"
        )));
    }
    Ok(())
}

impl Campaign {
    /// Starts a campaign in a new file.
    ///
    /// # Errors
    /// If the settings or names cannot be used, or `path` exists. Nothing is ever overwritten.
    pub fn create(path: impl AsRef<Path>, objective: &str, settings: Settings) -> Result<Self> {
        let (path, mut fresh) = (path.as_ref(), Self::in_memory(objective, settings)?);
        fresh.save_copy(path)?;
        Self::open(path)
    }

    /// Starts a campaign that lives in memory.
    ///
    /// # Errors
    /// If the settings or names cannot be used.
    pub fn in_memory(objective: &str, settings: Settings) -> Result<Self> {
        check_names(objective, &settings.components)?;
        let (search, path) = (Search::new(settings)?, PathBuf::from("campaign in memory"));
        let checkpoint = search.to_checkpoint()?;
        let db = Connection::open_in_memory().map_err(|e| storage_error(&path, &e))?;
        schema::create(&db, objective, search.settings())
            .and_then(|()| schema::write_checkpoint(&db, &checkpoint))
            .map_err(|e| storage_error(&path, &e))?;
        Self::load(db, path)
    }

    /// Opens a campaign. If its checkpoint cannot be used, the search is rebuilt from the tables.
    ///
    /// # Errors
    /// If the file is missing, damaged, no campaign, or from a newer release. It is left untouched.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if !path.is_file() {
            return Err(file_error(
                path,
                if path.exists() {
                    "is not a campaign file"
                } else {
                    "there is no such campaign; start one with `init`"
                },
            ));
        }
        // An absolute path cannot be mistaken for one of SQLite's special names.
        let absolute = std::path::absolute(path).map_err(|e| file_error(path, e))?;
        let db = Connection::open_with_flags(
            absolute,
            OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
        );
        let db = db.and_then(|db| {
            db.busy_timeout(PATIENCE)
                .and_then(|()| {
                    db.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA synchronous = EXTRA")
                })
                .map(|()| db)
        });
        Self::load(db.map_err(|e| storage_error(path, &e))?, path.to_owned())
    }

    /// The bytes of a campaign file that holds this campaign.
    ///
    /// # Errors
    /// If the campaign cannot be read.
    pub fn to_bytes(&mut self) -> Result<Vec<u8>> {
        self.db
            .serialize("main")
            .map(|data| data.to_vec())
            .map_err(|e| storage_error(&self.path, &e))
    }

    /// A campaign in memory, from the bytes of a campaign file.
    ///
    /// # Errors
    /// As [`open`](Self::open).
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let path = PathBuf::from("campaign in memory");
        let db = Connection::open_in_memory().and_then(|mut db| {
            db.deserialize_read_exact("main", bytes, bytes.len(), false).map(|()| db)
        });
        Self::load(db.map_err(|e| storage_error(&path, &e))?, path)
    }

    /// Writes a copy to a new file, which appears whole or not at all.
    ///
    /// # Errors
    /// If `path` exists or cannot be written.
    pub fn save_copy(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let (path, bytes) = (path.as_ref(), self.to_bytes()?);
        let write = || {
            let mut builder = tempfile::Builder::new();
            // Temporary files are private, but a campaign should follow the user's umask.
            #[cfg(unix)]
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
            let mut file = builder.tempfile_in(
                path.parent()
                    .filter(|folder| !folder.as_os_str().is_empty())
                    .unwrap_or(Path::new(".")),
            )?;
            std::io::Write::write_all(&mut file, &bytes)?;
            file.as_file().sync_all()?;
            file.persist_noclobber(path).map(drop).map_err(|e| e.error)
        };
        write().map_err(|error: std::io::Error| match error.kind() {
            std::io::ErrorKind::AlreadyExists => file_error(
                path,
                "already exists, and a campaign never overwrites; choose another name",
            ),
            std::io::ErrorKind::NotFound => {
                file_error(path, "cannot be created: its folder does not exist")
            }
            kind => file_error(path, format!("cannot be created: {kind}")),
        })
    }

    fn load(db: Connection, path: PathBuf) -> Result<Self> {
        let transaction = db.unchecked_transaction().map_err(|e| storage_error(&path, &e))?;
        let (objective, search, rebuilt) = read_state(&transaction, &path)?;
        let data_version = data_version(&transaction).map_err(|e| storage_error(&path, &e))?;
        drop(transaction);
        Ok(Self { db, path, objective, search, data_version, rebuilt })
    }

    pub(crate) fn storage_error(&self, error: &rusqlite::Error) -> Error {
        storage_error(&self.path, error)
    }

    /// Takes in what other processes have changed. Every change does this by itself.
    ///
    /// # Errors
    /// As [`open`](Self::open).
    pub fn refresh(&mut self) -> Result<()> {
        self.transact(TransactionBehavior::Deferred, |_, _| Ok(()))
    }

    /// Runs `work` on the latest state inside a transaction, and keeps its changes if all succeeds.
    fn transact<T>(
        &mut self,
        behaviour: TransactionBehavior,
        work: impl FnOnce(&Connection, &mut Search) -> Result<T>,
    ) -> Result<T> {
        let failed = |error: rusqlite::Error| storage_error(&self.path, &error);
        let transaction = Transaction::new_unchecked(&self.db, behaviour).map_err(failed)?;
        let version = data_version(&transaction).map_err(failed)?;
        if version != self.data_version {
            (self.objective, self.search, self.rebuilt) = read_state(&transaction, &self.path)?;
            self.data_version = version;
        }
        let mut search = self.search.clone();
        let result = work(&transaction, &mut search)?;
        transaction.commit().map_err(failed)?;
        self.search = search;
        Ok(result)
    }

    /// Changes the search and writes the difference. `work` may read every version of the
    /// measurements, and gives a note for those that it changes.
    pub(crate) fn change<T>(
        &mut self,
        work: impl FnOnce(
            &mut Search,
            &dyn Fn() -> Result<Vec<Version>>,
        ) -> Result<(T, HashMap<u64, String>)>,
    ) -> Result<T> {
        let (path, components) = (self.path.clone(), self.search.settings().components.len());
        let failed = |error: rusqlite::Error| storage_error(&path, &error);
        self.transact(TransactionBehavior::Immediate, |db, search| {
            let before = search.clone();
            let (result, notes) =
                work(search, &|| schema::read_versions(db, components).map_err(failed))?;
            let checkpoint = search.to_checkpoint()?;
            if schema::read_checkpoint(db).is_none_or(|stored| stored != checkpoint) {
                write_difference(db, &before, search, &checkpoint, &notes).map_err(failed)?;
            }
            Ok(result)
        })
    }

    fn change_without_notes<T>(
        &mut self,
        work: impl FnOnce(&mut Search) -> zombihop::Result<T>,
    ) -> Result<T> {
        self.change(|search, _| Ok((work(search)?, HashMap::new())))
    }

    /// [`Search::ask`], recorded.
    ///
    /// # Errors
    /// If the search fails, or the file cannot be written.
    pub fn ask(&mut self) -> Result<Next<Line>> {
        self.change_without_notes(Search::ask)
    }

    /// [`Search::ask_another`], recorded.
    ///
    /// # Errors
    /// As [`ask`](Self::ask).
    pub fn ask_another(&mut self) -> Result<Next<Line>> {
        self.change_without_notes(Search::ask_another)
    }

    /// [`Search::cancel`], recorded.
    ///
    /// # Errors
    /// As [`ask`](Self::ask).
    pub fn cancel(&mut self, line: usize) -> Result<()> {
        self.change_without_notes(|search| search.cancel(line))
    }

    /// [`Search::reconfigure`], recorded. The earlier settings stay in the file.
    ///
    /// # Errors
    /// As [`ask`](Self::ask).
    pub fn reconfigure(&mut self, change: impl FnOnce(&mut Settings)) -> Result<()> {
        self.change_without_notes(|search| search.reconfigure(change))
    }

    /// [`Search::withdraw`], recorded with a note. The values stay in the file.
    ///
    /// # Errors
    /// As [`ask`](Self::ask).
    pub fn withdraw(&mut self, ids: &[u64], note: &str) -> Result<()> {
        self.change(|search, _| {
            Ok((
                search.withdraw(ids.iter().copied())?,
                ids.iter().map(|id| (*id, note.to_owned())).collect(),
            ))
        })
    }

    /// The search, as of the last change or refresh.
    pub fn search(&self) -> &Search {
        &self.search
    }

    /// The name of what is measured.
    pub fn objective(&self) -> &str {
        &self.objective
    }

    /// Whether the checkpoint could not be used when last read, so that the search was rebuilt
    /// from the tables.
    pub fn was_rebuilt(&self) -> bool {
        self.rebuilt
    }

    /// The needles after each change to the data, oldest first.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn needle_history(&self) -> Result<Vec<NeedleSighting>> {
        schema::read_needles(&self.db, self.search.settings().components.len())
            .map_err(|e| self.storage_error(&e))
    }

    pub(crate) fn versions(&self) -> Result<Vec<Version>> {
        schema::read_versions(&self.db, self.search.settings().components.len())
            .map_err(|e| self.storage_error(&e))
    }
}

fn data_version(db: &Connection) -> rusqlite::Result<i64> {
    db.query_row("PRAGMA data_version", [], |row| row.get(0))
}

/// The objective, the search, and whether it had to be rebuilt.
fn read_state(db: &Connection, path: &Path) -> Result<(String, Search, bool)> {
    let failed = |error: rusqlite::Error| storage_error(path, &error);
    let pragma =
        |name: &str| db.pragma_query_value(None, name, |row| row.get::<_, i32>(0)).map_err(failed);
    if pragma("application_id")? != schema::APPLICATION_ID {
        return Err(file_error(path, "is not a ZoMBI-Hop campaign"));
    }
    let format = pragma("user_version")?;
    if format != schema::FORMAT {
        return Err(file_error(
            path,
            format!(
                "has format {format}, from a newer release; this one reads format {}, so upgrade",
                schema::FORMAT
            ),
        ));
    }
    let (objective, settings) = schema::read_settings(db).map_err(failed)?;
    let lines = schema::read_lines(db, settings.components.len()).map_err(failed)?;
    let versions = schema::read_versions(db, settings.components.len()).map_err(failed)?;
    let measurements: Vec<_> =
        versions.into_iter().filter(|v| v.is_current).map(|v| v.measurement).collect();

    // The tables are the record, so a checkpoint that disagrees with them is dropped.
    let agrees = |search: &Search| {
        *search.settings() == settings
            && search.lines() == lines
            && search.measurements().eq(&measurements)
    };
    if let Some(search) = schema::read_checkpoint(db)
        .and_then(|bytes| Search::from_checkpoint(&bytes).ok())
        .filter(agrees)
    {
        return Ok((objective, search, false));
    }
    let search = Search::from_record(settings, lines, measurements)
        .map_err(|e| file_error(path, format!("is damaged ({e})")))?;
    Ok((objective, search, true))
}

fn write_difference(
    db: &Connection,
    before: &Search,
    after: &Search,
    checkpoint: &[u8],
    notes: &HashMap<u64, String>,
) -> rusqlite::Result<()> {
    let step = schema::write_checkpoint(db, checkpoint)?;
    let mut needles_may_move = before.settings() != after.settings();
    if needles_may_move {
        schema::write_settings(db, after.settings())?;
    }
    for (index, line) in after
        .lines()
        .iter()
        .enumerate()
        .filter(|(index, line)| before.lines().get(*index) != Some(line))
    {
        schema::write_line(db, line, index >= before.lines().len())?;
    }
    for measurement in after.measurements().filter(|m| before.measurement(m.id()) != Some(m)) {
        schema::write_measurement(
            db,
            after,
            measurement,
            notes.get(&measurement.id()).map_or("", String::as_str),
        )?;
        needles_may_move = true;
    }
    if needles_may_move {
        // A gap in this history is better than refusing a measurement.
        schema::write_needles(db, step, after.lines_used(), &after.needles().unwrap_or_default())?;
    }
    Ok(())
}
