//! The columns that hold a point: `x1`, `x2`… for the components, and `v1`, `v2`… for the
//! variables. A choice is stored by its name, so it stays itself when others are added.

use rusqlite::types::{Type, Value as Stored};
use rusqlite::{Connection, Error, Result, Row, params};
use zombihop::{Settings, Value, Variable};

use super::schema;
use crate::names;

const TABLES_OF_POINTS: [&str; 3] = ["requests", "measurements", "needle_history"];

pub(super) struct PointColumns<'a> {
    components: usize,
    /// Each with the number of its column.
    variables: Vec<(u32, &'a Variable)>,
}

/// The number of each variable's column, with its name.
fn stored_variables(db: &Connection) -> Result<Vec<(u32, String)>> {
    if schema::format(db)? == schema::FIRST_FORMAT {
        return Ok(Vec::new());
    }
    let sql = "SELECT CAST(substr(column_name, 2) AS INTEGER), name FROM variables";
    db.prepare_cached(sql)?.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?.collect()
}

fn stored(variable: &Variable, entry: f64) -> Stored {
    let choice = variable.choices.get(entry as usize);
    choice.map_or(Stored::Real(entry), |name| Stored::Text(name.clone()))
}

impl<'a> PointColumns<'a> {
    pub fn of(db: &Connection, settings: &'a Settings) -> Result<Self> {
        let stored = stored_variables(db)?;
        let numbered = |variable: &'a Variable| {
            let found = stored.iter().find(|(_, name)| *name == variable.name);
            let number = found.ok_or_else(|| Error::InvalidColumnName(variable.name.clone()))?.0;
            Ok((number, variable))
        };
        Ok(Self {
            components: names::components(settings).count(),
            variables: settings.variables.iter().map(numbered).collect::<Result<_>>()?,
        })
    }

    /// Their names, each after a comma.
    pub fn list(&self) -> String {
        let components = (1..=self.components).map(|number| format!(", x{number}"));
        components.chain(self.variables.iter().map(|(number, _)| format!(", v{number}"))).collect()
    }

    pub fn values(&self, point: &[f64]) -> Vec<Stored> {
        let fractions = point.iter().take(self.components).map(|fraction| Stored::Real(*fraction));
        let entries = self.variables.iter().zip(point.iter().skip(self.components));
        fractions.chain(entries.map(|((_, variable), entry)| stored(variable, *entry))).collect()
    }

    /// The point in a row, whose columns start at `first`.
    pub fn read(&self, row: &Row<'_>, first: usize) -> Result<Vec<f64>> {
        let after = first + self.components;
        let entry = |((_, variable), column): (&(u32, &Variable), usize)| {
            if !variable.is_choice() {
                return row.get(column);
            }
            let entry = variable.entry(&Value::Choice(row.get(column)?));
            entry.map_err(|e| Error::FromSqlConversionFailure(column, Type::Text, Box::new(e)))
        };
        let fractions = (first..after).map(|column| row.get(column));
        fractions.chain(self.variables.iter().zip(after..).map(entry)).collect()
    }
}

/// Gives each variable of `settings` its columns, in which the rows so far get the value that it
/// had previously, and drops those of any other.
pub(super) fn match_variables(db: &Connection, settings: &Settings) -> Result<()> {
    let known = stored_variables(db)?;
    let is_gone = |(_, name): &&(u32, String)| settings.variables.iter().all(|v| v.name != *name);
    for (number, name) in known.iter().filter(is_gone) {
        db.execute("DELETE FROM variables WHERE name = ?", [name])?;
        for table in TABLES_OF_POINTS {
            db.execute_batch(&format!("ALTER TABLE {table} DROP COLUMN v{number}"))?;
        }
    }
    let last = known.iter().map(|(number, _)| *number).max().unwrap_or(0);
    let is_new = |variable: &&Variable| known.iter().all(|(_, name)| *name != variable.name);
    for (variable, number) in settings.variables.iter().filter(is_new).zip(u64::from(last) + 1..) {
        add_variable(db, variable, &format!("v{number}"))?;
    }
    Ok(())
}

fn add_variable(db: &Connection, variable: &Variable, column: &str) -> Result<()> {
    db.execute("INSERT INTO variables VALUES (?, ?)", params![column, variable.name])?;
    let entry = variable.previously.as_ref().and_then(|value| variable.entry(value).ok());
    let so_far = entry.map(|entry| stored(variable, entry));
    for table in TABLES_OF_POINTS {
        // With no declared type, SQLite leaves a choice such as "1" as text.
        db.execute_batch(&format!("ALTER TABLE {table} ADD COLUMN {column}"))?;
        db.execute(&format!("UPDATE {table} SET {column} = ?"), [&so_far])?;
    }
    Ok(())
}
