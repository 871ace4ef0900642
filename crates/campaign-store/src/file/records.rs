//! Reads and writes the rows of a campaign file. Users' text is only ever bound as a value, never
//! spliced into SQL.

use std::collections::{BTreeMap, HashMap};

use rusqlite::types::Value;
use rusqlite::{Connection, OptionalExtension, params, params_from_iter};
use zombihop::{Line, Measurement, Needle, Reading, Search, Settings};

use super::points::{self, PointColumns};
use super::schema;
use crate::names;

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
    /// Where it was in the whole space.
    pub point: Vec<f64>,
    /// Its value.
    pub value: f64,
}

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
        (false, None) if measurement.is_awaited() => "awaited",
        (false, None) => "failed",
        (false, Some(_)) => "ok",
    }
}

/// Adds a row: these columns, then those of a point, and the time in the column `timed`.
fn insert(
    db: &Connection,
    table: &str,
    named: Vec<(&str, Value)>,
    point: Option<(&PointColumns<'_>, &[f64])>,
    timed: Option<&str>,
) -> Sql<()> {
    let (names, mut values): (Vec<&str>, Vec<Value>) = named.into_iter().unzip();
    let mut columns = names.join(", ");
    if let Some((point_columns, point)) = point {
        columns += &point_columns.list();
        values.extend(point_columns.values(point));
    }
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
    schema::create(db, names::components(settings).count())?;
    db.execute(&format!("INSERT INTO campaign VALUES (?, {NOW})"), [objective])?;
    for (k, name) in names::components(settings).enumerate() {
        db.execute("INSERT INTO components VALUES (?, ?)", params![format!("x{}", k + 1), name])?;
    }
    write_settings(db, settings)
}

fn lines_asked(db: &Connection) -> Sql<i64> {
    db.prepare_cached("SELECT coalesce(max(line), 0) FROM lines")?.query_row([], |row| row.get(0))
}

pub(crate) fn write_settings(db: &Connection, settings: &Settings) -> Sql<()> {
    let json = serde_json::to_string(settings).map_err(corrupt)?;
    let named = vec![("json", json.into()), ("after_line", lines_asked(db)?.into())];
    insert(db, "settings", named, None, Some("set_at"))?;
    points::match_variables(db, settings)
}

pub(crate) fn read_settings(db: &Connection) -> Sql<(String, Settings)> {
    let json: String =
        db.query_row("SELECT json FROM settings ORDER BY revision DESC LIMIT 1", [], |row| {
            row.get(0)
        })?;
    // Read as a configuration file is, so that one reader of the settings is compiled.
    let settings: serde_json::Value = serde_json::from_str(&json).map_err(corrupt)?;
    Ok((
        db.query_row("SELECT objective FROM campaign", [], |row| row.get(0))?,
        serde_json::from_value(settings).map_err(corrupt)?,
    ))
}

pub(crate) fn cancel_line(db: &Connection, line: &Line) -> Sql<()> {
    let sql = "UPDATE lines SET cancelled = 1, cancelled_after_line = ? WHERE line = ?";
    db.execute(sql, [lines_asked(db)?, line.number() as i64]).map(drop)
}

pub(super) fn write_line(db: &Connection, columns: &PointColumns<'_>, line: &Line) -> Sql<()> {
    let number = line.number() as i64;
    let named = vec![
        ("line", number.into()),
        ("reason", line.reason().to_owned().into()),
        ("cancelled", line.is_cancelled().into()),
    ];
    insert(db, "lines", named, None, Some("asked_at"))?;
    write_requests(db, columns, line, None)
}

/// Adds the requests that a line has gained since it was the `earlier` one, and marks those that were dropped.
pub(super) fn write_requests(
    db: &Connection,
    columns: &PointColumns<'_>,
    line: &Line,
    earlier: Option<&Line>,
) -> Sql<()> {
    for (id, x) in line.ids().zip(line.points()).skip(earlier.map_or(0, |own| own.points().len())) {
        let named = vec![("id", (id as i64).into()), ("line", (line.number() as i64).into())];
        insert(db, "requests", named, Some((columns, x)), None)?;
    }
    let sql =
        "UPDATE requests SET dropped_after_line = coalesce(dropped_after_line, ?) WHERE id = ?";
    line.dropped().try_for_each(|id| db.execute(sql, [lines_asked(db)?, id as i64]).map(drop))
}

pub(crate) fn read_lines(db: &Connection, settings: &Settings) -> Sql<Vec<Line>> {
    let columns = PointColumns::of(db, settings)?;
    let mut requests = BTreeMap::<i64, (i64, Vec<Vec<f64>>, Vec<u64>)>::new();
    let dropped = schema::column_since(db, "dropped_after_line", 3)?;
    let mut statement = db.prepare(&format!(
        "SELECT id, line, {dropped}{} FROM requests ORDER BY id",
        columns.list()
    ))?;
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        let id: i64 = row.get(0)?;
        let (_, points, dropped) =
            requests.entry(row.get(1)?).or_insert((id, Vec::new(), Vec::new()));
        points.push(columns.read(row, 3)?);
        dropped.extend(row.get::<_, Option<i64>>(2)?.map(|_| id as u64));
    }
    let line = |row: &rusqlite::Row<'_>| {
        let number: i64 = row.get(0)?;
        let (first_id, points, dropped) = requests.remove(&number).unwrap_or_default();
        Ok(Line::restored(number as usize, first_id as u64, points, row.get(1)?, row.get(2)?)
            .with_dropped(dropped))
    };
    db.prepare("SELECT line, reason, cancelled FROM lines ORDER BY line")?
        .query_map([], line)?
        .collect()
}

