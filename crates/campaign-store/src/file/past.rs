//! Takes a copy of a campaign's tables back to how they stood after one of its lines.

use rusqlite::{Connection, Result};

use super::{points, records, schema};

/// `?1` is the line. Its own results may have come after later lines were asked for, and the
/// first results of all lines up to it count until its last one came.
const UNDO: [&str; 7] = [
    "DELETE FROM measurements WHERE after_line > ?1 AND NOT (
        version = 1 AND coalesce(line <= ?1, 0) AND after_line <= (
            SELECT coalesce(max(after_line), 0) FROM measurements WHERE line = ?1 AND version = 1))",
    "DELETE FROM settings WHERE after_line > ?1 AND revision > (SELECT min(revision) FROM settings)",
    "DELETE FROM requests WHERE line > ?1",
    "DELETE FROM lines WHERE line > ?1",
    "UPDATE lines SET cancelled = 0, cancelled_after_line = NULL WHERE cancelled_after_line > ?1",
    "UPDATE requests SET dropped_after_line = NULL WHERE dropped_after_line > ?1",
"DELETE FROM needle_history WHERE after_line > ?1",
];
const TIDY: &str = "
    UPDATE measurements SET is_current = (
        version = (SELECT max(version) FROM measurements AS same WHERE same.id = measurements.id));
    DELETE FROM outcomes WHERE (id, version) NOT IN (SELECT id, version FROM measurements);";

/// Drops whatever was written once the line after `line` had been asked for.
pub(super) fn rewind(db: &Connection, line: usize) -> Result<()> {
    schema::migrate(db)?;
    for statement in UNDO {
        db.execute(statement, [line as i64])?;
    }
    db.execute_batch(TIDY)?;
    points::match_variables(db, &records::read_settings(db)?.1)
}
