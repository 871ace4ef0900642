//! Reads and writes the rows of a campaign file. Users' text is only ever bound as a value, never
//! spliced into SQL.

use rusqlite::types::Value;
use rusqlite::{Connection, OptionalExtension, params, params_from_iter};
use zombihop::{Line, Measurement, Needle, Search, Settings};

use super::schema::{self, fraction_columns};

const NOW: &str = "strftime('%Y-%m-%dT%H:%M:%SZ')";

type Sql<T> = rusqlite::Result<T>;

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

/// The words that the file keeps with a measurement.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Labels {
    pub note: String,
    pub batch: Option<String>,
}

/// One version of one measurement.
pub(crate) struct Version {
    pub measurement: Measurement,
    pub version: i64,
    pub is_current: bool,
    pub labels: Labels,
    pub told_at: String,
}

pub(crate) fn status(measurement: &Measurement) -> &'static str {
    match (measurement.is_withdrawn(), measurement.reading()) {
        (true, _) => "withdrawn",
        (false, None) => "failed",
        (false, Some(_)) => "ok",
    }
}

fn fractions(row: &rusqlite::Row<'_>, first: usize, count: usize) -> Sql<Vec<f64>> {
    (first..first + count).map(|k| row.get(k)).collect()
}

/// Adds a row: these columns, then `x1`, `x2`…, and the time in the column `timed`.
fn insert(
    db: &Connection,
    table: &str,
    named: Vec<(&str, Value)>,
    composition: &[f64],
    timed: Option<&str>,
) -> Sql<()> {
    let (names, mut values): (Vec<&str>, Vec<Value>) = named.into_iter().unzip();
    values.extend(composition.iter().map(|x| Value::Real(*x)));
    let mut columns = names.join(", ") + &fraction_columns(composition.len(), "");
    let mut marks = vec!["?"; values.len()].join(", ");
    if let Some(timed) = timed {
        columns += &format!(", {timed}");
        marks += &format!(", {NOW}");
    }
    let sql = format!("INSERT INTO {table} ({columns}) VALUES ({marks})");
    db.prepare_cached(&sql)?.execute(params_from_iter(values)).map(drop)
}

fn corrupt(cause: impl std::error::Error + Send + Sync + 'static) -> rusqlite::Error {
    rusqlite::Error::ToSqlConversionFailure(Box::new(cause))
}

/// Lays out an empty database, and writes what a campaign starts with.
pub(crate) fn create(db: &Connection, objective: &str, settings: &Settings) -> Sql<()> {
    schema::create(db, settings.components.len())?;
    db.execute(&format!("INSERT INTO campaign VALUES (?, {NOW})"), [objective])?;
    for (k, name) in settings.components.iter().enumerate() {
        db.execute("INSERT INTO components VALUES (?, ?)", params![format!("x{}", k + 1), name])?;
    }
    write_settings(db, settings)
}

pub(crate) fn write_settings(db: &Connection, settings: &Settings) -> Sql<()> {
    let json = serde_json::to_string(settings).map_err(corrupt)?;
    insert(db, "settings", vec![("json", json.into())], &[], Some("set_at"))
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
    let named = vec![
        ("line", number.into()),
        ("reason", line.reason().to_owned().into()),
        ("cancelled", line.is_cancelled().into()),
    ];
    insert(db, "lines", named, &[], Some("asked_at"))?;
    line.ids().zip(line.points()).try_for_each(|(id, x)| {
        insert(db, "requests", vec![("id", (id as i64).into()), ("line", number.into())], x, None)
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
    labels: &Labels,
) -> Sql<()> {
    let id = measurement.id() as i64;
    let earlier = db
        .prepare_cached("UPDATE measurements SET is_current = 0 WHERE id = ?")?
        .execute([id])? as i64;
    let line = search.line_of(measurement.id()).map(|line| line.number() as i64);
    let named = vec![
        ("id", id.into()),
        ("version", (earlier + 1).into()),
        ("is_current", true.into()),
        ("line", line.into()),
        ("status", status(measurement).to_owned().into()),
        ("reading", measurement.reading().into()),
        ("note", labels.note.clone().into()),
        ("batch", labels.batch.clone().into()),
    ];
    insert(db, "measurements", named, measurement.composition(), Some("told_at"))
}

/// Rows are only ever added to these tables, so this never falls.
pub(crate) fn count_rows(db: &Connection) -> Sql<i64> {
    let sql = "SELECT (SELECT count(*) FROM measurements) + (SELECT count(*) FROM lines)
        + (SELECT count(*) FROM settings)";
    db.prepare_cached(sql)?.query_row([], |row| row.get(0))
}

pub(crate) fn read_versions(db: &Connection, components: usize) -> Sql<Vec<Version>> {
    let sql = format!(
        "SELECT id, version, is_current, status, reading, note, told_at, {}{}
         FROM measurements ORDER BY id, version",
        schema::column_since(db, "batch", 2)?,
        fraction_columns(components, "")
    );
    let version = |row: &rusqlite::Row<'_>| {
        let withdrawn = row.get::<_, String>(3)? == "withdrawn";
        let measurement = Measurement::restored(
            row.get::<_, i64>(0)? as u64,
            fractions(row, 8, components)?,
            row.get(4)?,
            withdrawn,
        )
        .in_batch(row.get(7)?);
        Ok(Version {
            measurement,
            version: row.get(1)?,
            is_current: row.get(2)?,
            labels: Labels { note: row.get(5)?, batch: row.get(7)? },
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
        let named = vec![
            ("step", step.into()),
            ("lines_used", (lines_used as i64).into()),
            ("status", needle.status().to_string().into()),
            ("value", needle.value().into()),
        ];
        insert(db, "needle_history", named, needle.composition(), None)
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