/// Adds a version of a measurement. Earlier ones stay.
pub(super) fn write_measurement(
    db: &Connection,
    columns: &PointColumns<'_>,
    search: &Search,
    measurement: &Measurement,
    note: &str,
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
        ("is_awaited", measurement.is_awaited().into()),
        ("error", measurement.error().into()),
        ("note", note.to_owned().into()),
        ("batch", measurement.batch().map(str::to_owned).into()),
        ("after_line", lines_asked(db)?.into()),
    ];
    insert(db, "measurements", named, Some((columns, measurement.point())), Some("told_at"))?;
    let mut add_outcome = db.prepare_cached("INSERT INTO outcomes VALUES (?, ?, ?, ?, ?)")?;
    measurement.outcomes().try_for_each(|(name, reading)| {
        add_outcome.execute(params![id, earlier + 1, name, reading.value, reading.error]).map(drop)
    })
}

/// Rows are only ever added to these tables, so this never falls.
pub(crate) fn count_rows(db: &Connection) -> Sql<i64> {
    let sql = "SELECT (SELECT count(*) FROM measurements) + (SELECT count(*) FROM lines)
        + (SELECT count(*) FROM settings)";
    db.prepare_cached(sql)?.query_row([], |row| row.get(0))
}

/// By id and version.
type StoredOutcomes = HashMap<(i64, i64), Vec<(String, Reading)>>;

/// The further outcomes, as far as `settings` have them.
fn read_outcomes(db: &Connection, settings: &Settings) -> Sql<StoredOutcomes> {
    let mut outcomes = StoredOutcomes::new();
    if settings.outcomes.is_empty() {
        return Ok(outcomes);
    }
    let mut statement = db.prepare("SELECT id, version, name, reading, error FROM outcomes")?;
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        let name: String = row.get(2)?;
        if settings.outcomes.iter().any(|outcome| outcome.name == name) {
            let of_version = outcomes.entry((row.get(0)?, row.get(1)?)).or_default();
            let reading = row.get::<_, Option<f64>>(3)?.map_or(Reading::failed(), Reading::new);
            of_version.push((name, reading.with_error(row.get(4)?)));
        }
    }
    Ok(outcomes)
}

