//! Keeps a search in memory in step with its file.

use std::collections::{HashMap, HashSet};

use rusqlite::Connection;
use zombihop::{Measurement, Search};

use super::database::{Access, Database};
use super::points::PointColumns;
use super::records::{self, NeedleSighting, Version};
use super::{past, schema};
use crate::error::{Error, Result};

/// What the file held when it was last read or written.
#[derive(Debug)]
pub(crate) struct State {
    pub objective: String,
    pub search: Search,
    /// Whether the checkpoint could not be used.
    pub was_rebuilt: bool,
    /// SQLite changes this when anyone else has changed the file.
    data_version: i64,
    /// It misses a file that was overwritten by a copy with as many changes, and this does not.
    mark: Option<(i64, Vec<u8>)>,
    rows: i64,
}

#[derive(Debug)]
pub(crate) struct Store {
    database: Database,
    state: State,
}

/// A change in the making, on a copy of the search.
pub(crate) struct Draft<'a> {
    pub search: Search,
    pub objective: &'a str,
    /// The note of every measurement that changes, and of any whose note alone does.
    pub notes: HashMap<u64, String>,
    /// The unit of each quantity that has one, if a table was read.
    pub units: HashMap<String, String>,
    /// Makes the change a trial, of which nothing is kept.
    pub is_dry_run: bool,
    database: &'a Database,
    db: &'a Connection,
}

impl Draft<'_> {
    /// Every version of every measurement, as before this change.
    pub fn versions(&self) -> Result<Vec<Version>> {
        records::read_versions(self.db, self.search.settings()).map_err(|e| self.database.error(&e))
    }

    /// Each quantity's unit, as before this change.
    pub fn stored_units(&self) -> Result<HashMap<String, String>> {
        records::read_units(self.db).map_err(|e| self.database.error(&e))
    }

    /// Each measurement's note, as before this change.
    pub fn stored_notes(&self) -> Result<HashMap<u64, String>> {
        let current = self.versions()?.into_iter().filter(|version| version.is_current);
        Ok(current.map(|version| (version.measurement.id(), version.note)).collect())
    }
}

impl Store {
    /// In memory.
    pub fn create(objective: &str, search: &Search) -> Result<Self> {
        let (database, checkpoint) = (Database::in_memory(None)?, search.to_checkpoint()?);
        database.transact(true, |access| {
            records::create(access.db, objective, search.settings())
                .and_then(|()| records::write_checkpoint(access.db, &checkpoint))
                .map_err(|e| database.error(&e))
        })?;
        Self::load(database)
    }

    pub fn load(database: Database) -> Result<Self> {
        let state = database.transact(false, |access| State::read(&database, access.db))?;
        Ok(Self { database, state })
    }

