//! The campaign file's tables. Users' text is only ever bound as a value, never spliced into SQL.

use rusqlite::types::Value;
use rusqlite::{Connection, OptionalExtension, params, params_from_iter};
use zombihop::{Line, Measurement, Needle, Search, Settings};

use crate::NeedleSighting;

/// "ZMBH", in SQLite's header.
pub(crate) const APPLICATION_ID: i32 = 0x5a4d_4248;
pub(crate) const FORMAT: i32 = 1;
const NOW: &str = "strftime('%Y-%m-%dT%H:%M:%SZ')";

type Sql<T> = rusqlite::Result<T>;

/// One version of one measurement.
pub(crate) struct Version {
    pub measurement: Measurement,
    pub version: i64,
    pub is_current: bool,
    pub note: String,
    pub told_at: String,
}

pub(crate) fn status(measurement: &Measurement) -> &'static str {
    match (measurement.is_withdrawn(), measurement.reading()) {
        (true, _) => "withdrawn",
        (false, None) => "failed",
        (false, Some(_)) => "ok",
    }
}

fn fraction_columns(count: usize, suffix: &str) -> String {
    (1..=count).map(|k| format!(", x{k}{suffix}")).collect()
}

fn fractions(row: &rusqlite::Row<'_>, first: usize, count: usize) -> Sql<Vec<f64>> {
    (first..first + count).map(|k| row.get(k)).collect()
}

fn insert(
    db: &Connection,
    table: &str,
    head: Vec<Value>,
    composition: &[f64],
    timed: bool,
) -> Sql<()> {
    let marks = vec!["?"; head.len() + composition.len()].join(", ");
    let sql = format!(
        "INSERT INTO {table} VALUES ({marks}{})",
        if timed { format!(", {NOW}") } else { String::new() }
    );
    db.prepare_cached(&sql)?
        .execute(params_from_iter(
            head.into_iter().chain(composition.iter().map(|x| Value::Real(*x))),
        ))
        .map(drop)
}

fn corrupt(cause: impl std::error::Error + Send + Sync + 'static) -> rusqlite::Error {
    rusqlite::Error::ToSqlConversionFailure(Box::new(cause))
}

pub(crate) fn create(db: &Connection, objective: &str, settings: &Settings) -> Sql<()> {
    let x = fraction_columns(settings.components.len(), " REAL NOT NULL");
    db.execute_batch(&format!(
        "PRAGMA application_id = {APPLICATION_ID};
         PRAGMA user_version = {FORMAT};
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
    db.execute(&format!("INSERT INTO campaign VALUES (?, {NOW})"), [objective])?;
    for (k, name) in settings.components.iter().enumerate() {
        db.execute("INSERT INTO components VALUES (?, ?)", params![format!("x{}", k + 1), name])?;
    }
    write_settings(db, settings)
}

pub(crate) fn write_settings(db: &Connection, settings: &Settings) -> Sql<()> {
    insert(
        db,
        "settings",
        vec![Value::Null, serde_json::to_string(settings).map_err(corrupt)?.into()],
        &[],
        true,
    )
}

pub(crate) fn read_settings(db: &Connection) -> Sql<(String, Settings)> {
    let json: String =
        db.query_row("SELECT json FROM settings ORDER BY revision DESC LIMIT 1", [], |row| {
            row.get(0)
        })?;
    Ok((
        db.query_row("SELECT objective FROM campaign", [], |row| row.get(0))?,
        serde_json::from_str(&json).map_err(corrupt)?,
    ))
}

pub(crate) fn write_line(db: &Connection, line: &Line, is_new: bool) -> Sql<()> {
    let number = line.number() as i64;
    if !is_new {
        return db
            .execute(
                "UPDATE lines SET cancelled = ? WHERE line = ?",
                params![line.is_cancelled(), number],
            )
            .map(drop);
    }
    insert(
        db,
        "lines",
        vec![number.into(), line.reason().to_owned().into(), line.is_cancelled().into()],
        &[],
        true,
    )?;
    line.ids().zip(line.points()).try_for_each(|(id, x)| {
        insert(db, "requests", vec![(id as i64).into(), number.into()], x, false)
    })
}

pub(crate) fn read_lines(db: &Connection, components: usize) -> Sql<Vec<Line>> {
    let mut requests = std::collections::BTreeMap::<i64, (i64, Vec<Vec<f64>>)>::new();
    let mut statement = db.prepare(&format!(
        "SELECT id, line{} FROM requests ORDER BY id",
        fraction_columns(components, "")
    ))?;
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        requests
            .entry(row.get(1)?)
            .or_insert((row.get(0)?, Vec::new()))
            .1
            .push(fractions(row, 2, components)?);
    }
    let line = |row: &rusqlite::Row<'_>| {
        let number: i64 = row.get(0)?;
        let (first_id, points) = requests.remove(&number).unwrap_or_default();
        Ok(Line::restored(number as usize, first_id as u64, points, row.get(1)?, row.get(2)?))
    };
    db.prepare("SELECT line, reason, cancelled FROM lines ORDER BY line")?
        .query_map([], line)?
        .collect()
}