pub(crate) fn read_versions(db: &Connection, settings: &Settings) -> Sql<Vec<Version>> {
    let (columns, mut outcomes) = (PointColumns::of(db, settings)?, read_outcomes(db, settings)?);
    let sql = format!(
        "SELECT id, version, is_current, status, reading, note, told_at, {}, {}, {}{}
         FROM measurements ORDER BY id, version",
        schema::column_since(db, "batch", 2)?,
        schema::column_since(db, "error", 2)?,
        schema::column_since(db, "is_awaited", 2)?,
        columns.list()
    );
    let components = names::mixtures(settings).next().map_or(0, <[String]>::len);
    let version = |row: &rusqlite::Row<'_>| {
        let (id, version): (i64, i64) = (row.get(0)?, row.get(1)?);
        let withdrawn = row.get::<_, String>(3)? == "withdrawn";
        let mut measurement = Measurement::restored(
            id as u64,
            columns.read(row, 10)?,
            components,
            row.get(4)?,
            withdrawn,
        )
        .in_batch(row.get(7)?)
        .with_error(row.get(8)?);
        if row.get::<_, Option<bool>>(9)? == Some(true) {
            measurement = measurement.awaited();
        }
        for (name, reading) in outcomes.remove(&(id, version)).unwrap_or_default() {
            measurement = measurement.with_outcome(name, reading);
        }
        Ok(Version {
            measurement,
            version,
            is_current: row.get(2)?,
            note: row.get(5)?,
            told_at: row.get(6)?,
        })
    };
    db.prepare(&sql)?.query_map([], version)?.collect()
}

pub(super) fn write_needles(
    db: &Connection,
    columns: &PointColumns<'_>,
    step: i64,
    lines_used: usize,
    needles: &[Needle],
) -> Sql<()> {
    needles.iter().try_for_each(|needle| {
        let named = vec![
            ("step", step.into()),
            ("lines_used", (lines_used as i64).into()),
            ("after_line", (lines_asked(db)? + 1).into()),
            ("status", needle.status().to_string().into()),
            ("value", needle.value().into()),
        ];
        insert(db, "needle_history", named, Some((columns, needle.point())), None)
    })
}

pub(crate) fn read_needles(db: &Connection, settings: &Settings) -> Sql<Vec<NeedleSighting>> {
    let columns = PointColumns::of(db, settings)?;
    let sql = format!(
        "SELECT step, lines_used, value{} FROM needle_history ORDER BY rowid",
        columns.list()
    );
    let sighting = |row: &rusqlite::Row<'_>| {
        let (step, lines_used) = (row.get::<_, i64>(0)? as u64, row.get::<_, i64>(1)? as usize);
        let point = columns.read(row, 3)?;
        Ok(NeedleSighting { step, lines_used, value: row.get(2)?, point })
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

/// The checkpoint's step and its checksum, which together tell one state of a file from any other.
pub(crate) fn checkpoint_mark(db: &Connection) -> Option<(i64, Vec<u8>)> {
    let sql = "SELECT step, substr(bytes, -4) FROM checkpoint";
    db.query_row(sql, [], |row| Ok((row.get(0)?, row.get(1)?))).ok()
}

/// The unit that the tables have given for each quantity, by its name.
pub(crate) fn read_units(db: &Connection) -> Sql<HashMap<String, String>> {
    if schema::format(db)? < 3 {
        return Ok(HashMap::new());
    }
    db.prepare("SELECT name, unit FROM units")?
        .query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?
        .collect()
}

pub(super) fn write_units(db: &Connection, units: &HashMap<String, String>) -> Sql<()> {
    let mut add = db.prepare("INSERT OR IGNORE INTO units VALUES (?, ?)")?;
    BTreeMap::from_iter(units).into_iter().try_for_each(|pair| add.execute(pair).map(drop))
}
