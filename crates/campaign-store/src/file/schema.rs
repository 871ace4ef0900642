//! The campaign file's layout, and the steps from each version of it to the next.

use rusqlite::{Connection, Result};

/// "ZMBH", in SQLite's header.
pub(super) const APPLICATION_ID: i32 = 0x5a4d_4248;
pub(super) const FIRST_FORMAT: i32 = 1;
pub(super) const FORMAT: i32 = FIRST_FORMAT + UPGRADES.len() as i32;

/// What each format after the first adds to the one before. A released entry never changes.
const UPGRADES: [&str; 1] = ["ALTER TABLE measurements ADD COLUMN batch TEXT;"];

pub(super) fn fraction_columns(count: usize, suffix: &str) -> String {
    (1..=count).map(|k| format!(", x{k}{suffix}")).collect()
}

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
    let x = fraction_columns(components, " REAL NOT NULL");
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
