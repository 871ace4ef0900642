//! Reads what a row says was measured.
//!
//! An empty cell in a file is not measured yet. An objective that is `NaN` is a failed sample,
//! unless the row gives another outcome: then it is still to come. A further outcome has failed only
//! if its cell says so. A status or a list of failures decides for both an empty cell and `NaN`.

use crate::grid::cells::{Content, Kind, Line};
use crate::grid::number::{
    Spelling, Value, advice_on, is_formula_error, is_infinite, is_numeric, percent_sign,
    says_failed,
};
use crate::header::layout::{Layout, OutcomeColumns};
use crate::header::sheet::Header;
use crate::header::wanted::Wanted;
use crate::remark::{Read, Remark};
use crate::results::Row;

const ADVICE: &str =
    "write `failed` if it failed, or leave the cell empty if it is not measured yet";
const ADVICE_FOR_A_FRAME: &str =
    "write `failed` if it failed, or leave out a row that is not measured yet";

#[derive(Debug, Clone, Copy, PartialEq)]
enum Entry {
    Reading(f64),
    Failed,
    /// A word such as `NaN` or `#N/A`.
    Unknown,
    Blank,
}

impl Entry {
    fn is_result(&self) -> bool {
        matches!(self, Self::Reading(_) | Self::Failed)
    }
}

pub struct OutcomeReader<'a> {
    pub header: &'a Header,
    pub layout: &'a Layout,
    pub wanted: &'a Wanted<'a>,
    pub spelling: Spelling,
    pub kind: Kind,
}

impl OutcomeReader<'_> {
    /// `sample` with the line's results, once for each replicate.
    pub fn read(&self, line: &Line, sample: &Row) -> Read<Vec<Row>> {
        let named = || self.wanted.outcome_names().zip(&self.layout.outcomes);
        let entries = named().map(|(name, columns)| self.entries(line, name, columns));
        let entries = entries.collect::<Read<Vec<Vec<Entry>>>>()?;
        let mut errors = Vec::new();
        for (name, columns) in named() {
            let error = columns.error.map(|column| self.error(line, column)).transpose()?;
            errors.extend(error.flatten().map(|error| (name.to_owned(), error)));
        }
        let replicates = entries.iter().map(Vec::len).max().unwrap_or(0).max(1);
        let row = |replicate: usize| {
            let mut results = entries.iter().map(|each| each.get(replicate).copied());
            let mut row = Row { errors: errors.clone(), ..sample.clone() };
            let objective = results.next().flatten();
            let objective =
                objective.filter(|entry| entry.is_result() || !self.has_status(line, "awaited"));
            for (name, entry) in self.wanted.outcome_names().skip(1).zip(results) {
                match entry {
                    Some(Entry::Reading(value)) => row.outcomes.push((name.into(), Some(value))),
                    Some(Entry::Failed) => row.outcomes.push((name.into(), None)),
                    _ => {}
                }
            }
            self.set_objective(&mut row, objective);
            row
        };
        Ok((0..replicates).map(row).collect())
    }

    fn set_objective(&self, row: &mut Row, entry: Option<Entry>) {
        // A program has had its turn, so what it leaves empty will not come later.
        let may_come_later = !row.outcomes.is_empty() && !self.wanted.options.is_from_a_program;
        match entry {
            None => row.lacks_reading = true,
            Some(Entry::Reading(value)) => row.reading = Some(value),
            Some(Entry::Failed) => {}
            Some(Entry::Unknown) => row.lacks_reading = may_come_later,
            Some(Entry::Blank) => {
                row.is_reading_blank = true;
                let is_nan = self.kind == Kind::Frame || self.wanted.options.is_from_a_program;
                row.lacks_reading = may_come_later || !is_nan;
            }
        }
    }

    /// An outcome's filled cells, or else its first. There are none if it has no column.
    fn entries(&self, line: &Line, name: &str, columns: &OutcomeColumns) -> Read<Vec<Entry>> {
        let is_filled = |column: &usize| !line.cell(*column).is_blank();
        let filled = columns.readings.iter().copied().filter(is_filled);
        let entries = filled.map(|column| self.entry(line, column)).collect::<Read<Vec<_>>>()?;
        if columns.readings.is_empty() || entries.iter().any(Entry::is_result) {
            Ok(entries)
        } else if self.is_listed_as_failed(line, name) {
            Ok(vec![Entry::Failed])
        } else {
            Ok(if entries.is_empty() { vec![Entry::Blank] } else { entries })
        }
    }

    fn has_status(&self, line: &Line, status: &str) -> bool {
        self.layout.status.is_some_and(|own| line.cell(own).to_text().eq_ignore_ascii_case(status))
    }

    /// An export leaves a failure's cell empty, so that the column holds only numbers.
    fn is_listed_as_failed(&self, line: &Line, name: &str) -> bool {
        let listed = self.layout.failures.map(|column| line.cell(column).to_text());
        let is_objective = self.wanted.outcome_names().next() == Some(name);
        listed.is_some_and(|names| format!("; {names}; ").contains(&format!("; {name}; ")))
            || (is_objective && self.has_status(line, "failed"))
    }

    fn entry(&self, line: &Line, column: usize) -> Read<Entry> {
        let cell = line.cell(column);
        let problem = match self.spelling.value(cell) {
            Ok(Value::Percent(value)) => percent_sign(value),
            Ok(Value::Plain(value) | Value::ShownAsPercent(value)) => {
                return Ok(Entry::Reading(value));
            }
            Ok(Value::Missing) if cell.is_blank() || is_formula_error(cell) => {
                return Ok(Entry::Blank);
            }
            Ok(Value::Missing) if says_failed(cell) => return Ok(Entry::Failed),
            Ok(Value::Missing) => return Ok(Entry::Unknown),
            Err(_) if self.wanted.options.is_from_a_program && is_infinite(cell) => {
                return Ok(Entry::Failed);
            }
            Err(problem) if cell.content == Content::Uncalculated => problem,
            Err(problem) if is_numeric(cell) && !is_infinite(cell) => problem,
            Err(problem) => {
                let advice = if self.kind == Kind::Frame { ADVICE_FOR_A_FRAME } else { ADVICE };
                problem.and(cell.as_text().and_then(advice_on).unwrap_or(advice))
            }
        };
        Err(problem.in_row(line.number).in_column(&self.header.names[column]))
    }

    fn error(&self, line: &Line, column: usize) -> Read<Option<f64>> {
        match self.entry(line, column)? {
            Entry::Reading(error) if error < 0.0 => {
                Err(Remark::new(format!("{error} is negative, and a standard error cannot be"))
                    .in_row(line.number)
                    .in_column(&self.header.names[column]))
            }
            Entry::Reading(error) => Ok(Some(error)),
            _ => Ok(None),
        }
    }
}