    /// A copy in memory, as it stood after `line`.
    pub fn after_line(&mut self, line: usize) -> Result<Self> {
        let database = Database::in_memory(Some(&self.serialize()?))?;
        database.transact(true, |access| {
            past::rewind(access.db, line).map_err(|e| database.error(&e))
        })?;
        database.compact()?;
        let mut past = Self::load(database)?;
        // An empty change stores the checkpoint of the rebuilt search.
        past.change(|_| Ok(()))?;
        past.state.was_rebuilt = false;
        Ok(past)
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn refresh(&mut self) -> Result<()> {
        let Self { database, state } = self;
        database.transact(false, |access| state.catch_up(database, access.db))
    }

    /// Runs `work` on the latest state, and writes what it changed in one transaction.
    pub fn change<T>(&mut self, work: impl FnOnce(&mut Draft<'_>) -> Result<T>) -> Result<T> {
        let Self { database, state } = self;
        let mut has_written = false;
        let outcome = database.transact(true, |access| {
            state.catch_up(database, access.db)?;
            let mut draft = Draft {
                search: state.search.clone(),
                objective: &state.objective,
                notes: HashMap::new(),
                units: HashMap::new(),
                is_dry_run: false,
                database,
                db: access.db,
            };
            let result = work(&mut draft)?;
            if draft.is_dry_run {
                return Ok((result, None));
            }
            has_written = true;
            write(access, state, &draft)?;
            let rows = records::count_rows(access.db).map_err(|e| database.error(&e))?;
            Ok((result, Some((draft.search, rows, records::checkpoint_mark(access.db)))))
        });
        let (result, kept) = outcome
            .map_err(|error| if has_written { self.with_what_remains(error) } else { error })?;
        if let Some((search, rows, mark)) = kept {
            (self.state.search, self.state.rows, self.state.mark) = (search, rows, mark);
            // Looking again shows whether the write lasted, before anyone is told that it did.
            self.refresh()?;
        }
        Ok(result)
    }

    /// A write can fail in its last flush, when the change is made already. So this looks.
    fn with_what_remains(&self, error: Error) -> Error {
        let Error::File { path, problem } = error else { return error };
        let mark = self.database.read(|db| Ok(records::checkpoint_mark(db)));
        let verdict = match mark.is_ok_and(|mark| mark == self.state.mark) {
            true => "Nothing was changed",
            false => {
                "The change may have been made all the same; look at `status` before you repeat it"
            }
        };
        Error::File { path, problem: format!("{problem}. {verdict}") }
    }

    pub fn versions(&self) -> Result<Vec<Version>> {
        self.database.read(|db| records::read_versions(db, self.state.search.settings()))
    }

    pub fn needle_history(&self) -> Result<Vec<NeedleSighting>> {
        self.database.read(|db| records::read_needles(db, self.state.search.settings()))
    }

    pub fn serialize(&mut self) -> Result<Vec<u8>> {
        self.database.serialize()
    }
}

fn data_version(db: &Connection) -> rusqlite::Result<i64> {
    db.query_row("PRAGMA data_version", [], |row| row.get(0))
}

fn check_format(database: &Database, db: &Connection) -> Result<()> {
    if schema::application_id(db).map_err(|e| database.error(&e))? != schema::APPLICATION_ID {
        return Err(database.refusal("is not a ZoMBI-Hop campaign"));
    }
    match schema::format(db).map_err(|e| database.error(&e))? {
        schema::FIRST_FORMAT..=schema::FORMAT => Ok(()),
        format if format > schema::FORMAT => Err(database.refusal(format!(
            "has format {format}, from a newer release; this one reads up to format {}, so upgrade",
            schema::FORMAT
        ))),
        format => Err(database
            .refusal(format!("is damaged (it has format {format}); restore it from a backup"))),
    }
}

impl State {
    fn read(database: &Database, db: &Connection) -> Result<Self> {
        check_format(database, db)?;
        let failed = |error| database.error(&error);
        let (objective, settings) = records::read_settings(db).map_err(failed)?;
        let lines = records::read_lines(db, &settings).map_err(failed)?;
        let versions = records::read_versions(db, &settings).map_err(failed)?;
        let measurements: Vec<_> =
            versions.into_iter().filter(|v| v.is_current).map(|v| v.measurement).collect();

        // The tables are the record, so a checkpoint that disagrees with them is dropped.
        let agrees = |search: &Search| {
            *search.settings() == settings
                && search.lines() == lines
                && search.measurements().eq(&measurements)
        };
        let resumed = records::read_checkpoint(db)
            .and_then(|bytes| Search::from_checkpoint(&bytes).ok())
            .filter(agrees);
        let was_rebuilt = resumed.is_none();
        let search = resumed
            .map_or_else(|| Search::from_record(settings, lines, measurements), Ok)
            .map_err(|e| database.refusal(format!("is damaged ({e})")))?;
        Ok(Self {
            objective,
            search,
            was_rebuilt,
            data_version: data_version(db).map_err(failed)?,
            mark: records::checkpoint_mark(db),
            rows: records::count_rows(db).map_err(failed)?,
        })
    }

    /// Takes in others' changes. If the file has lost something, this fails once and then goes on
    /// from what is left.
    fn catch_up(&mut self, database: &Database, db: &Connection) -> Result<()> {
        if data_version(db).map_err(|e| database.error(&e))? == self.data_version
            && records::checkpoint_mark(db) == self.mark
        {
            return Ok(());
        }
        let known = std::mem::replace(self, Self::read(database, db)?);
        let versions = records::read_versions(db, self.search.settings());
        let result = |own: &Measurement| (own.id(), own.reading().map(f64::to_bits));
        let stored: HashSet<_> = versions
            .map_err(|e| database.error(&e))?
            .iter()
            .map(|own| result(&own.measurement))
            .collect();
        let lost = known.search.measurements().filter(|own| !stored.contains(&result(own))).count();
        if lost == 0 && self.rows >= known.rows {
            return Ok(());
        }
        Err(database.refusal(format!(
            "no longer holds changes that were made to it (results missing: {lost}). Another program \
             has undone them, or put back an older copy; check `export`, and tell what is missing again"
        )))
    }
}

fn write(access: &Access<'_>, before: &State, draft: &Draft<'_>) -> Result<()> {
    let checkpoint = draft.search.to_checkpoint()?;
    let is_stored = || records::read_checkpoint(access.db).is_some_and(|bytes| bytes == checkpoint);
    // An older release's checkpoint has other bytes for the same state, and is no reason to write.
    let is_same =
        if before.was_rebuilt { is_stored() } else { before.search.to_checkpoint()? == checkpoint };
    if is_same && draft.notes.is_empty() {
        return Ok(());
    }
    (access.exclude_readers)()?;
    schema::migrate(access.db)
        .and_then(|()| write_difference(&before.search, draft, &checkpoint))
        .map_err(|e| draft.database.error(&e))
}

fn write_difference(before: &Search, draft: &Draft<'_>, checkpoint: &[u8]) -> rusqlite::Result<()> {
    let (db, after) = (draft.db, &draft.search);
    let step = records::write_checkpoint(db, checkpoint)?;
    records::write_units(db, &draft.units)?;
    let is_reconfigured = before.settings() != after.settings();
    if is_reconfigured {
        records::write_settings(db, after.settings())?;
    }
    let columns = PointColumns::of(db, after.settings())?;
    // Planning a line has worked these out already. A gap in their history is better than no line.
    if after.lines().len() > before.lines().len() {
        let needles = after.needles().unwrap_or_default();
        records::write_needles(db, &columns, step, before.lines_used(), &needles)?;
    }
    for (index, line) in after.lines().iter().enumerate() {
        match before.lines().get(index) {
            None => records::write_line(db, &columns, line)?,
            Some(earlier) if earlier == line => {}
            Some(earlier) => {
                records::write_requests(db, &columns, line, Some(earlier))?;
                if earlier.is_cancelled() != line.is_cancelled() {
                    records::cancel_line(db, line)?;
                }
            }
        }
    }
    // New settings may give a point further entries, which makes it no new version.
    for measurement in after.measurements().filter(|_| !is_reconfigured) {
        let has_changed = before.measurement(measurement.id()) != Some(measurement);
        let note = draft.notes.get(&measurement.id());
        if has_changed || note.is_some() {
            records::write_measurement(
                db,
                &columns,
                after,
                measurement,
                note.map_or("", String::as_str),
            )?;
        }
    }
    Ok(())
}