/// Adds a version of a measurement. Earlier ones stay.
pub(crate) fn write_measurement(
    db: &Connection,
    search: &Search,
    measurement: &Measurement,
    note: &str,
) -> Sql<()> {
    let id = measurement.id() as i64;
    let earlier = db
        .prepare_cached("UPDATE measurements SET is_current = 0 WHERE id = ?")?
        .execute([id])? as i64;
    let line = search.line_of(measurement.id()).map(|line| line.number() as i64);
    let head = vec![
        id.into(),
        (earlier + 1).into(),
        true.into(),
        line.into(),
        status(measurement).to_owned().into(),
        measurement.reading().into(),
        note.to_owned().into(),
    ];
    insert(db, "measurements", head, measurement.composition(), true)
}

pub(crate) fn read_versions(db: &Connection, components: usize) -> Sql<Vec<Version>> {
    let sql = format!(
        "SELECT id, version, is_current, status, reading, note, told_at{} FROM measurements ORDER BY id, version",
        fraction_columns(components, "")
    );
    let version = |row: &rusqlite::Row<'_>| {
        let withdrawn = row.get::<_, String>(3)? == "withdrawn";
        let measurement = Measurement::restored(
            row.get::<_, i64>(0)? as u64,
            fractions(row, 7, components)?,
            row.get(4)?,
            withdrawn,
        );
        Ok(Version {
            measurement,
            version: row.get(1)?,
            is_current: row.get(2)?,
            note: row.get(5)?,
            told_at: row.get(6)?,
        })
    };
    db.prepare(&sql)?.query_map([], version)?.collect()
}

pub(crate) fn write_needles(
    db: &Connection,
    step: i64,
    lines_used: usize,
    needles: &[Needle],
) -> Sql<()> {
    needles.iter().try_for_each(|needle| {
        let head = vec![
            step.into(),
            (lines_used as i64).into(),
            needle.status().to_string().into(),
            needle.value().into(),
        ];
        insert(db, "needle_history", head, needle.composition(), false)
    })
}

pub(crate) fn read_needles(db: &Connection, components: usize) -> Sql<Vec<NeedleSighting>> {
    let sql = format!(
        "SELECT step, lines_used, value{} FROM needle_history ORDER BY rowid",
        fraction_columns(components, "")
    );
    let sighting = |row: &rusqlite::Row<'_>| {
        let (step, lines_used) = (row.get::<_, i64>(0)? as u64, row.get::<_, i64>(1)? as usize);
        Ok(NeedleSighting {
            step,
            lines_used,
            value: row.get(2)?,
            composition: fractions(row, 3, components)?,
        })
    };
    db.prepare(&sql)?.query_map([], sighting)?.collect()
}

/// Replaces the checkpoint, and returns the number of this step.
pub(crate) fn write_checkpoint(db: &Connection, bytes: &[u8]) -> Sql<i64> {
    db.execute_batch(
        "CREATE TABLE IF NOT EXISTS checkpoint (step INTEGER NOT NULL, bytes BLOB NOT NULL)",
    )?;
    let last = "SELECT coalesce(max(step), 0) FROM (SELECT step FROM checkpoint UNION ALL SELECT step FROM needle_history)";
    let step = db.query_row(last, [], |row| row.get::<_, i64>(0))?.saturating_add(1);
    db.execute("DELETE FROM checkpoint", [])?;
    db.execute("INSERT INTO checkpoint VALUES (?, ?)", params![step, bytes]).map(|_| step)
}

/// A checkpoint that cannot be read is as good as none.
pub(crate) fn read_checkpoint(db: &Connection) -> Option<Vec<u8>> {
    db.query_row("SELECT bytes FROM checkpoint", [], |row| row.get(0)).optional().ok().flatten()
}
