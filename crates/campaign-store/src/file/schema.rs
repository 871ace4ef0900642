//! The campaign file's layout, and the steps from each version of it to the next.

use rusqlite::{Connection, Result};

/// "ZMBH", in SQLite's header.
pub(super) const APPLICATION_ID: i32 = 0x5a4d_4248;
pub(super) const FIRST_FORMAT: i32 = 1;
pub(super) const FORMAT: i32 = FIRST_FORMAT + UPGRADES.len() as i32;

/// What each format after the first adds to the one before. A released entry never changes.
const UPGRADES: [&str; 2] = [TO_SECOND_FORMAT, TO_THIRD_FORMAT];

/// `after_line` is the last line that had been asked for when a row was written. For the rows of
/// an older file it follows from their ids and their times.
const TO_SECOND_FORMAT: &str = "
    ALTER TABLE measurements ADD COLUMN batch TEXT;
    ALTER TABLE measurements ADD COLUMN after_line INTEGER;
    ALTER TABLE settings ADD COLUMN after_line INTEGER;
    ALTER TABLE lines ADD COLUMN cancelled_after_line INTEGER;
    ALTER TABLE measurements ADD COLUMN error REAL;
    ALTER TABLE measurements ADD COLUMN is_awaited INTEGER;
    CREATE TABLE variables (column_name TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE);
    CREATE TABLE outcomes (id INTEGER NOT NULL, version INTEGER NOT NULL, name TEXT NOT NULL,
        reading REAL, error REAL, PRIMARY KEY (id, version, name));
    UPDATE measurements SET after_line = max(
        coalesce((SELECT line FROM requests WHERE id <= measurements.id ORDER BY id DESC LIMIT 1), 0),
        (SELECT count(*) FROM lines WHERE asked_at < told_at));
    UPDATE settings SET after_line = (SELECT count(*) FROM lines WHERE asked_at < set_at);
    UPDATE lines SET cancelled_after_line = line WHERE cancelled;";

/// The count of the lines in use falls when one is cancelled, so it cannot date the needles. For the
/// rows of an older file it is all that there is.
const TO_THIRD_FORMAT: &str = "
    CREATE TABLE units (name TEXT PRIMARY KEY, unit TEXT NOT NULL);
    ALTER TABLE requests ADD COLUMN dropped_after_line INTEGER;
    ALTER TABLE needle_history ADD COLUMN after_line INTEGER;
    UPDATE needle_history SET after_line = (
        SELECT count(*) FROM lines AS later WHERE lines_used > (
            SELECT count(*) FROM lines
            WHERE line < later.line AND (NOT cancelled OR line IN (SELECT line FROM measurements))));";

pub(super) fn application_id(db: &Connection) -> Result<i32> {
    db.pragma_query_value(None, "application_id", |row| row.get(0))
}

pub(super) fn format(db: &Connection) -> Result<i32> {
    db.pragma_query_value(None, "user_version", |row| row.get(0))
}

/// What to select for a column that came with format `since`, as reading never migrates a file.
pub(super) fn column_since(
    db: &Connection,
    name: &'static str,
    since: i32,
) -> Result<&'static str> {
    Ok(if format(db)? >= since { name } else { "NULL" })
}

/// A new file takes the same steps as an old one, so the two cannot come to differ.
pub(super) fn create(db: &Connection, components: usize) -> Result<()> {
    let x: String = (1..=components).map(|k| format!(", x{k} REAL NOT NULL")).collect();
    db.execute_batch(&format!(
        "PRAGMA application_id = {APPLICATION_ID};
         PRAGMA user_version = {FIRST_FORMAT};
         CREATE TABLE campaign (objective TEXT NOT NULL, created_at TEXT NOT NULL);
         CREATE TABLE components (column_name TEXT PRIMARY KEY, name TEXT NOT NULL);
         CREATE TABLE settings (revision INTEGER PRIMARY KEY, json TEXT NOT NULL, set_at TEXT NOT NULL);
         CREATE TABLE lines (line INTEGER PRIMARY KEY, reason TEXT NOT NULL, cancelled INTEGER NOT NULL, asked_at TEXT NOT NULL);
         CREATE TABLE requests (id INTEGER PRIMARY KEY, line INTEGER NOT NULL{x});
         CREATE TABLE measurements (id INTEGER NOT NULL, version INTEGER NOT NULL, is_current INTEGER NOT NULL, line INTEGER,
             status TEXT NOT NULL, reading REAL, note TEXT NOT NULL{x}, told_at TEXT NOT NULL, PRIMARY KEY (id, version));
         CREATE TABLE needle_history (step INTEGER NOT NULL, lines_used INTEGER NOT NULL, status TEXT NOT NULL, value REAL NOT NULL{x});
         CREATE TABLE checkpoint (step INTEGER NOT NULL, bytes BLOB NOT NULL);"
    ))?;
    migrate(db)
}

/// Brings the layout up to date, as part of the caller's transaction.
pub(super) fn migrate(db: &Connection) -> Result<()> {
    let found = format(db)?;
    for (upgrade, result) in UPGRADES.iter().zip(FIRST_FORMAT + 1..) {
        if found < result {
            db.execute_batch(upgrade)?;
            db.pragma_update(None, "user_version", result)?;
        }
    }
    Ok(())
}
